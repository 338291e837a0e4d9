//go:build unix

package main

import (
	"bufio"
	"fmt"
	"io"
	"net/http"
	"os/exec"
	"slices"
	"strings"
	"time"
)

// livePage measures what --live adds to a whole process, with a client that reads every update.
func livePage() {
	// The runs alternate, and the medians count. A slow one is repeated less often.
	const mostPairs, leastPairs, enoughSeconds = 15, 9, 20
	for _, words := range [][]string{
		{"cooling-201"}, {"cars-1000"}, {"steering-175"}, {"scarcity-100"}, {"street-week"},
		{"cooling-201", "mechanism=admm", "privacy=plain"},
		{"cooling-201", "mechanism=none", "time.days=30", "rolling={every: 1h, ahead: 6h}"},
		{"prosumers-1000"}, {"cars-1000", "households.home.count=10000"},
	} {
		label := strings.Join(words, " ")
		if !isChosen(label) {
			continue
		}
		command := append([]string{"run", words[0], "--out", resultDir(), "--force"}, arguments(words[1:])...)
		var without, with []usage
		var streamed int64
		began := time.Now()
		for len(with) < leastPairs || len(with) < mostPairs && time.Since(began).Seconds() < enoughSeconds {
			without = append(without, flexhood(command...))
			watched, bytes := watch(command)
			with, streamed = append(with, watched), bytes
		}
		before, after := median(without), median(with)
		fmt.Printf("%-70s %6.2f s  live %+5.1f%%, CPU %+5.1f%%, %.1f MB sent  [target: 10%%]\n", label, before.seconds,
			100*(after.seconds/before.seconds-1), 100*(after.cpuSeconds/before.cpuSeconds-1),
			float64(streamed)/megabyte)
	}
}

// watch runs a command with a client on its live page from the start.
func watch(command []string) (u usage, streamed int64) {
	began := time.Now()
	cmd := exec.Command(*binary, append(slices.Clone(command), "--live")...)
	stdout, err := cmd.StdoutPipe()
	check(err)
	check(cmd.Start())
	printed := bufio.NewReader(stdout)
	line, err := printed.ReadString('\n')
	check(err)
	events, err := http.Get(strings.TrimSpace(line[strings.Index(line, "http://"):]) + "events")
	check(err)
	defer events.Body.Close()
	streamed, _ = io.Copy(io.Discard, events.Body) // the server hangs up once it has sent the last update
	_, err = io.Copy(io.Discard, printed)
	check(err)
	check(cmd.Wait())
	return usage{seconds: time.Since(began).Seconds(), cpuSeconds: cpuSeconds(cmd)}, streamed
}

// median takes that of each time on its own.
func median(runs []usage) usage {
	var seconds, cpu []float64
	for _, u := range runs {
		seconds, cpu = append(seconds, u.seconds), append(cpu, u.cpuSeconds)
	}
	slices.Sort(seconds)
	slices.Sort(cpu)
	return usage{seconds: seconds[len(runs)/2], cpuSeconds: cpu[len(runs)/2]}
}
