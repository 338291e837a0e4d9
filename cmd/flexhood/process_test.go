package main

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/goccy/go-yaml"
	"github.com/nats-io/nats.go"
)

const asCommand = "FLEXHOOD_TEST_AS_COMMAND"

// TestMain lets the test binary stand in for flexhood, so that tests can start real processes.
func TestMain(m *testing.M) {
	if os.Getenv(asCommand) != "" {
		main()
	}
	os.Exit(m.Run())
}

type process struct {
	*exec.Cmd
	stdout *bufio.Reader
	stderr bytes.Buffer
}

// spawn starts flexhood in dir. It is killed when the test ends, or after two minutes.
func spawn(t *testing.T, dir string, args ...string) *process {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	p := &process{Cmd: exec.CommandContext(ctx, self, args...)}
	p.Dir, p.Env, p.Stderr = dir, append(os.Environ(), asCommand+"=1"), &p.stderr
	out, err := p.StdoutPipe()
	if err == nil {
		err = p.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	p.stdout = bufio.NewReader(out)
	t.Cleanup(func() { cancel(); _ = p.Wait() })
	return p
}

func (p *process) ends(t *testing.T, status int, want string) {
	t.Helper()
	if _ = p.Wait(); p.ProcessState.ExitCode() != status || !strings.Contains(p.stderr.String(), want) {
		t.Fatalf("%v: %v, want status %d and %q in\n%s", p.Args[1:], p.ProcessState, status, want, &p.stderr)
	}
}

// openBroker starts a broker process without users on a free loopback port.
func openBroker(t *testing.T) string {
	t.Helper()
	line, err := spawn(t, t.TempDir(), "broker", "--listen", "127.0.0.1:0").stdout.ReadString('\n')
	if err != nil {
		t.Fatal(err)
	}
	return strings.TrimSpace(strings.TrimPrefix(line, "Listening at"))
}

func sameFiles(t *testing.T, a, b string) {
	t.Helper()
	for _, name := range []string{"community.csv", "households.csv", "schedules.csv", "rounds.csv", "scenario.json"} {
		got, err := os.ReadFile(filepath.Join(a, name))
		if want, _ := os.ReadFile(filepath.Join(b, name)); err != nil || !bytes.Equal(got, want) {
			t.Errorf("%s differs from that of one process: %v", name, err)
		}
	}
}

// startParties splits a scenario over three hosts, and starts them and then the aggregator, which comes first in the list.
func startParties(t *testing.T, dir, url string, scenario ...string) []*process {
	t.Helper()
	flexhood(t, exitDone, "host-3", append([]string{"split", "--hosts", "3", "--nats", url, "--out", filepath.Join(dir, "run")}, scenario...)...)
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
		{"billing-20"}, {"billing-20", "--set", "mechanism=none"}, {"prosumers-10"}, {"prosumers-10", "--set", "mechanism=individual"}, {"steering-175"}, {"scarcity-6"},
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
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	sub, err := conn.SubscribeSync("flexhood.*.host-1.host-1")
	if err != nil || conn.Flush() != nil {
		t.Fatal(err)
	}
	start()
	if _, err := sub.NextMsg(time.Minute); err != nil {
		t.Fatal(err)
	}
}

var slowGame = []string{"cooling-201", "--set", "households.cooled.count=30", "--set", "households.plain.count=9", "--set", "faults.delay=1ms"}

func TestAKilledHostDegradesTheRun(t *testing.T) {
	t.Parallel()
	dir, url := t.TempDir(), openBroker(t)
	var parties []*process
	midRun(t, url, func() { parties = startParties(t, dir, url, slowGame...) })
	if err := parties[2].Process.Kill(); err != nil {
		t.Fatal(err)
	}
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
	if err := parties[0].Process.Kill(); err != nil {
		t.Fatal(err)
	}
	for _, host := range parties[1:] {
		host.ends(t, exitFailed, "the aggregator has been silent")
	}
}

func TestCtrlCMidRunLeavesNothing(t *testing.T) {
	dir, url := t.TempDir(), openBroker(t)
	var p *process
	midRun(t, url, func() { p = spawn(t, dir, append([]string{"run", "--nats", url}, slowGame...)...) })
	if err := p.Process.Signal(os.Interrupt); err != nil {
		t.Skip(err)
	}
	if p.ends(t, exitFailed, "interrupted"); entries(t, dir) != nil {
		t.Errorf("left behind: %v", entries(t, dir))
	}
}

// No Docker engine is needed: each service's own command runs as a process, with loopback for the network.
func TestTheComposeServicesRunAsProcesses(t *testing.T) {
	var compose struct {
		Services map[string]struct {
			Command   []string
			DependsOn map[string]struct{ Condition string } `yaml:"depends_on"`
		}
	}
	source, err := os.ReadFile("../../docker-compose.yml")
	if err == nil {
		err = yaml.Unmarshal(source, &compose)
	}
	free, listenErr := net.Listen("tcp", "127.0.0.1:0")
	if err != nil || listenErr != nil {
		t.Fatal(err, listenErr)
	}
	free.Close()
	dir, started := t.TempDir(), map[string]*process{}
	for _, name := range []string{"split", "host-1", "host-2", "aggregator", "broker", "host-3", "merge"} {
		service := compose.Services[name]
		for other := range service.DependsOn {
			started[other].ends(t, exitDone, "")
		}
		for i, arg := range service.Command {
			service.Command[i] = strings.Replace(arg, "broker:4222", free.Addr().String(), 1)
		}
		started[name] = spawn(t, dir, service.Command...)
	}
	if started["merge"].ends(t, exitDone, ""); len(started) != len(compose.Services) {
		t.Errorf("%d services, of which %d ran", len(compose.Services), len(started))
	}
	flexhood(t, exitDone, "Wrote", "run", "cooling-201", "--out", filepath.Join(dir, "whole"))
	sameFiles(t, filepath.Join(dir, "result"), filepath.Join(dir, "whole"))
}
