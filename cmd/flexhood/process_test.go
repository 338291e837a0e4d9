package main

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/goccy/go-yaml"
	"github.com/nats-io/nats.go"
)

type process struct {
	*exec.Cmd
	stdout *bufio.Reader
	stderr bytes.Buffer
}

// spawn starts flexhood in dir. It is killed when the test ends, or after two minutes.
func spawn(t *testing.T, dir string, args ...string) *process {
	t.Helper()
	return spawnBinary(t, "flexhood", dir, args...) // TestMain has put it on the path
}

func spawnBinary(t *testing.T, binary, dir string, args ...string) *process {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	p := &process{Cmd: exec.CommandContext(ctx, binary, args...)}
	p.Dir = dir
	p.Stderr = &p.stderr
	t.Cleanup(func() {
		cancel()
		_ = p.Wait()
	})
	out, err := p.StdoutPipe()
	must(t, err)
	p.stdout = bufio.NewReader(out)
	must(t, p.Start())
	return p
}

func (p *process) ends(t *testing.T, status int, want string) {
	t.Helper()
	_ = p.Wait() // its status is checked below
	if p.ProcessState.ExitCode() != status || !strings.Contains(p.stderr.String(), want) {
		t.Fatalf("%v: %v, want status %d and %q in\n%s", p.Args[1:], p.ProcessState, status, want, &p.stderr)
	}
}

// openBroker starts a broker process without users on a free loopback port.
func openBroker(t *testing.T) string {
	t.Helper()
	line, err := spawn(t, t.TempDir(), "broker", "--listen", "127.0.0.1:0").stdout.ReadString('\n')
	must(t, err)
	return strings.TrimSpace(strings.TrimPrefix(line, "Listening at"))
}

func sameFiles(t *testing.T, a, b string) {
	t.Helper()
	for _, name := range []string{"community.csv", "households.csv", "schedules.csv", "rounds.csv", "scenario.json"} {
		if !bytes.Equal(read(t, filepath.Join(a, name)), read(t, filepath.Join(b, name))) {
			t.Errorf("%s differs from that of one process", name)
		}
	}
}

// startParties splits a scenario over three hosts, and starts them and then the aggregator.
// The aggregator comes first in the list.
func startParties(t *testing.T, dir, url string, scenario ...string) []*process {
	t.Helper()
	split := []string{"split", "--hosts", "3", "--nats", url, "--out", filepath.Join(dir, "run")}
	flexhood(t, exitDone, "host-3", append(split, scenario...)...)
	parties := make([]*process, 4)
	for i := 1; i <= 3; i++ {
		parties[i] = spawn(t, dir, "hems", fmt.Sprint("run/host-", i), "--silence", "2s")
	}
	parties[0] = spawn(t, dir, "aggregator", "run/aggregator", "--silence", "2s")
	return parties
}

func TestThreeProcessesGiveTheFilesOfOne(t *testing.T) {
	url := openBroker(t)
	for _, scenario := range [][]string{
		{"billing-20"},
		{"billing-20", "--set", "mechanism=none"},
		{"prosumers-10"},
		{"prosumers-10", "--set", "mechanism=individual"},
		{"steering-175"},
		{"scarcity-6"},
	} {
		dir := t.TempDir()
		for _, p := range startParties(t, dir, url, scenario...) {
			p.ends(t, exitDone, "")
		}
		flexhood(t, exitDone, "Wrote", "merge", filepath.Join(dir, "run"), "--out", filepath.Join(dir, "merged"))
		flexhood(t, exitDone, "Wrote", append([]string{"run", "--out", filepath.Join(dir, "whole")}, scenario...)...)
		sameFiles(t, filepath.Join(dir, "merged"), filepath.Join(dir, "whole"))
	}
}

