package steering

import (
	"math"
	"testing"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/internal/model/seeded"
)

// The mean improvement is 4, and the mean burden 0.2.
var proposals = []aggregator.Proposal{
	{Household: 0, Improvement: 7, Burden: 0.45},
	{Household: 1, Improvement: 4, Burden: 0.1},
	{Household: 2, Improvement: 1, Burden: 0.05},
}

func TestAScoreWeighsBurdenAndImprovementByTheirMeans(t *testing.T) {
	want := []float64{0.5*2.25 - 0.5*1.75, 0.5*0.5 - 0.5*1, 0}
	for i, s := range score(proposals, 0.5, seeded.Stream(1)) {
		if math.Abs(s.score-want[i]) > 1e-12 {
			t.Errorf("household %d scores %v, want %v", i, s.score, want[i])
		}
	}
}

func TestTauMovesTheWinFromTheBestToTheLeastBurdened(t *testing.T) {
	for tau, want := range map[float64]int{0: 0, 0.5: 1, 1: 2} {
		if got := lowest(score(proposals, tau, seeded.Stream(1)), 1); len(got) != 1 || got[0].Household != want {
			t.Errorf("at tau %v, %v win; want household %d", tau, got, want)
		}
	}
}

func TestAutoHalvesTheWinnersOnlyWhenProgressSlows(t *testing.T) {
	a := newAcceptance(0, 40, 100)
	for _, step := range []struct {
		norm    float64
		winners int
	}{{50, 10}, {40, 10}, {39.999, 10}, {39.9985, 5}, {39.998, 5}, {39.998, 2}, {39.998, 1}, {39.998, 1}} {
		a.adapt(step.norm)
		if a.winners != step.winners || a.isFinal() != (step.winners == 1) {
			t.Fatalf("%d winners, want %d", a.winners, step.winners)
		}
	}
}
