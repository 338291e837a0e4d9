package hems

import (
	"context"
	"errors"
	"slices"

	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/privacy/secure"
	"github.com/flexhood/flexhood/protocol"
)

// award has the host's winners commit, and returns the sum of their changes, masked with the other hosts.
// That is equally long on every host, so its size does not tell the broker where a winner lives.
func (h *Host) award(ctx context.Context, seq uint64, a *protocol.Award) ([]int64, error) {
	flexible := h.layout.Flexible
	if !h.layout.Spanning || len(a.Marks) != len(protocol.NewAward(len(flexible)).Marks) {
		return nil, errors.New("the award does not fit this run")
	}
	asked := h.among(flexible)
	if err := checkCrashes(seq, asked); err != nil || len(asked) == 0 {
		return nil, err
	}
	// The households sleep between requests, so the host can read their marks without waking them all.
	var winners []*household
	for _, hh := range asked {
		pair, err := hh.pair(public.Aggregator)
		if err != nil {
			return nil, err
		}
		if place, _ := slices.BinarySearch(flexible, hh.Index); a.IsSet(place) != pair.Flips(seq) {
			winners = append(winners, hh)
		}
	}
	changes := make([][]int64, len(winners))
	err := h.dispatch(ctx, seq, winners, func(i int, hh *household) (err error) {
		changes[i], err = secure.Encode(hh.commit(), len(flexible))
		return err
	})
	if err != nil {
		return nil, err
	}
	sum := make([]int64, h.terms.Cost.Slots)
	for _, change := range changes {
		secure.Add(sum, 1, change)
	}
	speaker := asked[0]
	return sum, secure.Hide(sum, 1, seq, speaker.Index, secure.Beside(h.speakers, speaker.Index), speaker.pair)
}
