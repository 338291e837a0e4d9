package result

import (
	"fmt"
	"maps"
	"slices"
)

// noteControllers says how far the households have followed each controller. overruled counts, for a household, how
// many of its final plans were default behaviour which the controller had not chosen.
func (r *Run) noteControllers(overruled func(n int) int) {
	type tally struct{ households, overruled int }
	tallies := map[string]tally{}
	for n, h := range r.Scenario.Homes {
		if h.Controlled() {
			t := tallies[h.Controller]
			tallies[h.Controller] = tally{households: t.households + 1, overruled: t.overruled + overruled(n)}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(tallies)) {
		t := tallies[name]
		plans, unit := t.households, "households"
		if r.Rolled != nil {
			plans, unit = t.households*r.Rolled.Plans, "windows of households"
		}
		note := fmt.Sprintf("the controller %s planned %d of its %d %s", name, plans-t.overruled, plans, unit)
		if t.overruled > 0 {
			note += "; the rest kept default behaviour, since it was not asked or its plans were passed over"
		}
		r.Note("%s", note)
	}
}

func oneIf(set bool) int {
	if set {
		return 1
	}
	return 0
}
