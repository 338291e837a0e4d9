package scenarios

import (
	"slices"
	"strconv"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/input/tree"
	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

// deviceReader implements device.Reader, through which each type of device reads its own keys.
type deviceReader struct {
	f    fields
	site device.Site
	// tally counts what becomes of the device's windows.
	tally *useTally
	// faultsBefore is how many faults the scenario had before this device.
	faultsBefore int
}

func (r deviceReader) Has(key string) bool              { return r.f.has(key) }
func (r deviceReader) Text(key string) string           { return r.f.text(key) }
func (r deviceReader) Number(key string) float64        { return r.f.number(key) }
func (r deviceReader) Optional(key string) *float64     { return r.f.optional(key) }
func (r deviceReader) Integer(key string) int           { return r.f.integer(key) }
func (r deviceReader) Numbers(key string) []float64     { return r.f.numbers(key) }
func (r deviceReader) Series(key string) horizon.Series { return r.f.series(key) }
func (r deviceReader) Require(key string)               { r.f.require(key) }
func (r deviceReader) ComfortWindows() []device.Window  { return r.f.comfortWindows() }
func (r deviceReader) Fault(key, cause string)          { r.f.fault(r.f.line(key), "%s", cause) }
func (r deviceReader) Site() device.Site                { return r.site }

func (r deviceReader) Window() device.Window {
	w, byClock := r.f.window()
	r.tally.runsOnce = byClock && r.f.keys.Find("repeat") != nil
	return w
}

func (r deviceReader) Uses(load device.Repeatable) []device.Use {
	if len(r.f.faults) > r.faultsBefore { // a window cannot be judged by faulty keys
		return nil
	}
	return useReader{fields: r.f, load: load, tally: r.tally}.uses()
}

// require is for a key that is needed only with some others. One that is misspelt has been reported already.
func (f fields) require(name string) {
	misspells := func(field tree.Field) bool {
		return f.keys.Find(field.Key) == nil && text.Nearest(field.Key, f.keys.Names()) == name
	}
	if !f.has(name) && !slices.ContainsFunc(f.node.Fields, misspells) {
		f.fault(f.node.Line, "needs the key %s", name)
	}
}

func (r deviceReader) Each(key string, keys format.Keys) []device.Reader {
	var items []device.Reader
	for i, n := range r.f.list(key) {
		item := r.f.within(key+"."+strconv.Itoa(i)).fields(n, keys)
		if n.Kind == tree.Map { // any other has just been reported
			items = append(items, deviceReader{f: item, site: r.site, tally: r.tally})
		}
	}
	return items
}
