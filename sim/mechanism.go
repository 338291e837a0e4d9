package sim

import (
	"context"

	"github.com/flexhood/flexhood/internal/mechanism/command"
	"github.com/flexhood/flexhood/internal/output/party"
)

// MechanismProgram is a mechanism in any language, which talks lines of JSON; see docs/programs.md.
type MechanismProgram struct {
	Command Command
	// Set has its options, each as mechanism.OPTION=VALUE.
	Set []string
}

// replaceIn makes the program an aggregator's mechanism. If it is nil, the folder's own must need no program.
func (m *MechanismProgram) replaceIn(ctx context.Context, p *party.Party) error {
	if m == nil {
		return command.CheckRunnable(p.Config.Terms)
	}
	declared, err := command.Ask(ctx, m.Command)
	if err != nil {
		return err
	}
	return p.UseProgram(declared, m.Set)
}
