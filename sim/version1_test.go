package sim_test

import (
	"context"
	"strings"
	"sync"
	"testing"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/agents/hems"
	"github.com/flexhood/flexhood/bus"
	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/internal/output/party"
	"github.com/flexhood/flexhood/internal/privacy/audit"
	"github.com/flexhood/flexhood/protocol"
)

// runInVersion1 runs a scenario with a host that names no later version.
func runInVersion1(t *testing.T, source string, set ...string) (recorded, *aggregator.Outcome, error) {
	t.Helper()
	s := resolved.Of(load(t, source, set...))
	cast := must(party.NewCast(s, 1))
	broker := must(bus.Embed())
	defer broker.Close()
	recording := audit.NewRecording(cast.Secrets())
	config := bus.Config{Access: bus.Access{Embedded: broker}, Terms: s.Terms, Roster: cast.Roster, Tap: recording.Add}
	hostConfig := config
	hostConfig.Key = cast.Hosts[0]
	config.Self, config.Key = protocol.Aggregator, cast.Aggregator

	host := hems.NewHost(s.Terms, cast.Roster, cast.Residents[0])
	defer host.Close()
	hosting, stop := context.WithCancel(t.Context())
	var serving sync.WaitGroup
	serving.Go(func() { _ = bus.Serve(hosting, hostConfig, struct{ bus.Handler }{host}, nil) })
	outcome, err := aggregator.Coordinate(t.Context(), config, nil, nil)
	stop()
	serving.Wait()
	return recorded{recording, s}, outcome, err
}

func recordInVersion1(t *testing.T, source string, set ...string) recorded {
	t.Helper()
	r, _, err := runInVersion1(t, source, set...)
	noError(t, err)
	return r
}

func TestAHostOfVersion1IsNamedWithWhatItCosts(t *testing.T) {
	_, outcome, err := runInVersion1(t, street, "mechanism=admm")
	noError(t, err)
	if notes := strings.Join(outcome.Notes, "\n"); !strings.Contains(notes, "host-1 speaks only version 1") {
		t.Errorf("the notes are %q", notes)
	}
	_, _, err = runInVersion1(t, street, "mechanism={name: admm, epsilon: 1}")
	if err == nil || !strings.Contains(err.Error(), "host-1 speaks only version 1") {
		t.Errorf("with epsilon, the error is %v", err)
	}
}
