//go:build unix

// Command bench measures the figures of docs/performance.md on a built flexhood, as whole processes.
package main

import (
	"bytes"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/flexhood/flexhood/internal/output/folder"
	"github.com/flexhood/flexhood/sim"
)

var (
	binary = flag.String("bin", "bin/flexhood", "the flexhood to measure")
	only   = flag.String("only", "", "run only the sections that match this regular expression")
	runs   = flag.String("runs", "", "in the crossing, only the runs whose settings match this regular expression")
	cases  = flag.String("cases", "", "a folder of further scenarios: each NAME.json that has a NAME.expected.json")

	scratch string
)

func main() {
	flag.Parse()
	log.SetFlags(0)
	var err error
	scratch, err = os.MkdirTemp("", "flexhood-bench-")
	check(err)
	defer os.RemoveAll(scratch)
	fmt.Printf("%d cores, %s/%s, %s\n", runtime.NumCPU(), runtime.GOOS, runtime.GOARCH, runtime.Version())
	for _, s := range sections {
		if regexp.MustCompile(*only).MatchString(s.name) {
			fmt.Printf("\n== %s\n", s.name)
			s.run()
		}
	}
}

func check(err error) {
	if err != nil {
		os.RemoveAll(scratch)
		log.Fatal(err)
	}
}

// usage is what a finished process took.
type usage struct {
	seconds, megabytes float64
	stdout, stderr     string
}

// start starts flexhood, and returns how to wait for it.
func start(args ...string) (cmd *exec.Cmd, wait func() (usage, error)) {
	cmd = exec.Command(*binary, args...)
	var stdout, stderr bytes.Buffer
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	began := time.Now()
	check(cmd.Start())
	return cmd, func() (usage, error) {
		if err := cmd.Wait(); err != nil {
			return usage{}, fmt.Errorf("flexhood %s: %w\n%s", strings.Join(args, " "), err, &stderr)
		}
		rss := float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) * 1024
		if runtime.GOOS == "darwin" { // it counts bytes
			rss /= 1024
		}
		return usage{time.Since(began).Seconds(), rss / 1e6, stdout.String(), stderr.String()}, nil
	}
}

func flexhood(args ...string) usage {
	_, wait := start(args...)
	u, err := wait()
	check(err)
	return u
}

func out() string { return filepath.Join(scratch, "result") }

// arguments turns each KEY=VALUE into a --set, and passes flags on.
func arguments(words []string) (args []string) {
	for _, word := range words {
		if !strings.HasPrefix(word, "--") {
			args = append(args, "--set")
		}
		args = append(args, word)
	}
	return args
}

type run struct {
	usage
	*sim.Summary
}

func try(scenario string, words ...string) (run, error) {
	return tryWithin(time.Hour, scenario, words...)
}

// tryWithin runs a scenario, and interrupts it after a time.
func tryWithin(limit time.Duration, scenario string, words ...string) (run, error) {
	cmd, wait := start(append([]string{"run", scenario, "--out", out(), "--force"}, arguments(words)...)...)
	interrupt := time.AfterFunc(limit, func() { _ = cmd.Process.Signal(os.Interrupt) }) // it may just have ended
	defer interrupt.Stop()
	u, err := wait()
	if err != nil {
		return run{}, err
	}
	s, err := folder.ReadJSON[sim.Summary](filepath.Join(out(), "summary.json"))
	return run{u, s}, err
}

// measure prints a run's figures. One that takes under five seconds is the median of three.
func measure(label, target, scenario string, words ...string) run {
	var runs []run
	for len(runs) == 0 || len(runs) < 3 && runs[0].seconds < 5 {
		r, err := try(scenario, words...)
		check(err)
		runs = append(runs, r)
	}
	slices.SortFunc(runs, func(a, b run) int { return int(1e6 * (a.seconds - b.seconds)) })
	r := runs[len(runs)/2]
	fmt.Printf("%-44s %7.2f s %6.0f MB  %-13s %5d rounds  objective %.4f", label, r.seconds, r.megabytes, r.Status, r.Rounds, r.Objective)
	if r.Gap != nil {
		fmt.Printf("  gap %.3f%%", 100**r.Gap)
	}
	if target != "" {
		fmt.Printf("  [target: %s]", target)
	}
	fmt.Println()
	return r
}

func detail(format string, args ...any) { fmt.Printf("    "+format+"\n", args...) }
