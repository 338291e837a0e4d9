package cost

import (
	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

var fixedKind = kind{
	keys:  format.Keys{{Name: "fixed", Shape: format.Series, Range: format.AnyNumber, Doc: "Per slot."}},
	build: func(s format.Settings, _ horizon.Horizon) term { return fixed{total: sum(s.Get("fixed").Series)} },
}

// fixed is the sum of a charge for each slot, whatever the load.
type fixed struct {
	linear
	total float64
}

func (fixed) traits() traits { return traits{constant: true} }

func (f fixed) value([]float64, float64) float64 { return f.total }

func (fixed) addCurve(view) {}

func (fixed) addAveragePrices(_, _ []float64) {}

func (f fixed) addRows(m model) termRows {
	m.Offset += f.total
	return termRows{}
}

func (fixed) addPrices(_, _ []float64) {}

func (f fixed) offset([]float64) float64 { return f.total }
