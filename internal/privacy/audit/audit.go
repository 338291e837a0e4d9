package audit

import (
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/privacy/secure"
	"github.com/flexhood/flexhood/protocol"
)

// Finding is what one observer learns. Shares run from 0 to 1.
type Finding struct {
	Observer string `json:"observer"`
	// Loads is the share of households of which it reconstructs some load.
	Loads float64 `json:"loads_exposed"`
	// Changes is the share of flexible households of which it reconstructs some change of load.
	Changes float64 `json:"changes_exposed"`
	// Unattributed is the share of the moves in the ring that it sees alone, without knowing whose they are.
	Unattributed float64 `json:"moves_seen_unattributed"`
	// Error is that of its best guess at the default loads, over that of guessing the community's mean for all.
	Error float64 `json:"error_against_mean"`
	// Attacks are those that exposed anybody.
	Attacks []string `json:"attacks"`
}

const (
	// sameKW is how near a reconstruction must be to count.
	sameKW = 1e-6
	// plausibleKW tells a load from a mask. An observer that reads only masks falls back on the mean.
	plausibleKW = 1e6
)

// observer follows the protocol and reads all traffic. It is told only what its keys would open.
type observer struct {
	name string
	// allies is how many parties other than the victim share what they know. They are the best placed.
	allies       int
	isAggregator bool

	loads, changes map[int]bool
	attacks        []string
	guesses        map[int][]float64
	lone           int
}

// audit is the observers, and the truth to judge them by.
type audit struct {
	members   []public.Member
	hourly    bool
	observers []*observer
	// defaults and earlier are the first and the latest sum of default loads, and before the sum before this one.
	defaults, earlier, before *sum
	// recent holds the positions of the moves in an unbroken run of rings, which has had hops turns so far.
	allMoves int
	recent   []int
	lastRing ring
	hops     int
}

// Run replays a recording as each observer.
func (r *Recording) Run(terms *public.Terms) ([]Finding, error) {
	a := &audit{members: r.keys.Roster.Members, hourly: terms.Mechanism.BillsHourly(), observers: []*observer{
		{name: "broker"}, {name: "aggregator", isAggregator: true}, {name: "neighbour", allies: 1}, {name: "colluders", allies: math.MaxInt, isAggregator: true},
	}}
	for _, o := range a.observers {
		o.loads, o.changes, o.guesses = map[int]bool{}, map[int]bool{}, map[int][]float64{}
	}
	if err := r.replay(terms, a.sum, a.ring); err != nil {
		return nil, err
	}
	if a.defaults == nil {
		return nil, errDamaged
	}
	a.endRun()
	flexible := 0
	for _, m := range a.members {
		if m.Flexible {
			flexible++
		}
	}
	var findings []Finding
	for _, o := range a.observers {
		findings = append(findings, Finding{
			Observer: o.name, Loads: ratio(len(o.loads), len(a.members)), Changes: ratio(len(o.changes), flexible),
			Unattributed: ratio(o.lone, a.allMoves), Error: a.guessError(o), Attacks: append([]string{}, o.attacks...),
		})
	}
	return findings, nil
}

func ratio(part, whole int) float64 { return float64(part) / float64(max(1, whole)) }

func minus(a, b []float64) []float64 { return cost.Load{Net: a}.Plus(-1, cost.Load{Net: b}).Net }

func same(a, b []float64) bool { return cost.Distance(a, b) < sameKW }

func isZero(v []float64) bool { return same(v, nil) }

// claim credits the observer if its estimate for household n is the truth.
func (o *observer) claim(exposed map[int]bool, n int, attack string, estimate, truth []float64) bool {
	found := same(estimate, truth)
	if found {
		o.expose(exposed, n, attack)
	}
	return found
}

func (o *observer) expose(exposed map[int]bool, n int, attack string) {
	if !exposed[n] && !slices.Contains(o.attacks, attack) {
		o.attacks = append(o.attacks, attack)
	}
	exposed[n] = true
}

// total is a set's sum as the observer can read it. Anybody can add up the wire, but a group's sum
// still carries the aggregator's masks.
func (o *observer) total(s *sum, set []int) []float64 {
	v := make([]int64, len(s.readings[set[0]].wire))
	for _, n := range set {
		if o.isAggregator {
			secure.Add(v, 1, s.readings[n].opened)
		} else {
			secure.Add(v, 1, s.readings[n].wire)
		}
	}
	return secure.Decode(v)
}

// rest takes from a set's total what the observer's allies in it know of themselves, and says who is left.
func (o *observer) rest(s *sum, total []float64, set []int, victim int) (rest []float64, left int) {
	rest, left = total, len(set)
	for _, n := range set {
		if n != victim && len(set)-left < o.allies {
			rest, left = minus(rest, s.readings[n].truth), left-1
		}
	}
	return rest, left
}

func (a *audit) sum(s sum) {
	isDefault := s.request.Adopt != nil && s.request.Adopt.Plan == protocol.Default
	if isDefault && a.defaults == nil {
		a.defaults = &s
	}
	for _, set := range s.sets {
		if len(set) == 0 {
			continue
		}
		for _, o := range a.observers {
			total := o.total(&s, set)
			for _, n := range set {
				a.isolate(o, &s, set, total, n)
			}
		}
	}
	if isDefault {
		a.dropouts(&s)
		a.earlier = &s
	}
	if s.request.Commit == nil {
		a.before = &s
	}
}

