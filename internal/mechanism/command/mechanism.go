// Package command runs a mechanism that is a program, in any language. It offers the methods of
// [aggregator.Community] as calls in lines of JSON, which docs/programs.md describes.
//
// What a program declares goes into the scenario, under mechanism.program. So a result can be loaded, audited and
// merged without the program. Its command never does: only the command line can give a Mechanism one.
package command

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/program"
)

// Key is that of a declaration, under a scenario's mechanism.
const Key = "program"

// ErrNoCommand marks a run of a scenario that has a program's declaration, but not the program.
var ErrNoCommand = errors.New("a program of your own, and runs only with --mechanism-command")

// Mechanism is a program's declaration and, if it came from the command line, the way to start it.
type Mechanism struct {
	declared declaration
	command  program.Command
	// sources are the files that the program has said it is made of.
	sources []string
}

// Ask starts a program only to learn its declaration.
func Ask(ctx context.Context, command program.Command) (*Mechanism, error) {
	p, m, err := start(ctx, command)
	if err != nil {
		return nil, err
	}
	p.Close()
	return m, nil
}

func start(ctx context.Context, command program.Command) (*program.Program, *Mechanism, error) {
	p, err := program.Start("the mechanism", command)
	if err != nil {
		return nil, nil, err
	}
	var answer struct {
		declaration
		Sources []string `json:"sources"`
	}
	err = p.Send(ctx, message{Declare: &greeting{Version: version}})
	if err == nil {
		err = p.Receive(ctx, &answer)
	}
	if err != nil {
		p.Close()
		return nil, nil, err
	}
	answer.Name = cmp.Or(answer.Name, defaultName)
	if err := answer.check(); err != nil {
		return nil, nil, p.Blame(fmt.Errorf("sent a wrong declaration: %w", err))
	}
	return p, &Mechanism{declared: answer.declaration, command: command, sources: answer.Sources}, nil
}

// Parse reads the declaration that a scenario keeps.
func Parse(data []byte) (*Mechanism, error) {
	m := new(Mechanism)
	if err := program.Decode(data, &m.declared); err != nil {
		return nil, err
	}
	return m, m.declared.check()
}

// Of is the program of a run, or nil if its mechanism is none.
func Of(terms *public.Terms) *Mechanism {
	m, _ := terms.Mechanism.Program.(*Mechanism)
	return m
}

// Name is what a scenario calls it.
func (m *Mechanism) Name() string { return m.declared.Name }

// Definition is what the program has declared.
func (m *Mechanism) Definition() aggregator.Definition { return m.declared.definition() }

// MarshalJSON writes the declaration.
func (m *Mechanism) MarshalJSON() ([]byte, error) { return json.Marshal(m.declared) }

// Offered is some --set values, and one more with which they, or the scenario, can name the mechanism.
// For a nil Mechanism it is only those values.
func (m *Mechanism) Offered(set []string) []string {
	if m == nil {
		return set
	}
	declared, _ := m.MarshalJSON() // it came from JSON
	return append(slices.Clone(set), "mechanism."+Key+"="+string(declared))
}

// Chosen is Offered, with the mechanism in place of the scenario's own. The values can still name another.
func (m *Mechanism) Chosen(set []string) []string {
	if m == nil {
		return set
	}
	return m.Offered(append([]string{"mechanism.name=" + m.Name()}, set...))
}

// Attach gives the command to terms that were loaded with Offered or Chosen, and reports whether they name m.
func (m *Mechanism) Attach(terms *public.Terms) bool {
	if m == nil || Of(terms) == nil || terms.Mechanism.Name != m.Name() {
		return false
	}
	terms.Mechanism.Program = m
	return true
}

// CheckRunnable fails if the mechanism of some terms is a program, and has no command.
func CheckRunnable(terms *public.Terms) error {
	if m := Of(terms); m != nil && m.command.Line == "" {
		return m.declared.errNoCommand()
	}
	return nil
}

// Fingerprint changes with the command, and with the files that the program has listed as its sources.
func (m *Mechanism) Fingerprint() []byte { return m.command.Fingerprint(m.sources...) }

// Start starts the process that serves one run, with all its windows and restarts. stop ends it.
func (m *Mechanism) Start(ctx context.Context) (d aggregator.Definition, stop func(), err error) {
	if m.command.Line == "" {
		return d, nil, m.declared.errNoCommand()
	}
	p, started, err := start(ctx, m.command)
	if err != nil {
		return d, nil, err
	}
	if !slices.Equal(started.Offered(nil), m.Offered(nil)) {
		return d, nil, p.Blame(errors.New("sent another declaration than when it was first started"))
	}
	d = m.Definition()
	d.Run = (&session{program: p, declared: &m.declared}).run
	return d, p.Close, nil
}
