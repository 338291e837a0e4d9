package audit

import (
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/protocol"
)

// Finding is what one observer learns. Shares run from 0 to 1.
type Finding struct {
	Observer string `json:"observer"`
	// Loads is the share of households of which it reconstructs some load.
	Loads float64 `json:"loads_exposed"`
	// Changes is the share of flexible households of which it reconstructs some change of load.
	Changes float64 `json:"changes_exposed"`
	// Unattributed is the share of the moves that it sees alone, without knowing whose they are.
	Unattributed float64 `json:"moves_seen_unattributed"`
	// Error is that of its best guess at the default loads, over that of guessing the community's mean for all.
	Error float64 `json:"error_against_mean"`
	// Attacks are those that exposed anybody.
	Attacks []string `json:"attacks"`
	// Inferences are what it works out from its view, with or without knowing whose it is.
	Inferences []Inference `json:"inferences"`
}

// audit is the observers, and the truth to judge them by.
type audit struct {
	*community
	billsHourly bool
	// readers are the observers that can read the frames.
	readers []*observer

	// firstDefaults and lastDefaults are sums of default loads, of which each restart has one.
	firstDefaults, lastDefaults *sum
	// lastLoads is the latest sum of any loads.
	lastLoads *sum
	// firstMeter is the first reading for the operator.
	firstMeter *sum

	// moves counts the changes of plan in all rings.
	moves    int
	lastRing ring
	streak   streak
}

// community is the roster with the households' true data.
type community struct {
	members []public.Member
	// homes has nil for a household that was disconnected.
	homes []*home.Home
}

func (r *Recording) community(s *resolved.Scenario) *community {
	byID := map[string]*home.Home{}
	for _, h := range s.Homes {
		byID[h.ID] = h
	}
	c := &community{members: r.keys.Roster.Members}
	for _, m := range c.members {
		c.homes = append(c.homes, byID[m.ID])
	}
	return c
}

// defaultLoad is empty for a household that was disconnected.
func (c *community) defaultLoad(n int) []float64 {
	if h := c.homes[n]; h != nil {
		return h.Net(h.Default())
	}
	return nil
}

func (*audit) signal(*protocol.Request) {}

// Run replays the recording of a scenario as each observer.
func (r *Recording) Run(s *resolved.Scenario) ([]Finding, error) {
	a := &audit{community: r.community(s), billsHourly: s.Terms.Mechanism.BillsHourly()}
	truth := &truth{community: a.community}
	visitors := []visitor{a, truth}
	observers, readable := newObservers(), r.isReadable()
	if r.keys.Roster.Operator == nil {
		observers = slices.DeleteFunc(observers, func(o *observer) bool { return o.isOperator })
	}
	analysts := make([]*analyst, len(observers))
	for i, o := range observers {
		analysts[i] = newAnalyst(a.community, s.Terms.Cost, o, a.firstFlexible())
		if readable || o.hasKeys() {
			a.readers = append(a.readers, o)
			visitors = append(visitors, analysts[i])
		}
	}
	if err := r.replay(s.Terms, visitors...); err != nil {
		return nil, err
	}
	if a.firstDefaults == nil {
		return nil, errDamaged
	}
	a.endStreak()
	flexible := 0
	for _, m := range a.members {
		if m.Flexible {
			flexible++
		}
	}
	var findings []Finding
	for i, o := range observers {
		findings = append(findings, Finding{
			Observer:     o.name,
			Loads:        ratio(len(o.loads), len(a.members)),
			Changes:      ratio(len(o.changes), flexible),
			Unattributed: ratio(o.loneMoves, a.moves),
			Error:        a.guessError(o),
			Attacks:      append([]string{}, o.attacks...), // JSON must have [] and not null
			Inferences:   analysts[i].infer(truth),
		})
	}
	return findings, nil
}

func ratio(part, whole int) float64 { return float64(part) / float64(max(1, whole)) }

// guessError is Finding.Error. An observer without a guess at a household guesses the mean.
func (a *audit) guessError(o *observer) float64 {
	present, readings := a.firstDefaults.layout.Present, a.firstDefaults.readings
	loads := map[int][]float64{}
	mean := make([]float64, len(readings[present[0]].truth))
	for _, n := range present {
		loads[n] = readings[n].truth
		if a.firstDefaults.isNoisy() {
			loads[n] = a.defaultLoad(n)
		}
		mean = plus(mean, 1/float64(len(present)), loads[n])
	}
	var guessError, meanError float64
	for _, n := range present {
		guess, ok := o.guesses[n]
		if !ok {
			guess = mean
		}
		guessError = math.Hypot(guessError, cost.Distance(guess, loads[n]))
		meanError = math.Hypot(meanError, cost.Distance(mean, loads[n]))
	}
	if meanError < sameKW { // the households are all alike
		return 1
	}
	return guessError / meanError
}
