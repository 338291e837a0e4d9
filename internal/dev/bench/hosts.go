//go:build unix

package main

import (
	"cmp"
	"fmt"
	"net"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/flexhood/flexhood/internal/dev/slowlink"
	"github.com/flexhood/flexhood/internal/output/folder"
	"github.com/flexhood/flexhood/sim"
)

// splitRun is a scenario on several hosts, with a broker on loopback.
type splitRun struct {
	scenario string
	words    []string
	hosts    int
	// broker is its host:port, and hostsVia the one at which the hosts find it.
	broker, hostsVia string
}

func freeAddress() string {
	free, err := net.Listen("tcp", "127.0.0.1:0")
	check(err)
	check(free.Close())
	return free.Addr().String()
}

// play returns the merged summary, the time of the slowest party, the memory of all, and the broker's log.
func (s splitRun) play() run {
	dir := filepath.Join(scratch, "split")
	split := []string{"split", s.scenario, "--hosts", strconv.Itoa(s.hosts), "--nats", "nats://" + s.broker}
	flexhood(append(append(split, "--out", dir, "--force"), arguments(s.words)...)...)

	broker := start("broker", filepath.Join(dir, "broker"))
	parties := []*process{start("aggregator", filepath.Join(dir, "aggregator"))}
	for host := 1; host <= s.hosts; host++ {
		own := filepath.Join(dir, fmt.Sprint("host-", host))
		parties = append(parties, start("hems", own, "--nats", "nats://"+s.hostsVia))
	}
	var all usage
	var failure error
	for _, party := range parties {
		u, err := party.wait()
		all.seconds = max(all.seconds, u.seconds)
		all.megabytes += u.megabytes
		failure = cmp.Or(err, failure)
	}
	check(broker.cmd.Process.Signal(syscall.SIGTERM))
	brokerUsage, err := broker.wait()
	check(cmp.Or(failure, err))
	all.megabytes += brokerUsage.megabytes
	all.stderr = brokerUsage.stderr

	flexhood("merge", dir, "--out", resultDir(), "--force")
	summary, err := folder.ReadJSON[sim.Summary](filepath.Join(resultDir(), "summary.json"))
	check(err)
	return run{usage: all, Summary: summary}
}

func hosts() {
	const count = 4
	address := freeAddress()
	r := splitRun{scenario: "steering-175", words: tenThousand, hosts: count, broker: address, hostsVia: address}.play()
	fmt.Printf("10,000 households on four hosts: %.1f s, %.0f MB in all; the broker logged %d warnings "+
		"[target: no slow consumer, no oversized payload]\n", r.seconds, r.megabytes, strings.Count(r.stderr, "\n"))
}

// benchedLinks are an ordinary link, a long one, and the slowest that is promised to work.
var benchedLinks = []slowlink.Settings{
	{Mbit: 10, Delay: 20 * time.Millisecond},
	{Mbit: 10, Delay: 300 * time.Millisecond},
	{Mbit: 1, Delay: 300 * time.Millisecond},
}

// links runs 4,000 homes under none, on two hosts that share a link to the broker.
func links() {
	const bitsPerByte = 8
	for _, settings := range benchedLinks {
		s := splitRun{
			scenario: "cooling-201", words: []string{"mechanism=none", "households.plain.count=3930"},
			hosts: 2, broker: freeAddress(),
		}
		link, err := slowlink.Start(s.broker, settings)
		check(err)
		s.hostsVia = link.Address()
		r := s.play()
		link.Close()
		payload := float64(r.Bytes) / megabyte
		fmt.Printf("%g Mbit/s, %s: %.1f s, of which the payload of %.1f MB needs %.1f; %d retries; "+
			"%.2f times the payload on the link [target: 1.3]\n", settings.Mbit, settings.Delay, r.seconds,
			payload, bitsPerByte*payload/settings.Mbit, r.Retries, float64(link.Bytes())/float64(r.Bytes))
	}
}
