package bestresponse

import (
	"testing"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/protocol"
)

func TestAHostWithoutExactTurnsKeepsItsWeakerStatus(t *testing.T) {
	for want, tally := range map[string]protocol.Tally{
		aggregator.Equilibrium:       {},
		aggregator.NodeLimit:         {Unproved: 1, Least: 0.01},
		aggregator.Settled:           {Unproved: 1},
		aggregator.DeviceEquilibrium: {Partial: 2},
	} {
		if got := statusAfterProof(aggregator.Total{Tally: tally}); got != want {
			t.Errorf("%+v gives %s, want %s", tally, got, want)
		}
	}
}
