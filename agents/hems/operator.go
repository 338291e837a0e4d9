package hems

import (
	"errors"
	"slices"

	"github.com/flexhood/flexhood/internal/model/grid"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/model/voltage"
	"github.com/flexhood/flexhood/internal/privacy/secure"
	"github.com/flexhood/flexhood/protocol"
)

// operator is the party that runs the power flow. It sees the net load at each connection, and no device.
type operator struct {
	key   Key
	pairs map[int]*secure.Pair
	model *grid.Model
	// usual is each household's default net load by its index.
	usual map[int][]float64
}

// Operate makes the host the network's operator too. The roster must name it so, and key is the host's own.
// Serve does this by itself.
func (h *Host) Operate(key Key) {
	h.operator = &operator{key: key, pairs: map[int]*secure.Pair{}, usual: map[int][]float64{}}
}

// runFlow answers a Flow. Only the operator has a verdict.
func (h *Host) runFlow(f *protocol.Flow) (*protocol.Verdict, error) {
	o, g := h.operator, h.terms.Grid
	if o == nil || g == nil {
		return nil, nil
	}
	readings, err := h.unmask(f)
	if err != nil {
		return nil, err
	}
	if f.Usual {
		clear(o.usual)
	}
	loads := voltage.Loads{KW: make([][]float64, len(h.roster.Members)), Present: h.layout.Present}
	for n, usual := range o.usual {
		loads.KW[n] = usual
	}
	for i, n := range h.layout.Present {
		loads.KW[n] = readings[i]
		if f.Usual {
			o.usual[n] = readings[i]
		}
	}
	if f.Usual {
		return nil, nil
	}
	if o.model == nil {
		o.model, err = g.Connect(h.roster.Places())
		if err != nil {
			return nil, err
		}
	}
	return voltage.Band{Model: o.model, MinPU: g.MinVPU, MaxPU: g.MaxVPU}.Review(loads, f.Tangents)
}

// unmask is the net load of each household that is present.
func (h *Host) unmask(f *protocol.Flow) ([][]float64, error) {
	slots, present := h.terms.Cost.Slots, h.layout.Present
	if len(f.Readings) != slots*len(present) || len(present) == 0 {
		return nil, errors.New("the readings do not fit the roster")
	}
	var readings [][]float64
	for masked := range slices.Chunk(f.Readings, slots) {
		if i := len(readings); h.terms.Privacy != public.Plain {
			if err := secure.Hide(masked, 1, f.Seq, public.Operator, present[i:i+1], h.operatorPair); err != nil {
				return nil, err
			}
		}
		readings = append(readings, secure.Decode(masked))
	}
	return readings, nil
}

func (h *Host) operatorPair(n int) (pair *secure.Pair, err error) {
	o := h.operator
	if o.pairs[n] == nil {
		o.pairs[n], err = o.key.Pair(h.roster.Members[n].Key, h.salt)
	}
	return o.pairs[n], err
}
