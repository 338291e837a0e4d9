package device

import (
	"slices"

	"github.com/flexhood/flexhood/internal/solve/netflow"
)

// Wiring says where a device goes in its household's network of flows, and what its plan costs there.
type Wiring struct {
	Network *netflow.Network
	// Buses are the nodes from which it draws, one for each slot.
	Buses      []netflow.Node
	WearWeight float64
	// Relaxed lets an on/off load or a charger with steps take any power in its range. No valid plan is read then.
	Relaxed bool
	// Near, if not nil, is a plan from which each kW of distance costs DistancePrice.
	Near          []float64
	DistancePrice float64
}

// Flows is a device inside a network.
type Flows struct {
	// Choices are its runs that can only be shifted whole. They are not in the network.
	Choices []Choice
	// Read writes the plan of the network's solution, without those runs, to a kw that is all 0. It is false if
	// rounding has spoilt the plan, as gains of wildly different sizes can.
	Read func(kw []float64) bool
}

// Choice is a run that starts in one of several slots, the first of which is From.
type Choice struct {
	ProfileKW []float64
	From      int
	// Costs has the price of the distance for each start.
	Costs []float64
}

// WaitIn is the slots by which a plan delays the run.
func (c Choice) WaitIn(kw []float64) int {
	for wait := range c.Costs {
		if slices.Equal(kw[c.From+wait:][:len(c.ProfileKW)], c.ProfileKW) {
			return wait
		}
	}
	return 0
}

// flowing is a Problem that can be part of a network. Discomfort has neither a cap nor a price there.
type flowing interface {
	// flows is false if the device's keys rule that out.
	flows(w Wiring) (Flows, bool)
}

// AddFlows adds a device to a network, if it can be written as flows and choices. A store may charge and discharge at
// once there. The plan that is read is valid even then, but may cost more than the network's bound.
func AddFlows(d Problem, w Wiring) (Flows, bool) {
	if d, ok := d.(flowing); ok {
		return d.flows(w)
	}
	return Flows{}, false
}

func (d *batteryProblem) flows(w Wiring) (Flows, bool) { return d.chain.flows(w, d.terminal), true }

func (d *bufferProblem) flows(w Wiring) (Flows, bool) { return d.chain.flows(w, d.terminal), true }

func (d *thermalProblem) flows(w Wiring) (Flows, bool) {
	if d.Control == OnOff && !w.Relaxed || d.Soft {
		return Flows{}, false
	}
	return d.chain.flows(w, terminal{}), true
}

func (d *deferrableProblem) flows(w Wiring) (Flows, bool) {
	if !d.Traits().Convex && !w.Relaxed {
		return Flows{}, false
	}
	return d.chain.flows(w, terminal{}), true
}

func (d *pvProblem) flows(w Wiring) (Flows, bool) {
	first := make([]netflow.ArcID, d.slots+1)
	for t, bus := range w.Buses {
		lo, hi := d.Range(t)
		first[t] = w.Network.NextArc()
		w.addPower(t, netflow.Arc{From: bus, To: netflow.Ground, Gain: 1, Lo: lo, Hi: hi})
		w.addDistanceOfZero(t)
	}
	first[d.slots] = w.Network.NextArc()
	read := func(kw []float64) bool {
		for t := range kw {
			for a := first[t]; a < first[t+1]; a++ {
				kw[t] += w.Network.Flow(a)
			}
			lo, hi := d.Range(t)
			kw[t] = snapPower(kw[t], lo, hi, w.Near, t)
		}
		return true
	}
	return Flows{Read: read}, true
}

func (d *applianceProblem) flows(w Wiring) (Flows, bool) {
	choice := Choice{ProfileKW: d.ProfileKW, From: d.From, Costs: make([]float64, d.longestWait()+1)}
	if w.Near != nil {
		kw := make([]float64, d.slots)
		for wait := range choice.Costs {
			choice.Costs[wait] = w.DistancePrice * Distance(w.Near, d.run(kw, wait))
		}
	}
	return Flows{Choices: []Choice{choice}, Read: func([]float64) bool { return true }}, true
}

func (d *repeatedProblem) flows(w Wiring) (Flows, bool) {
	var all Flows
	var reads []func([]float64) bool
	for _, p := range d.parts {
		within := w
		within.Buses, within.Near = w.Buses[p.window.From:p.window.Until], p.of(w.Near)
		own, ok := AddFlows(p.Problem, within)
		if !ok {
			return Flows{}, false
		}
		for _, choice := range own.Choices {
			choice.From += p.window.From
			all.Choices = append(all.Choices, choice)
		}
		reads = append(reads, own.Read)
	}
	all.Read = func(kw []float64) bool {
		for i, p := range d.parts {
			if !reads[i](p.of(kw)) {
				return false
			}
		}
		return true
	}
	return all, true
}

