package hems

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/flexhood/flexhood/internal/dev/proptest"
	"github.com/flexhood/flexhood/internal/model/home"
)

func TestAPackedPlanComesBackBitForBit(t *testing.T) {
	power := rapid.SampledFrom([]float64{0, math.Copysign(0, -1), 3, -1.0 / 3})
	proptest.Check(t, 200, func(t *rapid.T) {
		slots := rapid.SampledFrom([]int{1, 63, 64, 65, 144}).Draw(t, "slots")
		plan := home.Plan(rapid.SliceOfN(rapid.SliceOfN(power, slots, slots), 0, 5).Draw(t, "plan"))
		if got, want := fmt.Sprint(pack(plan).unpack()), fmt.Sprint(plan); got != want {
			t.Fatalf("got %s, want %s", got, want)
		}
	})
}

func TestASteadyPowerIsPackedOnce(t *testing.T) {
	// The number of slots, three words of flags and the power.
	if got := len(pack(home.Plan{slices.Repeat([]float64{7.4}, 144)})); got != 5 {
		t.Errorf("it takes %d words, want 5", got)
	}
}
