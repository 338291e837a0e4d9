package scenarios

import (
	"slices"
	"strings"

	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/model/grid"
	"github.com/flexhood/flexhood/internal/model/public"
)

// nextLoad is the value of `at` that takes the first free load, unless the network has a load of this name.
const nextLoad = "next"

// loads deals out the loads of a network to households.
type loads struct {
	network *grid.Network
	// free are those that no household names and none has been dealt, in the file's order.
	free []string
	// owner has the id of the household at each load so far.
	owner map[string]string
}

// newLoads sets aside the loads that entries name, so that the order of the entries does not matter.
func newLoads(network *grid.Network, entries []entry) *loads {
	named := map[string]bool{}
	for _, e := range entries {
		if at := e.node.Get("at"); at != nil && e.size() > 0 {
			name, _ := network.FindLoad(strings.TrimSpace(at.Text))
			named[name] = true
		}
	}
	free := slices.DeleteFunc(network.LoadNames(), func(name string) bool { return named[name] })
	return &loads{network: network, free: free, owner: map[string]string{}}
}

// readPlace reads where a household is connected.
func readPlace(f fields, g *public.Grid) public.Place {
	place := public.Place{Feeder: f.feederID("feeder")}
	if g == nil {
		for _, name := range []string{"at", "power_factor"} {
			if f.has(name) {
				f.keyFault(name, "needs a grid; add grid: {file: …}, or leave %s out", name)
			}
		}
		return place
	}
	place.PowerFactor = f.number("power_factor")
	faultsBefore := len(f.faults)
	at := f.text("at")
	switch {
	case !f.has("at") && f.complete():
		f.fault(f.node.Line, "needs the key at, since the scenario has a grid; name a load, or write at: next")
	case f.has("at") && len(f.faults) == faultsBefore && f.loads != nil:
		place.At = f.loads.take(f, at)
	}
	return place
}

// take gives a household the load that it asks for, as the file spells it. It is empty after a fault.
func (l *loads) take(f fields, at string) string {
	name, found := l.network.FindLoad(at)
	switch owner, taken := l.owner[name]; {
	case taken:
		f.keyFault("at", "is %s, where %s is already; a load takes one household, and at: next deals out the free ones",
			text.Quote(at), owner)
		return ""
	case found:
	case !strings.EqualFold(at, nextLoad):
		l.refuseUnknown(f, at)
		return ""
	case len(l.free) == 0:
		f.keyFault("at", "is next, but no load is left: the network has %d", len(l.network.LoadNames()))
		return ""
	default:
		name, l.free = l.free[0], l.free[1:]
	}
	l.owner[name] = f.who
	return name
}

func (l *loads) refuseUnknown(f fields, at string) {
	names := l.network.LoadNames()
	if names == nil {
		f.keyFault("at", "is %s, but the network has no loads", text.Quote(at))
		return
	}
	f.keyFault("at", "is %s, which is not a load of the network; the nearest is %s",
		text.Quote(at), text.Quote(text.Nearest(at, names)))
}
