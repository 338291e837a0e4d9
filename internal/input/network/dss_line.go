package network

import (
	"errors"
	"fmt"
	"math"

	"github.com/flexhood/flexhood/internal/model/grid"
)

const (
	lineProperties = `bus1 bus2 linecode length phases r1 x1 r0 x0 c1 c0 rmatrix xmatrix cmatrix switch rg xg rho
		geometry units spacing wires earthmodel cncables tscables b1 b0 seasons ratings linetype`
	lineCodeProperties = `nphases r1 x1 r0 x0 c1 c0 units rmatrix xmatrix cmatrix basefreq normamps emergamps faultrate
		pctperm repair kron rg xg rho neutral b1 b0 seasons ratings linetype like`
)

// conductors are the values of a line for one unit of length: ohms, and nF.
type conductors struct {
	phases                 int
	r1, x1, r0, x0, c1, c0 float64
	// b1 and b0 are in µS, and replace c1 and c0.
	b1, b0 float64
	// byMatrix says that r, x and c count, and not the sequence values.
	byMatrix bool
	r, x, c  conductorMatrix
	// unit is that length in metres, or 0 if it is whatever the line's length is given in.
	unit float64
}

// OpenDSS's defaults, and what switch=yes stands for.
var (
	defaultConductors = conductors{phases: 3, r1: 0.058, x1: 0.1206, r0: 0.1784, x0: 0.4047, c1: 3.4, c0: 1.6}
	switchConductors  = conductors{r1: 1, x1: 1, r0: 1, x0: 1, c1: 1.1, c0: 1}
)

const switchLength = 0.001

// setImpedance takes a sequence value or a matrix, and reports whether the property is one.
func (c *conductors) setImpedance(property string, v value) (taken bool, err error) {
	if m := map[string]*conductorMatrix{"rmatrix": &c.r, "xmatrix": &c.x, "cmatrix": &c.c}[property]; m != nil {
		c.expand()
		c.byMatrix = true
		*m, err = v.matrix(c.phases)
		return true, err
	}
	sequence := map[string]*float64{
		"r1": &c.r1, "x1": &c.x1, "r0": &c.r0, "x0": &c.x0, "c1": &c.c1, "c0": &c.c0, "b1": &c.b1, "b0": &c.b0,
	}[property]
	if sequence == nil {
		return false, nil
	}
	switch property {
	case "c1", "b1":
		c.c1, c.b1 = 0, 0
	case "c0", "b0":
		c.c0, c.b0 = 0, 0
	}
	c.byMatrix = false
	*sequence, err = v.number()
	return true, err
}

// expand fills the matrices from the sequence values, unless they were given.
func (c *conductors) expand() {
	if !c.byMatrix {
		c.r, c.x, c.c = transposed(c.r1, c.r0), transposed(c.x1, c.x0), transposed(c.c1, c.c0)
	}
}

func (c *conductors) hasNegativeResistance() bool {
	if !c.byMatrix {
		return c.r1 < 0 || c.r0 < 0
	}
	for i := range c.phases {
		if c.r[i][i] < 0 {
			return true
		}
	}
	return false
}

func transposed(positive, zero float64) conductorMatrix {
	var m conductorMatrix
	for i := range m {
		for j := range m {
			m[i][j] = (zero - positive) / grid.Phases
		}
		m[i][i] = (zero + 2*positive) / grid.Phases
	}
	return m
}

type lineCode struct {
	conductors
	// neutral is the conductor that Kron removes, from 1, or 0 for the last.
	neutral int
}

func (c *lineCode) clone() element { return new(*c) }

func (c *lineCode) settle() {}

func (c *lineCode) set(property string, v value) (err error) {
	switch property {
	case "nphases":
		c.phases, err = v.count(maxConductors)
	case "units":
		c.unit, err = v.metres()
	case "neutral":
		if v != "0" {
			c.neutral, err = v.count(maxConductors)
		}
	case "kron":
		var reduce bool
		reduce, err = v.yes()
		if reduce {
			return c.kron()
		}
	default:
		_, err = c.setImpedance(property, v)
	}
	return err
}

