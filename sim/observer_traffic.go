package sim

import (
	"slices"

	"github.com/flexhood/flexhood/internal/output/live"
	"github.com/flexhood/flexhood/protocol"
)

// trafficCount splits the bus's own count by the kind of request. The session's opening goes with the first.
type trafficCount struct{ live.Traffic }

func (t *trafficCount) ask(r *protocol.Request) {
	t.Latest = kindOf(r)
	t.latest().Requests++
}

func (t *trafficCount) carry(messages, bytes int64) {
	if t.Latest == "" { // the run has failed before any request arrived
		return
	}
	kind := t.latest()
	kind.Messages += messages - t.Messages
	kind.Bytes += bytes - t.Bytes
	t.Messages, t.Bytes = messages, bytes
}

func (t *trafficCount) latest() *live.Kind {
	i := slices.IndexFunc(t.Kinds, func(k live.Kind) bool { return k.Name == t.Latest })
	if i < 0 {
		i, t.Kinds = len(t.Kinds), append(t.Kinds, live.Kind{Name: t.Latest})
	}
	return &t.Kinds[i]
}

func (t *trafficCount) now() live.Traffic {
	traffic := t.Traffic
	traffic.Kinds = slices.Clone(t.Kinds)
	return traffic
}

// kindOf is a request's name in the protocol.
func kindOf(r *protocol.Request) string {
	for _, kind := range []struct {
		name string
		is   bool
	}{
		{"start", r.Start != nil}, {"adopt", r.Adopt != nil}, {"quote", r.Quote != nil}, {"mix", r.Mix != nil},
		{"reclaim", r.Reclaim != nil}, {"turn", r.Turn != nil}, {"propose", r.Propose != nil},
		{"commit", r.Commit != nil}, {"award", r.Award != nil}, {"settle", r.Settle != nil},
		{"advance", r.Advance != nil}, {"weigh", r.Weigh != nil}, {"meter", r.Meter != nil}, {"flow", r.Flow != nil},
	} {
		if kind.is {
			return kind.name
		}
	}
	return "other"
}