// midRun returns once the ring has crossed from one host to the next.
func midRun(t *testing.T, url string, start func()) {
	t.Helper()
	conn, err := nats.Connect(url)
	must(t, err)
	defer conn.Close()
	sub, err := conn.SubscribeSync("flexhood.*.host-1.host-1")
	must(t, err)
	must(t, conn.Flush())
	start()
	if _, err := sub.NextMsg(time.Minute); err != nil {
		t.Fatal(err)
	}
}

var slowGame = []string{
	"cooling-201",
	"--set", "households.cooled.count=30",
	"--set", "households.plain.count=9",
	"--set", "faults.delay=1ms",
}

func TestAKilledHostDegradesTheRun(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	url := openBroker(t)
	var parties []*process
	midRun(t, url, func() { parties = startParties(t, dir, url, slowGame...) })
	must(t, parties[2].Process.Kill())
	parties[0].ends(t, exitDone, "host-2 has been silent")
	parties[1].ends(t, exitDone, "")
	parties[3].ends(t, exitDone, "")
	out := flexhood(t, exitDone, "degraded", "merge", filepath.Join(dir, "run"), "--out", filepath.Join(dir, "merged"))
	if !strings.Contains(out, "cooled-14") || !strings.Contains(out, "assumed: default behaviour") {
		t.Errorf("got\n%s", out)
	}
}

func TestHostsEndWhenTheirAggregatorIsKilled(t *testing.T) {
	t.Parallel()
	url := openBroker(t)
	var parties []*process
	midRun(t, url, func() { parties = startParties(t, t.TempDir(), url, slowGame...) })
	must(t, parties[0].Process.Kill())
	for _, host := range parties[1:] {
		host.ends(t, exitFailed, "the aggregator has been silent")
	}
}

func TestCtrlCMidRunLeavesNothing(t *testing.T) {
	dir := t.TempDir()
	url := openBroker(t)
	var p *process
	midRun(t, url, func() { p = spawn(t, dir, append([]string{"run", "--nats", url}, slowGame...)...) })
	if err := p.Process.Signal(os.Interrupt); err != nil {
		t.Skip(err)
	}
	p.ends(t, exitFailed, "interrupted")
	expectEmpty(t, dir)
}

// No Docker engine is needed: each service's own command runs as a process in the folder that it would mount,
// with loopback for the network.
func TestTheComposeServicesRunAsProcesses(t *testing.T) {
	var compose struct {
		Services map[string]struct {
			Command   []string
			Volumes   []string
			DependsOn map[string]struct{ Condition string } `yaml:"depends_on"`
		}
	}
	must(t, yaml.Unmarshal(read(t, "../../docker-compose.yml"), &compose))
	address := freeAddress(t)
	dir := t.TempDir()
	shared := filepath.Join(dir, "results", "compose")
	must(t, os.MkdirAll(shared, 0o700))
	started := map[string]*process{}
	for _, name := range []string{"split", "host-1", "host-2", "aggregator", "broker", "host-3", "merge"} {
		service := compose.Services[name]
		for other := range service.DependsOn {
			started[other].ends(t, exitDone, "")
		}
		for i, arg := range service.Command {
			service.Command[i] = strings.Replace(arg, "broker:4222", address, 1)
		}
		mounted, _, _ := strings.Cut(service.Volumes[0], ":")
		isParty := name != "split" && name != "merge"
		if len(service.Volumes) != 1 || isParty && filepath.Base(mounted) != name {
			t.Errorf("%s mounts %v", name, service.Volumes)
		}
		started[name] = spawn(t, filepath.Join(dir, mounted), service.Command...)
	}
	started["merge"].ends(t, exitDone, "")
	if len(started) != len(compose.Services) {
		t.Errorf("%d services, of which %d ran", len(compose.Services), len(started))
	}
	flexhood(t, exitDone, "Wrote", "run", "cooling-201", "--out", filepath.Join(dir, "whole"))
	sameFiles(t, filepath.Join(shared, "result"), filepath.Join(dir, "whole"))
}
