package audit

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/protocol"
)

// The attacks that infer, and what they are after.
const (
	exactSums     = "exact sums"
	subsetSum     = "subset sum"
	betweenRounds = "between rounds"
	fromPrices    = "prices"

	ratings       = "ratings"
	schedules     = "changes of schedule"
	communityLoad = "community's load"
)

// guessesPerDevice limits an attacker's list. One without a limit would hold everything, and tell it nothing.
const guessesPerDevice = 2

// ratingRange is what an attacker is granted to know of the devices: the range of their ratings in whole half kW,
// as from a catalogue.
type ratingRange struct{ leastKW, mostKW float64 }

func (r ratingRange) has(kw float64) bool { return kw >= r.leastKW-sameKW && kw <= r.mostKW+sameKW }

// Inference is the outcome of one attack on one kind of secret.
type Inference struct {
	Attack string `json:"attack"`
	Target string `json:"target"`
	// Recovered is how many of the Of secrets it finds exactly. Guessing is how many it would by copying those of
	// other households.
	Recovered int `json:"recovered"`
	Of        int `json:"of"`
	Guessing  int `json:"guessing"`
}

// sightings counts how often each size of change stands in a slot, in units of sameKW.
type sightings map[int64]int

func (s sightings) add(change []float64) {
	for _, kw := range change {
		if size := math.Abs(kw); size > sameKW {
			s[bucket(size)]++
		}
	}
}

// commonest is up to count sizes in kW. A device that switches alone shows its rating, again and again.
func (s sightings) commonest(count int, prior ratingRange) (kw []float64) {
	maps.DeleteFunc(s, func(size int64, _ int) bool { return !prior.has(float64(size) * sameKW) })
	sizes := slices.SortedFunc(maps.Keys(s), func(a, b int64) int { return cmp.Or(s[b]-s[a], cmp.Compare(a, b)) })
	for _, size := range sizes[:min(count, len(sizes))] {
		kw = append(kw, float64(size)*sameKW)
	}
	return kw
}

// history is what an observer has seen of one set of households.
type history struct {
	households  []int
	first, last []float64
	// steps are the changes from each sight to the next.
	steps sightings
}

func (h *history) addLoad(kw []float64) {
	if h.first == nil {
		h.first = kw
	} else {
		h.steps.add(minus(kw, h.last))
	}
	h.last = kw
}

// analyst draws inferences from the view of one observer, and from the signals that it reads.
type analyst struct {
	viewer
	histories map[setKey]*history
	// moves are the changes of load that it has seen as such, whoever made them.
	moves sightings
	// priced is the community's load as the signals give it, and estimates has each of those.
	priced    history
	estimates [][]float64
	// A marginal price is intercept + slope·load in each slot, if the cost is quadratic.
	intercept, slope []float64
}

// setKey tells the sets of one run apart.
type setKey struct{ first, last, size, sum int }

func keyOf(households []int) setKey {
	key := setKey{first: households[0], last: households[len(households)-1], size: len(households)}
	for _, n := range households {
		key.sum += n * n
	}
	return key
}

func newAnalyst(c *community, f *cost.Function, o *observer, self int) *analyst {
	a := &analyst{histories: map[setKey]*history{}, moves: sightings{}, priced: history{steps: sightings{}}}
	a.viewer = viewer{community: c, observer: o, self: self, see: a.note}
	for n := range c.members {
		a.priced.households = append(a.priced.households, n)
	}
	if f.Quadratic() && f.Basis == cost.BasisNet {
		a.intercept = f.DualAt(f.Zero(), 0).Prices().Net
		oneKW := f.LoadOf(slices.Repeat([]float64{1}, f.Slots))
		a.slope = minus(f.DualAt(oneKW, 0).Prices().Net, a.intercept)
	}
	return a
}

func (a *analyst) note(s sight) {
	key := keyOf(s.households)
	h := a.histories[key]
	if h == nil {
		h = &history{households: s.households, steps: sightings{}}
		a.histories[key] = h
	}
	if s.kind == changeKind {
		h.steps.add(s.kw)
		a.moves.add(s.kw)
	} else {
		h.addLoad(s.kw)
	}
}

// signal works the community's load out of a request. Profile steering sends it almost as it is.
func (a *analyst) signal(r *protocol.Request) {
	var kw []float64
	switch {
	case r.Propose != nil:
		kw = r.Propose.Difference
	case r.Quote != nil && a.slope != nil && !slices.Contains(a.slope, 0):
		kw = minus(r.Quote.Prices.Net, a.intercept)
		for t := range kw {
			kw[t] /= a.slope[t]
		}
	default:
		return
	}
	a.priced.addLoad(kw)
	a.estimates = append(a.estimates, kw)
}

// infer runs every attack, and judges it by the truth.
func (a *analyst) infer(t *truth) []Inference {
	victims := t.victims(func(n int) bool { return !a.isNeighbour() || n != a.self })
	standing, searched, stepped, priced := found{}, found{}, found{}, found{}
	changes, prior := found{}, victims.ratingRange()
	for _, h := range a.histories {
		guesses := guessesPerDevice * victims.devicesOf(h.households)
		victims.matchRatings(stepped, h.households, h.steps.commonest(guesses, prior))
		if h.first == nil || guesses == 0 {
			continue
		}
		change := minus(h.last, h.first)
		alone := sightings{}
		alone.add(change)
		victims.matchRatings(standing, h.households, alone.commonest(guesses, prior))

		sizes, parts := decompose(change, guesses/guessesPerDevice, prior)
		victims.matchRatings(searched, h.households, sizes)
		victims.matchChanges(changes, h.households, append(parts, change))
	}
	everybody := a.priced.households
	guesses := guessesPerDevice * victims.devicesOf(everybody)
	victims.matchRatings(stepped, everybody, a.moves.commonest(guesses, prior))
	victims.matchRatings(priced, everybody, a.priced.steps.commonest(guesses, prior))
	load := Inference{Attack: fromPrices, Target: communityLoad, Of: 1}
	if slices.ContainsFunc(a.estimates, t.wasTotal) {
		load.Recovered = 1
	}
	return []Inference{
		victims.onRatings(exactSums, standing),
		victims.onRatings(subsetSum, searched),
		victims.onChanges(subsetSum, changes),
		victims.onRatings(betweenRounds, stepped),
		victims.onRatings(fromPrices, priced),
		load,
	}
}
