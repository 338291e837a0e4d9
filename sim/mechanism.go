package sim

import (
	"context"
	"io"
	"time"

	"github.com/flexhood/flexhood/internal/mechanism/command"
	"github.com/flexhood/flexhood/internal/output/party"
	"github.com/flexhood/flexhood/internal/program"
)

// MechanismProgram is a mechanism in any language, which talks lines of JSON; see docs/programs.md.
type MechanismProgram struct {
	// Command goes to the shell as it is.
	Command string
	// Set has its options, each as mechanism.OPTION=VALUE.
	Set []string
	// Timeout is the longest that it may take for one line; a minute by default.
	Timeout time.Duration
	// Stderr, if not nil, gets a copy of its standard error.
	Stderr io.Writer
}

// replaceIn makes the program an aggregator's mechanism. If it is nil, the folder's own must need no program.
func (m *MechanismProgram) replaceIn(ctx context.Context, p *party.Party) error {
	if m == nil {
		return command.CheckRunnable(p.Config.Terms)
	}
	declared, err := command.Ask(ctx, program.Command{Line: m.Command, Timeout: m.Timeout, Stderr: m.Stderr})
	if err != nil {
		return err
	}
	return p.UseProgram(declared, m.Set)
}
