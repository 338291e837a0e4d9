package device

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/input/format"
)

// chargeKeys are those that each window of a charger may have.
var chargeKeys = slices.Concat(windowKeys, format.Keys{
	{Name: "energy_kwh", Shape: format.Number, Range: format.NotNegative, Doc: "The energy that it must gain."},
	{
		Name: "arrival_kwh", Shape: format.Number, Range: format.NotNegative,
		Doc: "What its battery holds on arrival; capacity_kwh − energy_kwh by default.",
	},
	forSlotsKey,
})

var deferrableKeys = slices.Concat(chargeKeys, format.Keys{
	{Name: "min_kw", Shape: format.Number, Range: format.NotNegative, Doc: "Its least power throughout the window."},
	{Name: "max_kw", Shape: format.Number, Range: format.Positive, Doc: "Its most power; no limit by default."},
	{
		Name: "levels_kw", Shape: format.Numbers, Range: format.NotNegative,
		Doc: "The powers that it can use, in all slots but one.",
	},
	efficiencyKey,
	{
		Name: "min_on_kw", Shape: format.Number, Range: format.NotNegative,
		Doc: "Its least power while it charges, in all slots of a window but one.",
	},
	{
		Name: "max_discharge_kw", Shape: format.Number, Range: format.NotNegative,
		Doc: "The most power that it feeds back; none by default.",
	},
	{Name: "capacity_kwh", Shape: format.Number, Range: format.Positive, Doc: "What its battery holds."},
	{
		Name: "min_kwh", Shape: format.Number, Range: format.NotNegative,
		Doc: "The charge below which it does not feed back.",
	},
	wearKey,
}, repeatKeys(chargeKeys))

// Deferrable is a car or any load that needs an amount of energy within a window:
//
//	Σ efficiency·p·h = energy,  min ≤ p ≤ max
//
// With levels, p is 0 or a level in all slots but one. With a least power when on, p is 0 or at least that in all
// slots but one. A car that feeds back is a Battery within its window, which must gain the energy.
type Deferrable struct {
	Common
	Window
	EnergyKWh      float64   `json:"energy_kwh"`
	ArrivalKWh     *float64  `json:"arrival_kwh,omitempty"` // nil is CapacityKWh − EnergyKWh
	MinKW          float64   `json:"min_kw,omitempty"`
	MaxKW          float64   `json:"max_kw,omitempty"` // 0 is no limit
	Efficiency     float64   `json:"efficiency"`
	LevelsKW       []float64 `json:"levels_kw,omitempty"`
	MinOnKW        float64   `json:"min_on_kw,omitempty"`
	MaxDischargeKW float64   `json:"max_discharge_kw,omitempty"`
	CapacityKWh    float64   `json:"capacity_kwh,omitempty"` // 0 is unknown
	MinKWh         float64   `json:"min_kwh,omitempty"`
	WearPerKWh     float64   `json:"wear_per_kwh,omitempty"`
	// ranLow is State.RanLow at the start.
	ranLow bool
}

func readDeferrable(r Reader, common Common) Spec {
	d := &Deferrable{
		Common:         common,
		MinKW:          r.Number("min_kw"),
		MaxKW:          r.Number("max_kw"),
		Efficiency:     r.Number("efficiency"),
		LevelsKW:       r.Numbers("levels_kw"),
		MinOnKW:        r.Number("min_on_kw"),
		MaxDischargeKW: r.Number("max_discharge_kw"),
		CapacityKWh:    r.Number("capacity_kwh"),
		MinKWh:         r.Number("min_kwh"),
		WearPerKWh:     r.Number("wear_per_kwh"),
	}
	if repeats(r) {
		return Repeat(d, r.Uses(d))
	}
	r.Require("energy_kwh")
	d.Window, d.EnergyKWh, d.ArrivalKWh = r.Window(), r.Number("energy_kwh"), r.Optional("arrival_kwh")
	return d
}

