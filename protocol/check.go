package protocol

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
)

const (
	// maxMagnitude is far above any price or load that a scenario can give. The product of three such numbers is
	// still finite, and a planner that meets an infinity may never return.
	maxMagnitude = 1e100
	// maxAllow is the cap on discomfort that stands for none.
	maxAllow = math.MaxInt32
	// weightsTolerance is how far from 1 rounding may leave the sum of a blend's weights.
	weightsTolerance = 1e-6
)

var errUnfit = errors.New("the request is unknown, or does not fit this scenario")

var adoptable = []Source{Current, Default, Cheapest, CheapestFast, Flattest, Trial, Baseline, Saved, Carried}

// dimensions are those of the run that a request must fit.
type dimensions struct{ slots, width, households, rows int }

// Check says why a request does not fit a run of this many slots and households, if so.
// width is the length of a load: twice the slots where imports count.
func (r *Request) Check(slots, width, households int) error {
	return r.CheckWeighted(slots, width, households, 0)
}

// CheckWeighted is Check after a Weigh with a number of rows. width does not count their sums.
func (r *Request) CheckWeighted(slots, width, households, rows int) error {
	d := dimensions{slots: slots, width: width, households: households, rows: rows}
	if kinds := r.kinds(); kinds != 1 {
		return fmt.Errorf("%w: it must be of one kind, and is of %d", errUnfit, kinds)
	}
	err := cmp.Or(
		r.Rules.check(), r.Start.check(d), r.Adopt.check(d), r.Quote.check(d), r.Mix.check(), r.Reclaim.check(),
		r.Turn.check(d), r.Propose.check(d), r.Commit.check(d), r.Settle.check(d), r.Advance.check(),
		r.Weigh.check(d), r.Flow.check(d), r.Sum.check(d))
	if err != nil {
		return fmt.Errorf("%w: %w", errUnfit, err)
	}
	return nil
}

func (r *Request) kinds() (count int) {
	for _, set := range []bool{
		r.Start != nil, r.Adopt != nil, r.Quote != nil, r.Mix != nil, r.Reclaim != nil,
		r.Turn != nil, r.Propose != nil, r.Commit != nil, r.Award != nil, r.Settle != nil, r.Advance != nil,
		r.Weigh != nil, r.Meter != nil, r.Flow != nil,
	} {
		if set {
			count++
		}
	}
	return count
}

func (r Rules) check() error {
	if r.Allow < 0 || r.Allow > maxAllow {
		return fmt.Errorf("allow must be from 0 to %d, not %d", maxAllow, r.Allow)
	}
	return cmp.Or(checkNotNegative("rate", r.Rate), checkNotNegative("weight", r.Weight), r.Equal.check())
}

func (s Sum) check(d dimensions) error {
	if s.Blocks < 0 || s.Blocks > d.households {
		return fmt.Errorf("blocks must be from 0 to %d, not %d", d.households, s.Blocks)
	}
	return s.Noise.check()
}

// Each of the checks below accepts a part that is not set.

func (n *Noise) check() error {
	if n == nil {
		return nil
	}
	return cmp.Or(checkNotNegative("clip_kw", n.ClipKW), checkNotNegative("deviation_kw", n.DeviationKW))
}

func (e *Equal) check() error {
	if e == nil {
		return nil
	}
	return cmp.Or(checkNotNegative("amount", e.Amount), checkNotNegative("scale", e.Scale))
}

func (s *Start) check(d dimensions) error {
	if s == nil {
		return nil
	}
	return cmp.Or(checkMembers("absent", s.Absent, d.households), s.Window.check())
}

func (w *Window) check() error {
	switch {
	case w == nil:
		return nil
	case !slices.Contains([]Aim{Unsteered, ForBills, ForCost, ForFlatness, ForComfort}, w.Aim):
		return fmt.Errorf("unknown aim %.40q", w.Aim)
	}
	return cmp.Or(
		checkNotNegative("first", float64(w.First)),
		checkNotNegative("peak_kw", w.PeakKW), checkNotNegative("last_peak_kw", w.LastPeakKW),
		checkNotNegative("error_kw", w.ErrorKW),
		checkNumber("burden_base", w.BurdenBase), checkNumber("discomfort_base", w.DiscomfortBase))
}

func (a *Advance) check() error {
	if a == nil {
		return nil
	}
	return checkNotNegative("bonus", a.Bonus)
}

func (a *Adopt) check(d dimensions) error {
	switch {
	case a == nil:
		return nil
	case !slices.Contains(adoptable, a.Plan):
		return fmt.Errorf("unknown plan %.40q", a.Plan)
	case !slices.Contains([]Source{Current, Baseline, Saved}, a.As):
		return fmt.Errorf("a plan cannot be filed as %.40q", a.As)
	}
	return a.Merit.check(d)
}

