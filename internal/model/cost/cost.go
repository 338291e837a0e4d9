// Package cost is what the community pays for its load, in the forms that the mechanisms need:
// as a number, as one household's curve, as prices that bound it, and as rows of a model.
package cost

import (
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/model/horizon"
)

// The loads that a cost can be charged on.
const (
	BasisNet     = "net"
	BasisImports = "imports"
)

// Function is, for a load z in kW and slots of h hours,
//
//	Σ quadratic·(z·h)² + energy·z·h + fixed + deviation·|z − target|·h  +  peak·max(0, max z).
//
// An absent series is 0, but an absent target is the mean of z.
type Function struct {
	Quadratic horizon.Series `json:"quadratic,omitempty"`
	Energy    horizon.Series `json:"energy,omitempty"`
	Fixed     horizon.Series `json:"fixed,omitempty"`
	Peak      float64        `json:"peak,omitempty"`
	Deviation horizon.Series `json:"deviation,omitempty"`
	TargetKW  horizon.Series `json:"target_kw,omitempty"`
	Basis     string         `json:"basis"`

	// SupplyKW caps the net load, if it is not nil. It is a limit and adds nothing to the cost.
	SupplyKW horizon.Series `json:"-"`
	Slots    int            `json:"-"`
	Hours    float64        `json:"-"`
}

// Load is the load of one or many households, in kW.
type Load struct {
	Net []float64
	// Imports is the sum of each household's positive net load. It is nil unless the cost is charged on it.
	Imports []float64
}

// Charged is the series that the cost applies to.
func (l Load) Charged() []float64 {
	if l.Imports != nil {
		return l.Imports
	}
	return l.Net
}

// Plus is the new load l + weight·other.
func (l Load) Plus(weight float64, other Load) Load {
	sum := Load{slices.Clone(l.Net), slices.Clone(l.Imports)}
	for t, v := range other.Net {
		sum.Net[t] += weight * v
	}
	for t, v := range other.Imports {
		sum.Imports[t] += weight * v
	}
	return sum
}

// Flat is the load as one vector, as it travels on the bus.
func (l Load) Flat() []float64 { return slices.Concat(l.Net, l.Imports) }

// Width is the length of a flat load.
func (f *Function) Width() int {
	if f.Basis == BasisImports {
		return 2 * f.Slots
	}
	return f.Slots
}

// Unflat is the load at the start of v.
func (f *Function) Unflat(v []float64) Load {
	l := Load{Net: v[:f.Slots:f.Slots]}
	if f.Basis == BasisImports {
		l.Imports = v[f.Slots:f.Width():f.Width()]
	}
	return l
}

// Zero is no load.
func (f *Function) Zero() Load { return f.Unflat(make([]float64, f.Width())) }

// LoadOf is the load of one household with this net load.
func (f *Function) LoadOf(net []float64) Load {
	l := Load{Net: net}
	if f.Basis == BasisImports {
		l.Imports = make([]float64, len(net))
		for t, x := range net {
			l.Imports[t] = max(0, x)
		}
	}
	return l
}

// Kinked reports whether the cost has a corner at which turn-by-turn descent can stall.
func (f *Function) Kinked() bool { return f.Peak > 0 || f.Deviation != nil }

// SupplyOnly is the function with the same supply and basis that charges nothing.
func (f *Function) SupplyOnly() *Function {
	return &Function{Basis: f.Basis, SupplyKW: f.SupplyKW, Slots: f.Slots, Hours: f.Hours}
}

// Charges reports whether the cost has any term.
func (f *Function) Charges() bool {
	return f.Quadratic != nil || f.Energy != nil || f.Fixed != nil || f.Kinked()
}

// MovingTarget reports whether a household's total energy moves the target.
func (f *Function) MovingTarget() bool { return f.Deviation != nil && f.TargetKW == nil }

// Of is the cost of a load.
func (f *Function) Of(l Load) float64 { return f.Smoothed(l, 0) }

