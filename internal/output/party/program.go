package party

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/mechanism"
	"github.com/flexhood/flexhood/internal/mechanism/command"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/scenarios"
)

// UseProgram makes a program the aggregator's mechanism, with options as for --set. The hosts need not know, since
// they only answer requests. So the mechanism that their folders name stands in for it.
func (p *Party) UseProgram(program *command.Mechanism, set []string) error {
	for _, assignment := range set {
		if !strings.HasPrefix(assignment, "mechanism.") || strings.HasPrefix(assignment, "mechanism.name=") {
			return fmt.Errorf("%s is %w with --set %s: the aggregator can set only options of its mechanism",
				p.dir, ErrBadFolder, text.Quote(assignment))
		}
	}
	terms, err := p.termsWith(program.Chosen(set))
	if err != nil {
		return err
	}
	if !program.Attach(terms) {
		return fmt.Errorf("%s is %w with another mechanism than %s", p.dir, ErrBadFolder, program.Name())
	}
	split := p.Config.Terms
	if cause := p.misfit(terms); cause != "" {
		return fmt.Errorf("%s is %w for %s: it was split for %s, and only one of the two %s; "+
			"give --mechanism-command to flexhood split too",
			p.dir, ErrBadFolder, program.Name(), split.Mechanism.Name, cause)
	}
	terms.Mechanism.StandIn = new(split.Mechanism.ForHosts())
	split.Mechanism = terms.Mechanism
	return nil
}

// misfit says what the hosts were set up for that does not suit other terms. It is empty if all does.
func (p *Party) misfit(terms *public.Terms) string {
	rations := func(t *public.Terms) bool {
		d, _ := mechanism.Of(t)
		return d.Supply == aggregator.SupplyRationed
	}
	switch {
	case rations(terms) != rations(p.Config.Terms):
		return "lets rooms leave their comfort bands"
	case NeedsOperator(terms) != NeedsOperator(p.Config.Terms):
		return "keeps the band of voltages"
	}
	return ""
}

// termsWith loads the folder's terms again, with overrides.
func (s *share) termsWith(set []string) (*public.Terms, error) {
	loaded, err := scenarios.Load(filepath.Join(s.dir, scenarioFile), set...)
	if err != nil {
		return nil, err
	}
	return resolved.Of(loaded).Terms, nil
}