func (p *Prices) check(d dimensions) error {
	if p == nil {
		return nil
	}
	return cmp.Or(
		checkSeries("net", p.Net, d.slots),
		checkSeries("imports", p.Imports, d.width-d.slots),
		checkOptionalSeries("weighted", p.Weighted, d.rows*d.slots))
}

func (q *Quote) check(d dimensions) error {
	if q == nil {
		return nil
	}
	return cmp.Or(q.Prices.check(d), checkNotNegative("stiffness", q.Stiffness))
}

func (m *Mix) check() error {
	if m == nil {
		return nil
	}
	if len(m.Blocks) == 0 {
		return errors.New("mix has no blocks")
	}
	for _, b := range m.Blocks {
		if err := b.check(); err != nil {
			return err
		}
	}
	return nil
}

// check wants a convex combination, since any other mean of valid plans can break a device's limits.
func (b Blend) check() error {
	if err := checkSeries("weights", b.Weights, len(b.Columns)); err != nil {
		return err
	}
	sum := 0.0
	for _, weight := range b.Weights {
		if err := checkNotNegative("weights", weight); err != nil {
			return err
		}
		sum += weight
	}
	if math.Abs(sum-1) > weightsTolerance {
		return fmt.Errorf("weights must sum to 1, not %g", sum)
	}
	return nil
}

func (r *Reclaim) check() error {
	switch {
	case r == nil:
		return nil
	case len(r.Blocks) == 0:
		return errors.New("reclaim has no blocks")
	case slices.ContainsFunc(r.Blocks, func(b Ints) bool { return len(b) != len(r.Blocks[0]) }):
		return errors.New("the blocks of reclaim must be equally long")
	}
	return nil
}

func (t *Turn) check(d dimensions) error {
	if t == nil {
		return nil
	}
	return cmp.Or(
		checkNotNegative("soft", t.Soft),
		checkNotNegative("tolerance", t.Tolerance),
		t.Pressure.check(d))
}

func (p *Pressure) check(d dimensions) error {
	if p == nil {
		return nil
	}
	return cmp.Or(
		checkOptionalSeries("price", p.Price, (1+d.rows)*d.slots),
		checkSeries("limit", p.Limit, (1+d.rows)*d.slots),
		checkNotNegative("slope", p.Slope))
}

func (p *Propose) check(d dimensions) error {
	if p == nil {
		return nil
	}
	return checkSeries("difference", p.Difference, d.slots)
}

func (c *Commit) check(d dimensions) error {
	if c == nil {
		return nil
	}
	return checkMembers("winners", c.Winners, d.households)
}

func (s *Settle) check(d dimensions) error {
	if s == nil {
		return nil
	}
	if (s.Final == nil) != (s.Baseline == nil) {
		return errors.New("settle needs both final and baseline, or neither")
	}
	return cmp.Or(s.Final.check(d), s.Baseline.check(d), checkNotNegative("bonus", s.Bonus))
}

func (s *Sharing) check(d dimensions) error {
	if s == nil {
		return nil
	}
	if s.Households < 1 || s.Households > d.households {
		return fmt.Errorf("households must be from 1 to %d, not %d", d.households, s.Households)
	}
	// Shares is partly a difference of totals, so rounding can take it below 0. A bill treats that as 0.
	return cmp.Or(
		checkOptionalSeries("price", s.Price, d.slots),
		checkNumber("pool", s.Pool),
		checkNumber("shares", s.Shares))
}

// The checks below name the field at fault.

func checkNumber(name string, v float64) error {
	if math.IsNaN(v) || math.Abs(v) > maxMagnitude {
		return fmt.Errorf("%s must be within ±%g, not %g", name, maxMagnitude, v)
	}
	return nil
}

func checkNotNegative(name string, v float64) error {
	if v < 0 {
		return fmt.Errorf("%s must not be negative, and is %g", name, v)
	}
	return checkNumber(name, v)
}

func checkSeries(name string, values Floats, length int) error {
	if len(values) != length {
		return fmt.Errorf("%s must have %d numbers, not %d", name, length, len(values))
	}
	for _, v := range values {
		if err := checkNumber(name, v); err != nil {
			return err
		}
	}
	return nil
}

func checkOptionalSeries(name string, values Floats, length int) error {
	if len(values) == 0 {
		return nil
	}
	return checkSeries(name, values, length)
}

// checkMembers wants indices into the roster that ascend. A repeated winner would share a mask with itself.
func checkMembers(name string, indices Ints, households int) error {
	previous := int64(-1)
	for _, n := range indices {
		if n <= previous || n >= int64(households) {
			return fmt.Errorf("%s must ascend from 0 to at most %d, without repeats", name, households-1)
		}
		previous = n
	}
	return nil
}
