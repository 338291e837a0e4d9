package scenarios

import (
	"fmt"
	"strings"
)

// maxFaults is how many faults are listed before the rest are only counted.
const maxFaults = 100

// Fault is one thing wrong with a scenario.
type Fault struct {
	// File is the scenario, a data file, or "--set".
	File string
	// Line is 0 where the fault is not at a line of the file.
	Line int
	// Cause names the household and the device, if there is one.
	Cause string
}

func (f Fault) String() string {
	if f.Line == 0 {
		return f.File + ": " + f.Cause
	}
	return fmt.Sprintf("%s:%d: %s", f.File, f.Line, f.Cause)
}

// Error is all that is wrong with a scenario. Every error from Load and Parse is one.
type Error struct {
	Faults []Fault
}

func (e *Error) Error() string {
	var lines []string
	for _, f := range e.Faults[:min(len(e.Faults), maxFaults)] {
		lines = append(lines, f.String())
	}
	if more := len(e.Faults) - maxFaults; more > 0 {
		lines = append(lines, fmt.Sprintf("and %d more faults", more))
	}
	return strings.Join(lines, "\n")
}

func oneFault(file string, line int, message string, args ...any) *Error {
	return &Error{Faults: []Fault{{File: file, Line: line, Cause: fmt.Sprintf(message, args...)}}}
}
