package main

import (
	"bytes"
	"context"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// flexhood runs the command line in this process, and checks its exit status and a piece of its output.
func flexhood(t *testing.T, status int, want string, args ...string) string {
	t.Helper()
	var out, errs bytes.Buffer
	got := execute(t.Context(), args, &out, &errs)
	text := out.String()
	if status != exitDone {
		text = errs.String()
	}
	if got != status || !strings.Contains(text, want) {
		t.Fatalf("flexhood %s: status %d, want %d and %q\n%s%s", strings.Join(args, " "), got, status, want, &out, &errs)
	}
	return text
}

var small = []string{"--set", "households.cooled.count=5", "--set", "households.plain.count=4"}

func entries(t *testing.T, dir string) (names []string) {
	t.Helper()
	list, err := os.ReadDir(dir)
	if err != nil {
		t.Fatal(err)
	}
	for _, e := range list {
		names = append(names, e.Name())
	}
	return names
}

func save(t *testing.T, path, content string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
}

func TestInitCheckAndRun(t *testing.T) {
	t.Chdir(t.TempDir())
	flexhood(t, exitDone, "flexhood version", "--version")
	flexhood(t, exitDone, "cooling-201", "list")
	flexhood(t, exitDone, "Wrote cooling-201.yaml", "init", "cooling-201")
	flexhood(t, exitBadInput, "--force", "init", "cooling-201")
	flexhood(t, exitDone, "201 households, 96 slots", "check", "cooling-201.yaml")
	flexhood(t, exitDone, `"slots":96`, "check", "--json", "cooling-201.yaml")
	run := append([]string{"run", "cooling-201.yaml"}, small...)
	flexhood(t, exitDone, "equilibrium", run...)
	flexhood(t, exitDone, filepath.Join("results", "cooling-201-2"), run...)
}

func TestAFolderIsNeverOverwrittenByAccident(t *testing.T) {
	t.Chdir(t.TempDir())
	run := append([]string{"run", "cooling-201", "--out", "a/b"}, small...)
	flexhood(t, exitDone, "Wrote a/b", run...)
	flexhood(t, exitBadInput, "add --force", run...)
	flexhood(t, exitDone, "Wrote a/b", append(run, "--force")...)
	save(t, "a/b/thesis.tex", "mine")
	flexhood(t, exitBadInput, "thesis.tex", append(run, "--force")...)
	if got := entries(t, "a"); len(got) != 1 {
		t.Errorf("left behind: %v", got)
	}
}

func TestAScenariosNameStaysInsideTheResultsFolder(t *testing.T) {
	t.Chdir(t.TempDir())
	flexhood(t, exitDone, "Wrote "+filepath.Join("results", "up"), append([]string{"run", "cooling-201", "--set", "name=../../up"}, small...)...)
}

func TestFailuresLeaveNoFolder(t *testing.T) {
	t.Chdir(t.TempDir())
	closed, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	closed.Close()
	message := flexhood(t, exitFailed, "cannot reach the broker at nats://"+closed.Addr().String(), "run", "cooling-201", "--nats", "nats://me:hunter2@"+closed.Addr().String())
	if strings.Contains(message, "hunter2") {
		t.Errorf("the password is in %q", message)
	}
	flexhood(t, exitBadInput, "the nearest built-in is cooling-201", "run", "cooling-200")
	flexhood(t, exitBadInput, "unknown flag", "run", "cooling-201", "--fast")
	flexhood(t, exitBadInput, "Usage", "run")

	ctx, cancel := context.WithCancelCause(t.Context())
	cancel(errInterrupted)
	var out bytes.Buffer
	if status := execute(ctx, []string{"run", "cooling-201"}, &out, &out); status != exitFailed || !strings.Contains(out.String(), "interrupted") {
		t.Errorf("after Ctrl-C: status %d, %s", status, &out)
	}
	if got := entries(t, "."); got != nil {
		t.Errorf("left behind: %v", got)
	}
}
