package program

import (
	"fmt"
	"io"
	"strings"
	"sync"
)

// Fault is what a program did wrong.
type Fault struct {
	Role, Line string
	Cause      error
	// Stderr is the last lines of its standard error.
	Stderr []string
}

func (f *Fault) Error() string {
	message := fmt.Sprintf("%s (%s) %v", f.Role, f.Line, f.Cause)
	if len(f.Stderr) == 0 {
		return message
	}
	return message + "\nIts standard error ends:\n  " + strings.Join(f.Stderr, "\n  ")
}

func (f *Fault) Unwrap() error { return f.Cause }

// These hold the end of a usual traceback.
const (
	tailBytes = 2000
	tailLines = 12
)

// tail keeps the end of what is written to it.
type tail struct {
	copyTo io.Writer
	mu     sync.Mutex
	end    []byte
}

// copying keeps programs that run side by side from writing at once.
var copying sync.Mutex

func (t *tail) Write(data []byte) (int, error) {
	if t.copyTo != nil {
		copying.Lock()
		_, _ = t.copyTo.Write(data) // a closed terminal must not stop the program
		copying.Unlock()
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.end = append(t.end, data...)
	t.end = t.end[max(0, len(t.end)-tailBytes):]
	return len(data), nil
}

func (t *tail) lastLines() []string {
	t.mu.Lock()
	defer t.mu.Unlock()
	end := strings.TrimSpace(strings.ToValidUTF8(string(t.end), ""))
	if end == "" {
		return nil
	}
	lines := strings.Split(strings.ReplaceAll(end, "\r\n", "\n"), "\n")
	return lines[max(0, len(lines)-tailLines):]
}
