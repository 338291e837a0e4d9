package sim

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/internal/output/live"
	"github.com/flexhood/flexhood/internal/output/live/watch"
	"github.com/flexhood/flexhood/internal/privacy/secure"
	"github.com/flexhood/flexhood/protocol"
)

const (
	// A sight shows this many households, the first slots of their loads, and the first of their words in full.
	shownHouseholds = 3
	shownSlots      = 192
	shownWords      = 4
	wordBytes       = 8
	// Totals within sameKW of each other are of the same plans.
	sameKW = 1e-6
)

// quoteKind is the request whose answers are only trials.
const quoteKind = "quote"

// sight follows what the aggregator can see of the households' loads, and what those really are.
type sight struct {
	cost *cost.Function
	// loads has, for each household, the one that it last answered with.
	loads []trueLoad
	shown []shownHousehold

	// request is the kind of the last one that told of loads. listening is set while it is under way.
	request   string
	listening bool
	// isOfBaseline is set if its answers are the households' baselines.
	isOfBaseline bool
	opened       watch.Opened
	// built and total are worked out once for each opening, and only if a frame needs them.
	built *live.Sight
	total protocol.Load
	// adopted is the last that was of the households' plans, before some trial answers. adoptedKW is its true total.
	adopted   *live.Sight
	adoptedKW []float64
}

// trueLoad is worked out only for a frame, and only if the plan is new. In a round of steering, few are.
type trueLoad struct {
	// home is nil for an absent household.
	home  watch.Home
	plan  [][]float64
	netKW []float64
}

func (l *trueLoad) set(a watch.Answer) {
	isSamePlan := len(a.Plan) == len(l.plan) && (len(a.Plan) == 0 || &a.Plan[0] == &l.plan[0])
	if l.home == nil || !isSamePlan {
		*l = trueLoad{home: a.Home, plan: a.Plan}
	}
}

func (l *trueLoad) get() []float64 {
	if l.netKW == nil {
		l.netKW = l.home.Net(l.plan)
	}
	return l.netKW
}

// shownHousehold is one whose answers the page shows.
type shownHousehold struct {
	index    int
	id       string
	words    []int64
	proposal *live.Proposal
}

// newSight picks households from across the roster, and flexible ones if there are any.
func newSight(s *resolved.Scenario) sight {
	var flexible, all []int
	for n, h := range s.Homes {
		all = append(all, n)
		if h.Flexible() {
			flexible = append(flexible, n)
		}
	}
	candidates := flexible
	if flexible == nil {
		candidates = all
	}
	v := sight{cost: s.Terms.Cost, loads: make([]trueLoad, len(s.Homes))}
	count := min(shownHouseholds, len(candidates))
	for i := range count {
		n := candidates[i*len(candidates)/count]
		v.shown = append(v.shown, shownHousehold{index: n, id: s.Homes[n].ID})
	}
	return v
}

func (v *sight) ask(r *protocol.Request) {
	isSummed := (r.Adopt != nil || r.Quote != nil || r.Mix != nil) && !r.Sum.Silent
	startsRound := isSummed || r.Turn != nil || r.Propose != nil
	v.listening = startsRound || r.Award != nil || r.Commit != nil
	if r.Start != nil {
		clear(v.loads)
		v.isOfBaseline, v.request, v.adopted, v.adoptedKW = false, "", nil, nil
	}
	if !startsRound {
		return
	}
	isFirst := v.request == ""
	if r.Quote != nil && !isFirst && v.request != quoteKind {
		v.adopted, v.adoptedKW = v.now(), v.trueTotal().Net
	}
	v.isOfBaseline = r.Adopt != nil && (r.Adopt.As == protocol.Baseline || isFirst && r.Adopt.Plan == protocol.Default)
	v.request = kindOf(r)
	for i := range v.shown {
		v.shown[i].words, v.shown[i].proposal = v.shown[i].words[:0], nil
	}
}

func (v *sight) answer(a watch.Answer) {
	if !v.listening {
		return
	}
	v.loads[a.Household].set(a)
	for i := range v.shown {
		// Winners answer a second time, and it is their proposals that are shown.
		if h := &v.shown[i]; h.index == a.Household && len(h.words) == 0 {
			h.words = append(h.words, wordsOf(a)...)
		}
	}
}

// wordsOf is the start of an answer. A sealed token has no words, but is cut into some.
func wordsOf(a watch.Answer) []int64 {
	words := a.Words
	if a.Token != nil {
		words, _ = protocol.ParseInts(a.Token[:wordBytes*min(shownSlots, len(a.Token)/wordBytes)]) // they are whole
	}
	return words[:min(shownSlots, len(words))]
}

func (v *sight) open(o watch.Opened) {
	v.built, v.total = nil, protocol.Load{}
	v.opened = watch.Opened{NetKW: slices.Clone(o.NetKW), Sums: o.Sums, Winners: o.Winners}
	for _, p := range o.Proposals {
		for i := range v.shown {
			if v.shown[i].index == p.Household {
				v.shown[i].proposal = &live.Proposal{ImprovementKW: p.Improvement, Burden: p.Burden}
			}
		}
	}
}

// trueTotal is the load behind the last opening.
func (v *sight) trueTotal() protocol.Load {
	v.now()
	return v.total
}

// ofResult is the last sight of the plans whose total is kw. If no answers told of those, it is the last of all.
func (v *sight) ofResult(kw []float64) *live.Sight {
	last := v.now()
	switch {
	case last == nil:
		return nil
	case last.Request == quoteKind && floats.EqualApprox(v.adoptedKW, kw, sameKW):
		return v.adopted
	}
	marked := *last // earlier frames have it too
	marked.Superseded = last.Absent == 0 && !floats.EqualApprox(v.total.Net, kw, sameKW)
	return &marked
}

// now is nil until something has been opened.
func (v *sight) now() *live.Sight {
	if v.built != nil || v.request == "" {
		return v.built
	}
	absent := 0
	for n := range v.loads {
		if v.loads[n].home == nil {
			absent++
			continue
		}
		addLoad(&v.total, v.cost, v.loads[n].get())
	}
	cut := func(series []float64) live.Series { return live.Pack(series[:min(shownSlots, len(series))]) }
	v.built = &live.Sight{
		Request: v.request, Slots: len(v.total.Net), Sums: v.opened.Sums, Winners: v.opened.Winners,
		OpenedKW: cut(v.opened.NetKW), TrueKW: cut(v.total.Net), Absent: absent, Households: []live.Household{},
	}
	for _, h := range v.shown {
		if v.loads[h.index].home == nil {
			continue
		}
		kw := v.loads[h.index].get()
		words := h.words[:min(len(h.words), len(kw))]
		shown := live.Household{ID: h.id, TrueKW: cut(kw), Sent: cut(secure.Decode(words)), Proposal: h.proposal}
		for _, word := range h.words[:min(shownWords, len(h.words))] {
			shown.Words = append(shown.Words, fmt.Sprintf("%016x", uint64(word)))
		}
		v.built.Households = append(v.built.Households, shown)
	}
	return v.built
}

// addLoad adds a household's net load to a total, which may be empty.
func addLoad(total *protocol.Load, f *cost.Function, netKW []float64) {
	load := f.LoadOf(netKW)
	addSeries(&total.Net, load.Net)
	addSeries(&total.Imports, load.Imports)
}

func addSeries(total *[]float64, series []float64) {
	if *total == nil {
		*total = slices.Clone(series)
		return
	}
	floats.Add(*total, series)
}
