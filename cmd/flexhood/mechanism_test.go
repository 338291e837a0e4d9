//go:build unix

package main

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/flexhood/flexhood/internal/dev/need"
	"github.com/flexhood/flexhood/sim"
)

// outputOf runs a command that must succeed. It finds this build of flexhood on the path.
func outputOf(t *testing.T, name string, args ...string) string {
	t.Helper()
	out, err := exec.CommandContext(t.Context(), name, args...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s %s: %v\n%s", name, strings.Join(args, " "), err, out)
	}
	return string(out)
}

func summaryIn(t *testing.T, dir string) (s sim.Summary) {
	t.Helper()
	must(t, json.Unmarshal(read(t, filepath.Join(dir, "summary.json")), &s))
	return s
}

func TestTheExampleMechanismsAgree(t *testing.T) {
	need.Interpreter(t, "python3")
	need.Interpreter(t, "node")
	out := t.TempDir()
	t.Chdir(repository(t))
	run := func(line string, scenario ...string) (dir string) {
		dir = filepath.Join(out, scenario[0], strings.Fields(line)[0])
		flexhood(t, exitDone, "damped-prices", append([]string{"run", "--mechanism-command", line, "--out", dir},
			scenario...)...)
		return dir
	}
	const python, javaScript = "python3 examples/python/damped_prices.py", "node examples/javascript/damped_prices.mjs"

	a, b := run(python, "cooling-201"), run(javaScript, "cooling-201")
	for _, name := range []string{"schedules.csv", "rounds.csv", "households.csv"} {
		if string(read(t, filepath.Join(a, name))) != string(read(t, filepath.Join(b, name))) {
			t.Errorf("%s differs between Python and JavaScript", name)
		}
	}
	if s := summaryIn(t, a); s.Cost > 0.97*s.BaselineCost {
		t.Errorf("the cost goes from %v to %v", s.BaselineCost, s.Cost)
	}

	s := summaryIn(t, run(python, "billing-20", "--set", "mechanism.rounds=500"))
	want := fmt.Sprintf("from %.1f to %.1f, and no plans get below %.1f", s.BaselineCost, s.Cost, *s.LowerBound)
	if inGo := outputOf(t, "go", "run", "./examples/damped-prices"); !strings.Contains(inGo, want) {
		t.Errorf("Python goes %s, but in Go %s", want, inGo)
	}

	// A loss stops the first run, and each window is one more.
	crash := "faults.crashes=[{household: u2, request: 20}]"
	lost := run(javaScript, "billing-3", "--set", crash, "--set", "rolling={every: 1h, ahead: 4h}")
	if s := summaryIn(t, lost); s.Status != "degraded" || s.Plans != 4 {
		t.Errorf("the status is %s, after %d plans", s.Status, s.Plans)
	}
}

func TestThePythonStudyLowersThePeak(t *testing.T) {
	need.Interpreter(t, "python3")
	out := outputOf(t, "python3", filepath.Join(repository(t), "examples", "python", "study.py"))
	rows := regexp.MustCompile(`(?m)^ +\d\.\d +(\S+) +\S+$`).FindAllStringSubmatch(out, -1)
	if len(rows) != 4 || number(t, rows[3][1]) >= number(t, rows[0][1]) {
		t.Errorf("got\n%s", out)
	}
}

func TestThePythonPackage(t *testing.T) {
	need.Interpreter(t, "python3")
	python := "python3"
	// Debian's pandas belongs to the system's Python, which need not be the first on the path.
	if exec.CommandContext(t.Context(), "/usr/bin/python3", "-c", "import pandas").Run() == nil {
		python = "/usr/bin/python3"
	}
	folder := filepath.Join(repository(t), "python")
	t.Setenv("PYTHONPATH", folder)
	out := outputOf(t, python, "-m", "unittest", "discover", "-s", filepath.Join(folder, "tests"))
	if !regexp.MustCompile(`Ran [1-9]\d* tests`).MatchString(out) {
		t.Errorf("got\n%s", out)
	}
}

func TestThePageOnPython(t *testing.T) {
	need.Interpreter(t, "python3")
	page := string(read(t, filepath.Join(repository(t), "docs", "python.md")))
	t.Setenv("PYTHONPATH", filepath.Join(repository(t), "python"))
	t.Chdir(t.TempDir())
	var out string
	for _, block := range fenced.FindAllStringSubmatch(page, -1) {
		if file, content := block[2], block[3]; file != "" {
			save(t, file, content)
		} else if strings.HasPrefix(content, "flexhood ") {
			out += outputOf(t, "sh", "-ec", content)
		}
	}
	if strings.Count(out, "Wrote ") != 3 {
		t.Errorf("got\n%s", out)
	}
	if figures := strings.Fields(outputOf(t, "python3", "first.py")); number(t, figures[0]) <= number(t, figures[1]) {
		t.Errorf("the cost and the highest bill are %v", figures)
	}
}

func TestTheTranscriptInTheDocsIsTrue(t *testing.T) {
	page := string(read(t, filepath.Join(repository(t), "docs", "programs.md")))
	var replies, want string
	for line := range strings.Lines(page) {
		if sent, isSent := strings.CutPrefix(line, "→ "); isSent {
			want += strings.ReplaceAll(regexp.QuoteMeta(sent), "…", ".*")
		} else if reply, isReply := strings.CutPrefix(line, "← "); isReply {
			replies += reply
		}
	}
	t.Chdir(t.TempDir())
	save(t, "replies", replies)
	flexhood(t, exitDone, "billing-3: mine", "run", "billing-3", "--mechanism-command", "cat replies; cat >heard")
	if heard := read(t, "heard"); !regexp.MustCompile("^" + want + "$").Match(heard) {
		t.Errorf("flexhood sent\n%s", heard)
	}
}

// The children hold a named pipe open, so it ends only once they are all gone.
func TestAMechanismLeavesNoChild(t *testing.T) {
	const child = `(trap '' TERM HUP; sleep 60; echo survived) >&3 & `
	for call, status := range map[string]int{`{"call":"done"}`: exitDone, `{"call":"dance"}`: exitFailed} {
		t.Chdir(t.TempDir())
		must(t, syscall.Mkfifo("alive", 0o600))
		pipe, err := os.OpenFile("alive", os.O_RDONLY|syscall.O_NONBLOCK, 0)
		must(t, err)
		line := "exec 3>alive; echo started >&3; " + child + "echo '{}'; echo '" + call + "'; cat >/dev/null"
		flexhood(t, status, "", "run", "billing-3", "--mechanism-command", line)
		said, err := io.ReadAll(pipe)
		must(t, err)
		must(t, pipe.Close())
		if string(said) != "started\nstarted\n" {
			t.Errorf("after %s, the programs said %q", call, said)
		}
	}
}