// kron removes a neutral that is grounded at both ends: Zᵢⱼ − Zᵢₙ·Zₙⱼ/Zₙₙ.
func (c *lineCode) kron() error {
	n := c.phases - 1
	if c.neutral != 0 {
		n = c.neutral - 1
	}
	whole := c.conductors
	z := func(i, j int) complex128 { return complex(whole.r[i][j], whole.x[i][j]) }
	if !c.byMatrix || c.phases == 1 || n >= c.phases || z(n, n) == 0 {
		return errors.New("it needs matrices with a neutral before it")
	}
	var kept []int
	for i := range c.phases {
		if i != n {
			kept = append(kept, i)
		}
	}
	for row, i := range kept {
		for column, j := range kept {
			reduced := z(i, j) - z(i, n)*z(n, j)/z(n, n)
			c.r[row][column], c.x[row][column], c.c[row][column] = real(reduced), imag(reduced), whole.c[i][j]
		}
	}
	c.phases, c.neutral = len(kept), 0
	return nil
}

type line struct {
	conductors
	ends   [2]terminal
	length float64
	// lengthUnit is in metres, or 0.
	lengthUnit float64
	coded      bool
}

func (l *line) clone() element { return new(*l) }

func (l *line) settle() {}

func (l *line) terminals() []*terminal { return []*terminal{&l.ends[0], &l.ends[1]} }

func (l *line) useCode(code *lineCode) { l.conductors, l.coded = code.conductors, true }

func (l *line) set(property string, v value) (err error) {
	switch property {
	case "bus1":
		l.ends[0], err = v.terminal()
	case "bus2":
		l.ends[1], err = v.terminal()
	case "length":
		l.length, err = v.number()
	case "phases":
		return l.setPhases(v)
	case "units":
		l.lengthUnit, err = v.metres()
		if !l.coded && l.unit == 0 {
			l.unit = l.lengthUnit
		}
	case "switch":
		var isSwitch bool
		isSwitch, err = v.yes()
		if isSwitch {
			phases := l.phases
			*l = line{conductors: switchConductors, ends: l.ends, length: switchLength}
			l.phases = phases
		}
	case "geometry", "spacing", "wires", "cncables", "tscables":
		return fmt.Errorf("it %w; give a line code, or the impedances", errNotModelled)
	default:
		var taken bool
		taken, err = l.setImpedance(property, v)
		if taken { // a line's own values are per unit of its length
			l.coded, l.unit, l.lengthUnit = false, 0, 0
		}
	}
	return err
}

func (l *line) setPhases(v value) error {
	phases, err := v.count(grid.Phases)
	if err == nil && l.byMatrix && phases != l.phases {
		return fmt.Errorf("%d does not fit its matrices of %d", phases, l.phases)
	}
	l.phases = phases
	return err
}

func (l *line) addTo(a *assembly, o *object, buses []int) error {
	switch {
	case l.phases > grid.Phases:
		return fmt.Errorf("a neutral conductor %w; reduce it with kron=yes in the line code", errNotModelled)
	case !l.ends[0].distinctPhases(l.phases) || !l.ends[1].distinctPhases(l.phases):
		return fmt.Errorf("its %d conductors are not each on a phase of their own", l.phases)
	case l.length < 0:
		return errors.New("its length is negative")
	case l.hasNegativeResistance():
		return errors.New("its resistance is negative")
	}
	c := l.conductors
	omega := 2 * math.Pi * a.hz
	c.c1 += c.b1 * micro / omega / nano
	c.c0 += c.b0 * micro / omega / nano
	if c.phases == 1 { // OpenDSS then ignores the zero sequence
		c.r0, c.x0, c.c0 = c.r1, c.x1, c.c1
	}
	c.expand()
	length := l.length
	if c.unit != 0 && l.lengthUnit != 0 {
		length *= l.lengthUnit / c.unit
	}
	a.branches = append(a.branches, branch{o.origin(), [2]int(buses), func(end int) (feed, error) {
		return c.pi(l.ends[end], l.ends[1-end], length, omega), nil
	}})
	return nil
}

// pi is the line with half of its capacitance at each end.
func (c *conductors) pi(above, below terminal, length, omega float64) feed {
	var f feed
	for i := range c.phases {
		fromI, toI := above.node(i, c.phases)-1, below.node(i, c.phases)-1
		f.ratio[toI][fromI] = 1
		for j := range c.phases {
			fromJ, toJ := above.node(j, c.phases)-1, below.node(j, c.phases)-1
			f.impedance[toI][toJ] = complex(c.r[i][j]*length, c.x[i][j]*length)
			half := complex(0, omega*c.c[i][j]*nano*length/2)
			f.shuntAbove[fromI][fromJ], f.shuntBelow[toI][toJ] = half, half
		}
	}
	return f
}
