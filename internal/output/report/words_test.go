package report

import "testing"

func TestCountsAndSizesReadAsInASentence(t *testing.T) {
	for _, c := range []struct{ got, want string }{
		{Counted(1, "round"), "1 round"},
		{Counted(0, "round"), "0 rounds"},
		{Size(12), "12 B"},
		{Size(799_800), "800 kB"},
		{Size(999_700), "1 MB"},
		{Size(12_340_000), "12.3 MB"},
	} {
		if c.got != c.want {
			t.Errorf("got %s, want %s", c.got, c.want)
		}
	}
}
