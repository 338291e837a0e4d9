package grid_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/flexhood/flexhood/internal/model/grid"
)

// feeder has the size and shape of the IEEE European LV test feeder: a delta-wye transformer, 905 short lines with
// many unloaded spurs, and 55 single-phase homes.
func feeder() (*grid.Network, []grid.Connection, []float64) {
	const lines, homes = 905, 55
	random := rand.New(rand.NewPCG(1, 2))
	turns := 240 / 11000.0
	n := &grid.Network{Source: grid.Source{BaseV: 11000 / math.Sqrt(3), VPU: 1.05}}
	n.Buses = []grid.Bus{
		{Name: "source", BaseV: n.Source.BaseV, Impedance: grid.Transposed(0.5+2i, 1+3i)},
		{
			Name: "busbar", BaseV: 240, Impedance: grid.Transposed(0.001+0.009i, 0.001+0.009i), Transformer: true,
			Ratio: &grid.Ratio{{turns, 0, -turns}, {-turns, turns, 0}, {0, -turns, turns}},
		},
	}
	var ends []int
	for i := range lines {
		parent := len(n.Buses) - 1
		if i%8 == 7 {
			ends = append(ends, parent)
			parent = max(1, parent-random.IntN(40))
		}
		n.Buses = append(n.Buses, grid.Bus{
			Name: fmt.Sprint(i), BaseV: 240, Parent: parent, Impedance: grid.Transposed(5e-4+1e-4i, 15e-4+1e-4i),
		})
	}
	var households []grid.Connection
	var kw []float64
	for h := range homes {
		name := fmt.Sprint("home", h)
		n.Loads = append(n.Loads, grid.Load{Name: name, Bus: ends[2*h], Legs: []grid.Leg{{1 + random.IntN(3), 0}}})
		households = append(households, grid.Connection{Load: name, PowerFactor: 0.95})
		kw = append(kw, 3*random.Float64())
	}
	return n, households, kw
}

// cable is a balanced load behind one impedance, from a stiff source of 230 V.
func cable(ohm complex128) *grid.Network {
	return &grid.Network{
		Balanced: true,
		Source:   grid.Source{BaseV: 230, VPU: 1},
		Buses:    []grid.Bus{{Name: "a", BaseV: 230}, {Name: "b", BaseV: 230, Impedance: grid.Matrix{{ohm}}}},
		Loads:    []grid.Load{{Name: "Home", Bus: 1, Legs: []grid.Leg{{1, 0}}, KW: 9}},
	}
}

