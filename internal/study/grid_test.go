package study

import (
	"errors"
	"reflect"
	"slices"
	"testing"
)

func TestACommaInBracketsOrQuotesBelongsToItsValue(t *testing.T) {
	for list, want := range map[string][]string{
		"1":                      {"1"},
		"a, b ,c":                {"a", "b", "c"},
		"[1,2],{a: [3,4], b: 5}": {"[1,2]", "{a: [3,4], b: 5}"},
		`"a,'b",'c,[',d`:         {`"a,'b"`, `'c,['`, "d"},
	} {
		if got := splitValues(list); !slices.Equal(got, want) {
			t.Errorf("%s: got %q, want %q", list, got, want)
		}
	}
}

func TestSeedsAreACountARangeOrAList(t *testing.T) {
	for spec, want := range map[string][]int64{
		"3":        {1, 2, 3},
		"11..13":   {11, 12, 13},
		"7,3":      {7, 3},
		"7,":       {7},
		"-1..0, 5": {-1, 0, 5},
	} {
		if got, err := parseSeeds(spec); err != nil || !slices.Equal(got, want) {
			t.Errorf("%s: got %v, %v; want %v", spec, got, err, want)
		}
	}
}

func TestTheLastAxisVariesFastest(t *testing.T) {
	g, err := newGrid([]string{"a=1,2", "fixed=x", "b=p,q"}, "4,9")
	if err != nil {
		t.Fatal(err)
	}
	want := [][]string{{"1", "x", "p"}, {"1", "x", "q"}, {"2", "x", "p"}, {"2", "x", "q"}}
	if !reflect.DeepEqual(g.points, want) {
		t.Errorf("the points are %v", g.points)
	}
	if got := g.overrides(2, 1); !slices.Equal(got, []string{"a=2", "fixed=x", "b=p", "seed=9"}) {
		t.Errorf("the third point at the second seed has %v", got)
	}
}

func TestAGridThatCannotBeMeantIsRefused(t *testing.T) {
	for name, c := range map[string]struct {
		set   []string
		seeds string
	}{
		"no value":           {set: []string{"a"}},
		"an empty value":     {set: []string{"a=1,,2"}},
		"a repeated value":   {set: []string{"a=1,2,1"}},
		"a repeated key":     {set: []string{"a=1", " a =2"}},
		"seeds as an axis":   {set: []string{"seed=1,2"}},
		"no seeds":           {seeds: "0"},
		"a falling range":    {seeds: "5..3"},
		"a repeated seed":    {seeds: "1..3,2"},
		"a seed that rounds": {seeds: "9007199254740993,"},
		"too many seeds":     {seeds: "100001"},
		"too many runs":      {set: []string{"a=1,2"}, seeds: "50001"},
	} {
		if _, err := newGrid(c.set, c.seeds); !errors.Is(err, ErrBadPlan) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