// addPower adds an arc whose flow is power in slot t, and does not change sign. It is split where it passes Near.
func (w Wiring) addPower(t int, a netflow.Arc) {
	if a.Lo == 0 && a.Hi == 0 {
		return
	}
	if w.Near == nil {
		w.Network.AddArc(a)
		return
	}
	below, above, near := a, a, w.Near[t]
	below.Cost -= w.DistancePrice
	above.Cost += w.DistancePrice
	switch {
	case near >= a.Hi || near > 0 && a.Lo == a.Hi:
		w.Network.AddArc(below)
		return
	case near <= a.Lo && a.Lo <= 0:
		w.Network.AddArc(above)
		return
	case a.Hi > 0:
		below.Hi = max(a.Lo, near)
		above.Lo, above.Hi = 0, a.Hi-below.Hi
	default:
		above.Lo = near
		below.Lo, below.Hi = a.Lo-near, 0
	}
	w.Network.AddArc(below)
	w.Network.AddArc(above)
}

// addDistanceOfZero adds the distance from which the arcs of slot t count.
func (w Wiring) addDistanceOfZero(t int) {
	if w.Near != nil {
		w.Network.Offset += w.DistancePrice * max(w.Near[t], -w.Near[t])
	}
}

// flows adds a chain with continuous power. It has a node for each state whose bounds can bind, and an arc that carries
// that state on. A slot feeds the next such node, with what is left of its inflow by then.
func (c *chain) flows(w Wiring, end terminal) Flows {
	network, slots := w.Network, len(c.drift)
	least, most := c.reachable()
	first, last := make([]netflow.ArcID, slots), make([]netflow.ArcID, slots)
	// left is the share of the state after each slot that reaches its node.
	left := make([]float64, slots)
	node, share := netflow.Ground, 1.0
	for t := slots - 1; t >= 0; t-- {
		if c.lo[t] > least[t] || c.hi[t] < most[t] || share < leastShare {
			state := network.AddNode()
			carry := netflow.Arc{From: state, To: node, Gain: share}
			carry.Lo, carry.Hi = clamp(c.lo[t], least[t], most[t]), clamp(c.hi[t], least[t], most[t])
			network.StartOn(state, network.AddArc(carry))
			node, share = state, 1
		}
		network.AddDemand(node, -share*c.drift[t])
		lo, hi := c.powerRange(t)
		power := netflow.Arc{From: w.Buses[t], To: node}
		if end.price != nil {
			power.Cost = w.WearWeight * end.price[t]
		}
		first[t] = network.NextArc()
		in, out := power, power
		in.Gain, in.Lo, in.Hi = share*c.gain(t), max(0, lo), hi
		out.Gain, out.Lo, out.Cost = share*c.gainDown, min(0, lo), power.Cost-w.WearWeight*c.wear
		w.addPower(t, in)
		w.addPower(t, out)
		w.addDistanceOfZero(t)
		last[t], left[t] = network.NextArc(), share
		share *= c.keep
	}
	network.AddDemand(node, -share*c.start)
	network.Offset += w.WearWeight * end.constant
	return Flows{Read: func(kw []float64) bool {
		for t := range kw {
			inflow := 0.0
			for a := first[t]; a < last[t]; a++ {
				inflow += network.Delivered(a)
			}
			lo, hi := c.powerRange(t)
			kw[t] = snapPower(c.power(t, inflow/left[t]), lo, hi, w.Near, t)
		}
		return c.keeps(kw, maxDrift)
	}}
}

// leastShare keeps the gains of a leaky chain from vanishing: a node is put in before they would.
const leastShare = 1e-3

// reachable is the least and the most state after each slot, if the bounds were kept before it.
func (c *chain) reachable() (least, most []float64) {
	least, most = slices.Clone(c.drift), slices.Clone(c.drift)
	low, high := c.start, c.start
	for t := range c.drift {
		lo, hi := c.powerRange(t)
		least[t], most[t] = c.next(low, t, lo), c.next(high, t, hi)
		low, high = clamp(c.lo[t], least[t], most[t]), clamp(c.hi[t], least[t], most[t])
	}
	return least, most
}

// snapPower takes the rounding out of a power that is 0, at an end of its range, or that of a plan in slot t.
func snapPower(kw, lo, hi float64, near []float64, t int) float64 {
	const rounding = 1e-11
	marks := [...]float64{0, lo, hi, 0}
	if near != nil {
		marks[0] = near[t]
	}
	for _, mark := range marks {
		if kw > mark-rounding && kw < mark+rounding {
			kw = mark
		}
	}
	return clamp(kw, lo, hi)
}
