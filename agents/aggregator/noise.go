package aggregator

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/privacy/gaussian"
	"github.com/flexhood/flexhood/protocol"
)

// Noise makes a run differentially private for each household, by the Gaussian mechanism. The aggregator then gets
// only noisy totals of the load: from Default, Ask and Adopt. Any request that would give it more fails the run.
type Noise struct {
	// Epsilon and Delta hold for all the sums together, between a household's true reports and reports of zero.
	Epsilon, Delta float64
	// ClipKW is the 2-norm down to which a household scales a larger load before it reports it.
	ClipKW float64
	// Sums is the most that the aggregator sees. The first is that of the default behaviour.
	// A rolling run has that many for each window, and Epsilon and Delta hold for all windows together.
	Sums int
	// Fresh draws noise that no other run repeats. Otherwise it follows from the seed and each household's own data.
	Fresh bool
}

// Spent is the privacy budget of a finished run.
type Spent struct {
	Epsilon float64 `json:"epsilon"`
	Delta   float64 `json:"delta"`
	ClipKW  float64 `json:"clip_kw"`
	// Sums is how many were asked for, and NoiseKW the deviation of the noise on each of their numbers.
	Sums    int     `json:"noisy_sums"`
	NoiseKW float64 `json:"noise_kw"`
}

var errExact = errors.New("a differentially private run opens only noisy totals, and this request would open more")

// budget outlasts a loss of households, since what the aggregator has seen stays seen.
type budget struct {
	Noise
	deviationKW float64
	// asked also counts a sum that a loss cut short, since a late answer could still complete it.
	asked int
	seen  [][]float64
	// earlier counts the sums of earlier windows.
	earlier int
}

func (b *budget) nextWindow(earlier int) { b.earlier, b.asked, b.seen = earlier, 0, nil }

// openBudget sets the budget up, if the mechanism's options ask for noise.
func (s *session) openBudget() error {
	n := s.definition.NoiseFor(s.terms.Mechanism, s.terms.PlannedSlots())
	switch {
	case n == nil:
		return nil
	case s.terms.Privacy == public.Plain || s.definition.Supply.Kept() && s.terms.Cost.SupplyKW != nil:
		return errors.New("differential privacy needs privacy: secure, and cannot keep supply_kw")
	case !n.valid():
		return fmt.Errorf("the mechanism %s gives a Noise out of range: %+v", s.definition.Name, *n)
	case !s.speaksVersion2():
		return fmt.Errorf("%s only version 1 of the protocol, and differential privacy needs version 2; "+
			"upgrade flexhood there", s.whoSpeaksVersion1())
	}
	deviation := gaussian.Deviation(n.Epsilon, n.Delta, n.Sums*s.terms.Plans())
	s.budget = &budget{Noise: *n, deviationKW: n.ClipKW * deviation}
	return nil
}

func (n *Noise) valid() bool {
	// Beyond this, e^ε overflows.
	const mostEpsilon = 700
	return n.Epsilon > 0 && n.Epsilon <= mostEpsilon && n.Delta > 0 && n.Delta < 1 &&
		n.ClipKW > 0 && isFinite(n.ClipKW) && n.Sums > 0
}

// SumsLeft is how many more totals the mechanism can ask for under Noise. Without Noise it is 0.
func (c *Community) SumsLeft() int {
	if c.budget == nil {
		return 0
	}
	return len(c.budget.seen) - c.noisySums + c.budget.Sums - c.budget.asked
}

// noisyTotal is Ask under Noise. A mechanism that starts again after a loss first gets the sums that it has seen
// before, which costs nothing. Later ones are scaled up, as if the lost households were like the others.
func (c *Community) noisyTotal(ctx context.Context, r protocol.Request) (Total, error) {
	b := c.budget
	var err error
	switch {
	case c.SumsLeft() == 0 && c.noisySums == 0:
		c.Note("warning: dropouts cut every noisy sum short, so the aggregator planned without seeing any load")
		return c.totalOf((&protocol.Tally{Load: c.cost.Zero().Flat()}).Flat()), c.Tell(ctx, r)
	case c.SumsLeft() == 0:
		err = fmt.Errorf("the privacy budget of %d noisy sums is spent", b.Sums)
	case c.noisySums < len(b.seen):
		err = c.Tell(ctx, r)
	default:
		err = c.spend(ctx, r)
	}
	if err != nil {
		return Total{}, err
	}
	tally := protocol.Tally{Load: slices.Clone(b.seen[c.noisySums])}
	c.noisySums++
	return c.totalOf(tally.Flat()), nil
}

// spend asks for a new noisy sum. Those who are present share the whole noise among them.
func (c *Community) spend(ctx context.Context, r protocol.Request) error {
	b := c.budget
	b.asked++
	share := gaussian.Share(b.deviationKW, c.Present())
	noise := &protocol.Noise{ClipKW: b.ClipKW, DeviationKW: share, Draw: b.earlier + b.asked, Fresh: b.Fresh}
	r.Sum = protocol.Sum{Noise: noise}
	sums, err := c.open(ctx, r, c.layout.Sums(1))
	if err != nil {
		return err
	}
	for t := range sums[0] {
		sums[0][t] *= float64(c.households) / float64(c.Present())
	}
	b.seen = append(b.seen, sums[0])
	return nil
}

const drownedLoad = "warning: the noise is larger than the community's load, so the plans may cost more than doing " +
	"nothing; it takes more households, a higher epsilon or fewer rounds"

// drownsTheLoad judges by the noisy sums alone. Their mean square is the load's plus the noise's.
func (b *budget) drownsTheLoad() bool {
	seen := slices.Concat(b.seen...)
	return len(seen) > 0 && floats.Dot(seen, seen)/float64(len(seen)) < 2*b.deviationKW*b.deviationKW
}

func (c *Community) reportBudget() {
	b := c.budget
	if b == nil {
		return
	}
	c.outcome.Spent = &Spent{
		Epsilon: b.Epsilon, Delta: b.Delta, ClipKW: b.ClipKW, Sums: b.earlier + b.asked, NoiseKW: b.deviationKW,
	}
	c.outcome.LowerBound = nil
	c.Note("the aggregator saw only noisy sums, so there is no bound, and rounds.csv is noisy too; " +
		"bills come from the true totals, as from the community's meter")
	if c.terms.Rolling == nil && b.drownsTheLoad() {
		c.Note(drownedLoad)
	}
	if c.terms.Rolling != nil && c.terms.Cost.PeakCharge() > 0 {
		c.Note("the aggregator never learnt the peak so far, so each plan counted its own peak in full")
	}
	if !b.Fresh {
		c.Note("the noise repeats from run to run, since it follows from the seed and each household's data; " +
			"the guarantee holds in full only with fresh noise")
	}
}
