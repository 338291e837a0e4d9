package public

import (
	"slices"

	"github.com/flexhood/flexhood/internal/model/grid"
)

// The values of `grid.limits`.
const (
	ReportLimits = "report"
	KeepLimits   = "keep"
)

// Grid is the network that the households are on, and the band for the voltage on each of their phases.
type Grid struct {
	Network        *grid.Network
	Settings       grid.Settings
	MinVPU, MaxVPU float64
	// Keep is set if the band is a limit, for the mechanisms that keep limits. Otherwise it is only reported on.
	Keep bool
}

// Connect puts a household at each place.
func (g *Grid) Connect(places []Place) (*grid.Model, error) {
	connections := make([]grid.Connection, len(places))
	for n, place := range places {
		connections[n] = grid.Connection{Load: place.At, PowerFactor: place.PowerFactor}
	}
	return g.Network.Connect(connections, g.Settings)
}

// Vacated is the grid in which the loads at some places draw nothing, as after their households were disconnected.
func (g *Grid) Vacated(places []Place) *Grid {
	network := *g.Network
	network.Loads = slices.Clone(network.Loads)
	for i, load := range network.Loads {
		if slices.ContainsFunc(places, func(p Place) bool { return p.At == load.Name }) {
			network.Loads[i].KW, network.Loads[i].KVar = 0, 0
		}
	}
	vacated := *g
	vacated.Network = &network
	return &vacated
}

// HasVoltageLimits reports whether the scenario has a grid with limits: keep.
func (t *Terms) HasVoltageLimits() bool { return t.Grid != nil && t.Grid.Keep }
