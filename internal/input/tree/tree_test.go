package tree_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/flexhood/flexhood/internal/dev/proptest"
	"github.com/flexhood/flexhood/internal/input/tree"
)

func parse(t *testing.T, source string) *tree.Node {
	t.Helper()
	n, _, err := tree.Parse(strings.NewReader(source), false)
	if err != nil {
		t.Fatal(err)
	}
	return n
}

// show writes a tree on one line.
func show(n *tree.Node) string {
	var parts []string
	switch n.Kind {
	case tree.Scalar:
		return n.Text
	case tree.List:
		for _, item := range n.List() {
			parts = append(parts, show(item))
		}
		return "[" + strings.Join(parts, " ") + "]"
	case tree.Map:
		for _, f := range n.Fields {
			parts = append(parts, f.Key+"="+show(f.Value))
		}
		return "{" + strings.Join(parts, " ") + "}"
	}
	return "~"
}

func TestScalarsKeepTheirSpellingInEveryNotation(t *testing.T) {
	const want = "{at=08:00 id=007 on=no list=[1.50 2] none=~}"
	for name, source := range map[string]string{
		"YAML":            "at: 08:00\nid: 007\non: no\nlist:\n  - 1.50\n  - 2\nnone:\n",
		"CR and DOS":      "at: 08:00\rid: 007\r\non: no\rlist: [1.50, 2]\rnone: null\r\x1a",
		"no-break spaces": "at:\u00a008:00\nid: !!str 007\non: no\nlist:\n\u00a0\u00a0- 1.50\n  - 2\nnone:\n",
		"JSON":            `{"at": "08:00", "id": "007", "on": "n\u006f", "list": [1.50, 2], "none": null}`,
		"trailing commas": `{"at": "08:00", "id": "007", "on": "no", "list": [1.50, 2,], "none": null,}`,
	} {
		if got := show(parse(t, source)); got != want {
			t.Errorf("%s: got %s", name, got)
		}
	}
}

func TestNodesKnowTheirLines(t *testing.T) {
	for _, source := range []string{"# note\na: [1, 2]\nb:\n  x\n", "{\"a\": [1,\n2],\n\"b\":\n\"x\"}"} {
		b := parse(t, source).Fields[1]
		if b.Line != 3 || b.Value.Line != 4 {
			t.Errorf("%q: the key is on line %d, and its value on %d", source, b.Line, b.Value.Line)
		}
	}
}

func TestGetTakesNullForAbsent(t *testing.T) {
	n := parse(t, "a: null\nb: 1")
	if n.Get("a") != nil || n.Get("c").Get("d") != nil || n.Get("b").Text != "1" {
		t.Errorf("got %v and %v", n.Get("a"), n.Get("b"))
	}
}

func TestLegacyTextIsReadAndReported(t *testing.T) {
	n, legacy, err := tree.Parse(strings.NewReader("id: M\xfcller"), false)
	if err != nil || !legacy || show(n) != "{id=Müller}" {
		t.Errorf("got %v, %v, %v", n, legacy, err)
	}
}

func TestWhatTheStandardLibraryWritesIsReadExactly(t *testing.T) {
	proptest.Check(t, 200, func(t *rapid.T) {
		word := rapid.StringOf(rapid.SampledFrom([]rune("aé\\\"\n],:"))).Draw(t, "word")
		numbers := rapid.SliceOfN(rapid.Float64Range(-1e30, 1e30), 4, 9).Draw(t, "numbers")
		data, err := json.MarshalIndent(struct {
			Word    string
			Numbers []float64
		}{Word: word, Numbers: numbers}, "", "\t")
		if err != nil {
			t.Fatal(err)
		}
		n, _, err := tree.Parse(strings.NewReader(string(data)), true)
		if err != nil || n.Get("Word").Text != word || !slices.Equal(n.Get("Numbers").Numbers, numbers) {
			t.Fatalf("%s was misread: %v", data, err)
		}
	})
}

