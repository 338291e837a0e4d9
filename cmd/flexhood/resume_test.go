package main

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/flexhood/flexhood/bus"
	"github.com/flexhood/flexhood/internal/output/folder"
	"github.com/flexhood/flexhood/sim"
)

// tenDays has two windows between checkpoints. Its delay makes a run last long enough to be killed.
const tenDays = `
version: 1
name: ten-days
seed: 3
time: {start: 2025-01-27T00:00, step: 1h, days: 10}
rolling: {every: 12h, ahead: 24h}
forecast: {load_kw: yesterday, pv_kw: {error: 0.3}}
cost: {energy: {profile: price, mean_per_kwh: 0.12, latitude: 52}, peak: 6, peak_per: month}
mechanism: {name: best-response, rounds: 2}
faults: {delay: 1ms}
households:
  - id: h
    count: 6
    load_kw: {profile: residential, kwh_per_day: {uniform: [8, 14]}}
    devices:
      - {id: roof, type: pv, available_kw: {profile: solar, peak_kw: {uniform: [4, 8]}, latitude: 52}}
      - {type: battery, capacity_kwh: 10, max_kw: 4, efficiency: 0.95, initial_kwh: 4}
`

// rollingRun is tenDays, split over two hosts in a folder. It is also run in one process there, into "whole".
type rollingRun struct {
	*testing.T
	dir, url string
}

func splitRolling(t *testing.T, set ...string) rollingRun {
	t.Helper()
	t.Parallel()
	r := rollingRun{T: t, dir: t.TempDir(), url: openBroker(t)}
	save(t, r.path("s.yaml"), tenDays)
	split := []string{"split", r.path("s.yaml"), "--hosts", "2", "--nats", r.url, "--out", r.path("run")}
	flexhood(t, exitDone, "host-2", append(split, set...)...)
	flexhood(t, exitDone, "Wrote", append([]string{"run", r.path("s.yaml"), "--out", r.path("whole")}, set...)...)
	return r
}

func (r rollingRun) path(name string) string { return filepath.Join(r.dir, name) }

func (r rollingRun) start(party string, flags ...string) *process {
	command := "hems"
	if party == "aggregator" {
		command = party
	}
	return spawn(r.T, r.dir, append([]string{command, "run/" + party, "--silence", "2s"}, flags...)...)
}

// aggregate runs the aggregator in this process. It stands still while atWindow runs, after each window in turn.
func (r rollingRun) aggregate(wait time.Duration, atWindow func(windows int)) string {
	r.Helper()
	windows := 0
	o := sim.PartyOptions{Wait: wait, Silence: 2 * time.Second, Progress: func(sim.Round) {
		windows++
		atWindow(windows)
	}}
	status, err := sim.RunAggregator(r.Context(), r.path("run/aggregator"), o)
	must(r.T, err)
	return status
}

// awaitHost returns once a host that start has started has written to the aggregator.
func (r rollingRun) awaitHost(host string, start func()) {
	r.Helper()
	conn, err := nats.Connect(r.url)
	must(r.T, err)
	defer conn.Close()
	sub, err := conn.SubscribeSync("flexhood.*.aggregator." + host)
	must(r.T, err)
	must(r.T, conn.Flush())
	start()
	_, err = sub.NextMsg(time.Minute)
	must(r.T, err)
}

func (r rollingRun) merge(want string) *sim.Summary {
	r.Helper()
	flexhood(r.T, exitDone, want, "merge", r.path("run"), "--out", r.path("merged"), "--force")
	return r.summary("merged")
}

func (r rollingRun) summary(result string) *sim.Summary {
	r.Helper()
	s, err := folder.ReadJSON[sim.Summary](filepath.Join(r.path(result), "summary.json"))
	must(r.T, err)
	return s
}

func (r rollingRun) expectTheWhole(result string) {
	r.Helper()
	for _, name := range entries(r.T, r.path("whole")) {
		if filepath.Ext(name) != ".csv" && name != "scenario.json" {
			continue
		}
		if !bytes.Equal(read(r.T, r.path("whole/"+name)), read(r.T, r.path(result+"/"+name))) {
			r.Errorf("%s differs from that of one uninterrupted process", name)
		}
	}
}

func kill(t *testing.T, p *process) {
	t.Helper()
	must(t, p.Process.Kill())
	_ = p.Wait() // it says that the process was killed
}

// awaitCheckpoint returns once the aggregator has saved one in a folder.
func awaitCheckpoint(t *testing.T, dir string) {
	t.Helper()
	deadline := time.Now().Add(time.Minute)
	for time.Now().Before(deadline) {
		if found, _ := filepath.Glob(filepath.Join(dir, "aggregator.*.json")); found != nil {
			return
		}
		time.Sleep(time.Millisecond)
	}
	t.Fatalf("no checkpoint has appeared in %s", dir)
}