// isolate tries to single out household n in one sum: by reading its vector, by taking the allies' from the
// total, or by comparing the total with the one before when nobody else in the set can have moved.
func (a *audit) isolate(o *observer, s *sum, set []int, total []float64, n int) {
	own, exposed := s.readings[n], o.loads
	if s.request.Commit != nil {
		exposed = o.changes
	} else if o.loads[n] && (o.changes[n] || !a.members[n].Flexible) {
		return
	}
	guess := secure.Decode(own.wire)
	found := o.claim(exposed, n, "direct reading", guess, own.truth)
	if !found && (len(set)-1 <= o.allies || s == a.defaults) {
		var left int
		guess, left = o.rest(s, total, set, n)
		found = left == 1 && o.claim(exposed, n, "subtracting allies", guess, own.truth)
		guess = cost.Load{Net: make([]float64, len(guess))}.Plus(1/float64(left), cost.Load{Net: guess}).Net
	}
	if s == a.defaults && slices.Max(guess) < plausibleKW && slices.Min(guess) > -plausibleKW {
		o.guesses[n] = guess
	}
	if s.request.Commit != nil || a.before == nil || len(a.before.readings) != len(s.readings) {
		return
	}
	change := minus(own.truth, a.before.readings[n].truth)
	if isZero(change) {
		return
	}
	if found {
		o.expose(o.changes, n, "differencing") // it has read both loads
	} else if movers := slices.DeleteFunc(slices.Clone(set), func(m int) bool { return !a.members[m].Flexible }); len(movers)-1 <= o.allies {
		now, _ := o.rest(s, total, movers, n)
		then, _ := o.rest(a.before, o.total(a.before, set), movers, n)
		o.claim(o.changes, n, "differencing", minus(now, then), change)
	}
}

// dropouts compares each group's default total with that of the same households before some were lost.
func (a *audit) dropouts(s *sum) {
	if a.earlier == nil {
		return
	}
	was := a.earlier.layout
	for _, set := range s.sets {
		var former []int
		for _, n := range set {
			if !slices.Contains(former, n) {
				former = append(former, was.Groups[was.GroupOf[n]]...)
			}
		}
		lost := slices.DeleteFunc(slices.Clone(former), func(n int) bool { return slices.Contains(set, n) })
		for _, o := range a.observers {
			if len(lost) == 1 {
				estimate := minus(o.total(a.earlier, former), o.total(s, set))
				if o.claim(o.loads, lost[0], "dropout", estimate, a.earlier.readings[lost[0]].truth) {
					o.guesses[lost[0]] = estimate
				}
			}
		}
	}
}

func (a *audit) ring(r ring) {
	if r.seq != a.lastRing.seq+1 {
		a.endRun()
	}
	size, moved := len(r.order), 0
	for hop, n := range r.order {
		in, out := r.readings[hop], r.readings[hop+1]
		change := minus(out.truth, in.truth)
		if isZero(change) {
			continue
		}
		moved++
		a.recent = append(a.recent, a.hops+hop)
		for _, o := range a.observers {
			o.claim(o.changes, n, "direct reading", minus(secure.Decode(out.wire), secure.Decode(in.wire)), change)
			// The parties on both sides of a household hold the totals that it gets and gives.
			if o.isAggregator && size == 1 || o.allies > 0 && size == 2 || o.allies > 1 {
				o.expose(o.changes, n, "both sides in the ring")
			}
			// Hourly bills need the baseline's prices, which show the total that the first player was given.
			if a.hourly && o.allies > 0 && hop == 0 && a.lastRing.seq == 0 {
				o.expose(o.changes, n, "published baseline")
			}
		}
	}
	for _, o := range a.observers {
		if o.isAggregator && o.allies == 0 && moved == 1 {
			o.lone++
		}
	}
	a.lastRing, a.hops, a.allMoves = r, a.hops+size, a.allMoves+moved
}

// endRun counts the moves that are the only one between two turns of some household, which then sees it alone.
func (a *audit) endRun() {
	marks := slices.Concat([]int{-1}, a.recent, []int{a.hops})
	for i := 1; i+1 < len(marks); i++ {
		for _, o := range a.observers {
			if o.allies > 0 && marks[i+1]-marks[i-1] >= len(a.lastRing.order) {
				o.lone++
			}
		}
	}
	a.recent, a.hops = nil, 0
}

func (a *audit) guessError(o *observer) float64 {
	present := a.defaults.layout.Present
	mean := cost.Load{Net: make([]float64, len(a.defaults.readings[present[0]].truth))}
	for _, n := range present {
		mean = mean.Plus(1/float64(len(present)), cost.Load{Net: a.defaults.readings[n].truth})
	}
	var own, blind float64
	for _, n := range present {
		truth := a.defaults.readings[n].truth
		guess, ok := o.guesses[n]
		if !ok {
			guess = mean.Net
		}
		own, blind = math.Hypot(own, cost.Distance(guess, truth)), math.Hypot(blind, cost.Distance(mean.Net, truth))
	}
	if blind < sameKW { // the households are all alike
		return 1
	}
	return own / blind
}