func TestAMergedKeyYieldsToTheMapsOwnAndToEarlierOnes(t *testing.T) {
	n := parse(t, "a: &a {x: 1, y: 1}\nb: &b {y: 2, z: 2}\nc: {<<: [*a, *b], x: 3}")
	if got := show(n.Get("c")); got != "{x=3 y=1 z=2}" {
		t.Errorf("got %s", got)
	}
}

func TestFaultsNameTheirLine(t *testing.T) {
	runaway := "a0: &a0 [1, 1, 1, 1, 1, 1, 1, 1, 1, 1]\n"
	for i := range 8 {
		runaway += fmt.Sprintf("a%d: &a%[1]d [%s1]\n", i+1, strings.Repeat(fmt.Sprintf("*a%d, ", i), 10))
	}
	deep := strings.Repeat("[", 40) + strings.Repeat("]", 40)
	for _, c := range []struct {
		source   string
		wantJSON bool
		line     int
		cause    string
	}{
		{source: "a: 1\nb: 2\na: 3", line: 3, cause: `"a" is already set on line 1`},
		{source: "{\"a\": 1,\n\"a\": 2}", wantJSON: true, line: 2, cause: "already set on line 1"},
		{source: "{\"a\": 1,\n\"b\": [}", wantJSON: true, line: 2, cause: "not valid JSON"},
		{source: "a:\n\tb: 1", line: 2, cause: "indented with a tab"},
		{source: "a: 1\nb: *c", line: 2, cause: `no anchor named "c"`},
		{source: "a: 1\n---\nb: 2", line: 3, cause: "a second YAML document"},
		{source: "a: 1\nb: \x00x", line: 2, cause: "not a text file"},
		{source: "a: " + deep, line: 1, cause: "nested too deeply"},
		{source: deep, wantJSON: true, line: 1, cause: "nested too deeply"},
		{source: runaway, line: 8, cause: "runaway YAML aliases"},
	} {
		_, _, err := tree.Parse(strings.NewReader(c.source), c.wantJSON)
		fault, ok := errors.AsType[*tree.Error](err)
		if !ok || fault.Line != c.line || !strings.Contains(fault.Cause, c.cause) {
			t.Errorf("got %v, want line %d: %s", err, c.line, c.cause)
		}
	}
}

func TestACommandLineValueIsTextUnlessItLooksLikeMore(t *testing.T) {
	for typed, want := range map[string]string{"a: b # c": "a: b # c", "null": "~", "{a: [1, 2]}": "{a=[1 2]}"} {
		n, err := tree.Value(typed)
		if err != nil || show(n) != want || n.Line != 0 {
			t.Errorf("%s: got %#v, %v", typed, n, err)
		}
	}
}

func TestWithChangesACopyAtAPath(t *testing.T) {
	root := parse(t, "h: [{id: a, devices: [{type: ev}]}, {id: b}]")
	before := show(root)
	for path, want := range map[string]string{
		"h.b.k":            "{h=[{id=a devices=[{type=ev}]} {id=b k=9}]}",
		"h.1":              "{h=[{id=a devices=[{type=ev}]} 9]}",
		"h.*.k":            "{h=[{id=a devices=[{type=ev}] k=9} {id=b k=9}]}",
		"h.*.devices.ev.k": "{h=[{id=a devices=[{type=ev k=9}]} {id=b}]}",
		"new.k":            "{h=[{id=a devices=[{type=ev}]} {id=b}] new={k=9}}",
		"h.bb.k":           `no item has the id "bb"; the nearest is "b"`,
		"h.b.devices.ev":   "there are no devices there",
		"h.*.devices.pv.k": "no item has devices.pv.k",
	} {
		changed, err := root.With(strings.Split(path, "."), &tree.Node{Kind: tree.Scalar, Text: "9"})
		got := fmt.Sprint(err)
		if err == nil {
			got = show(changed)
		}
		if got != want || show(root) != before {
			t.Errorf("%s: got %s, and the original is %s", path, got, show(root))
		}
	}
}
