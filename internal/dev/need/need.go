// Package need skips a test that lacks a program or a file. Under CI it fails the test instead.
package need

import (
	"os"
	"os/exec"
	"testing"
)

// That ends the test if something is missing.
func That(t testing.TB, what string, missing error) {
	t.Helper()
	switch {
	case missing == nil:
	case os.Getenv("CI") == "":
		t.Skipf("the test needs %s: %v", what, missing)
	default:
		t.Fatalf("the test needs %s: %v", what, missing)
	}
}

// Interpreter ends the test unless python3 or node is on the path. It keeps Python from leaving caches in the clone.
func Interpreter(t testing.TB, name string) {
	t.Helper()
	_, err := exec.LookPath(name)
	That(t, name, err)
	t.Setenv("PYTHONDONTWRITEBYTECODE", "1")
}
