package checkpoint

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// storeWith has saved each slot's number as its state.
func storeWith(t *testing.T, slots ...int) Store[int] {
	t.Helper()
	s := Store[int]{Dir: filepath.Join(t.TempDir(), "checkpoints"), Party: "aggregator"}
	for _, slot := range slots {
		must(t, s.Save(slot, &slot))
	}
	return s
}

func expectSlots(t *testing.T, s Store[int], want ...int) {
	t.Helper()
	got, err := s.slots()
	must(t, err)
	if !slices.Equal(got, want) {
		t.Errorf("%s has the slots %v, want %v", s.Party, got, want)
	}
}

func TestEachPartyKeepsItsLastTwo(t *testing.T) {
	s := storeWith(t, 48, 96, 144)
	other := Store[int]{Dir: s.Dir, Party: "households"}
	must(t, other.Save(24, new(24)))
	expectSlots(t, s, 96, 144)
	must(t, s.DropAfter(96))
	expectSlots(t, s, 96)
	expectSlots(t, other, 24)
}

func TestLatestIsAtASlotOrBefore(t *testing.T) {
	s := storeWith(t, 96, 144)
	for atMost, want := range map[int]int{95: 0, 96: 96, 143: 96, 1000: 144} {
		got, err := s.Latest(atMost)
		must(t, err)
		if (got == nil) != (want == 0) || got != nil && *got != want {
			t.Errorf("up to slot %d: got %v, want %d", atMost, got, want)
		}
	}
}

func TestADamagedCheckpointIsNamed(t *testing.T) {
	s := storeWith(t, 48, 96)
	must(t, os.WriteFile(s.path(96), []byte("{"), FileMode))
	if _, err := s.Latest(96); err == nil || !strings.Contains(err.Error(), s.path(96)+" is damaged") {
		t.Errorf("got %v", err)
	}
}

func TestAHalfWrittenCheckpointIsNone(t *testing.T) {
	s := storeWith(t)
	must(t, os.Mkdir(s.Dir, FolderMode))
	must(t, os.WriteFile(filepath.Join(s.Dir, "aggregator.unfinished"), []byte("{"), FileMode))
	if got, err := s.Latest(96); got != nil || err != nil || Any(s.Dir) {
		t.Errorf("got %v and %v", got, err)
	}
	must(t, s.Save(48, new(48)))
	if !Any(s.Dir) {
		t.Error("a saved checkpoint is not found")
	}
}
