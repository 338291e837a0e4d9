package study

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"

	"github.com/flexhood/flexhood/internal/input/text"
)

const (
	// maxRuns is the most runs of one sweep.
	maxRuns = 100_000
	// seedBits keeps a seed, with its sign, exact as a float64.
	seedBits = 54
)

// axis is a --set with its values.
type axis struct {
	key    string
	values []string
}

// grid is a sweep's axes and what was found at each point, by seed.
type grid struct {
	name string
	axes []axis
	// points holds a value of each axis for each point.
	points  [][]string
	seeds   []int64
	records [][]record
	// keys has those that add metrics, if any point has them.
	keys map[string]bool
	// resumed counts the runs that an earlier sweep had finished.
	resumed atomic.Int64
}

// newGrid lays out a sweep's axes. If seeds is empty, the grid has none yet.
func newGrid(set []string, seeds string) (*grid, error) {
	axes, err := parseAxes(set)
	if err != nil {
		return nil, err
	}
	g := &grid{axes: axes}
	if seeds != "" {
		g.seeds, err = parseSeeds(seeds)
		if err != nil {
			return nil, err
		}
	}
	g.points, err = points(axes, max(1, len(g.seeds)))
	return g, err
}

func (g *grid) runCount() int { return len(g.points) * len(g.seeds) }

// overrides is the --set values of one run. Both arguments are indices.
func (g *grid) overrides(point, seed int) []string {
	var set []string
	for i, a := range g.axes {
		set = append(set, a.key+"="+g.points[point][i])
	}
	if seed < len(g.seeds) {
		set = append(set, fmt.Sprint("seed=", g.seeds[seed]))
	}
	return set
}

// varied is the axes with more than one value.
func (g *grid) varied() (axes []int) {
	for i, a := range g.axes {
		if len(a.values) > 1 {
			axes = append(axes, i)
		}
	}
	return axes
}

// parseAxes reads KEY=A,B,C.
func parseAxes(set []string) ([]axis, error) {
	var axes []axis
	for _, assignment := range set {
		key, list, found := strings.Cut(assignment, "=")
		key = strings.TrimSpace(key)
		repeated := slices.ContainsFunc(axes, func(a axis) bool { return a.key == key })
		if !found || key == "seed" || repeated {
			return nil, fmt.Errorf("%w: --set %s must be KEY=VALUE or KEY=A,B,C, each key once; seeds go in --seeds",
				ErrBadPlan, text.Quote(assignment))
		}
		values := splitValues(list)
		if slices.Contains(values, "") || hasRepeats(values) {
			return nil, fmt.Errorf("%w: --set %s has an empty or a repeated value", ErrBadPlan, text.Quote(assignment))
		}
		axes = append(axes, axis{key: key, values: values})
	}
	return axes, nil
}

// splitValues cuts a list at its commas. A comma inside brackets or quotes belongs to its value.
func splitValues(list string) (values []string) {
	var start, depth int
	var openQuote rune
	for i, c := range list {
		switch {
		case openQuote != 0:
			if c == openQuote {
				openQuote = 0
			}
		case c == '"' || c == '\'':
			openQuote = c
		case c == '[' || c == '{':
			depth++
		case c == ']' || c == '}':
			depth--
		case c == ',' && depth == 0:
			values = append(values, strings.TrimSpace(list[start:i]))
			start = i + 1
		}
	}
	return append(values, strings.TrimSpace(list[start:]))
}

func hasRepeats[T cmp.Ordered](values []T) bool {
	sorted := slices.Sorted(slices.Values(values))
	return len(slices.Compact(sorted)) < len(values)
}

var errBadSeeds = fmt.Errorf("%w: --seeds must be a count such as 10, a range such as 11..20, or a list such as 3,7, "+
	"of up to %d different seeds", ErrBadPlan, maxRuns)

// parseSeeds reads a count N for the seeds 1 to N, a range A..B, or a list.
func parseSeeds(spec string) ([]int64, error) {
	if !strings.ContainsAny(spec, ",.") {
		spec = "1.." + spec
	}
	var seeds []int64
	for part := range strings.SplitSeq(strings.TrimSuffix(spec, ","), ",") {
		from, to, isRange := strings.Cut(strings.TrimSpace(part), "..")
		if !isRange {
			to = from
		}
		first, firstErr := strconv.ParseInt(from, 10, seedBits)
		last, lastErr := strconv.ParseInt(to, 10, seedBits)
		if firstErr != nil || lastErr != nil || last < first || last-first+int64(len(seeds)) >= maxRuns {
			return nil, errBadSeeds
		}
		for seed := first; seed <= last; seed++ {
			seeds = append(seeds, seed)
		}
	}
	if hasRepeats(seeds) {
		return nil, errBadSeeds
	}
	return seeds, nil
}

// points is every combination of the axes' values, with the last axis varying fastest.
func points(axes []axis, seeds int) ([][]string, error) {
	all := [][]string{nil}
	for _, a := range axes {
		if len(all)*len(a.values)*seeds > maxRuns {
			return nil, fmt.Errorf("%w: it has more than %d runs", ErrBadPlan, maxRuns)
		}
		var next [][]string
		for _, point := range all {
			for _, v := range a.values {
				next = append(next, append(slices.Clip(point), v))
			}
		}
		all = next
	}
	return all, nil
}
