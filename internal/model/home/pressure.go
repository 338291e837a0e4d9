package home

import (
	"math"

	"github.com/flexhood/flexhood/internal/model/curve"
)

// Pressure adds  Price·net + Slope·max(0, community's net − Limit),  and the same Slope on what passes the network's
// limits. Price and Limit may be nil.
type Pressure struct {
	Price, Limit []float64
	Slope        float64
	Network      []Share
}

// Share is a limit of the network as one household sees it:  Weight·net ≤ Room.
type Share struct {
	Weight float64
	Room   []float64
}

// overNetwork is by how much a net load passes the network's limits, summed over limits and slots.
func (p *Pressure) overNetwork(net []float64) float64 {
	over := 0.0
	for _, limit := range p.Network {
		for t, room := range limit.Room {
			over += max(0, limit.Weight*net[t]-room)
		}
	}
	return over
}

// addLimits adds that pressure to a cost, in the slots where the household can feel it.
func (h *Home) addLimits(c *curve.Cost, p *Pressure) {
	if len(p.Network) == 0 {
		return
	}
	lo, hi := h.Range()
	for _, limit := range p.Network {
		w, felt := limit.Weight, false
		hinge := curve.Hinge{At: make([]float64, h.Slots), Slope: make([]float64, h.Slots)}
		for t, room := range limit.Room {
			if max(w*lo[t], w*hi[t]) <= room {
				continue
			}
			hinge.At[t], hinge.Slope[t], felt = room/w, p.Slope*math.Abs(w), true
			c.Lin[t] += p.Slope * min(0, w) // with a negative weight it is a falling line, which the hinge levels
		}
		if felt {
			c.Hinges = append(c.Hinges, hinge)
		}
	}
}

// narrow keeps a household that now draws net from adding to any excess over the network's limits. It lowers a
// ceiling in place, and returns a floor, which is nil without limits.
func (p *Pressure) narrow(ceiling, net []float64) (floor []float64) {
	if p == nil || len(p.Network) == 0 {
		return nil
	}
	floor = make([]float64, len(net))
	fill(floor, math.Inf(-1))
	for _, limit := range p.Network {
		for t, room := range limit.Room {
			if edge := room / limit.Weight; limit.Weight > 0 {
				ceiling[t] = min(ceiling[t], max(net[t], edge))
			} else {
				floor[t] = max(floor[t], min(net[t], edge))
			}
		}
	}
	return floor
}
