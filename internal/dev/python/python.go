// Package python finds the interpreter for the tests of the examples.
package python

import (
	"os"
	"os/exec"
	"testing"
)

// Path is that of python3. Without one the test is skipped, except under CI.
func Path(t *testing.T) string {
	t.Helper()
	path, err := exec.LookPath("python3")
	switch {
	case err != nil && os.Getenv("CI") != "":
		t.Fatal(err)
	case err != nil:
		t.Skip("python3 is not installed")
	}
	return path
}
