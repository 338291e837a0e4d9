//go:build unix

// Command bench measures the figures of docs/performance.md on a built flexhood, as whole processes.
package main

import (
	"bytes"
	"cmp"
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

const (
	megabyte = 1e6
	// A run that takes under quickSeconds is measured this many times, and the median counts.
	quickSeconds = 5
	quickRepeats = 3
)

var (
	binary   = flag.String("bin", "bin/flexhood", "the flexhood to measure")
	against  = flag.String("against", "", "in scale, another flexhood to measure beside it")
	only     = flag.String("only", "", "run only the sections that match this regular expression")
	onlyRuns = flag.String("runs", "", "in scale, growth, crossing, homes and live, only the runs that match this")
	cases    = flag.String("cases", "", "a folder of further scenarios: each NAME.json that has a NAME.expected.json")

	// scratch is the folder for everything that the runs write.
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
	seconds, cpuSeconds, megabytes float64
	stdout, stderr                 string
}

// process is a flexhood that has been started.
type process struct {
	cmd            *exec.Cmd
	began          time.Time
	stdout, stderr bytes.Buffer
}

func start(args ...string) *process { return startOn(*binary, args...) }

func startOn(program string, args ...string) *process {
	p := &process{cmd: exec.Command(program, args...), began: time.Now()}
	p.cmd.Stdout, p.cmd.Stderr = &p.stdout, &p.stderr
	check(p.cmd.Start())
	return p
}

func (p *process) wait() (usage, error) {
	if err := p.cmd.Wait(); err != nil {
		return usage{}, fmt.Errorf("flexhood %s: %w\n%s", strings.Join(p.cmd.Args[1:], " "), err, &p.stderr)
	}
	peakMemory := float64(p.cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)
	if runtime.GOOS != "darwin" { // it counts bytes, and the others KiB
		peakMemory *= 1024
	}
	return usage{
		seconds:    time.Since(p.began).Seconds(),
		cpuSeconds: cpuSeconds(p.cmd),
		megabytes:  peakMemory / megabyte,
		stdout:     p.stdout.String(),
		stderr:     p.stderr.String(),
	}, nil
}

func cpuSeconds(ended *exec.Cmd) float64 {
	return (ended.ProcessState.UserTime() + ended.ProcessState.SystemTime()).Seconds()
}

// flexhood runs a command that must succeed.
func flexhood(args ...string) usage {
	u, err := start(args...).wait()
	check(err)
	return u
}

func resultDir() string { return filepath.Join(scratch, "result") }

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
	return tryWithin(*binary, time.Hour, scenario, words...)
}

// tryWithin runs a scenario, and interrupts it after a time.
func tryWithin(program string, limit time.Duration, scenario string, words ...string) (run, error) {
	command := []string{"run", scenario, "--out", resultDir(), "--force"}
	p := startOn(program, append(command, arguments(words)...)...)
	interrupt := time.AfterFunc(limit, func() { _ = p.cmd.Process.Signal(os.Interrupt) }) // it may just have ended
	defer interrupt.Stop()
	u, err := p.wait()
	if err != nil {
		return run{}, err
	}
	s, err := folder.ReadJSON[sim.Summary](filepath.Join(resultDir(), "summary.json"))
	return run{usage: u, Summary: s}, err
}

// measure prints a run's figures.
func measure(label, target, scenario string, words ...string) run {
	return measureOn(*binary, label, target, scenario, words...)
}

func measureOn(program, label, target, scenario string, words ...string) run {
	once := func() run {
		r, err := tryWithin(program, time.Hour, scenario, words...)
		check(err)
		return r
	}
	runs := []run{once()}
	for runs[0].seconds < quickSeconds && len(runs) < quickRepeats {
		runs = append(runs, once())
	}
	slices.SortFunc(runs, func(a, b run) int { return cmp.Compare(a.seconds, b.seconds) })
	r := runs[len(runs)/2]
	fmt.Printf("%-44s %7.2f s %6.0f MB  %-13s %5d rounds  objective %.4f",
		label, r.seconds, r.megabytes, r.Status, r.Rounds, r.Objective)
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
