package grid

import "math/cmplx"

// sensitivityTolerance is the relative error at which the adjoint has converged.
const sensitivityTolerance = 1e-8

// Sensitivity is d VPU[point] / d kW for each household, at the given flow. It costs about as much as one flow.
//
// The flow is V = V₀ − Z·I(V, P), and the voltage at the point moves by Re(cᵀ·dV). Z is symmetric, so the adjoint
//
//	λ = −Z·(c + Y·λ − S/U²·conj λ)
//
// is solved by the same sweeps, with the source shorted. A leg's power then counts Re(λ·conj(dS/U)).
func (m *Model) Sensitivity(f *Flow, point int) []float64 {
	p := m.points[point]
	bus := m.busOf(p.Household)
	node := m.nodeOf[bus]
	v := f.voltage[node][p.Phase-1]
	c := scaled(cmplx.Conj(v), 1/(cmplx.Abs(v)*m.baseV(bus)))

	perVolt := make([]complex128, len(m.legs))
	for i := range m.legs {
		u := m.legs[i].across(f.voltage)
		perVolt[i] = scaled(cmplx.Conj(u), 1/squared(u))
	}
	adjoint, current := make([]phasors, len(m.circuit)), make([]phasors, len(m.circuit))
	size := 0.0
	for range maxSweeps {
		m.drawShunts(adjoint, current)
		current[node][p.Phase-1] += c
		for i := range m.legs {
			l := &m.legs[i]
			l.draw(current, -f.va[i]*perVolt[i]*perVolt[i]*cmplx.Conj(l.across(adjoint)))
		}
		change := m.circuit.sweep(phasors{}, current, adjoint)
		size = max(size, change)
		if change <= size*sensitivityTolerance*sensitivityTolerance {
			break
		}
	}

	slopes := make([]float64, len(m.loadOf))
	for i := range m.legs {
		if l := &m.legs[i]; l.household != nowhere {
			slopes[l.household] += real(l.across(adjoint) * cmplx.Conj(l.va*perVolt[i]))
		}
	}
	return slopes
}
