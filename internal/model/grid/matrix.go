package grid

import (
	"encoding/json"
	"errors"
	"math/cmplx"
)

// Phases is the number of phases of a bus. They are numbered from 1, as in OpenDSS, and 0 is the neutral.
const Phases = 3

// phasors are the voltages or currents of a bus, by phase.
type phasors [Phases]complex128

// Matrix is a symmetric impedance in ohms or admittance in siemens, between phases. The neutral is part of it.
type Matrix [Phases][Phases]complex128

// Ratio takes the voltages above a branch to those below it at no load. Its transpose takes the currents back up.
type Ratio [Phases][Phases]float64

// Transposed is the matrix of three phases that are alike, from its positive- and zero-sequence values.
func Transposed(positive, zero complex128) Matrix {
	return uniform((zero+2*positive)/Phases, (zero-positive)/Phases)
}

func uniform(self, mutual complex128) Matrix {
	return Matrix{{self, mutual, mutual}, {mutual, self, mutual}, {mutual, mutual, self}}
}

// Plus is the sum of two matrices.
func (m Matrix) Plus(other Matrix) Matrix {
	for i := range Phases {
		for j := range Phases {
			m[i][j] += other[i][j]
		}
	}
	return m
}

// Times is the matrix scaled by a factor.
func (m Matrix) Times(factor complex128) Matrix {
	for i := range Phases {
		for j := range Phases {
			m[i][j] *= factor
		}
	}
	return m
}

// Through is A·m·Aᵀ: an impedance as it is seen from below the ratio A.
func (m Matrix) Through(a *Ratio) Matrix {
	var seen Matrix
	for i := range Phases {
		for j := range i + 1 {
			for k := range Phases {
				for l := range Phases {
					seen[i][j] += complex(a[i][k]*a[j][l], 0) * m[k][l]
				}
			}
			seen[j][i] = seen[i][j]
		}
	}
	return seen
}

func (m *Matrix) row(i int, x *phasors) complex128 {
	return m[i][0]*x[0] + m[i][1]*x[1] + m[i][2]*x[2]
}

// dissipated is Re(xᴴ·m·x): the watts that currents lose in an impedance, or voltages in an admittance.
func (m *Matrix) dissipated(x *phasors) float64 {
	watts := 0.0
	for i := range Phases {
		watts += real(cmplx.Conj(x[i]) * m.row(i, x))
	}
	return watts
}

func (m *Matrix) valid() bool {
	for i := range Phases {
		for j := range Phases {
			if m[i][j] != m[j][i] || !inRange(real(m[i][j])) || !inRange(imag(m[i][j])) {
				return false
			}
		}
	}
	return true
}

func (a *Ratio) down(v *phasors) phasors {
	var below phasors
	for i := range Phases {
		for j := range Phases {
			below[i] += scaled(v[j], a[i][j])
		}
	}
	return below
}

func (a *Ratio) up(current *phasors) phasors {
	var above phasors
	for i := range Phases {
		for j := range Phases {
			above[j] += scaled(current[i], a[i][j])
		}
	}
	return above
}

func scaled(z complex128, factor float64) complex128 {
	return complex(real(z)*factor, imag(z)*factor)
}

func squared(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

// triangle is the number of entries on and below the diagonal.
const triangle = Phases * (Phases + 1) / 2

// MarshalJSON writes pairs of real and imaginary parts, as few as will do: one for the first phase alone, two for
// the self and mutual values of phases that are alike, or the six of the lower triangle.
func (m Matrix) MarshalJSON() ([]byte, error) {
	entries := []complex128{m[0][0], m[1][0], m[1][1], m[2][0], m[2][1], m[2][2]}
	switch m {
	case Matrix{{m[0][0]}}:
		entries = entries[:1]
	case uniform(m[0][0], m[1][0]):
		entries = entries[:2]
	}
	pairs := make([][2]float64, len(entries))
	for i, z := range entries {
		pairs[i] = [2]float64{real(z), imag(z)}
	}
	return json.Marshal(pairs)
}

// UnmarshalJSON reads what MarshalJSON writes.
func (m *Matrix) UnmarshalJSON(data []byte) error {
	var pairs [][2]float64
	if err := json.Unmarshal(data, &pairs); err != nil {
		return err
	}
	at := func(i int) complex128 { return complex(pairs[i][0], pairs[i][1]) }
	switch len(pairs) {
	case 1:
		*m = Matrix{{at(0)}}
	case 2:
		*m = uniform(at(0), at(1))
	case triangle:
		*m = Matrix{{at(0), at(1), at(3)}, {at(1), at(2), at(4)}, {at(3), at(4), at(triangle - 1)}}
	default:
		return errors.New("a matrix of the network has neither 1, 2 nor 6 entries")
	}
	return nil
}