func allEnd(t *testing.T, parties ...*process) {
	t.Helper()
	for _, p := range parties {
		p.ends(t, exitDone, "")
	}
}

func TestADamagedCheckpointAsksForForce(t *testing.T) {
	dir := t.TempDir()
	out := filepath.Join(dir, "out")
	run := []string{"run", filepath.Join(dir, "s.yaml"), "--out", out}
	save(t, run[1], tenDays)
	first := spawn(t, dir, run...)
	awaitCheckpoint(t, checkpointsIn(out))
	kill(t, first)
	for _, name := range []string{"aggregator.239.json", "households.239.json", "schedules"} {
		save(t, filepath.Join(checkpointsIn(out), name), "{")
		flexhood(t, exitFailed, "give --force in place of --resume", append(run, "--resume")...)
	}
	flexhood(t, exitDone, "Wrote", append(run, "--force", "--set", "time.days=1")...)
}

func TestResumeSaysWhenThereIsNothingToResume(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "s.yaml")
	save(t, path, tenDays)
	var out, errs bytes.Buffer
	args := []string{"run", path, "--set", "time.days=1", "--out", filepath.Join(dir, "out"), "--resume"}
	status := execute(t.Context(), args, &out, &errs)
	if status != exitDone || !bytes.Contains(errs.Bytes(), []byte("starts at the beginning")) {
		t.Errorf("status %d, and the messages are %q", status, &errs)
	}
}

func TestAKilledRunResumesWithTheSameFilesAndTraffic(t *testing.T) {
	const crash = "faults.crashes=[{household: h-2, request: 60}]"
	r := splitRolling(t, "--set", crash)
	run := []string{"run", r.path("s.yaml"), "--set", crash, "--out", r.path("resumed")}
	killed := spawn(t, r.dir, run...)
	awaitCheckpoint(t, checkpointsIn(r.path("resumed")))
	kill(t, killed)
	flexhood(t, exitBadInput, "add --resume", run...)
	flexhood(t, exitDone, "degraded", append(run, "--resume")...)
	r.expectTheWhole("resumed")
	if got, want := r.summary("resumed"), r.summary("whole"); got.Messages != want.Messages || got.Bytes != want.Bytes {
		t.Errorf("%d messages of %d bytes, want %d of %d", got.Messages, got.Bytes, want.Messages, want.Bytes)
	}
}

func TestARollingSplitRunGivesTheFilesOfOneProcess(t *testing.T) {
	r := splitRolling(t, "--set", "faults.crashes=[{household: h-2, request: 60}]")
	allEnd(t, r.start("aggregator", "--resume"), r.start("host-1"), r.start("host-2", "--resume"))
	r.merge("degraded")
	r.expectTheWhole("merged")

	flexhood(t, exitDone, "status degraded", "aggregator", r.path("run/aggregator"), "--resume")
	flexhood(t, exitDone, "has ended", "hems", r.path("run/host-1"), "--resume")
	flexhood(t, exitBadInput, "add --force", "hems", r.path("run/host-1"))

	// This host is killed after its last answer, and finds the aggregator gone.
	must(t, os.Remove(r.path("run/host-2/outcome.json")))
	flexhood(t, exitBadInput, "add --resume", "hems", r.path("run/host-2"))
	r.start("host-2", "--resume", "--wait", "100ms").ends(t, exitDone, "has saved the last window")
	r.merge("degraded")
	r.expectTheWhole("merged")

	schedules := r.path("run/host-2/checkpoints/schedules")
	damaged := read(t, schedules)
	damaged[0]++
	save(t, schedules, string(damaged))
	flexhood(t, exitBadInput, "schedules is damaged: the schedules of h-4", "merge", r.path("run"))
	flexhood(t, exitFailed, "schedules is damaged", "hems", r.path("run/host-2"), "--resume")
	save(t, schedules, "")
	flexhood(t, exitBadInput, "schedules is damaged", "merge", r.path("run"))
	must(t, os.RemoveAll(filepath.Dir(schedules)))
	flexhood(t, exitBadInput, "copy its folder checkpoints back", "merge", r.path("run"))
}

