package study

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/flexhood/flexhood/internal/input/text"
)

// maxRuns is the most runs of one sweep.
const maxRuns = 100_000

// axis is a --set with its values.
type axis struct {
	key    string
	values []string
}

// parseAxes reads KEY=A,B,C. A comma inside brackets or quotes belongs to its value.
func parseAxes(set []string) ([]axis, error) {
	var axes []axis
	for _, assignment := range set {
		key, list, found := strings.Cut(assignment, "=")
		if key = strings.TrimSpace(key); !found || key == "seed" || slices.ContainsFunc(axes, func(a axis) bool { return a.key == key }) {
			return nil, fmt.Errorf("%w: --set %s must be KEY=VALUE or KEY=A,B,C, each key once; seeds go in --seeds", ErrBadPlan, text.Quote(assignment))
		}
		a, depth, start, quote := axis{key: key}, 0, 0, rune(0)
		for i, c := range list {
			switch {
			case quote != 0 && c == quote:
				quote = 0
			case quote != 0:
			case c == '"' || c == '\'':
				quote = c
			case c == '[' || c == '{':
				depth++
			case c == ']' || c == '}':
				depth--
			case c == ',' && depth == 0:
				a.values, start = append(a.values, strings.TrimSpace(list[start:i])), i+1
			}
		}
		if a.values = append(a.values, strings.TrimSpace(list[start:])); slices.Contains(a.values, "") || len(slices.Compact(slices.Sorted(slices.Values(a.values)))) < len(a.values) {
			return nil, fmt.Errorf("%w: --set %s has an empty or a repeated value", ErrBadPlan, text.Quote(assignment))
		}
		axes = append(axes, a)
	}
	return axes, nil
}

// parseSeeds reads a count N for the seeds 1 to N, a range A..B, or a list.
func parseSeeds(spec string) ([]int64, error) {
	bad := fmt.Errorf("%w: --seeds must be a count such as 10, a range such as 11..20, or a list such as 3,7, of up to %d different seeds", ErrBadPlan, maxRuns)
	if !strings.ContainsAny(spec, ",.") {
		spec = "1.." + spec
	}
	var seeds []int64
	for part := range strings.SplitSeq(strings.TrimSuffix(spec, ","), ",") {
		from, to, isRange := strings.Cut(strings.TrimSpace(part), "..")
		if !isRange {
			to = from
		}
		first, err1 := strconv.ParseInt(from, 10, 54)
		last, err2 := strconv.ParseInt(to, 10, 54)
		if err1 != nil || err2 != nil || last < first || last-first+int64(len(seeds)) >= maxRuns {
			return nil, bad
		}
		for seed := first; seed <= last; seed++ {
			seeds = append(seeds, seed)
		}
	}
	if len(slices.Compact(slices.Sorted(slices.Values(seeds)))) < len(seeds) {
		return nil, bad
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
