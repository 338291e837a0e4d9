package scenarios

import (
	"cmp"
	"embed"
	"io/fs"
	"slices"
	"strings"

	"github.com/flexhood/flexhood/internal/input/text"
)

//go:embed builtin/*.yaml builtin/*.dss
var builtin embed.FS

// Builtins lists the names of the built-in scenarios.
func Builtins() []string {
	files, _ := fs.Glob(builtin, "builtin/*.yaml") // the pattern is valid
	for i, file := range files {
		files[i] = strings.TrimSuffix(strings.TrimPrefix(file, "builtin/"), ".yaml")
	}
	// Those of one family go by size.
	slices.SortFunc(files, func(a, b string) int {
		family := func(name string) string { return strings.TrimRight(name, "0123456789") }
		return cmp.Or(strings.Compare(family(a), family(b)), len(a)-len(b), strings.Compare(a, b))
	})
	return files
}

// NetworkSource is the OpenDSS file that a built-in scenario names in grid.file. It is nil if the scenario has none.
func NetworkSource(name string) (file string, script []byte) {
	file = name + ".dss"
	script, _ = builtin.ReadFile("builtin/" + file) // most have none
	return file, script
}

// Source is the YAML of a built-in scenario. Its first line is a comment that describes it.
func Source(name string) ([]byte, error) {
	if !slices.Contains(Builtins(), name) {
		nearest := text.Nearest(name, Builtins())
		return nil, oneFault(name, 0, "no such file or built-in scenario; the nearest built-in is %s", nearest)
	}
	return builtin.ReadFile("builtin/" + name + ".yaml")
}
