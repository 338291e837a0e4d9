package tree_test

import (
	"reflect"
	"strings"
	"testing"

	"github.com/flexhood/flexhood/internal/input/tree"
)

const byLine = `{"name":"é","time":{"slots":4},
"homes":[
{"id":"a","kw":[1,2,3,4.5]},
{"id":"b","kw":[1,2,3,4.5],"none":null}
]}
`

func TestReadingByLineGivesTheSameTreeAndKeepsEqualListsOnce(t *testing.T) {
	n := tree.ParseByLine(strings.NewReader(byLine), "homes")
	if !reflect.DeepEqual(n, parse(t, byLine)) {
		t.Fatalf("got %s", show(n))
	}
	homes := n.Get("homes").Items
	if &homes[0].Get("kw").Numbers[0] != &homes[1].Get("kw").Numbers[0] {
		t.Error("each has a copy of the list")
	}
}

func TestReadingByLineLeavesOtherLayoutsAndFaultsToParse(t *testing.T) {
	for right, wrong := range map[string]string{
		"\n]}\n": "\n", "]}\n": "]}\nmore", "4.5]},": "4.5]}", "null}": "null},", `"b"`: `b`, `"name"`: `"homes"`,
		"é": "\xe9", `"none"`: `"id"`, "},\n\"homes": "},\"homes", `"a",`: "\"a\",\n",
	} {
		if n := tree.ParseByLine(strings.NewReader(strings.Replace(byLine, right, wrong, 1)), "homes"); n != nil {
			t.Errorf("with %q it read %s", wrong, show(n))
		}
	}
}
