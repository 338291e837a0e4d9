package sim_test

import (
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/flexhood/flexhood/internal/dev/proptest"
)

// The tests here are section V of Baharlouei et al.

// twoHourGame is the setting of Theorem 2 of Baharlouei et al. A load L in hour h costs a_h·L² + b_h·L.
type twoHourGame struct {
	a1, a2, b1, b2 float64
	e1             float64 // the energy of the user who is bound to the first hour
	energies       []int   // those of the users who can choose, in rising order
}

func anyTwoHourGame(t *rapid.T) twoHourGame {
	draw := func(name string, lo, hi int) float64 { return float64(rapid.IntRange(lo, hi).Draw(t, name)) }
	g := twoHourGame{
		a1:       draw("a1", 1, 5) / 100,
		a2:       draw("a2", 1, 5) / 100,
		b1:       draw("b1", 10, 12) / 10,
		b2:       draw("b2", 10, 12) / 10,
		e1:       draw("e1", 1, 30),
		energies: rapid.SliceOfN(rapid.IntRange(1, 40), 1, 6).Draw(t, "energies"),
	}
	slices.Sort(g.energies)
	return g
}

func (g twoHourGame) source() string {
	const head = `
time: {step: 1h, slots: 2}
cost: {quadratic: [%v, %v], energy: [%v, %v]}
mechanism: {billing: hourly}
households:
  - {id: first, load_kw: [%v, 0]}
`
	source := fmt.Sprintf(head, g.a1, g.a2, g.b1, g.b2, g.e1)
	for i, energy := range g.energies {
		source += fmt.Sprintf("  - {id: u%d, devices: [{type: ev, energy_kwh: %d}]}\n", i, energy)
	}
	return source
}

// firstHourLoads is the equilibrium by eqs. 26 to 28. The users before q keep out of the first hour.
func (g twoHourGame) firstHourLoads() []float64 {
	loads := make([]float64, len(g.energies))
	share := g.a2 / (g.a1 + g.a2)
	energyBefore := g.e1
	for q, energy := range g.energies {
		shift := (-g.e1 + (g.a2*energyBefore-g.b1+g.b2)/(g.a1+g.a2)) / float64(len(g.energies)-q+1)
		if share*float64(energy) >= -shift {
			for n := q; n < len(loads); n++ {
				loads[n] = shift + share*float64(g.energies[n])
			}
			break
		}
		energyBefore += float64(energy)
	}
	return loads
}

func TestHourlyEquilibriumIsThatOfTheorem2a(t *testing.T) {
	interior := 0
	proptest.Check(t, 40, func(t *rapid.T) {
		g := anyTwoHourGame(t)
		if g.e1 < (g.b2-g.b1)/g.a1 {
			t.Skip("that is part b")
		}
		r := run(t, g.source())
		want := g.firstHourLoads()
		for n, kw := range want {
			if kw > float64(g.energies[n]) {
				t.Skip("the closed form leaves the feasible set")
			}
		}
		for n, kw := range want {
			id := fmt.Sprint("u", n)
			near(t, "the first hour of "+id, r.Schedule(id, "ev")[0], kw, 2e-3)
			if kw > 0 {
				interior++
			}
		}
	})
	atLeast(t, "the users who split their load", interior, 20)
}

// firstHourLoadsWhenItIsCheap is the equilibrium by eqs. 29 to 31. The users before p keep to the first hour.
func (g twoHourGame) firstHourLoadsWhenItIsCheap() []float64 {
	loads := make([]float64, len(g.energies))
	share := g.a2 / (g.a1 + g.a2)
	energyBefore := g.e1
	for p, energy := range g.energies {
		shift := (-g.a1*energyBefore - g.b1 + g.b2) / (g.a1 + g.a2) / float64(len(g.energies)-p+1)
		if (1-share)*float64(energy) >= shift {
			for n := p; n < len(loads); n++ {
				loads[n] = shift + share*float64(g.energies[n])
			}
			break
		}
		loads[p] = float64(energy)
		energyBefore += float64(energy)
	}
	return loads
}

func TestHourlyEquilibriumIsThatOfTheorem2b(t *testing.T) {
	var whole, split int
	proptest.Check(t, 40, func(t *rapid.T) {
		g := anyTwoHourGame(t)
		g.b2 = g.b1 + g.a1*(g.e1+float64(rapid.IntRange(1, 60).Draw(t, "margin"))) // so that eq. 25 does not hold
		r := run(t, g.source())
		for n, kw := range g.firstHourLoadsWhenItIsCheap() {
			id := fmt.Sprint("u", n)
			near(t, "the first hour of "+id, r.Schedule(id, "ev")[0], kw, 2e-3)
			if kw < float64(g.energies[n]) {
				split++
			} else {
				whole++
			}
		}
	})
	atLeast(t, "the users who split their load", split, 10)
	atLeast(t, "the users who keep to the first hour", whole, 10)
}

func TestAFlexibleUserPaysNoMoreByTheorem3(t *testing.T) {
	cheaper := 0
	proptest.Check(t, 40, func(t *rapid.T) {
		g := anyTwoHourGame(t)
		g.b2 = min(g.b1, g.b2)
		twin := rapid.IntRange(0, len(g.energies)-1).Draw(t, "twin")
		g.e1 = float64(g.energies[twin])
		r := run(t, g.source())
		bound, flexible := *r.Households[0].Bill, *r.Households[1+twin].Bill
		atMost(t, "the flexible user's bill", flexible, bound+1e-6)
		if flexible < bound-1e-3 {
			cheaper++
		}
	})
	atLeast(t, "the games in which flexibility pays", cheaper, 20)
}

func TestAFlexibleUserMayPayMoreIfTheSecondHourIsDearer(t *testing.T) {
	// Remark 2. By eq. 30 the flexible user puts 9 kWh in the first hour, at 1.19, and 1 kWh in the second, at 1.27.
	g := twoHourGame{a1: 0.01, a2: 0.01, b1: 1, b2: 1.26, e1: 10, energies: []int{10}}
	r := run(t, g.source())
	near(t, "the bound user's bill", *r.Households[0].Bill, 11.9, 1e-4)
	near(t, "the flexible user's bill", *r.Households[1].Bill, 11.98, 1e-4)
}
