package sim_test

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"pgregory.net/rapid"

	"github.com/flexhood/flexhood/sim"
)

// Each function here checks one claim, and names it when it fails. NaN fails every comparison.

func equal[T comparable](t rapid.TB, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s = %v, want %v", what, got, want)
	}
}

func equalSlices[T comparable](t rapid.TB, what string, got, want []T) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("%s = %v, want %v", what, got, want)
	}
}

func near(t rapid.TB, what string, got, want, tol float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tol) {
		t.Errorf("%s = %v, want %v within %v", what, got, want, tol)
	}
}

func atMost[T cmp.Ordered](t rapid.TB, what string, got, limit T) {
	t.Helper()
	holds := got <= limit
	if !holds {
		t.Errorf("%s = %v, want at most %v", what, got, limit)
	}
}

func atLeast[T cmp.Ordered](t rapid.TB, what string, got, limit T) {
	t.Helper()
	holds := got >= limit
	if !holds {
		t.Errorf("%s = %v, want at least %v", what, got, limit)
	}
}

func below[T cmp.Ordered](t rapid.TB, what string, got, limit T) {
	t.Helper()
	holds := got < limit
	if !holds {
		t.Errorf("%s = %v, want less than %v", what, got, limit)
	}
}

func above[T cmp.Ordered](t rapid.TB, what string, got, limit T) {
	t.Helper()
	holds := got > limit
	if !holds {
		t.Errorf("%s = %v, want more than %v", what, got, limit)
	}
}

func present(t rapid.TB, what string, got *float64) {
	t.Helper()
	if got == nil {
		t.Errorf("%s is missing", what)
	}
}

func absent(t rapid.TB, what string, got *float64) {
	t.Helper()
	if got != nil {
		t.Errorf("%s = %v, want none", what, *got)
	}
}

func expectNote(t rapid.TB, r *sim.Result, want string) {
	t.Helper()
	if !slices.ContainsFunc(r.Summary.Notes, func(note string) bool { return strings.Contains(note, want) }) {
		t.Errorf("no note says %q: %q", want, r.Summary.Notes)
	}
}

func expectError(t rapid.TB, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want an error with %q", err, want)
	}
}

// noError ends the test if there is an error.
func noError(t rapid.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}
