// Package cost is what the community pays for its load: a sum of terms, each in a file of its own.
//
// The mechanisms need the cost in four forms: as a number, as one household's curve, as prices that bound it,
// and as rows of a model. A term gives all four; see term.go.
package cost

import (
	"encoding/json"
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/protocol"
)

// kinds lists the terms that a scenario can have.
var kinds = []kind{
	quadraticKind,
	energyKind,
	fixedKind,
	peakKind,
	deviationKind,
}

// The loads that a cost can be charged on.
const (
	BasisNet     = "net"
	BasisImports = "imports"
)

var basisKey = format.Key{
	Name: "basis", Choices: []string{BasisNet, BasisImports}, Default: BasisNet,
	Doc: "The net load, or the sum of each household's imports.",
}

// Keys are those of a scenario's `cost`.
func Keys() format.Keys {
	var keys format.Keys
	for _, k := range kinds {
		keys = append(keys, k.keys...)
	}
	return append(keys, basisKey)
}

// Load is the same here as on the bus.
type Load = protocol.Load

// Prices are the same here as on the bus.
type Prices = protocol.Prices

// Function is the community's cost over a horizon.
type Function struct {
	Basis string
	// SupplyKW caps the net load, if it is not nil. It is a limit and adds nothing to the cost.
	SupplyKW horizon.Series
	Slots    int
	Hours    float64

	horizon  horizon.Horizon
	terms    []term
	settings format.Settings
	// limits are the network's. Only the aggregator has them; see WithLimits.
	limits  []scaledLimit
	overlap float64
}

// New is the cost that a scenario's settings describe. A term whose charge is absent or 0 is left out.
func New(h horizon.Horizon, settings ...format.Setting) *Function {
	given := format.Settings(settings)
	f := &Function{Basis: BasisNet, Slots: h.Slots, Hours: h.Hours(), horizon: h}
	if given.Get(basisKey.Name).Text == BasisImports {
		f.Basis = BasisImports
	}
	for _, k := range kinds {
		if charge := given.Get(k.keys[0].Name); isCharge(charge) {
			f.terms = append(f.terms, k.build(given, h))
			f.settings = append(f.settings, charge)
		}
		for _, key := range k.keys[1:] {
			if s := given.Get(key.Name); s.Key != "" {
				f.settings = append(f.settings, s)
			}
		}
	}
	f.settings = append(f.settings, format.TextSetting(basisKey.Name, f.Basis))
	return f
}

func isCharge(s format.Setting) bool { return s.Number != 0 || !s.Series.Zero() }

// Setting is the value of one of the cost's keys.
func (f *Function) Setting(key string) format.Setting { return f.settings.Get(key) }

// MarshalJSON writes the cost as a scenario has it. A term's key at its default is left out, so a new term changes
// no scenario that does not use it. Hosts of earlier releases could not read those otherwise.
func (f *Function) MarshalJSON() ([]byte, error) {
	keys := Keys()
	atDefault := func(s format.Setting) bool { return s.Key != basisKey.Name && s.Is(keys.Find(s.Key).Default) }
	return json.Marshal(slices.DeleteFunc(slices.Clone(f.settings), atDefault))
}

// Of is the cost of a load.
func (f *Function) Of(l Load) float64 { return f.Smoothed(l, 0) }

// Smoothed is the cost with its corners rounded over about soft kW. A soft of 0 gives the true cost.
func (f *Function) Smoothed(l Load, soft float64) float64 {
	sum := 0.0
	for _, t := range f.terms {
		sum += t.value(l.Charged(), soft)
	}
	return sum
}

// Stages is the falling sequence of soft values through which a game with this load approaches the true cost.
// It is empty if the cost has no corners.
func (f *Function) Stages(l Load, households int) []float64 {
	const (
		// The first stage is the peak over coarsest, and each is ratio times finer than the one before.
		coarsest, ratio = 10, 3
		// The last is above this share of a household's mean load.
		finest = 0.03
	)
	if !f.Kinked() {
		return nil
	}
	peak, mean := 0.0, 0.0
	for _, kw := range l.Charged() {
		peak = max(peak, math.Abs(kw))
		mean += math.Abs(kw) / float64(f.Slots)
	}
	var stages []float64
	for soft := peak / coarsest; soft > finest*mean/float64(households); soft /= ratio {
		stages = append(stages, soft)
	}
	return stages
}

func (f *Function) hasTerm(with func(traits) bool) bool {
	return slices.ContainsFunc(f.terms, func(t term) bool { return with(t.traits()) })
}

// Charges reports whether the cost has any term.
func (f *Function) Charges() bool { return len(f.terms) > 0 }

// DependsOnLoad reports whether any plan can change the cost.
func (f *Function) DependsOnLoad() bool { return f.hasTerm(func(t traits) bool { return !t.constant }) }

// Kinked reports whether the cost has a corner at which turn-by-turn descent can stall.
func (f *Function) Kinked() bool { return f.hasTerm(func(t traits) bool { return t.kinked }) }

// Quadratic reports whether the cost has a square.
func (f *Function) Quadratic() bool { return f.hasTerm(func(t traits) bool { return t.squared }) }

// MovingTarget reports whether a household's total energy moves a target of the cost.
func (f *Function) MovingTarget() bool {
	return f.hasTerm(func(t traits) bool { return t.movingTarget })
}

// PeakCharge is what a kW of the highest load costs, in each of the PeakPeriods.
func (f *Function) PeakCharge() float64 {
	sum := 0.0
	for _, t := range f.terms {
		sum += t.traits().peakCharge
	}
	return sum
}

// PeakPeriods are those whose peaks are charged. It is nil if there is no such charge.
func (f *Function) PeakPeriods() []horizon.Period {
	for _, t := range f.terms {
		if periods := t.traits().peakPeriods; periods != nil {
			return periods
		}
	}
	return nil
}
