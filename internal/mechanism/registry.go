// Package mechanism is the registry of the built-in mechanisms. Each is a package below this one, which exports
// only its [aggregator.Definition]. No code outside that package depends on a mechanism's name.
package mechanism

import (
	"slices"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/internal/mechanism/admm"
	"github.com/flexhood/flexhood/internal/mechanism/bestresponse"
	"github.com/flexhood/flexhood/internal/mechanism/dantzigwolfe"
	"github.com/flexhood/flexhood/internal/mechanism/individual"
	"github.com/flexhood/flexhood/internal/mechanism/minmax"
	"github.com/flexhood/flexhood/internal/mechanism/none"
	"github.com/flexhood/flexhood/internal/mechanism/steering"
)

var builtin = []aggregator.Definition{
	none.Definition,
	individual.Definition,
	bestresponse.Definition,
	dantzigwolfe.Definition,
	steering.Definition,
	minmax.Definition,
	admm.Definition,
}

// knownToHosts is how many of those the hosts of every release know by name.
const knownToHosts = 6

// Default is the mechanism of a scenario that names none.
var Default = bestresponse.Definition

func init() {
	for _, d := range builtin {
		if err := aggregator.Register(d); err != nil {
			panic(err)
		}
	}
}

// Builtin lists the built-in mechanisms.
func Builtin() []aggregator.Definition { return slices.Clone(builtin) }

// IsBuiltin reports whether every copy of flexhood has a mechanism.
func IsBuiltin(name string) bool { return slices.Contains(Names(builtin), name) }

// Names lists the names of some mechanisms.
func Names(definitions []aggregator.Definition) []string {
	var names []string
	for _, d := range definitions {
		names = append(names, d.Name)
	}
	return names
}

// That lists the names of the registered mechanisms that have some property, for a message.
func That(have func(aggregator.Definition) bool) []string {
	return Names(slices.DeleteFunc(aggregator.Registered(), func(d aggregator.Definition) bool { return !have(d) }))
}
