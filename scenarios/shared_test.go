package scenarios_test

import (
	"fmt"
	"testing"

	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/scenarios"
)

func TestAPopulationKeepsEqualSeriesOnce(t *testing.T) {
	s, err := scenarios.Load("prosumers-10")
	if err != nil {
		t.Fatal(err)
	}
	kept, repeats := map[string]*float64{}, 0
	visit := func(series []float64) []float64 {
		values := fmt.Sprint(series)
		if first, seen := kept[values]; seen {
			repeats++
			expectEqual(t, "the address of "+values, &series[0], first)
		}
		kept[values] = &series[0]
		return series
	}
	for _, h := range resolved.Of(s).Homes {
		visit(h.PVKW)
		for _, d := range h.Devices {
			device.ShareSeries(d, visit)
		}
	}
	if repeats < 10 {
		t.Errorf("only %d series occur again", repeats)
	}
}
