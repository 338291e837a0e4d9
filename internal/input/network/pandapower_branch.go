package network

import (
	"math"
	"math/cmplx"

	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/model/grid"
)

// branchEnd is a line ("l") or a transformer ("t") at one of its buses, by pandapower's indices.
type branchEnd struct{ kind, element, bus string }

func (n *net) readBranchSwitch(r *row) {
	switch kind := r.text("et"); kind {
	case "l", "t":
		if !r.flagOr("closed", true) {
			n.open[branchEnd{kind, r.text("element"), r.text("bus")}] = true
		}
	case "b", "t3":
	default:
		r.fail("et: %s is none of b, l, t and t3", text.Quote(kind))
	}
}

func (n *net) readBusSwitch(r *row) {
	if r.text("et") != "b" || !r.flagOr("closed", true) {
		return
	}
	from, fromOnline := n.busAt(r, "bus")
	to, toOnline := n.busAt(r, "element")
	if fromOnline && toOnline {
		x := r.numberOr("z_ohm", 0) / math.Hypot(1, n.options.SwitchRX)
		n.addPi(r, [2]int{from, to}, complex(x*n.options.SwitchRX, x), 0)
	}
}

// endsOf gives a branch's buses. An end that is open, or at a bus out of service, gets a bus of its own.
func (n *net) endsOf(r *row, kind string, columns ...string) (ends [2]int, online bool) {
	online = true
	for i, column := range columns {
		bus, busOnline := n.busAt(r, column)
		if r.fault == nil && (!busOnline || n.open[branchEnd{kind, r.index, r.text(column)}]) {
			bus = n.openEnd(bus)
		}
		ends[i], online = bus, online && busOnline
	}
	return ends, online
}

func (r *row) parallel() float64 {
	if r.text("parallel") == "" {
		return 1
	}
	return r.positive("parallel")
}

func (n *net) readLine(r *row) {
	if !r.inService() {
		return
	}
	ends, _ := n.endsOf(r, "l", "from_bus", "to_bus")
	km, parallel := r.number("length_km"), r.parallel()
	if km < 0 || r.number("r_ohm_per_km") < 0 {
		r.fail("its length or its resistance is negative")
	}
	ohm := complex(r.number("r_ohm_per_km"), r.number("x_ohm_per_km")) * complex(km/parallel, 0)
	perKM := complex(r.numberOr("g_us_per_km", 0)*micro, 2*math.Pi*n.hz*r.numberOr("c_nf_per_km", 0)*nano)
	if r.fault == nil {
		n.addPi(r, ends, ohm, perKM*complex(km*parallel, 0))
	}
}

// addPi adds an impedance with half of an admittance at each end.
func (n *net) addPi(r *row, ends [2]int, ohm, siemens complex128) {
	if n.buses[ends[0]].BaseV != n.buses[ends[1]].BaseV {
		r.fail("its buses differ in vn_kv")
	}
	n.branches = append(n.branches, branch{r.origin(), ends, func(int) (feed, error) {
		half, ratio := grid.Matrix{{siemens / 2}}, straight([grid.Phases]bool{})
		return feed{ratio: ratio, impedance: grid.Matrix{{ohm}}, shuntAbove: half, shuntBelow: half}, nil
	}})
}

// readTransformer leaves out the phase shift, which changes no magnitude in a balanced radial network.
func (n *net) readTransformer(r *row) {
	if !r.inService() {
		return
	}
	ends, online := n.endsOf(r, "t", "hv_bus", "lv_bus")
	if !online {
		return
	}
	kv := map[string]float64{"hv": r.positive("vn_hv_kv"), "lv": r.positive("vn_lv_kv")}
	for _, changer := range []string{"tap", "tap2"} {
		kv[r.text(changer+"_side")] *= tapFactor(r, changer)
	}
	ohm, high, low := n.transformerPi(r, kv["lv"])
	turns := kv["lv"] / kv["hv"]
	squared := complex(turns*turns, 0)
	n.branches = append(n.branches, branch{r.origin(), ends, func(end int) (feed, error) {
		f := feed{transformer: true, impedance: grid.Matrix{{ohm}}}
		f.shuntAbove, f.shuntBelow = grid.Matrix{{high * squared}}, grid.Matrix{{low}}
		ratio := turns
		if end == 1 {
			ratio, f.impedance = 1/turns, grid.Matrix{{ohm / squared}}
			f.shuntAbove, f.shuntBelow = f.shuntBelow, f.shuntAbove
		}
		f.ratio = grid.Ratio{{ratio, 0, 0}, {0, ratio, 0}, {0, 0, ratio}}
		return f, nil
	}})
}

// tapFactor is what a tap changer multiplies its side's rated voltage by.
func tapFactor(r *row, changer string) float64 {
	for _, column := range []string{"tap_dependency_table", "tap_dependent_impedance"} {
		if r.flagOr(column, false) {
			r.fail("%s %w", column, errNotModelled)
		}
	}
	// Version 3 has a type, without which a tap does nothing. Version 2 has a flag for ideal phase shifters.
	kind := r.text(changer + "_changer_type")
	switch {
	case r.flagOr(changer+"_phase_shifter", false), kind == "Ideal", kind == "" && r.has(changer+"_changer_type"):
		return 1
	case kind != "" && kind != "Ratio" && kind != "Symmetrical":
		r.fail("%s_changer_type: %s %w", changer, text.Quote(kind), errNotModelled)
	}
	if r.text(changer+"_pos") == "" || r.text(changer+"_neutral") == "" {
		return 1
	}
	steps := r.number(changer+"_pos") - r.number(changer+"_neutral")
	const radiansPerDegree = math.Pi / 180
	angle := r.numberOr(changer+"_step_degree", 0) * radiansPerDegree
	return cmplx.Abs(1 + cmplx.Rect(steps*r.numberOr(changer+"_step_percent", 0)*percent, angle))
}

// transformerPi gives the π that is equal to pandapower's T, as seen from the low side: its impedance, and its
// admittances at the high and the low end.
func (n *net) transformerPi(r *row, lowKV float64) (ohm, high, low complex128) {
	mva, vk, vkr := r.positive("sn_mva"), r.positive("vk_percent"), r.number("vkr_percent")
	if math.Abs(vkr) > vk {
		r.fail("vkr_percent is above vk_percent")
	}
	baseOhm := lowKV * lowKV / mva / r.parallel()
	leakage := complex(vkr*percent*baseOhm, math.Sqrt(vk*vk-vkr*vkr)*percent*baseOhm)
	g, y := r.numberOr("pfe_kw", 0)/kilo/mva, r.numberOr("i0_percent", 0)*percent
	iron := complex(g/baseOhm, -math.Sqrt(max(0, y*y-g*g))/baseOhm)
	if n.options.TrafoModel == "pi" {
		return leakage, iron / 2, iron / 2
	}
	highArm := complex(
		real(leakage)*r.numberOr("leakage_resistance_ratio_hv", 0.5),
		imag(leakage)*r.numberOr("leakage_reactance_ratio_hv", 0.5))
	lowArm := leakage - highArm
	ohm = leakage + highArm*lowArm*iron
	return ohm, lowArm * iron / ohm, highArm * iron / ohm
}