func TestAKilledAggregatorResumesWithHostsThatWaitOrResume(t *testing.T) {
	r := splitRolling(t)
	waiting, restarted, killed := r.start("host-1"), r.start("host-2"), r.start("aggregator")
	awaitCheckpoint(t, r.path("run/aggregator/checkpoints"))
	kill(t, killed)
	kill(t, restarted)
	flexhood(t, exitBadInput, "add --resume", "aggregator", r.path("run/aggregator"))
	allEnd(t, r.start("aggregator", "--resume"), r.start("host-2", "--resume"), waiting)
	resumed := r.merge("Wrote")
	r.expectTheWhole("merged")

	// Host 1 keeps its checkpoints, which are ahead of an aggregator that starts again.
	first := r.start("host-1", "--force", "--resume")
	allEnd(t, r.start("aggregator", "--force"), first, r.start("host-2", "--force"))
	if want := r.merge("Wrote"); resumed.Messages != want.Messages || resumed.Bytes != want.Bytes {
		t.Errorf("%d messages of %d bytes, want %d of %d", resumed.Messages, resumed.Bytes, want.Messages, want.Bytes)
	}
}

func TestAKilledHostResumesWithTheSameFiles(t *testing.T) {
	r := splitRolling(t)
	first, second := r.start("host-1"), r.start("host-2")
	status := r.aggregate(time.Minute, func(windows int) {
		if windows == 5 { // between two checkpoints
			kill(t, second)
			second = r.start("host-2", "--resume")
		}
	})
	allEnd(t, first, second)
	if s := r.merge("Wrote"); s.Status != status || len(s.Missing) > 0 {
		t.Errorf("the status is %s without %v, and the aggregator's is %s", s.Status, s.Missing, status)
	}
	r.expectTheWhole("merged")
}

// loseHost2 kills it after the fourth window, when two days are saved. The run waits only briefly.
func (r rollingRun) loseHost2(atWindow func(windows int)) {
	r.Helper()
	first, second := r.start("host-1"), r.start("host-2")
	status := r.aggregate(2*bus.LeastSilence, func(windows int) {
		if windows == 4 {
			kill(r.T, second)
		}
		atWindow(windows)
	})
	allEnd(r.T, first)
	if status != "degraded" {
		r.Errorf("the status is %s", status)
	}
}

// expectMissed checks that only the households of host 2 were missed, each for so many slots.
func (r rollingRun) expectMissed(least, most int) {
	r.Helper()
	s := r.merge("degraded")
	if !slices.Equal(s.Missing, []string{"h-4", "h-5", "h-6"}) {
		r.Errorf("%v are named as missing", s.Missing)
	}
	rows := bytes.Split(bytes.TrimSpace(read(r.T, r.path("merged/households.csv"))), []byte("\n"))
	column := slices.IndexFunc(bytes.Split(rows[0], []byte(",")), func(name []byte) bool {
		return string(name) == "missed_slots"
	})
	for n, row := range rows[1:] {
		var missed int
		_, err := fmt.Sscan(string(bytes.Split(row, []byte(","))[column]), &missed)
		must(r.T, err)
		if n < 3 && missed != 0 || n >= 3 && (missed < least || missed > most) {
			r.Errorf("household %d has missed %d slots", n+1, missed)
		}
	}
}

func TestALateHostIsBackInForTheNextWindow(t *testing.T) {
	r := splitRolling(t)
	var late *process
	r.loseHost2(func(windows int) {
		if windows == 8 {
			r.awaitHost("host-2", func() { late = r.start("host-2", "--resume") })
		}
	})
	allEnd(t, late)
	r.expectMissed(48, 72) // its answer may still be on its way to the aggregator
}

func TestMergeCatchesUpAHostThatNeverReturns(t *testing.T) {
	r := splitRolling(t)
	r.loseHost2(func(int) {})
	schedules := r.path("run/host-2/checkpoints/schedules")
	before := read(t, schedules)
	r.expectMissed(192, 192)
	if !bytes.Equal(before, read(t, schedules)) {
		t.Error("merge has changed the host's schedules")
	}
	must(t, os.RemoveAll(filepath.Dir(schedules)))
	r.expectMissed(240, 240)
}

func TestARunWithoutAnyHostWaitsAndThenStops(t *testing.T) {
	r := splitRolling(t)
	first, second := r.start("host-1"), r.start("host-2")
	alone := r.start("aggregator", "--wait", "3s")
	awaitCheckpoint(t, r.path("run/aggregator/checkpoints"))
	kill(t, first)
	kill(t, second)
	alone.ends(t, exitFailed, "host-1, host-2 did not appear within 3s; run/aggregator/checkpoints has checkpoints")

	first = r.start("host-1", "--resume")
	allEnd(t, r.start("aggregator", "--resume", "--wait", "3s"), first)
	if s := r.merge("degraded"); !slices.Equal(s.Missing, []string{"h-4", "h-5", "h-6"}) {
		t.Errorf("%v are named as missing", s.Missing)
	}
}