func connect(t testing.TB, n *grid.Network, households []grid.Connection, s grid.Settings) *grid.Model {
	t.Helper()
	m, err := n.Connect(households, s)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func solve(t testing.TB, m *grid.Model, kw ...float64) *grid.Flow {
	t.Helper()
	f, err := m.Solve(kw)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if math.IsNaN(got) || math.Abs(got-want) > tolerance {
		t.Errorf("%s is %.10g, want %.10g", what, got, want)
	}
}

func TestOneCableMatchesTheClosedForm(t *testing.T) {
	const r, x = 0.3, 0.1
	m := connect(t, cable(complex(r, x)), []grid.Connection{{}, {Load: "Home", PowerFactor: 0.8}}, grid.Settings{})
	for _, kw := range []float64{-40, 0, 30, 80} {
		p, q := kw*1000/3, 0.75*kw*1000/3
		half := 230*230/2 - r*p - x*q
		squared := half + math.Sqrt(half*half-(r*r+x*x)*(p*p+q*q))
		f := solve(t, m, 1000, kw)
		near(t, "the voltage", f.VPU[0], math.Sqrt(squared)/230, 1e-9)
		near(t, "the loss", f.LossesKW, 3*r*(p*p+q*q)/squared/1000, 1e-6)
	}
	near(t, "the distance", m.DistanceOhm(1), cmplx.Abs(complex(r, x)), 1e-12)
	if want := []grid.Point{{Household: 1, Phase: 1}}; !slices.Equal(m.Points(), want) {
		t.Errorf("the points are %v", m.Points())
	}
}

func TestALoadBeyondTheNoseDoesNotConverge(t *testing.T) {
	m := connect(t, cable(1), []grid.Connection{{Load: "Home"}}, grid.Settings{})
	const noseKW = 3 * 230 * 230 / 4 / 1000.0
	solve(t, m, 0.999*noseKW)
	for _, kw := range []float64{1.001 * noseKW, 4 * noseKW, 1e300, math.Inf(1), math.NaN()} {
		if _, err := m.Solve([]float64{kw}); !errors.Is(err, grid.ErrNoConvergence) {
			t.Errorf("%g kW: %v", kw, err)
		}
	}
}

func TestSettingsOverrideTheFile(t *testing.T) {
	home := []grid.Connection{{Load: "Home"}}
	m := connect(t, cable(1), home, grid.Settings{SourceVPU: 1.05, NominalV: 220})
	near(t, "the voltage", solve(t, m, 0).VPU[0], 1.05*230/220, 1e-12)
	if _, err := cable(1).Connect(home, grid.Settings{NominalV: 400}); err == nil {
		t.Error("a nominal voltage from phase to phase passed")
	}
}

func TestSensitivityMatchesFiniteDifferences(t *testing.T) {
	n, households, kw := feeder()
	n.Loads[3].Legs = []grid.Leg{{1, 2}, {2, 3}, {3, 1}}
	n.Loads[4].Legs = []grid.Leg{{1, 0}, {2, 0}, {3, 0}}
	n.Loads[5].KW = 4
	households[5].Load = ""
	n.Shunts = []grid.Shunt{{Bus: 500, Admittance: grid.Transposed(0.01+0.1i, 0.05i)}}
	kw[7] = -10
	m := connect(t, n, households, grid.Settings{NominalV: 230})
	f := solve(t, m, kw...)
	const step = 1e-2
	for h := range kw {
		up, down := slices.Clone(kw), slices.Clone(kw)
		up[h] += step
		down[h] -= step
		above, below := solve(t, m, up...), solve(t, m, down...)
		for point := 0; point < len(f.VPU); point += 4 {
			want := (above.VPU[point] - below.VPU[point]) / (2 * step)
			near(t, fmt.Sprintf("d v[%d] / d kw[%d]", point, h), m.Sensitivity(f, point)[h], want, 1e-8)
		}
	}
}

func TestReductionIsExact(t *testing.T) {
	n, households, kw := feeder()
	m := connect(t, n, households, grid.Settings{})
	f := solve(t, m, kw...)
	lowest, highest := m.BusVPU(f)

	// A shunt of nothing keeps its bus in the circuit.
	whole, _, _ := feeder()
	for bus := range whole.Buses {
		whole.Shunts = append(whole.Shunts, grid.Shunt{Bus: bus})
		whole.Loads = append(whole.Loads, grid.Load{Name: fmt.Sprint(bus), Bus: bus, Legs: []grid.Leg{{1, 2}, {2, 3}}})
		households = append(households, grid.Connection{Load: fmt.Sprint(bus)})
		kw = append(kw, 0)
	}
	want := solve(t, connect(t, whole, households, grid.Settings{}), kw...)
	near(t, "the loss", f.LossesKW, want.LossesKW, 1e-7)
	for point, v := range f.VPU {
		near(t, "a household's voltage", v, want.VPU[point], 1e-9)
	}
	for bus := range n.Buses {
		phases := want.VPU[len(f.VPU)+3*bus:][:3]
		near(t, "a bus's lowest voltage", lowest[bus], slices.Min(phases), 1e-9)
		near(t, "a bus's highest voltage", highest[bus], slices.Max(phases), 1e-9)
	}
}

func TestANetworkSurvivesJSON(t *testing.T) {
	n, _, _ := feeder()
	n.Buses[9].Impedance = grid.Matrix{{1, 2, 4i}, {2, 3, 5}, {4i, 5, 6}}
	n.Buses[9].XY = &[2]float64{1, 2}
	for _, want := range []*grid.Network{n, cable(1 + 2i)} {
		data, err := json.Marshal(want)
		if err != nil {
			t.Fatal(err)
		}
		var got grid.Network
		if err := json.Unmarshal(data, &got); err != nil || !reflect.DeepEqual(&got, want) {
			t.Errorf("the network changed: %v", err)
		}
	}
}

func TestDecodingRefusesABrokenNetwork(t *testing.T) {
	for want, damage := range map[string]func(*grid.Network){
		"0 buses":          func(n *grid.Network) { n.Buses = nil },
		"after its parent": func(n *grid.Network) { n.Buses[1].Parent = 1 },
		"base voltage":     func(n *grid.Network) { n.Buses[1].BaseV = 0 },
		"source":           func(n *grid.Network) { n.Source.VPU = 0 },
		"no bus":           func(n *grid.Network) { n.Loads[0].Bus = 2 },
		"no phase 1":       func(n *grid.Network) { n.Buses[1].Dead[0] = true },
		"not balanced":     func(n *grid.Network) { n.Loads[0].Legs[0][0] = 7 },
		"two loads":        func(n *grid.Network) { n.Loads = append(n.Loads, n.Loads[0]) },
		"shunt 0":          func(n *grid.Network) { n.Shunts = []grid.Shunt{{Bus: -1}} },
	} {
		n := cable(1)
		damage(n)
		data, _ := json.Marshal(n)
		if err := json.Unmarshal(data, new(grid.Network)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestLayoutFallsBackOnATree(t *testing.T) {
	n := cable(1)
	n.Buses = append(n.Buses, grid.Bus{Name: "c", BaseV: 230})
	households := []grid.Connection{{}, {Load: "Home"}}
	want := grid.Layout{
		Buses:      []grid.PlacedBus{{Name: "a", Y: 0.5, Parent: -1}, {Name: "b", X: 1}, {Name: "c", X: 1, Y: 1}},
		Households: []int{-1, 1},
	}
	if got := connect(t, n, households, grid.Settings{}).Layout(); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}
	n.Buses[1].XY, n.Buses[2].XY = &[2]float64{5, 6}, &[2]float64{7, 8}
	got := connect(t, n, households, grid.Settings{}).Layout()
	if !got.FromFile || got.Buses[0].X != 5 || got.Buses[2].Y != 8 {
		t.Errorf("got %+v", got)
	}
}

func BenchmarkSolve(b *testing.B) {
	n, households, kw := feeder()
	m := connect(b, n, households, grid.Settings{})
	for b.Loop() {
		solve(b, m, kw...)
	}
}

func BenchmarkSensitivity(b *testing.B) {
	n, households, kw := feeder()
	m := connect(b, n, households, grid.Settings{})
	f := solve(b, m, kw...)
	for b.Loop() {
		m.Sensitivity(f, len(f.VPU)-1)
	}
}
