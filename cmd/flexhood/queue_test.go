//go:build unix

package main

import (
	"bufio"
	"bytes"
	"context"
	"encoding/csv"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

// watched is a process whose output, of both kinds, can be followed while it runs.
type watched struct {
	*exec.Cmd
	lines *bufio.Scanner
	said  string
}

// watch starts a binary in dir. It is killed when the test ends, or after two minutes.
func watch(t *testing.T, dir string, env []string, binary string, args ...string) *watched {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	p := &watched{Cmd: exec.CommandContext(ctx, binary, args...)}
	p.Dir = dir
	p.Env = append(os.Environ(), env...)
	t.Cleanup(func() {
		cancel()
		_ = p.Wait()
	})
	out, err := p.StdoutPipe()
	must(t, err)
	p.Stderr = p.Stdout
	p.lines = bufio.NewScanner(out)
	must(t, p.Start())
	return p
}

// says reads up to the next line that has a text, and returns the rest of that line.
func (p *watched) says(t *testing.T, want string) string {
	t.Helper()
	for p.lines.Scan() {
		p.said += p.lines.Text() + "\n"
		if _, rest, found := strings.Cut(p.lines.Text(), want); found {
			return rest
		}
	}
	t.Fatalf("%v ended without %q in\n%s", p.Args[1:], want, p.said)
	return ""
}

// exits returns all that the process has said.
func (p *watched) exits(t *testing.T, status int, want ...string) string {
	t.Helper()
	for p.lines.Scan() {
		p.said += p.lines.Text() + "\n"
	}
	_ = p.Wait() // its status is checked below
	isMissing := func(text string) bool { return !strings.Contains(p.said, text) }
	if p.ProcessState.ExitCode() != status || slices.ContainsFunc(want, isMissing) {
		t.Fatalf("%v: %v, want status %d and %q in\n%s", p.Args[1:], p.ProcessState, status, want, p.said)
	}
	return p.said
}

// startWorker starts one in an empty folder, and waits until it has joined.
func startWorker(t *testing.T, url string) *watched {
	t.Helper()
	p := watch(t, t.TempDir(), nil, "flexhood", "worker", "--nats", url, "--jobs", "1")
	p.says(t, "Taking runs")
	return p
}

func startSweep(t *testing.T, dir string, grid []string, more ...string) *watched {
	t.Helper()
	return watch(t, dir, nil, "flexhood", slices.Concat([]string{"sweep"}, grid, more)...)
}

// measured matches what depends on the clock: in a run's summary, in sweep.csv, and the date of a PDF.
var measured = regexp.MustCompile(`"(seconds|retries)": .*|\bseconds,.*|\(D:\d+`)

// withoutSeconds is the rows of runs.csv without that column.
func withoutSeconds(t *testing.T, table []byte) string {
	t.Helper()
	rows, err := csv.NewReader(bytes.NewReader(table)).ReadAll()
	must(t, err)
	seconds := slices.Index(rows[0], "seconds")
	for _, row := range rows {
		row[seconds] = ""
	}
	return fmt.Sprintf("%q", rows)
}

// sweepFiles is a sweep's files by their names, without the measured times.
func sweepFiles(t *testing.T, dir string) map[string]string {
	t.Helper()
	files := map[string]string{}
	must(t, fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil || entry.IsDir():
		case name == "runs.csv":
			files[name] = withoutSeconds(t, read(t, filepath.Join(dir, name)))
		default:
			files[name] = string(measured.ReplaceAll(read(t, filepath.Join(dir, name)), nil))
		}
		return err
	}))
	return files
}

func sameSweeps(t *testing.T, dir, queued, local string) {
	t.Helper()
	got, want := sweepFiles(t, filepath.Join(dir, queued)), sweepFiles(t, filepath.Join(dir, local))
	if len(got) != len(want) {
		t.Errorf("%s has %d files, and %s has %d", queued, len(got), local, len(want))
	}
	for name := range want {
		if content, found := got[name]; !found || content != want[name] {
			t.Errorf("%s/%s is\n%.2000s\nwant\n%.2000s", queued, name, content, want[name])
		}
	}
}

