package aggregator

import (
	"context"
	"slices"

	"github.com/flexhood/flexhood/bus"
	"github.com/flexhood/flexhood/internal/output/checkpoint"
	"github.com/flexhood/flexhood/protocol"
)

func checkpointsOf(config bus.Config) checkpoint.Store[rolled] {
	return checkpoint.Store[rolled]{Dir: config.Checkpoints, Party: "aggregator"}
}

// coordinateResumably is Coordinate for a rolling run whose parties can each be killed, and come back.
func coordinateResumably(
	ctx context.Context, config bus.Config, mechanism Mechanism, progress func(Round),
) (*Outcome, error) {
	// The outcome is saved before the hosts are told to leave, since no window can be planned again after that.
	end, finished := config.Terms.Horizon.Slots, checkpoint.Store[Outcome]{Dir: config.Checkpoints, Party: "outcome"}
	outcome, err := finished.Latest(end)
	if outcome != nil || err != nil {
		return outcome, err
	}
	underWay, err := checkpointsOf(config).Latest(end)
	if err != nil {
		return nil, err
	}
	open := bus.Open
	if underWay != nil {
		open = bus.Resume
	}
	hub, err := open(ctx, config)
	if err != nil {
		return nil, err
	}
	outcome, err = coordinateAt(ctx, hub, mechanism, progress)
	if err == nil {
		err = finished.Save(end, outcome)
	}
	hub.End(ctx, err)
	return outcome, err
}

// restore is the state at the last checkpoint, or else at the start. The link's session must have just opened.
func (s *session) restore(saved checkpoint.Store[rolled]) (*rolled, error) {
	r, err := saved.Latest(s.terms.Horizon.Slots)
	if r == nil {
		return new(rolled), err
	}
	if hub, onBus := s.link.(*bus.Hub); onBus {
		hub.SkipTo(r.Position)
	}
	return r, nil
}

// goBack opens a new session, and returns to the last checkpoint. That is the latest slot for which every host is sure
// to have a state, even one that was killed.
func (s *session) goBack(ctx context.Context, hub *bus.Hub, saved checkpoint.Store[rolled]) (*rolled, error) {
	if err := hub.Reopen(ctx); err != nil {
		return nil, err
	}
	s.salt = hub.Salt
	clear(s.pairs)
	r, err := s.restore(saved)
	if err == nil {
		s.warnOfNewNoise(r)
	}
	return r, err
}

// warnOfNewNoise is for a run that has gone back to r. Sums that it asks for again cost no privacy if their noise
// repeats. That takes the same households, and noise that is not fresh.
func (s *session) warnOfNewNoise(r *rolled) {
	if s.budget == nil {
		return
	}
	s.hasNewNoise = s.hasNewNoise || s.budget.Fresh || !slices.Equal(r.AbsentHosts, s.absentHosts())
	if s.hasNewNoise {
		r.note("new noise", "warning: after an interruption, the plans since the last checkpoint were made again with "+
			"new noise; epsilon does not count the sums that the aggregator saw before")
	}
}

func (s *session) absentHosts() []protocol.Party {
	if hub, onBus := s.link.(*bus.Hub); onBus && hub.Resumable() {
		return hub.Absent()
	}
	return nil
}

// away are the households of the absent hosts.
func (s *session) away() (households []int) {
	hosts := s.absentHosts()
	for n, member := range s.roster.Members {
		if slices.Contains(hosts, protocol.Party(member.Host)) {
			households = append(households, n)
		}
	}
	return households
}
