//go:build unix

package program

import (
	"bufio"
	"context"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

type message struct {
	KW []float64 `json:"kw"`
}

func start(t *testing.T, c Command) *Program {
	t.Helper()
	p, err := Start("the test", c)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(p.Close)
	return p
}

func TestLinesGoBothWays(t *testing.T) {
	p := start(t, Command{Line: "echo; cat"})
	for _, kw := range [][]float64{{1, 2.5}, slices.Repeat([]float64{0.125}, 5000)} {
		var echo message
		if err := errors.Join(p.Send(t.Context(), message{kw}), p.Receive(t.Context(), &echo)); err != nil {
			t.Fatal(err)
		}
		if !slices.Equal(echo.KW, kw) {
			t.Errorf("%d numbers came back as %d others", len(kw), len(echo.KW))
		}
	}
}

func TestALastLineIsReadAfterTheExit(t *testing.T) {
	p := start(t, Command{Line: `printf '{"kw": [3]}'`})
	<-p.exited
	var last message
	if err := errors.Join(p.Send(t.Context(), last), p.Receive(t.Context(), &last)); err != nil || last.KW[0] != 3 {
		t.Errorf("got %v and %v", last, err)
	}
}

func TestFaultsAreNamed(t *testing.T) {
	for line, want := range map[string]string{
		"seq 100 >&2; exit 3":        "ended too early, with exit status 3\nIts standard error ends:\n  89\n  90\n",
		"no-such-program":            "no-such-program: not found",
		"sleep 60 & exit 1":          "exit status 1",
		"echo hello":                 "wrote `hello`, which is not a JSON object; print other text to standard error",
		`echo '{"kw": [NaN]}'`:       "JSON has no NaN",
		`echo '{"kw": "high"}'`:      "kw has a JSON string in place of a list",
		`echo '{"kwh": []}'`:         `the unknown key "kwh"`,
		`echo '{} {}'`:               "not a JSON object",
		`head -c 70000000 /dev/zero`: "wrote a line of more than 64 MB",
	} {
		t.Run(line, func(t *testing.T) {
			t.Parallel()
			err := start(t, Command{Line: line}).Receive(t.Context(), &message{})
			if err == nil || !strings.HasPrefix(err.Error(), "the test ("+line+") ") ||
				!strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want %q", err, want)
			}
		})
	}
}

func TestAProgramThatHangsIsNamed(t *testing.T) {
	hangs := Command{Line: "sleep 60", Timeout: 50 * time.Millisecond}
	if err := start(t, hangs).Receive(t.Context(), &message{}); err == nil ||
		!strings.Contains(err.Error(), "has written no line for 50ms") {
		t.Errorf("got %v", err)
	}
	long := message{KW: make([]float64, 1_000_000)}
	if err := start(t, hangs).Send(t.Context(), long); err == nil || !strings.Contains(err.Error(), "has not read") {
		t.Errorf("got %v", err)
	}
}

// withDeafChild is a command whose child ignores signals and holds a named pipe open. wait returns once that child
// runs, and gone once it has ended.
func withDeafChild(t *testing.T) (line string, wait, gone func()) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "alive")
	if err := syscall.Mkfifo(path, 0o600); err != nil {
		t.Fatal(err)
	}
	var pipe *os.File
	wait = func() {
		var err error
		pipe, err = os.Open(path)
		if err != nil {
			t.Fatal(err)
		}
	}
	gone = func() {
		defer pipe.Close()
		if said, err := io.ReadAll(pipe); err != nil || len(said) > 0 {
			t.Errorf("the child said %q: %v", said, err)
		}
	}
	return "(trap '' TERM HUP; sleep 30; echo survived) >'" + path + "' & sleep 30", wait, gone
}

func TestNoChildOutlivesAnInterrupt(t *testing.T) {
	line, wait, gone := withDeafChild(t)
	p := start(t, Command{Line: line})
	wait()
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := p.Receive(ctx, &message{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	gone()
}

func TestNoChildOutlivesAKilledFlexhood(t *testing.T) {
	if line := os.Getenv("PROGRAM_TO_START"); line != "" {
		start(t, Command{Line: line})
		_, _ = bufio.NewReader(os.Stdin).ReadByte() // until it is killed
		return
	}
	line, wait, gone := withDeafChild(t)
	parent := exec.Command(os.Args[0], "-test.run", "^"+t.Name()+"$")
	parent.Env = append(os.Environ(), "PROGRAM_TO_START="+line)
	_, err := parent.StdinPipe()
	if err := errors.Join(err, parent.Start()); err != nil {
		t.Fatal(err)
	}
	wait()
	if err := parent.Process.Kill(); err != nil {
		t.Fatal(err)
	}
	_ = parent.Wait()
	gone()
}