func TestWorkersWithoutFilesGiveTheFoldersOfLocalSweeps(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	save(t, filepath.Join(dir, "meter.csv"), "kw\n1\n3\n2\n1\n")
	save(t, filepath.Join(dir, "street.yaml"), `
time: {step: 1h, slots: 4}
cost: {quadratic: 1}
mechanism: best-response
households:
  - {id: metered, load_kw: {file: meter.csv}}
  - {id: drawn, count: 3, devices: [{type: ev, max_kw: 4, energy_kwh: {uniform: [1, 6]}}]}
`)
	grids := [][]string{
		{"street.yaml", "--set", "cost.quadratic=1,2", "--seeds", "3", "--benchmark"},
		{"scarcity-6", "--set", "supply_kw=0.1,4"}, // of which the first fails
	}
	url := openBroker(t)
	startWorker(t, url)
	startWorker(t, url)
	var sweeps []*watched
	for i, grid := range grids {
		sweeps = append(sweeps, startSweep(t, dir, grid, "--nats", url, "--out", fmt.Sprint("queued-", i)))
	}
	for i, grid := range grids {
		sweeps[i].exits(t, exitDone)
		startSweep(t, dir, grid, "--out", fmt.Sprint("local-", i)).exits(t, exitDone)
		sameSweeps(t, dir, fmt.Sprint("queued-", i), fmt.Sprint("local-", i))
	}
}

// slowRuns each take about a second, without using the processor.
var slowRuns = []string{"billing-3", "--set", "faults.delay=20ms"}

func TestTheRunsOfAKilledAndOfAPausedWorkerGoToAnotherAndCountOnce(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	url := openBroker(t)
	sweep := startSweep(t, dir, slowRuns, "--seeds", "2", "--nats", url, "--out", "queued")
	local := startSweep(t, dir, slowRuns, "--seeds", "2", "--out", "local")
	sweep.says(t, "waiting for a worker")
	killed := startWorker(t, url)
	killed.says(t, "took run")
	must(t, killed.Process.Kill())
	paused := startWorker(t, url)
	paused.says(t, "took run")
	must(t, paused.Process.Signal(syscall.SIGSTOP))

	successor := startWorker(t, url)
	successor.says(t, "took run")
	successor.says(t, "took run")
	must(t, paused.Process.Signal(syscall.SIGCONT))
	sweep.exits(t, exitDone, "lost the worker")
	local.exits(t, exitDone)
	sameSweeps(t, dir, "queued", "local")
}

func TestAnInterruptedWorkerHandsItsRunBack(t *testing.T) {
	t.Parallel()
	url := openBroker(t)
	leaving := startWorker(t, url)
	sweep := startSweep(t, t.TempDir(), slowRuns, "--nats", url)
	leaving.says(t, "took run")
	must(t, leaving.Process.Signal(syscall.SIGTERM))
	leaving.exits(t, exitDone, "dropped run 1")
	startWorker(t, url)
	if said := sweep.exits(t, exitDone, "Wrote"); strings.Contains(said, "lost the worker") {
		t.Errorf("the sweep had to find out by itself:\n%s", said)
	}
}

func TestAQueuedAndALocalSweepResumeEachOther(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	url := openBroker(t)
	worker := startWorker(t, url)
	startSweep(t, dir, slowRuns, "--seeds", "1").exits(t, exitDone)
	queued := startSweep(t, dir, slowRuns, "--seeds", "4", "--nats", url, "--jobs", "1")
	worker.says(t, "took run 2") // so the first, which has the second seed, is in the folder
	must(t, queued.Process.Signal(os.Interrupt))
	queued.exits(t, exitFailed, "the same command resumes")
	worker.says(t, "dropped run 2")
	startSweep(t, dir, slowRuns, "--seeds", "4").exits(t, exitDone, "2 runs had finished before")
}

