package party

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/agents/hems"
	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/internal/output/folder"
)

// Scenario is the party's part of it.
func (p *Party) Scenario() *resolved.Scenario { return p.scenario }

// Checkpoints is the folder in which the party of a rolling run keeps those.
func (s *share) Checkpoints() string { return filepath.Join(s.dir, checkpointDir) }

// RemoveOutcome removes that of an earlier run, if there is one.
func (p *Party) RemoveOutcome() error {
	if err := os.Remove(p.outcomePath()); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// ReadOutcome is what WriteOutcome wrote, or nil.
func (p *Party) ReadOutcome() (*aggregator.Outcome, error) {
	stored, err := readIfThere[aggregatorJSON](p.share)
	if stored == nil {
		return nil, err
	}
	return stored.Outcome, nil
}

// ReadReport is what WriteReport wrote, or nil.
func (p *Party) ReadReport() (*hems.Report, error) { return readIfThere[hems.Report](p.share) }

func readIfThere[T aggregatorJSON | hems.Report](s *share) (*T, error) {
	stored, err := folder.ReadJSON[T](s.outcomePath())
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s is %w: %w", s.dir, ErrBadFolder, err)
	}
	return stored, nil
}
