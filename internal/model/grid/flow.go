package grid

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
)

const (
	// tolerancePU is the change of voltage in a sweep at which a flow has converged.
	tolerancePU = 1e-10
	// maxSweeps is reached only within about 0.1% of the most that a network can carry. A usual flow takes ten.
	maxSweeps = 500
)

// ErrNoConvergence says that a power flow found no solution.
var ErrNoConvergence = errors.New("the power flow does not converge")

// Flow is the state of the network in one slot.
type Flow struct {
	// VPU is the voltage to neutral at each of the model's points.
	VPU []float64
	// LossesKW are those of lines and transformers, iron included, and not of the source's impedance.
	LossesKW float64

	// voltage is by node, and va by leg.
	voltage []phasors
	va      []complex128
}

// Solve runs the power flow for the net kW of each household. The result depends on nothing else.
func (m *Model) Solve(kw []float64) (*Flow, error) {
	if len(kw) != len(m.loadOf) {
		return nil, fmt.Errorf("the power flow got %d loads for %d households", len(kw), len(m.loadOf))
	}
	f := &Flow{voltage: slices.Clone(m.noLoad), va: make([]complex128, len(m.legs))}
	for i, l := range m.legs {
		f.va[i] = l.va
		if l.household != nowhere {
			f.va[i] = scaled(l.va, kw[l.household])
		}
	}
	current := make([]phasors, len(m.circuit))
	for range maxSweeps {
		m.draw(f, current)
		change := m.circuit.sweep(m.source, current, f.voltage)
		if change <= tolerancePU*tolerancePU {
			m.measure(f, current)
			return f, nil
		}
		if math.IsNaN(change) {
			break
		}
	}
	return nil, fmt.Errorf("%w: the network cannot carry its net load of %.4g kW", ErrNoConvergence, m.totalKW(f))
}

// draw sets the current that each node draws at the flow's voltages: conj(S/U) on a leg, and Y·V in a shunt.
func (m *Model) draw(f *Flow, current []phasors) {
	m.drawShunts(f.voltage, current)
	for i := range m.legs {
		l := &m.legs[i]
		u := l.across(f.voltage)
		l.draw(current, scaled(cmplx.Conj(f.va[i])*u, 1/squared(u)))
	}
}

func (m *Model) drawShunts(voltage, current []phasors) {
	clear(current)
	for i := range m.network.Shunts {
		shunt := &m.network.Shunts[i]
		node := m.nodeOf[shunt.Bus]
		for p := range Phases {
			current[node][p] += shunt.Admittance.row(p, &voltage[node])
		}
	}
}

func (l *leg) across(voltage []phasors) complex128 {
	var u complex128
	if l.ends[0] != 0 {
		u = voltage[l.node][l.ends[0]-1]
	}
	if l.ends[1] != 0 {
		u -= voltage[l.node][l.ends[1]-1]
	}
	return u
}

func (l *leg) draw(current []phasors, amperes complex128) {
	if l.ends[0] != 0 {
		current[l.node][l.ends[0]-1] += amperes
	}
	if l.ends[1] != 0 {
		current[l.node][l.ends[1]-1] -= amperes
	}
}

// measure fills in the flow's results, from its voltages and the currents of the branches.
func (m *Model) measure(f *Flow, current []phasors) {
	f.VPU = make([]float64, len(m.points))
	for i, p := range m.points {
		bus := m.busOf(p.Household)
		f.VPU[i] = math.Sqrt(squared(f.voltage[m.nodeOf[bus]][p.Phase-1])) / m.baseV(bus)
	}
	watts := 0.0
	for i := 1; i < len(m.circuit); i++ {
		watts += m.circuit[i].impedance.dissipated(&current[i])
	}
	for i := range m.network.Shunts {
		if shunt := &m.network.Shunts[i]; shunt.OfBranch {
			watts += shunt.Admittance.dissipated(&f.voltage[m.nodeOf[shunt.Bus]])
		}
	}
	f.LossesKW = watts * m.copies() / wattsPerKW
}

func (m *Model) totalKW(f *Flow) float64 {
	watts := 0.0
	for _, va := range f.va {
		watts += real(va)
	}
	return watts * m.copies() / wattsPerKW
}

// BusVPU gives the lowest and the highest phase voltage of every bus, in the order of the network and its Layout.
func (m *Model) BusVPU(f *Flow) (lowest, highest []float64) {
	drawn := make([]phasors, len(m.circuit))
	m.draw(f, drawn)
	buses := m.network.Buses
	current, voltage := make([]phasors, len(buses)), make([]phasors, len(buses))
	for i, node := range m.circuit {
		current[node.bus] = drawn[i]
	}
	m.network.whole().sweep(m.source, current, voltage)
	lowest, highest = make([]float64, len(buses)), make([]float64, len(buses))
	for i, b := range buses {
		lowest[i] = math.MaxFloat64
		for p, dead := range b.Dead {
			if dead || m.network.Balanced && p > 0 {
				continue
			}
			pu := cmplx.Abs(voltage[i][p]) / m.baseV(i)
			lowest[i], highest[i] = min(lowest[i], pu), max(highest[i], pu)
		}
	}
	return lowest, highest
}
