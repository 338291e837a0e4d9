package netflow

import (
	"math"
	"slices"
)

// basis gives each node a parent arc. Followed from any node, the parents lead to the Ground, or round a cycle whose
// gains do not multiply to 1. So the basic arcs can meet any demand, and in only one way.
type basis struct {
	started bool
	// The arcs of node v are incident[first[v]:first[v+1]].
	incident []link
	first    []int32
	// violation is how far each node's parent arc is beyond its bounds, if that is positive.
	violation []float64
	pushes    int32
}

// link is an arc as one of its ends sees it.
type link struct {
	arc   ArcID
	other Node
}

// zeros is s with n zeros, in the same memory if that is large enough.
func zeros[T any](s []T, n int) []T {
	s = slices.Grow(s[:0], n)[:n]
	clear(s)
	return s
}

// start sets the prices that the first basis implies, and puts every other arc on the bound that they favour.
func (n *Network) start() {
	for v := Ground + 1; int(v) < len(n.nodes); v++ {
		if n.nodes[v].parent == noArc {
			n.nodes[v].parent = n.AddArc(Arc{From: Ground, To: v, Gain: 1})
		}
		n.arcs[n.nodes[v].parent].basic = true
	}
	n.listArcs()
	n.violation, n.rate = zeros(n.violation, len(n.nodes)), zeros(n.rate, len(n.nodes))
	n.findSubtree(Ground)
	for _, v := range n.subtree[1:] {
		a := &n.arcs[n.nodes[v].parent]
		if a.To == v {
			n.nodes[v].price = (a.Cost + n.nodes[a.From].price) / a.Gain
		} else {
			n.nodes[v].price = a.Gain*n.nodes[a.To].price - a.Cost
		}
	}
	n.startFlows()
	clear(n.rate)
	n.started = true
}

// startFlows balances the nodes, from the leaves to the Ground.
func (n *Network) startFlows() {
	needs := n.rate
	for v := range n.nodes {
		needs[v] = n.nodes[v].demand
	}
	for i := range n.arcs {
		a := &n.arcs[i]
		if a.basic {
			continue
		}
		a.atHi = n.reducedCost(a) < 0
		a.flow = a.bound()
		needs[a.From] += a.flow
		needs[a.To] -= a.Gain * a.flow
	}
	for _, v := range slices.Backward(n.subtree[1:]) {
		next, amount := n.balance(v, needs[v])
		needs[next] += amount
	}
}

// bound is the flow of an arc that is not basic.
func (a *arc) bound() float64 {
	if a.atHi {
		return a.Hi
	}
	return a.Lo
}

func (n *Network) listArcs() {
	n.first = zeros(n.first, len(n.nodes)+1)
	for i := range n.arcs {
		n.first[n.arcs[i].From]++
		n.first[n.arcs[i].To]++
	}
	for v := 1; v < len(n.first); v++ {
		n.first[v] += n.first[v-1]
	}
	n.incident = zeros(n.incident, 2*len(n.arcs))
	for i := len(n.arcs) - 1; i >= 0; i-- {
		for _, v := range [...]Node{n.arcs[i].From, n.arcs[i].To} {
			n.first[v]--
			n.incident[n.first[v]] = link{arc: ArcID(i), other: n.arcs[i].other(v)}
		}
	}
}

func (n *Network) arcsOf(v Node) []link { return n.incident[n.first[v]:n.first[v+1]] }

// balance has a node's parent arc deliver an amount more. The arc's other end then needs what it returns.
func (n *Network) balance(v Node, amount float64) (next Node, needed float64) {
	a := &n.arcs[n.nodes[v].parent]
	if a.To == v {
		next, needed = a.From, amount/a.Gain
		a.flow += needed
	} else {
		next, needed = a.To, amount*a.Gain
		a.flow -= amount
	}
	n.noteViolation(v, a)
	return next, needed
}

func (n *Network) noteViolation(v Node, parent *arc) {
	n.violation[v] = math.Abs(parent.flow-(parent.Lo+parent.Hi)/2) - (parent.Hi-parent.Lo)/2
}

// push has the basic arcs deliver an amount more to a node.
func (n *Network) push(v Node, amount float64) {
	n.pushes++
	for v != Ground && amount != 0 {
		at := &n.nodes[v]
		if at.visit == n.pushes { // each time round the cycle leaves the same share: a geometric series
			n.pushRound(v, amount/(1-amount/at.pushed))
			return
		}
		at.visit, at.pushed = n.pushes, amount
		v, amount = n.balance(v, amount)
	}
}

// pushRound sends an amount once round the cycle that a node is on.
func (n *Network) pushRound(start Node, amount float64) {
	v, amount := n.balance(start, amount)
	for v != start {
		v, amount = n.balance(v, amount)
	}
}

// findSubtree lists the nodes whose parents lead to a root, with parents first. It sets the rate at which their prices
// must follow the root's, for the arcs between them to keep a reduced cost of 0.
func (n *Network) findSubtree(root Node) {
	n.subtree = append(n.subtree[:0], root)
	n.rate[root] = 1
	for i := 0; i < len(n.subtree); i++ {
		v := n.subtree[i]
		for _, l := range n.arcsOf(v) {
			child := l.other
			if n.nodes[child].parent != l.arc || child == root {
				continue
			}
			if a := &n.arcs[l.arc]; a.To == child {
				n.rate[child] = n.rate[v] / a.Gain
			} else {
				n.rate[child] = n.rate[v] * a.Gain
			}
			n.subtree = append(n.subtree, child)
		}
	}
}

// exchange takes a root's parent arc out of the basis, and puts in an arc of a node v in its subtree.
// The parents between the two turn round.
func (n *Network) exchange(root, v Node, entering ArcID) {
	n.arcs[n.nodes[root].parent].basic = false
	n.arcs[entering].basic = true
	for {
		old := n.nodes[v].parent
		n.nodes[v].parent = entering
		n.noteViolation(v, &n.arcs[entering])
		if v == root {
			return
		}
		v, entering = n.arcs[old].other(v), old
	}
}
