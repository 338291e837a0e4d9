package study

import (
	"io"
	"maps"
	"slices"

	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/scenarios"
	"github.com/flexhood/flexhood/sim"
)

// optionsFor leaves out the controllers that no household of a point names, since a sweep may vary that key.
func (s Sweep) optionsFor(scenario *scenarios.Scenario) sim.Options {
	o := s.Options
	o.Controllers = sim.Controllers{}
	for _, h := range resolved.Of(scenario).Homes {
		if command, given := s.Options.Controllers[h.Controller]; given {
			o.Controllers[h.Controller] = command
		}
	}
	return o
}

// hashControllers adds nothing if there are none, so that such runs keep their names.
func hashControllers(hash io.Writer, controllers sim.Controllers) {
	for _, name := range slices.Sorted(maps.Keys(controllers)) {
		c := controllers[name]
		_, _ = hash.Write(append([]byte(name), c.Fingerprint(c.Siblings()...)...)) // a hash does not fail
	}
}
