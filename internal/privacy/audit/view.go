package audit

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/internal/output/sheet"
	"github.com/flexhood/flexhood/internal/privacy/secure"
	"github.com/flexhood/flexhood/protocol"
)

// The kinds of sight.
const (
	loadKind   = "load"
	changeKind = "change"
	noisyKind  = "noisy"
)

// sight is a sum of some households' loads, or changes of load, that an observer can decode.
type sight struct {
	seq        uint64
	households []int
	kind       string
	kw         []float64
}

// viewer turns a run's events into the sights of one observer.
type viewer struct {
	*community
	observer *observer
	// self is the household that a neighbour is.
	self int
	see  func(sight)
}

func (c *community) firstFlexible() int {
	return max(0, slices.IndexFunc(c.members, func(m public.Member) bool { return m.Flexible }))
}

func (v *viewer) isNeighbour() bool { return v.observer.allies == 1 }

func (*viewer) signal(*protocol.Request) {}

// sum adds the wire up for ever larger sets, and passes on the smallest that unmask with the observer's keys.
func (v *viewer) sum(s *sum) {
	kind := loadKind
	switch {
	case s.isNoisy():
		kind = noisyKind
	case s.request.Commit != nil:
		kind = changeKind
	}
	v.feederSums(s)
	everybody := slices.Sorted(maps.Keys(s.readings))
	partitions := [][][]int{slices.Collect(slices.Chunk(everybody, 1)), s.layout.Groups, s.sets}
	if kind == changeKind {
		partitions = slices.Delete(partitions, 1, 2)
	}
	for _, sets := range partitions {
		seen := 0
		for _, set := range sets {
			if kw := v.read(s, set); same(kw, s.trueTotal(set)) {
				v.see(sight{seq: s.seq, households: slices.Sorted(slices.Values(set)), kind: kind, kw: kw})
				seen++
			}
		}
		if seen == len(sets) {
			return
		}
	}
}

// read is what the observer makes of a set's answers. A neighbour knows its own, and colluders hold every mask.
func (v *viewer) read(s *sum, set []int) []float64 {
	if v.observer.isEverybody() || v.isNeighbour() && len(set) == 1 && set[0] == v.self {
		return s.trueTotal(set)
	}
	return v.observer.total(s, set)
}

func (v *viewer) ring(r ring) {
	last := r.readings[len(r.order)]
	seesAll := v.observer.isEverybody() || same(secure.Decode(last.wire), last.truth)
	for hop, n := range r.order {
		if seesAll && !isZero(r.move(hop)) {
			v.see(sight{seq: r.seq, households: []int{n}, kind: changeKind, kw: r.move(hop)})
		}
	}
	total := sight{seq: r.seq, households: v.inRingTotal(r), kind: loadKind, kw: last.truth}
	if hop := slices.Index(r.order, v.self); !seesAll && v.isNeighbour() && hop >= 0 {
		total.kw = r.readings[hop].truth
		v.see(total)
	} else if seesAll || v.observer.isAggregator {
		v.see(total)
	}
}

// inRingTotal also has the lost households whose default load the aggregator assumes.
func (v *viewer) inRingTotal(r ring) (households []int) {
	for n, h := range v.homes {
		if _, isPresent := slices.BinarySearch(r.present, n); isPresent || h != nil {
			households = append(households, n)
		}
	}
	return households
}

// award shows a household the change too, through the next request, but only as that of all flexible households.
func (v *viewer) award(a award) {
	change := sight{seq: a.seq, households: a.flexible, kind: changeKind, kw: a.change}
	if v.observer.isAggregator {
		change.households = a.winners
	}
	v.see(change)
}

// View is an observer whose sights can be exported.
type View struct {
	recording *Recording
	terms     *public.Terms
	viewer    viewer
}

// View finds an observer by its name. A neighbour is the first flexible household, or as neighbour:ID another.
func (r *Recording) View(s *resolved.Scenario, who string) (*View, error) {
	name, id, hasID := strings.Cut(who, ":")
	index := slices.Index(Observers(), name)
	if index < 0 {
		return nil, fmt.Errorf("there is no observer %q; there are %s", name, text.List(Observers(), "and"))
	}
	v := viewer{community: r.community(s), observer: newObservers()[index]}
	v.self = v.firstFlexible()
	if hasID {
		v.self = slices.IndexFunc(v.members, func(m public.Member) bool { return m.ID == id })
	}
	switch {
	case hasID && !v.isNeighbour():
		return nil, fmt.Errorf("only a neighbour is a household; write %s or neighbour:%s", name, id)
	case v.observer.isOperator && r.keys.Roster.Operator == nil:
		return nil, errors.New("this run has no operator, since it keeps no band of voltages")
	case v.self < 0:
		return nil, fmt.Errorf("the recording has no household %q", id)
	}
	return &View{recording: r, terms: s.Terms, viewer: v}, nil
}

// WriteCSV writes a row for each slot of each sum that the observer can decode.
func (v *View) WriteCSV(out io.Writer) error {
	w := sheet.New(out, "request", "households", "slot", "kw", "kind")
	v.viewer.see = func(s sight) {
		ids := make([]string, len(s.households))
		for i, n := range s.households {
			ids[i] = v.viewer.members[n].ID
		}
		households := sheet.Quote(strings.Join(ids, " "))
		for t, kw := range s.kw {
			w.Int(int(s.seq)).Raw(households).Int(t).Number(kw).Text(s.kind).End()
		}
	}
	var visitors []visitor
	if v.viewer.observer.hasKeys() || v.recording.isReadable() {
		visitors = append(visitors, &v.viewer)
	}
	if err := v.recording.replay(v.terms, visitors...); err != nil {
		return err
	}
	return w.Flush()
}
