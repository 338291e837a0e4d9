package netflow

import "math"

const (
	// withinBounds is how far rounding may leave a flow beyond its bounds.
	withinBounds = 1e-10
	// A rate that is below cancelled times its parts is the rounding of a 0.
	cancelled = 1e-10
	// stepsPerNode ends a method that goes in circles. It usually needs about one step for each node.
	stepsPerNode = 20
)

// pivot is the working memory of a step.
type pivot struct {
	subtree []Node
	// rate is how fast each node's price moves. It is 0 outside the subtree.
	rate        []float64
	breakpoints []breakpoint
}

// breakpoint is a move of the prices at which an arc's reduced cost passes 0.
type breakpoint struct {
	move float64
	// relief is how much less steeply the bound rises once the arc is on its other bound.
	relief float64
	arc    ArcID
	// node is an end of the arc within the subtree.
	node Node
}

// Solve finds a flow of least cost by the dual simplex method, from the last solution if there is one. It is false if
// there is no flow within the bounds, or the method has failed. The prices give a Bound in any case.
//
// Every arc that is not basic stays on the bound that its reduced cost favours. A step takes the basic arc that is
// furthest beyond its bounds, and moves the prices behind it for as long as the Bound rises.
func (n *Network) Solve() bool {
	if !n.started {
		n.start()
	}
	for range stepsPerNode * len(n.nodes) {
		worst := n.worstViolation()
		if worst == Ground {
			return true
		}
		if !n.step(worst) {
			return false
		}
	}
	return false
}

// worstViolation is the node whose parent arc is furthest beyond its bounds, or the Ground if none is.
func (n *Network) worstViolation() Node {
	worst, most := Ground, withinBounds
	for v, violation := range n.violation {
		if violation > most {
			worst, most = Node(v), violation
		}
	}
	return worst
}

// step puts a node's parent arc on the bound that it has passed, and another arc in its place.
func (n *Network) step(root Node) bool {
	leaving := &n.arcs[n.nodes[root].parent]
	leaving.atHi = leaving.flow > leaving.Hi
	n.findSubtree(root)
	rate := n.rateOf(leaving)
	direction := 1.0 // of the prices: that in which the leaving arc's reduced cost comes to favour its bound
	if leaving.atHi == (rate > 0) {
		direction = -1
	}
	n.findBreakpoints(direction)
	passed, found := n.passBreakpoints(math.Abs(rate), n.violation[root])
	move := 0.0
	if found {
		move = direction * n.breakpoints[passed].move
	}
	for _, v := range n.subtree {
		n.nodes[v].price += move * n.rate[v]
		n.rate[v] = 0
	}
	if !found {
		return false
	}
	entering := n.breakpoints[passed]
	n.exchange(root, entering.node, entering.arc)
	n.moveToBound(leaving)
	for _, b := range n.breakpoints[:passed] {
		a := &n.arcs[b.arc]
		a.atHi = !a.atHi
		n.moveToBound(a)
	}
	return true
}

// rateOf is how fast an arc's reduced cost moves with the price of the subtree's root.
func (n *Network) rateOf(a *arc) float64 { return n.rate[a.From] - a.Gain*n.rate[a.To] }

// findBreakpoints lists the arcs whose reduced cost moves towards 0.
func (n *Network) findBreakpoints(direction float64) {
	n.breakpoints = n.breakpoints[:0]
	for _, v := range n.subtree {
		for _, l := range n.arcsOf(v) {
			if l.other < v && n.rate[l.other] != 0 { // it is listed from its other end
				continue
			}
			a := &n.arcs[l.arc]
			if a.basic || a.Lo == a.Hi {
				continue
			}
			fall, cost := -direction*n.rateOf(a), n.reducedCost(a)
			if a.atHi {
				fall, cost = -fall, -cost
			}
			if fall > cancelled*n.rate[a.From] {
				b := breakpoint{move: max(0, cost) / fall, relief: fall * (a.Hi - a.Lo), arc: l.arc, node: v}
				n.breakpoints = append(n.breakpoints, b)
			}
		}
	}
}

// passBreakpoints is the bound-flipping ratio test. It sorts the breakpoints as far as the one at which the Bound
// stops rising, and returns how many lie before that.
func (n *Network) passBreakpoints(rate, violation float64) (passed int, found bool) {
	points, slope := n.breakpoints, rate*violation
	for passed := range points {
		nearest := passed
		for i := passed + 1; i < len(points); i++ {
			if points[i].move < points[nearest].move {
				nearest = i
			}
		}
		points[passed], points[nearest] = points[nearest], points[passed]
		slope -= points[passed].relief
		if slope <= rate*withinBounds {
			return passed, true
		}
	}
	return 0, false
}

// moveToBound puts an arc that is not basic on its bound, and has the basic arcs make up for that.
func (n *Network) moveToBound(a *arc) {
	change := a.bound() - a.flow
	a.flow = a.bound()
	n.push(a.From, change)
	n.push(a.To, -a.Gain*change)
}
