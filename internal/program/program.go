// Package program runs a program of the user's own, and exchanges lines of JSON with it on its standard input and
// output. Whatever the program does wrong becomes an error that names it, and no process outlives it.
package program

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"sync"
	"time"
)

const (
	// DefaultTimeout is how long a program may take for one line, unless its Command says otherwise.
	DefaultTimeout = time.Minute
	// grace is how long a program has to end by itself, once its input is closed.
	grace = 2 * time.Second
)

// Command is how to start a program. It must come from the user, and never from a file or a message.
type Command struct {
	// Line goes to the shell as it is.
	Line string
	// Timeout is the longest that the program may take to read or to write one line. 0 means DefaultTimeout.
	Timeout time.Duration
	// Stderr, if not nil, gets a copy of the program's standard error.
	Stderr io.Writer
}

// Program is a running one. Only one goroutine at a time may talk to it.
type Program struct {
	role    string
	command Command

	input, output *os.File
	lines         <-chan line
	stderr        *tail
	// kill ends the program and all that it has started.
	kill func()
	// exited is closed once it has ended, and exit then says how.
	exited chan struct{}
	exit   *os.ProcessState

	closing sync.Once
	closed  chan struct{}
}

// Start starts a program. Errors call it by its role, such as "the mechanism". It runs until Close.
func Start(role string, c Command) (*Program, error) {
	c.Timeout = cmp.Or(c.Timeout, DefaultTimeout)
	p := &Program{
		role: role, command: c, stderr: &tail{copyTo: c.Stderr},
		exited: make(chan struct{}), closed: make(chan struct{}),
	}
	if err := p.start(); err != nil {
		return nil, fmt.Errorf("%s (%s) cannot start: %w", role, c.Line, err)
	}
	return p, nil
}

// start makes the pipes itself, since those of package exec would close at the exit, with lines still unread.
func (p *Program) start() error {
	stdin, input, err := os.Pipe()
	if err != nil {
		return err
	}
	defer stdin.Close()
	output, stdout, err := os.Pipe()
	if err != nil {
		return errors.Join(err, input.Close())
	}
	defer stdout.Close()

	cmd := inShell(p.command.Line)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = stdin, stdout, p.stderr
	cmd.WaitDelay = grace / 4 // a process that it has left behind may hold its standard error open
	p.kill, err = startGroup(cmd)
	if err != nil {
		return errors.Join(err, input.Close(), output.Close())
	}
	p.input, p.output, p.lines = input, output, readLines(output, p.closed)
	go p.reap(cmd)
	return nil
}

func (p *Program) reap(cmd *exec.Cmd) {
	_ = cmd.Wait() // ProcessState has all that matters
	p.exit = cmd.ProcessState
	p.kill()
	close(p.exited)
}

// Send writes a message as one line.
func (p *Program) Send(ctx context.Context, message any) error {
	data, err := json.Marshal(message)
	if err != nil {
		return fmt.Errorf("writing to %s: %w", p.role, err)
	}
	written := make(chan struct{})
	go func() {
		defer close(written)
		// A program that no longer reads may have left a line, or its exit status. The next Receive reports that.
		_, _ = p.input.Write(append(data, '\n'))
	}()
	select {
	case <-written:
		return nil
	case <-time.After(p.command.Timeout):
		return p.blameSilence("has not read its input")
	case <-ctx.Done():
		p.kill()
		return context.Cause(ctx)
	}
}

// Receive reads the next line into a struct, which must have a field for each of its keys.
func (p *Program) Receive(ctx context.Context, into any) error {
	select {
	case next := <-p.lines:
		if next.err != nil {
			return p.blameReading(next.err)
		}
		if err := decodeLine(next.text, into); err != nil {
			return p.Blame(err)
		}
		return nil
	case <-time.After(p.command.Timeout):
		return p.blameSilence("has written no line")
	case <-ctx.Done():
		p.kill()
		return context.Cause(ctx)
	}
}

// Ask is Send and Receive, for a program that only answers. A line too many would shift all later answers.
func (p *Program) Ask(ctx context.Context, question, answer any) error {
	select {
	case early := <-p.lines:
		if early.err == nil {
			return p.blameExtra(early)
		}
		return p.blameReading(early.err)
	default:
	}
	if err := p.Send(ctx, question); err != nil {
		return err
	}
	return p.Receive(ctx, answer)
}

// End is Close for a program that only answers. It fails if an answer is left over.
func (p *Program) End() error {
	defer p.Close()
	p.input.Close()
	select {
	case left := <-p.lines:
		if left.err == nil && left.text[0] == '{' {
			return p.blameExtra(left)
		}
	case <-p.closed:
	case <-time.After(grace):
		p.kill()
	}
	return nil
}

func (p *Program) blameExtra(extra line) error {
	if !json.Valid(extra.text) {
		return p.Blame(decodeLine(extra.text, nil))
	}
	return p.Blame(fmt.Errorf("wrote %s unasked; it must write one line for each that it reads", quote(extra.text)))
}

func (p *Program) blameSilence(what string) error {
	p.kill()
	return p.Blame(fmt.Errorf("%s for %v; it must flush each line, and --program-timeout allows it longer",
		what, p.command.Timeout))
}

func (p *Program) blameReading(err error) error {
	if !errors.Is(err, io.EOF) {
		return p.Blame(err)
	}
	select {
	case <-p.exited:
		return p.Blame(fmt.Errorf("ended too early, with %v", p.exit))
	case <-time.After(grace):
		return p.Blame(errors.New("closed its standard output"))
	}
}

// Blame ends the program, and names it as the source of a fault. The cause reads on from the name: "sent …".
func (p *Program) Blame(cause error) error {
	p.Close()
	return &Fault{Role: p.role, Line: p.command.Line, Cause: cause, Stderr: p.stderr.lastLines()}
}

// Close closes the program's input, which asks it to end. After a moment, it and all that it has started are killed.
// It can be called twice.
func (p *Program) Close() {
	p.closing.Do(func() {
		close(p.closed)
		p.input.Close()
		select {
		case <-p.exited:
		case <-time.After(grace):
			p.kill()
			<-p.exited
		}
		p.output.Close()
	})
}
