package result

import (
	"maps"
	"slices"
)

// noteControllers says for how many households each controller has answered.
func (r *Run) noteControllers() {
	households := map[string]int{}
	for _, h := range r.Scenario.Homes {
		if h.Controller != "" && h.Flexible() {
			households[h.Controller]++
		}
	}
	for _, name := range slices.Sorted(maps.Keys(households)) {
		if r.Definition.Passive {
			r.Note("the controller %s was not asked, since %s keeps default behaviour; individual asks it",
				name, r.Definition.Name)
			continue
		}
		r.Note("the controller %s answered for %d of the households; its plans are checked, "+
			"and any bound is over all plans that their devices allow", name, households[name])
	}
}
