package gaussian

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// The first three values are published with Google's differential-privacy library, and the last with diPLSlib.
func TestTheAccountantGivesThePublishedDeviations(t *testing.T) {
	for _, c := range []struct{ epsilon, delta, want float64 }{
		{0.1, 0.008751768145810, 10},
		{math.Log(3), 0.004159742234000802, 2},
		{math.Log(3), 0.10985556344445052, 1},
		{1, 1e-5, 3.730631634944469},
	} {
		if got := Deviation(c.epsilon, c.delta, 1); math.Abs(got-c.want) > 1e-6*c.want {
			t.Errorf("ε = %g, δ = %g: got %.9g, want %.9g", c.epsilon, c.delta, got, c.want)
		}
	}
}

// δ is the mean of max(0, 1 − e^(ε − loss)) over the privacy loss, which is drawn here sum by sum.
func TestTheDeviationOfSeveralSumsSpendsDeltaExactly(t *testing.T) {
	const epsilon, delta, sums, draws = 1.0, 0.05, 12, 100_000
	sigma := Deviation(epsilon, delta, sums)
	random := rand.New(rand.NewPCG(1, 2))
	spent := 0.0
	for range draws {
		loss := 0.0
		for range sums {
			seen := 1 + sigma*random.NormFloat64()
			loss += (seen*seen - (seen-1)*(seen-1)) / (2 * sigma * sigma)
		}
		spent += max(0, 1-math.Exp(epsilon-loss)) / draws
	}
	if math.Abs(spent-delta) > 0.03*delta {
		t.Errorf("δ is %g, want %g", spent, delta)
	}
}

func TestAReportIsClippedAndThenGetsItsNoise(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	if got := Report([]float64{6, -8}, 5, 0, random); !floats.EqualApprox(got, []float64{3, -4}, 1e-12) {
		t.Errorf("a long load became %v", got)
	}
	if got := Report([]float64{1, -2}, 5, 0, random); !floats.Equal(got, []float64{1, -2}) {
		t.Errorf("a short load became %v", got)
	}
	if got := stat.StdDev(Report(make([]float64, 20_000), 5, 3, random), nil); math.Abs(got-3) > 0.05 {
		t.Errorf("the noise has a deviation of %g, want 3", got)
	}
}
