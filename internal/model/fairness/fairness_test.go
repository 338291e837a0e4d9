package fairness

import (
	"math"
	"testing"
)

func TestMeasures(t *testing.T) {
	// Three planes need runways that cost 1, 3 and 6. Each stretch is shared by those that need it.
	airport := Shapley(3, []float64{0, 1, 3, 3, 6, 6, 6, 6})
	for name, c := range map[string][2]float64{
		"Gini of equals":    {Gini([]float64{2, 2}), 0},
		"Gini of zeros":     {Gini([]float64{0, 0}), 0},
		"Gini of one in 4":  {Gini([]float64{0, 5, 0, 0}), 0.75},
		"Jain of one in 4":  {Jain([]float64{0, 5, 0, 0}), 0.25},
		"index of opposite": {Index([]float64{1, 0}, []float64{0, 7}), 2},
		"smallest plane":    {airport[0], 1.0 / 3},
		"largest plane":     {airport[2], 1.0/3 + 1 + 3},
	} {
		if math.Abs(c[0]-c[1]) > 1e-12 {
			t.Errorf("%s = %v, want %v", name, c[0], c[1])
		}
	}
}