func TestAWorkerOfAnotherBuildIsRefused(t *testing.T) {
	if namesSource(buildVersion()) {
		t.Skip("this test binary has a version, which its copy would share")
	}
	own, err := os.Executable()
	must(t, err)
	other := filepath.Join(t.TempDir(), "flexhood")
	must(t, os.WriteFile(other, append(read(t, own), 0), 0o700))
	t.Parallel() // only now, since a file cannot be run while a forked process has it open for writing

	url := openBroker(t)
	wrong := watch(t, t.TempDir(), nil, other, "worker", "--nats", url)
	wrongVersion := strings.Fields(wrong.says(t, "binary "))[0]
	wrongVersion = strings.TrimSuffix(wrongVersion, ",")
	ownVersion, err := queueVersion()
	must(t, err)
	sweep := startSweep(t, t.TempDir(), []string{"billing-3", "--nats", url})
	if said := wrong.exits(t, exitFailed, "refused by a sweep", ownVersion); strings.Contains(said, "took run") {
		t.Errorf("it took a run:\n%s", said)
	}
	startWorker(t, url)
	sweep.exits(t, exitDone, "refused the worker", wrongVersion, ownVersion)
}

func TestOnlyAVersionThatNamesItsSourceStandsForABuild(t *testing.T) {
	for version, want := range map[string]bool{
		"v1.2.0": true, "7022e7a": true, "v0.0.0-20260101000000-7022e7a00000": true,
		"": false, "(devel)": false, "unknown": false, "7022e7a-dirty": false, "v1.2.0+dirty": false,
	} {
		if namesSource(version) != want {
			t.Errorf("%q: want %v", version, want)
		}
	}
}

func TestAQueueWithUsersTakesOnlyThemAndLeavesNoFiles(t *testing.T) {
	t.Parallel()
	dir, scratch := t.TempDir(), t.TempDir()
	save(t, filepath.Join(dir, "queue.conf"), `authorization {users: [
		{user: lab, password: hunter2}
		{user: host, password: hunter2, permissions: {publish: "flexhood.>"}}
	]}`)
	inScratch := []string{"TMPDIR=" + scratch}
	broker := watch(t, dir, inScratch, "flexhood", "broker", "queue.conf", "--listen", "127.0.0.1:0")
	address := broker.says(t, "Listening at nats://")
	login := []string{envUser + "=lab", envPassword + "=hunter2"}
	watch(t, t.TempDir(), login, "flexhood", "worker", "--nats", address)
	grid := []string{"billing-3", "--nats"}
	startSweep(t, dir, grid, address).exits(t, exitFailed, "Authorization Violation")
	startSweep(t, dir, grid, "host:hunter2@"+address).exits(t, exitFailed, "does not let this user into the queue")
	said := startSweep(t, dir, grid, "lab:hunter2@"+address).exits(t, exitDone, "Wrote")
	if strings.Contains(said, "hunter2") {
		t.Errorf("the password is in\n%s", said)
	}
	must(t, broker.Process.Kill())
	broker.exits(t, -1)
	expectEmpty(t, scratch)
}

func TestABrokerWithoutJetStreamIsNamedWithTheFix(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	save(t, filepath.Join(dir, "plain.conf"), "jetstream: false")
	url := watch(t, dir, nil, "flexhood", "broker", "plain.conf", "--listen", "127.0.0.1:0").says(t, "Listening at ")
	out := t.TempDir()
	flexhood(t, exitFailed, "start nats-server with -js", "sweep", "billing-3", "--nats", url, "--out", out)
	flexhood(t, exitFailed, "start nats-server with -js", "worker", "--nats", url)
	flexhood(t, exitBadInput, "--jobs must not be negative", "worker", "--nats", url, "--jobs", "-1")
	flexhood(t, exitBadInput, "need --nats", "sweep", "billing-3", "--creds", "me.creds", "--out", out)
	expectEmpty(t, out)
}
