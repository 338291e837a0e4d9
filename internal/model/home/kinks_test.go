package home

import (
	"math"
	"testing"

	"github.com/flexhood/flexhood/internal/model/curve"
)

func TestFarFromTheKinkTheRoundedCostHasTheTrueSlope(t *testing.T) {
	onImports := curve.New(1)
	onImports.Kink().Slope[0] = 0.2
	onImports.Kink().Quad = []float64{0.1}
	net := []float64{10}
	rounded := newKinks(onImports, new(Memory), net).round(net)
	if got, want := rounded.Marginal(0, 10), 0.2+2*0.1*10; math.Abs(got-want) > 1e-12 {
		t.Errorf("the slope is %v, want %v", got, want)
	}
}
