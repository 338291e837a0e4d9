// Package mechanismtest runs a mechanism without a broker: the aggregator calls the households directly.
// Masks, seals, planners, the solver and the replay are all the real ones.
package mechanismtest

import (
	"context"
	"math"
	"strings"
	"testing"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/agents/hems"
	"github.com/flexhood/flexhood/bus"
	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/internal/output/party"
	"github.com/flexhood/flexhood/internal/output/result"
	"github.com/flexhood/flexhood/protocol"
	"github.com/flexhood/flexhood/scenarios"
)

// Run is Try for a run that must succeed, with a bound that no plan beats.
func Run(t testing.TB, yaml string, set ...string) *result.Run {
	t.Helper()
	r, err := Try(t, yaml, set...)
	if err != nil {
		t.Fatalf("%v\nin a run with %q", err, set)
	}
	if r.BoundWithdrawn {
		t.Fatalf("%s\nin a run with %q", strings.Join(r.Notes, "\n"), set)
	}
	return r
}

// Try runs a scenario, with overrides as for --set. A fault in the scenario ends the test.
func Try(t testing.TB, yaml string, set ...string) (*result.Run, error) {
	t.Helper()
	loaded, err := scenarios.Parse("test.yaml", []byte(yaml), set...)
	if err != nil {
		t.Fatal(err)
	}
	s := resolved.Of(loaded)
	cast, err := party.NewCast(s, 1)
	if err != nil {
		t.Fatal(err)
	}
	salt := bus.Salt(nil)
	host := hems.NewHost(s.Terms, cast.Roster, cast.Residents[0])
	host.Operate(cast.Hosts[0])
	host.Begin(salt)
	config := bus.Config{Terms: s.Terms, Roster: cast.Roster, Key: cast.Aggregator}
	outcome, err := aggregator.CoordinateOver(t.Context(), &direct{host: host}, salt, config, nil, nil)
	report := host.Close()
	if err != nil {
		return nil, err
	}
	if s.Terms.Rolling == nil {
		return result.Assemble(s, outcome, report.Households)
	}
	lived, err := host.Finish(t.Context())
	if err != nil {
		return nil, err
	}
	return result.AssembleRolled(s, outcome, lived)
}

// Near fails the test unless a figure is within a tolerance of what it should be.
func Near(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %v, want %v within %v", what, got, want, tolerance)
	}
}

// direct is an aggregator.Link to one host.
type direct struct {
	host *hems.Host
	seq  uint64
}

func (*direct) HostsOfVersion1() []protocol.Party { return nil }

func (d *direct) Next() uint64 { return d.seq + 1 }

func (d *direct) Ask(ctx context.Context, request []byte) ([][]byte, error) {
	d.seq++
	reply, err := d.host.Answer(ctx, d.seq, request)
	return [][]byte{reply}, err
}

func (d *direct) Circulate(ctx context.Context, _, _ int, token []byte) ([]byte, error) {
	d.seq++
	for hop := 0; ; hop++ {
		next, passed, err := d.host.Turn(ctx, d.seq, hop, token)
		if err != nil || next == protocol.Aggregator {
			return passed, err
		}
		token = passed
	}
}
