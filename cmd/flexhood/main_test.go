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
		t.Fatalf("flexhood %s: status %d, want %d and %q\n%s%s",
			strings.Join(args, " "), got, status, want, &out, &errs)
	}
	return text
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func entries(t *testing.T, dir string) (names []string) {
	t.Helper()
	list, err := os.ReadDir(dir)
	must(t, err)
	for _, e := range list {
		names = append(names, e.Name())
	}
	return names
}

func save(t *testing.T, path, content string) {
	t.Helper()
	must(t, os.WriteFile(path, []byte(content), 0o600))
}

func read(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	return data
}

func repository(t *testing.T) string {
	t.Helper()
	root, err := filepath.Abs("../..")
	must(t, err)
	return root
}

// freeAddress is a loopback address at which nothing listens.
func freeAddress(t *testing.T) string {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	must(t, listener.Close())
	return listener.Addr().String()
}

func expectEmpty(t *testing.T, dir string) {
	t.Helper()
	if got := entries(t, dir); got != nil {
		t.Errorf("left behind: %v", got)
	}
}

func TestAnAbsentBrokerIsNamedWithoutItsPassword(t *testing.T) {
	t.Chdir(t.TempDir())
	address := freeAddress(t)
	message := flexhood(t, exitFailed, "cannot reach the broker at nats://"+address,
		"run", "billing-3", "--nats", "nats://me:hunter2@"+address)
	if strings.Contains(message, "hunter2") {
		t.Errorf("the password is in %q", message)
	}
	expectEmpty(t, ".")
}

func TestCtrlCBeforeARunLeavesNothing(t *testing.T) {
	t.Chdir(t.TempDir())
	ctx, cancel := context.WithCancelCause(t.Context())
	cancel(errInterrupted)
	var out bytes.Buffer
	status := execute(ctx, []string{"run", "cooling-201"}, &out, &out)
	if status != exitFailed || !strings.Contains(out.String(), "interrupted") {
		t.Errorf("status %d, %s", status, &out)
	}
	expectEmpty(t, ".")
}