// Smoothed is the cost with its corners rounded over about soft kW: the peak becomes
// soft·log(1 + Σ exp(z/soft)), and the deviation a Huber function. A soft of 0 is the true cost.
func (f *Function) Smoothed(l Load, soft float64) float64 {
	z := l.Charged()
	target, sum := f.target(z), 0.0
	for t, kw := range z {
		kwh := kw * f.Hours
		sum += (f.Quadratic.At(t)*kwh+f.Energy.At(t))*kwh + f.Fixed.At(t)
		if f.Deviation != nil {
			away := math.Abs(kw - target[t])
			if away < soft {
				away = (away*away/soft + soft) / 2
			}
			sum += f.Deviation[t] * away * f.Hours
		}
	}
	if f.Peak > 0 {
		sum += f.Peak * softPeak(z, soft)
	}
	return sum
}

// Excess is how far a load is above the supply in each slot, and in all, in kW.
func (f *Function) Excess(l Load) (bySlot []float64, total float64) {
	bySlot = make([]float64, f.Slots)
	for t, limit := range f.SupplyKW {
		bySlot[t] = max(0, l.Net[t]-limit)
		total += bySlot[t]
	}
	return bySlot, total
}

// Closed is the gap, relative to 1 + |value|, within which a result is called optimal: the solver's own accuracy.
const Closed = 1e-6

// ProofGap is the gain, in a game whose cost is near this one, below which a plan counts as a best response:
// the solver's accuracy, but at most 10⁻⁴ unless the cost is so large that this would be rounding.
func ProofGap(payoff float64) float64 {
	size := math.Abs(payoff)
	return min(Closed*(min(1, size)+size), max(1e-4, 1e-9*size))
}

// SupplyTol is how far above the supply a load may be, in kW: the rounding of the solver.
const SupplyTol = 1e-6

// Fits reports whether a load keeps within the supply.
func (f *Function) Fits(l Load) bool {
	excess, _ := f.Excess(l)
	return slices.Max(excess) <= SupplyTol
}

// Stages is the falling sequence of soft values through which a game with this load approaches the true
// cost. It starts at a tenth of the peak, and ends well below the mean load of a household.
func (f *Function) Stages(l Load, households int) []float64 {
	const ratio, finest = 3, 0.03
	top, mean := 0.0, 0.0
	for _, kw := range l.Charged() {
		top, mean = max(top, math.Abs(kw)), mean+math.Abs(kw)/float64(f.Slots)
	}
	var stages []float64
	for soft := top / 10; f.Kinked() && soft > finest*mean/float64(households); soft /= ratio {
		stages = append(stages, soft)
	}
	return stages
}

func (f *Function) target(z []float64) []float64 {
	if !f.MovingTarget() {
		return f.TargetKW
	}
	return slices.Repeat([]float64{mean(z)}, len(z))
}

// lean is the slope of the smoothed |away|.
func lean(away, soft float64) float64 {
	if math.Abs(away) < soft {
		return away / soft
	}
	if math.Abs(away) < 1e-9 {
		return 0
	}
	return math.Copysign(1, away)
}

func softPeak(z []float64, soft float64) float64 {
	top := max(0, slices.Max(z))
	if soft == 0 {
		return top
	}
	sum := math.Exp(-top / soft)
	for _, kw := range z {
		sum += math.Exp((kw - top) / soft)
	}
	return top + soft*math.Log(sum)
}

func mean(v []float64) float64 {
	sum := 0.0
	for _, x := range v {
		sum += x
	}
	return sum / float64(len(v))
}

// Distance is the 2-norm of a load less a target, which may be nil.
func Distance(kw []float64, target horizon.Series) float64 {
	sum := 0.0
	for t, x := range kw {
		sum += (x - target.At(t)) * (x - target.At(t))
	}
	return math.Sqrt(sum)
}