// checkKeys names the keys that contradict each other, whatever the window.
func (d *Deferrable) checkKeys() error {
	belowMinOn := func(level float64) bool { return level > 0 && level < d.MinOnKW }
	switch {
	case d.MaxKW > 0 && d.MinOnKW > d.MaxKW:
		return fmt.Errorf("has min_on_kw %s above max_kw %s", num(d.MinOnKW), num(d.MaxKW))
	case d.MinKW > 0 && d.MinOnKW > d.MinKW:
		return errors.New("has min_on_kw above min_kw, which never lets it be off; keep one")
	case slices.ContainsFunc(d.LevelsKW, belowMinOn):
		return fmt.Errorf("has levels_kw below min_on_kw %s; keep one of the two keys", num(d.MinOnKW))
	case d.feedsBack() && d.MinKW > 0:
		return errors.New("has both max_discharge_kw and min_kw, which never lets it feed back; keep one")
	case d.feedsBack() && d.LevelsKW != nil:
		return errors.New("has both max_discharge_kw and levels_kw, which never lets it feed back; keep one")
	case d.feedsBack() && d.CapacityKWh == 0:
		return errors.New("has max_discharge_kw, and so needs capacity_kwh")
	case d.feedsBack() && d.MaxKW == 0:
		return errors.New("has max_discharge_kw, and so needs max_kw")
	case d.CapacityKWh == 0 && d.MinKWh > 0:
		return errors.New("has min_kwh, and so needs capacity_kwh")
	case d.MinKWh > d.CapacityKWh:
		return fmt.Errorf("has min_kwh %s above capacity_kwh %s", num(d.MinKWh), num(d.CapacityKWh))
	}
	return nil
}

// checkCapacity checks that the energy fits its battery.
func (d *Deferrable) checkCapacity() error {
	switch {
	case d.CapacityKWh == 0 && d.ArrivalKWh != nil:
		return errors.New("has arrival_kwh, and so needs capacity_kwh")
	case d.CapacityKWh == 0:
		return nil
	case d.EnergyKWh > d.CapacityKWh+replayTol:
		return fmt.Errorf("has energy_kwh %s above capacity_kwh %s", num(d.EnergyKWh), num(d.CapacityKWh))
	case d.arrivalKWh()+d.EnergyKWh > d.CapacityKWh+replayTol:
		return fmt.Errorf("has arrival_kwh %s and energy_kwh %s, which together pass capacity_kwh %s",
			num(d.arrivalKWh()), num(d.EnergyKWh), num(d.CapacityKWh))
	}
	return nil
}

func (d *Deferrable) feedsBack() bool { return d.MaxDischargeKW > 0 }

func (d *Deferrable) arrivalKWh() float64 {
	if d.ArrivalKWh != nil {
		return *d.ArrivalKWh
	}
	return d.CapacityKWh - d.EnergyKWh
}

// reserveKWh is the least that its battery may hold.
func (d *Deferrable) reserveKWh() float64 { return min(d.MinKWh, d.arrivalKWh()) }

// FullKW is its most power, or 0 if there is no limit.
func (d *Deferrable) FullKW() float64 { return slices.Max(append([]float64{d.MaxKW}, d.LevelsKW...)) }

// isLow reports whether a power lies between 0 and the least power when on.
func (d *Deferrable) isLow(kw float64) bool { return kw > replayTol && kw < d.MinOnKW-replayTol }

// isExempt reports whether a power is one that it may draw in only one slot.
func (d *Deferrable) isExempt(kw float64) bool {
	if len(d.LevelsKW) == 0 {
		return d.isLow(kw)
	}
	return !near(kw, 0) && !slices.ContainsFunc(d.LevelsKW, func(level float64) bool { return near(kw, level) })
}

// Exemptions is how many slots may still be low, or lie between its levels.
func (d *Deferrable) Exemptions() int {
	if d.ranLow {
		return 0
	}
	return 1
}

// MostKWh is the most energy that it can gain in a window, whose own energy plays no part.
func (d *Deferrable) MostKWh(u Use, hours float64) float64 {
	most := inf
	if full := d.FullKW(); full > 0 {
		most = full * (d.Efficiency * hours) * float64(u.Until-u.From)
	}
	if d.CapacityKWh > 0 {
		most = min(most, max(0, d.CapacityKWh-*cmp.Or(u.ArrivalKWh, new(0.0))))
	}
	return most
}

