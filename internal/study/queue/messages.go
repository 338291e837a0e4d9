package queue

import (
	"crypto/sha256"
	"fmt"
	"strconv"
	"strings"
)

const (
	streamName = "FLEXHOOD_RUNS"
	// ticketRoot is followed by the version's key, the sweep's id and the run's number. A ticket has no body.
	ticketRoot = "flexhood-queue.ticket."
	// rollCallSubject carries a sweep's identity, which each worker answers with its own.
	rollCallSubject = "flexhood-queue.roll-call"
)

// requestSubject is where a sweep hears its workers.
func requestSubject(sweep string) string { return "flexhood-queue.sweep." + sweep }

// endSubject is where a sweep says that it has ended.
func endSubject(sweep string) string { return "flexhood-queue.end." + sweep }

// versionKey stands for a version in subjects and names.
func versionKey(version string) string {
	hash := sha256.Sum256([]byte(version))
	return fmt.Sprintf("%x", hash[:8])
}

// ticketsOf is the start of the subjects of a version's tickets.
func ticketsOf(version string) string { return ticketRoot + versionKey(version) + "." }

// ticket names a run that waits for a worker.
type ticket struct {
	sweep string
	run   int
}

func (t ticket) subject(version string) string {
	return ticketsOf(version) + t.sweep + "." + strconv.Itoa(t.run)
}

func parseTicket(subject, version string) (ticket, error) {
	sweep, number, _ := strings.Cut(strings.TrimPrefix(subject, ticketsOf(version)), ".")
	run, err := strconv.Atoi(number)
	return ticket{sweep: sweep, run: run}, err
}

// identity is the message of the roll call, as JSON. Other versions read it, so it must not change.
type identity struct {
	Name    string `json:"name"`
	Version string `json:"version"`
}

// verb is what a worker wants of a sweep.
type verb int

const (
	claim verb = iota
	heartbeat
	fetchJob
	sendAnswer
	handBack
)

// request goes from a worker to a sweep, as MessagePack. It is safe to repeat.
type request struct {
	Verb verb
	Run  int
	// Attempt is drawn anew for each claim.
	Attempt string
	// Offset is where a part starts, in the job or in the answer.
	Offset int
	// MostBytes limits the part of the job that is fetched.
	MostBytes int
	// Part is of the answer, and Last says that it ends it.
	Part []byte
	Last bool
}

// reply answers a request.
type reply struct {
	// Wanted is false if the worker should drop the run.
	Wanted bool
	// Alone asks the worker to do nothing else during this run.
	Alone bool
	// Part is of the job, and Last says that it ends it.
	Part []byte
	Last bool
}

// cut is the part of data that starts at offset, and whether it is the last.
func cut(data []byte, offset, mostBytes int) (part []byte, last bool) {
	rest := data[min(max(offset, 0), len(data)):]
	part = rest[:min(max(mostBytes, 0), len(rest))]
	return part, len(part) == len(rest)
}
