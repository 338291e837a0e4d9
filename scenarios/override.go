package scenarios

import (
	"slices"
	"strings"

	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/input/tree"
)

var mechanismNamePath = []string{"mechanism", "name"}

// excludes gives the key that goes when another of the same map is set.
var excludes = map[string]string{"time.days": "slots", "time.slots": "days", "grid.file": "network"}

var forecastMethodKeys = []string{"error", "mean_of_days"}

// override applies the --set flags in order.
func override(root *tree.Node, set []string) (*tree.Node, error) {
	if m := root.Get("mechanism"); m != nil && m.Kind == tree.Scalar && len(set) > 0 {
		root, _ = root.With(mechanismNamePath, m) // a path of maps always leads somewhere
	}
	for _, assignment := range set {
		key, source, found := strings.Cut(assignment, "=")
		path := strings.Split(strings.TrimSpace(key), ".")
		if !found || slices.Contains(path, "") {
			return nil, oneFault("--set", 0, "%s is not KEY=VALUE", text.Quote(assignment))
		}
		value, err := tree.Value(source)
		if err == nil {
			root, err = assign(root, path, value)
		}
		if err != nil {
			return nil, oneFault("--set", 0, "%s: %v", text.Quote(assignment), err)
		}
	}
	return root, nil
}

func assign(root *tree.Node, path []string, value *tree.Node) (*tree.Node, error) {
	key := strings.Join(path, ".")
	if key == "mechanism" && value.Kind == tree.Scalar {
		path = mechanismNamePath
	}
	if slices.Equal(path, mechanismNamePath) {
		root = withoutFormerOptions(root, value.Text)
	}
	if other, found := excludes[key]; found {
		root, _ = root.With([]string{path[0], other}, &tree.Node{})
	}
	if n := len(path); n > 2 && path[n-3] == "forecast" && slices.Contains(forecastMethodKeys, path[n-1]) {
		root, _ = root.With(path[:n-1], &tree.Node{}) // a forecast has one method, and this one replaces it
	}
	return root.With(path, value)
}

// withoutFormerOptions drops the file's options if the mechanism's name changes. Those from the command line stay.
func withoutFormerOptions(root *tree.Node, name string) *tree.Node {
	former := root.Get("mechanism")
	if former == nil || former.Get("name") != nil && former.Get("name").Text == name {
		return root
	}
	fromFile := func(f tree.Field) bool { return f.Line > 0 }
	kept := &tree.Node{Kind: tree.Map, Fields: slices.DeleteFunc(slices.Clone(former.Fields), fromFile)}
	root, _ = root.With([]string{"mechanism"}, kept)
	return root
}
