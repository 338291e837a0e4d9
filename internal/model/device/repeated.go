package device

import (
	"encoding/json"
	"sort"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

// repeatKeys are the keys of a load that can come back. Each of its windows has useKeys.
func repeatKeys(useKeys format.Keys) format.Keys {
	return format.Keys{
		{
			Name: "repeat", Shape: format.Nested,
			Doc: "The days on which its window of clock times opens: daily, weekdays, or a list such as [mon, thu].",
		},
		{
			Name: "windows", Shape: format.Nested, Items: useKeys,
			Doc: "In place of from and until: a list of windows, or a charging log.",
		},
	}
}

// Use is one window of a load that comes back. Only a charger has the energies.
type Use struct {
	Window
	EnergyKWh  *float64 `json:"energy_kwh,omitempty"`
	ArrivalKWh *float64 `json:"arrival_kwh,omitempty"`
}

// Repeatable is a load that can come back: a Deferrable or an Appliance.
type Repeatable interface {
	Spec
	// checkKeys names the keys that contradict each other, whatever the window.
	checkKeys() error
	// in is the same load in another window.
	in(u Use) Repeatable
	// use is its own window.
	use() Use
	// checkUse is Check for the slots of its window.
	checkUse(kw, levels []float64, hours float64) (discomfort int, err error)
	// withWindows is the value that encodes it with a list of windows in place of its own.
	withWindows(windows []Use) any
}

// CheckKeys names the keys of a load that contradict each other, whatever its windows.
func CheckKeys(load Repeatable) error { return load.checkKeys() }

// CheckUse says why a load cannot meet its needs in a window, if it cannot.
func CheckUse(load Repeatable, u Use, h horizon.Horizon) error {
	_, err := problemAlone(load.in(u), h)
	return err
}

// Repeated is a load that runs once in each of several windows. Nothing carries over from one to the next.
type Repeated struct {
	Common
	// load gives the keys that all windows share.
	load Repeatable
	// uses are in order of time, and do not overlap.
	uses []Repeatable
	// windows are those of the uses.
	windows []Window
}

// Repeat is a load in each of some windows, which are in order of time and do not overlap.
func Repeat(load Repeatable, uses []Use) *Repeated {
	d := &Repeated{Common: Common{ID: load.Name(), Type: load.Kind()}, load: load}
	for _, u := range uses {
		d.add(load.in(u))
	}
	return d
}

func (d *Repeated) add(load Repeatable) {
	d.uses, d.windows = append(d.uses, load), append(d.windows, load.use().Window)
}

func repeats(r Reader) bool { return r.Has("repeat") || r.Has("windows") }

// Uses lists its windows.
func (d *Repeated) Uses() []Use {
	uses := make([]Use, len(d.uses))
	for i, load := range d.uses {
		uses[i] = load.use()
	}
	return uses
}

// Loads is the load as it is in each of its windows.
func (d *Repeated) Loads() []Repeatable { return d.uses }

// MarshalJSON writes the load with the key windows.
func (d *Repeated) MarshalJSON() ([]byte, error) { return json.Marshal(d.load.withWindows(d.Uses())) }

// windowAt is the index of the window that holds slot t, if any does.
func (d *Repeated) windowAt(t int) (i int, ok bool) {
	i = sort.Search(len(d.windows), func(i int) bool { return d.windows[i].Until > t })
	return i, i < len(d.windows) && d.windows[i].has(t)
}

// Start implements Spec.
func (d *Repeated) Start() State { return State{} }

// Step implements Spec. The state begins anew with each window, and rests between them.
func (d *Repeated) Step(s State, t int, kw, hours float64) State {
	i, ok := d.windowAt(t)
	if !ok {
		return s
	}
	if t == d.windows[i].From {
		s = d.uses[i].Start()
	}
	return d.uses[i].Step(s, t, kw, hours)
}

// Check implements Spec. The discomfort is the sum over the windows.
func (d *Repeated) Check(kw, levels []float64, hours float64) (discomfort int, err error) {
	for i, load := range d.uses {
		slots, err := load.checkUse(kw, levels, hours)
		if err != nil {
			return 0, d.windows[i].blame(err)
		}
		discomfort += slots
	}
	return discomfort, checkIdleOutside(kw, d.windows...)
}

func (d *Repeated) account(trace *Trace, kw []float64, hours float64) {
	if load, ok := d.load.(accountable); ok {
		load.account(trace, kw, hours)
	}
}
