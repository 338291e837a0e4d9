package sim_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/flexhood/flexhood/internal/privacy/gaussian"
	"github.com/flexhood/flexhood/sim"
)

// idleStreet has no load, so all that the aggregator sees of it is noise.
const idleStreet = `
time: {step: 5m, days: 2}
cost: {quadratic: 0.01}
mechanism: {name: admm, epsilon: 1, clip_kw: 2, rounds: 8}
households: [{id: h, count: 10}]
`

func TestTheSumsCarryTheNoiseThatTheSummaryStates(t *testing.T) {
	s := run(t, idleStreet).Summary
	near(t, "noise_kw", *s.NoiseKW, 2*math.Sqrt(8)*gaussian.Deviation(1, 1e-5, 1), 1e-9)
	equal(t, "noisy_sums", *s.NoisySums, 8)
	equal(t, "having a bound", s.LowerBound != nil, false)
	sums := record(t, idleStreet).view(t, "aggregator")
	equal(t, "the sums seen", len(sums), 8)
	var noise []float64
	for _, sum := range sums {
		equal(t, "the kind", sum.kind, "noisy")
		noise = append(noise, sum.kw...)
	}
	near(t, "the deviation over noise_kw", stat.StdDev(noise, nil) / *s.NoiseKW, math.Sqrt(10.0/9), 0.03)
	near(t, "the correlation of two sums", stat.Correlation(sums[0].kw, sums[1].kw, nil), 0, 0.15)
}

func TestTheNoiseAndTheBudgetHoldAfterDropouts(t *testing.T) {
	crashes := "faults.crashes=[{household: h-01, request: 6}, {household: h-02, request: 6}, " +
		"{household: h-03, request: 6}, {household: h-04, request: 6}, {household: h-05, request: 6}]"
	s := run(t, idleStreet, crashes).Summary
	equal(t, "the status", s.Status, "degraded")
	equal(t, "noisy_sums", *s.NoisySums, 8)
	sums := record(t, idleStreet, crashes).view(t, "aggregator")
	equal(t, "the sums seen, without the one that was cut short", len(sums), 7)
	last := sums[len(sums)-1]
	equal(t, "the households in the last", len(last.households), 5)
	atLeast(t, "its deviation", stat.StdDev(last.kw, nil), *s.NoiseKW)
}

func TestTheSeedAloneDoesNotGiveTheNoise(t *testing.T) {
	first := func(set ...string) []float64 { return record(t, idleStreet, set...).view(t, "aggregator")[0].kw }
	usual := first()
	equal(t, "a second run being the same", slices.Equal(first(), usual), true)
	other, fresh := first("households.h.load_kw=0.01"), first("mechanism.noise=fresh")
	near(t, "the correlation under other loads", stat.Correlation(other, usual, nil), 0, 0.15)
	for _, set := range []string{"mechanism.epsilon=2", "mechanism.clip_kw=3", "mechanism.rounds=9"} {
		near(t, "the correlation with "+set, stat.Correlation(first(set), usual, nil), 0, 0.15)
	}
	equal(t, "fresh noise repeating", slices.Equal(first("mechanism.noise=fresh"), fresh), false)
}

func TestBillsUnderNoiseAddUpToTheTrueCost(t *testing.T) {
	set := []string{"households.home.count=30", "mechanism.epsilon=2"}
	r := run(t, "cars-1000", set...)
	bills := 0.0
	for _, h := range r.Households {
		bills += *h.Bill
	}
	near(t, "the bills", bills, r.Summary.Cost, 1e-9)
	sameCSVs(t, "on three hosts", split(t, "cars-1000", set...).withBroker().playAndMerge(), r)
}

func TestSteeringIsTheSameWhereverTheWinnersLive(t *testing.T) {
	for _, accept := range []string{"mechanism.accept=1", "mechanism.accept=4"} {
		set := []string{"households.home.count=12", "mechanism={name: profile-steering, iterations: 30}", accept}
		r := run(t, street, set...)
		sameCSVs(t, "on three hosts", split(t, street, set...).withBroker().playAndMerge(), r)
		sameCSVs(t, "in the open", runWith(t, sim.Options{}, street, with(set, "privacy=plain")...), r)
	}
}
