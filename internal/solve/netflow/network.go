// Package netflow solves minimum-cost flow problems with gains:
//
//	minimise    Σ cost·flow
//	subject to  Σ gain·(flow in) − Σ (flow out) = demand  at each node,   lo ≤ flow ≤ hi.
//
// A household with stores, heat pumps and chargers is such a network: energy flows from the grid into each slot, from
// there into the devices, and within a device from slot to slot. A general LP solver takes thirty times as long for it.
//
// This file builds a network and reads its solution. simplex.go is the method, and basis.go its linear algebra.
package netflow

import "sync"

// Node is a place at which the flows balance.
type Node int32

// Ground gives and takes any flow, at a price of 0.
const Ground Node = 0

// Arc takes a flow from one node, and delivers Gain times as much to another. The flow may be negative.
// Gain is above 0, and the bounds are finite.
type Arc struct {
	From, To     Node
	Gain         float64
	Lo, Hi, Cost float64
}

// ArcID is an arc's place among those added so far.
type ArcID int32

const noArc ArcID = -1

type arc struct {
	Arc
	flow float64
	// An arc that is not basic is at its upper bound, or else at its lower one.
	basic, atHi bool
}

// other is the end of the arc that is not v.
func (a *arc) other(v Node) Node { return a.From + a.To - v }

type node struct {
	demand float64
	// price is what one more unit of demand would cost.
	price float64
	// parent is the basic arc that balances the node.
	parent ArcID
	// visit is the last push that passed through it, and pushed the amount that it then needed.
	visit  int32
	pushed float64
}

// Network is a problem and its last solution. Once it has been solved, only its demands may change.
type Network struct {
	// Offset is the constant of the objective.
	Offset float64

	nodes []node
	arcs  []arc
	basis
	pivot
}

var idleNetworks = sync.Pool{New: func() any { return new(Network) }}

// New is a network that has only the Ground. Release it after use.
func New() *Network {
	n := idleNetworks.Get().(*Network)
	n.Offset, n.started, n.pushes = 0, false, 0
	n.nodes, n.arcs = append(n.nodes[:0], node{parent: noArc}), n.arcs[:0]
	return n
}

// Release hands the network's memory to the next one.
func (n *Network) Release() { idleNetworks.Put(n) }

// AddNode adds a node without any demand.
func (n *Network) AddNode() Node {
	n.nodes = append(n.nodes, node{parent: noArc})
	return Node(len(n.nodes) - 1)
}

// AddArc adds an arc between two different nodes.
func (n *Network) AddArc(a Arc) ArcID {
	n.arcs = append(n.arcs, arc{Arc: a})
	return ArcID(len(n.arcs) - 1)
}

// NextArc is the ID that the next arc will get.
func (n *Network) NextArc() ArcID { return ArcID(len(n.arcs)) }

// AddDemand adds to what a node needs.
func (n *Network) AddDemand(v Node, amount float64) {
	n.nodes[v].demand += amount
	if n.started {
		n.push(v, amount)
	}
}

// StartOn guesses that one of a node's arcs will end between its bounds. A good guess saves steps.
// The guesses must not form a cycle.
func (n *Network) StartOn(v Node, a ArcID) { n.nodes[v].parent = a }

// Flow is that of an arc.
func (n *Network) Flow(a ArcID) float64 { return n.arcs[a].flow }

// Delivered is the flow of an arc times its gain.
func (n *Network) Delivered(a ArcID) float64 { return n.arcs[a].flow * n.arcs[a].Gain }

// Price is what one more unit of demand at a node would cost.
func (n *Network) Price(v Node) float64 { return n.nodes[v].price }

// Bound is a lower bound on the least cost, which it meets once the network is solved. It is the Lagrangian bound at
// the nodes' prices. That holds for any prices, so no fault or rounding in the method can make it too high.
func (n *Network) Bound() float64 {
	bound := n.Offset
	for v := range n.nodes {
		bound += n.nodes[v].price * n.nodes[v].demand
	}
	for i := range n.arcs {
		a := &n.arcs[i]
		if cost := n.reducedCost(a); cost > 0 {
			bound += cost * a.Lo
		} else {
			bound += cost * a.Hi
		}
	}
	return bound
}

// reducedCost is what a unit of flow costs if it is bought and sold at the nodes' prices.
func (n *Network) reducedCost(a *arc) float64 {
	return a.Cost + n.nodes[a.From].price - a.Gain*n.nodes[a.To].price
}
