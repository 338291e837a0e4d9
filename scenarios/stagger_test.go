package scenarios_test

import (
	"slices"
	"testing"

	"github.com/flexhood/flexhood/internal/model/resolved"
)

func TestAStaggeredPopulationSharesOneSequenceOfDraws(t *testing.T) {
	const source = `
time: {step: 1h, slots: 6}
households:
  - {id: a, count: 3, load_kw: &noise {each_slot: {uniform: [0, 5]}, stagger_slots: 2}}
  - {id: b, count: 3, load_kw: *noise}
`
	homes := resolved.Of(parse(t, source)).Homes
	first, second, third := homes[0].LoadKW, homes[1].LoadKW, homes[2].LoadKW
	if !slices.Equal(first[2:], second[:4]) || !slices.Equal(first[4:], third[:2]) || first[0] == first[2] {
		t.Errorf("the loads are %v, %v and %v", first, second, third)
	}
	if slices.Equal(first, homes[3].LoadKW) {
		t.Error("two populations share a sequence")
	}
	if slices.Equal(first, resolved.Of(parse(t, source, "seed=2")).Homes[0].LoadKW) {
		t.Error("two seeds share a sequence")
	}
}
