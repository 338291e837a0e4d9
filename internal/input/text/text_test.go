package text

import (
	"io"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/flexhood/flexhood/internal/dev/proptest"
)

func TestUnicodeIsReadWithOrWithoutAMark(t *testing.T) {
	for _, c := range []struct{ saved, encoding string }{
		{"kW café", "UTF-8"},
		{"\xef\xbb\xbf\xef\xbb\xbfkW café", "UTF-8"},
		{"\xff\xfek\x00W\x00 \x00c\x00a\x00f\x00\xe9\x00", "UTF-16"},
		{"k\x00W\x00 \x00c\x00a\x00f\x00\xe9\x00", "UTF-16"},
		{"\xfe\xff\x00k\x00W\x00 \x00c\x00a\x00f\x00\xe9", "UTF-16"},
		{"\x00k\x00W\x00 \x00c\x00a\x00f\x00\xe9", "UTF-16"},
		{strings.ReplaceAll("\xff\xfe\x00\x00k...W... ...c...a...f...\xe9...", ".", "\x00"), "UTF-32"},
		{strings.ReplaceAll("\x00\x00\xfe\xff...k...W... ...c...a...f...\xe9", ".", "\x00"), "UTF-32"},
	} {
		r, encoding := Decode(strings.NewReader(c.saved))
		got, err := io.ReadAll(r)
		if err != nil || string(got) != "kW café" || encoding != c.encoding {
			t.Errorf("%q: got %q in %s, %v", c.saved, got, encoding, err)
		}
	}
}

func TestMendReadsOnlyTheStrayBytesAsLegacy(t *testing.T) {
	if got := Mend("M\xfcller, café, \x80"); got != "Müller, café, €" {
		t.Errorf("got %q", got)
	}
}

// editsByDefinition is the recursive definition of the Levenshtein distance.
func editsByDefinition(a, b []rune) int {
	if len(a) == 0 || len(b) == 0 {
		return len(a) + len(b)
	}
	if a[0] == b[0] {
		return editsByDefinition(a[1:], b[1:])
	}
	return 1 + min(editsByDefinition(a[1:], b), editsByDefinition(a, b[1:]), editsByDefinition(a[1:], b[1:]))
}

func TestDistanceCountsTheFewestEdits(t *testing.T) {
	word := rapid.SliceOfN(rapid.SampledFrom([]rune("abé")), 0, 6)
	proptest.Check(t, 300, func(t *rapid.T) {
		a, b := word.Draw(t, "a"), word.Draw(t, "b")
		if got, want := distance(a, b), editsByDefinition(a, b); got != want {
			t.Fatalf("got %d, want %d", got, want)
		}
	})
}

func TestNearestRanksAPartOfANameBetweenOneEditAndTwo(t *testing.T) {
	for _, c := range []struct{ word, options, want string }{
		{"MAX_KV", "min_kw max_kw", "max_kw"},
		{"energy", "synergy energy_kwh", "energy_kwh"},
		{"energy", "energy_kwh energo", "energo"},
		{"id", "idle_hours at", "at"},
	} {
		if got := Nearest(c.word, strings.Fields(c.options)); got != c.want {
			t.Errorf("%s among %s: got %s", c.word, c.options, got)
		}
	}
}

func TestUsersTextCannotRewriteATerminalOrRunAsAFormula(t *testing.T) {
	if Printable("a\x1b[2J") || !Printable("Müller 7") {
		t.Error("control characters are not told from letters")
	}
	for _, c := range []struct{ got, want string }{
		{Quote("a\x1b\n"), `"a\x1b\n"`},
		{Quote(strings.Repeat("é", 61)), `"` + strings.Repeat("é", 60) + `…"`},
		{Cell("=1+1"), "'=1+1"},
		{Cell(" @home"), "' @home"},
		{Cell("a=b"), "a=b"},
		{Cell(" "), " "},
	} {
		if c.got != c.want {
			t.Errorf("got %q, want %q", c.got, c.want)
		}
	}
}

func TestListsAndFiguresReadAsInASentence(t *testing.T) {
	for _, c := range []struct{ got, want string }{
		{List(nil, "or"), ""},
		{List([]string{"a"}, "or"), "a"},
		{List([]string{"a", "b", "c"}, "or"), "a, b or c"},
		{Figure(-1e-12), "0"},
		{Figure(0.0123456), "0.01235"},
		{Figure(250), "250"},
		{Figure(12345.678), "12345.68"},
		{Change(200, 189.6), " (−5.2%)"},
		{Change(200, 199.999), " (+0.0%)"},
		{Change(0, 5), ""},
	} {
		if c.got != c.want {
			t.Errorf("got %q, want %q", c.got, c.want)
		}
	}
}

func TestAnUpperLimitIsRoundedUp(t *testing.T) {
	for limit, want := range map[float64]string{0.1201: "0.13", 4.01: "4.1", 9.99: "10", -1: "0"} {
		if got := AtMost(limit); got != want {
			t.Errorf("%v: got %s, want %s", limit, got, want)
		}
	}
}