func (d *Deferrable) in(u Use) Repeatable {
	load := *d
	load.Window, load.EnergyKWh, load.ArrivalKWh = u.Window, *u.EnergyKWh, u.ArrivalKWh
	return &load
}

func (d *Deferrable) use() Use {
	return Use{Window: d.Window, EnergyKWh: new(d.EnergyKWh), ArrivalKWh: d.ArrivalKWh}
}

func (d *Deferrable) withWindows(windows []Use) any {
	return struct {
		*Deferrable
		// These stay empty, and hide the keys of the same name.
		From      int     `json:"from,omitempty"`
		Until     int     `json:"until,omitempty"`
		EnergyKWh float64 `json:"energy_kwh,omitempty"`
		Windows   []Use   `json:"windows"`
	}{Deferrable: d, Windows: windows}
}

// Start implements Spec.
func (d *Deferrable) Start() State { return State{RanLow: d.ranLow} }

// Step implements Spec. The level is the energy gained so far.
func (d *Deferrable) Step(s State, t int, kw, hours float64) State {
	gained := kw * (d.Efficiency * hours)
	if kw < 0 {
		gained = kw * (hours / d.Efficiency)
	}
	if kw > noticeable {
		s.ChargedUntil = t + 1
	}
	return State{Level: s.Level + gained, RanLow: s.RanLow || d.isExempt(kw), ChargedUntil: s.ChargedUntil}
}

// Check implements Spec. The discomfort is how much later it finishes charging than at full power from arrival.
func (d *Deferrable) Check(kw, gained []float64, hours float64) (discomfort int, err error) {
	for t, p := range kw {
		if !d.has(t) && !near(p, 0) {
			return 0, outsideRange(t, p, 0, 0)
		}
	}
	return d.checkUse(kw, gained, hours)
}

func (d *Deferrable) checkUse(kw, gained []float64, hours float64) (discomfort int, err error) {
	return d.checkGain(d.EnergyKWh, kw, gained, hours)
}

// checkGain is checkUse for a window in which it must gain wantKWh.
func (d *Deferrable) checkGain(wantKWh float64, kw, gained []float64, hours float64) (discomfort int, err error) {
	fullKW := cmp.Or(d.FullKW(), max(d.MinKW, d.EnergyKWh/(d.Efficiency*hours)))
	leastKW := d.MinKW - d.MaxDischargeKW // at most one of the two is set
	end := d.From
	for t := d.From; t < d.Until; t++ {
		if !within(kw[t], leastKW, fullKW) {
			return 0, outsideRange(t, kw[t], leastKW, fullKW)
		}
		if kwh := d.arrivalKWh() + gained[t]; d.feedsBack() && !within(kwh, d.reserveKWh(), d.CapacityKWh) {
			return 0, fmt.Errorf("holds %s kWh after slot %d, outside %s to %s kWh",
				num(kwh), t, num(d.reserveKWh()), num(d.CapacityKWh))
		}
		if kw[t] > noticeable {
			end = t + 1
		}
	}
	if got := gained[d.Until-1]; !near(got, wantKWh) {
		return 0, fmt.Errorf("gets %s kWh, but needs %s kWh", num(got), num(d.EnergyKWh))
	}
	if err := d.checkSteps(kw[d.From:d.Until]); err != nil || end == d.From {
		return 0, err
	}
	atFullPower := max(1, math.Ceil(d.EnergyKWh/(fullKW*d.Efficiency*hours)-slack))
	return max(0, end-d.From-int(atFullPower)), nil
}

// checkSteps checks that at most one slot lies between its levels, or below its least power when on.
func (d *Deferrable) checkSteps(kw []float64) error {
	between, low := 0, 0
	for _, p := range kw {
		if len(d.LevelsKW) > 0 && d.isExempt(p) {
			between++
		}
		if d.isLow(p) {
			low++
		}
	}
	if between > d.Exemptions() {
		return fmt.Errorf("lies between its power levels in %d slots", between)
	}
	if low > d.Exemptions() {
		return fmt.Errorf("charges below min_on_kw %s in %d slots", num(d.MinOnKW), low)
	}
	return nil
}

func (d *Deferrable) account(trace *Trace, kw []float64, hours float64) {
	trace.Wear += d.WearPerKWh * givenOutKWh(kw, hours)
}
