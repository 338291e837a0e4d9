package result_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/internal/model/rolling"
	"github.com/flexhood/flexhood/scenarios"
)

// noisyRun has households with five pv devices each. They curtail at random, which is the worst case for a page's size.
func noisyRun(t testing.TB, step string, slots, households int) (*resolved.Scenario, []rolling.Lived) {
	t.Helper()
	loaded, err := scenarios.Parse("test.yaml", fmt.Appendf(nil, `
time: {start: 2024-01-01T00:00, zone: Europe/Berlin, step: %s, slots: %d}
rolling: {every: 1, ahead: 2}
cost: {energy: 0.2, peak: 10, peak_per: month}
retail: {buy: 0.3}
households:
  - id: a
    count: %d
    load_kw: 5
    max_import_kw: 4
    devices:
      - {id: a, type: pv, available_kw: 1}
      - {id: b, type: pv, available_kw: 1}
      - {id: c, type: pv, available_kw: 1}
      - {id: d, type: pv, available_kw: 1}
      - {id: e, type: pv, available_kw: 1}`, step, slots, households))
	if err != nil {
		t.Fatal(err)
	}
	s := resolved.Of(loaded)
	random := rand.New(rand.NewPCG(1, 2))
	draw := func() (plan home.Plan) {
		for range s.Homes[0].Specs() {
			kw := make([]float64, slots)
			for i := range kw {
				kw[i] = -math.Pow(random.Float64(), 2)
			}
			plan = append(plan, kw)
		}
		return plan
	}
	drawn := []rolling.Lived{lived(draw(), draw()), lived(draw(), draw())}
	all := make([]rolling.Lived, households)
	for n := range all {
		all[n] = drawn[n%2]
		all[n].Burden = float64(n)
	}
	return s, all
}

func TestThePageOfARollingRunStaysSmall(t *testing.T) {
	for _, c := range []struct {
		step  string
		slots int
		want  string
	}{
		{"1h", 2, "a-2: power"},
		{"15m", 400, "a-2: power"},
		{"1h", 62 * 24, "Peak by day"},
		{"30m", 732 * 48, "Cost by month"},
		{"1h", 110_000, "Breaches by year"},
	} {
		s, households := noisyRun(t, c.step, c.slots, 3)
		r := assembleRolled(t, s, households...)
		r.Parquet = true
		page := readFile(t, write(t, r), "report.html")
		t.Logf("%d slots of %s: %d bytes", c.slots, c.step, len(page))
		if len(page) > 5e6 || !strings.Contains(page, c.want) || strings.Contains(page, "Convergence") {
			t.Errorf("%d slots of %s give %d bytes, which should show %q", c.slots, c.step, len(page), c.want)
		}
		if hasMap := strings.Contains(page, "data:image/png"); hasMap != (c.slots > 1000) {
			t.Errorf("%d slots of %s: a heat map is %v", c.slots, c.step, hasMap)
		}
	}
}

// BenchmarkAYear writes a year of 100 households at 15 minutes, which is 17.5 million rows.
func BenchmarkAYear(b *testing.B) {
	s, households := noisyRun(b, "15m", 365*96, 100)
	for format, parquet := range map[string]bool{"csv": false, "parquet": true} {
		b.Run(format, func(b *testing.B) {
			for b.Loop() {
				r := assembleRolled(b, s, households...)
				r.Parquet = parquet
				write(b, r)
			}
		})
	}
}
