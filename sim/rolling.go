package sim

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/internal/output/checkpoint"
	"github.com/flexhood/flexhood/internal/output/folder"
	"github.com/flexhood/flexhood/internal/output/result"
)

// ErrCheckpoint marks checkpoints that a run may not use or replace.
var ErrCheckpoint = errors.New("an interrupted run")

// roll runs a rolling scenario in this process.
func roll(ctx context.Context, s *resolved.Scenario, o Options) (*result.Run, error) {
	if o.Checkpoints != "" {
		if err := claimCheckpoints(o.Checkpoints, s, o.Resume); err != nil {
			return nil, err
		}
	}
	planned, err := coordinate(ctx, s, o)
	if err != nil {
		return nil, err
	}
	o.announce("replay")
	return result.AssembleRolled(s, planned.outcome, planned.households.Lived)
}

// claimCheckpoints marks a folder as a scenario's. One that is marked already must be that scenario's, and resumed.
func claimCheckpoints(dir string, s *resolved.Scenario, resume bool) error {
	hash := sha256.New()
	if err := s.WriteJSON(hash); err != nil {
		return err
	}
	path, mark := filepath.Join(dir, "scenario.sha256"), fmt.Appendf(nil, "%x\n", hash.Sum(nil))
	found, err := os.ReadFile(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		if err := os.MkdirAll(filepath.Dir(dir), os.ModePerm); err != nil {
			return err
		}
		if err := os.MkdirAll(dir, checkpoint.FolderMode); err != nil {
			return err
		}
		return folder.File(path, folder.Private, func(w io.Writer) error {
			_, err := w.Write(mark)
			return err
		})
	case err != nil:
		return err
	case !resume:
		return fmt.Errorf("%s holds %w; add --resume to go on with it, or --force to start again", dir, ErrCheckpoint)
	case !bytes.Equal(found, mark):
		return fmt.Errorf("%s holds %w of another scenario; to resume, give the same files and the same --set",
			dir, ErrCheckpoint)
	}
	return nil
}

// checkRolling says which options do not suit whether a scenario is a rolling one.
func (o Options) checkRolling(s *resolved.Scenario) error {
	if s.Terms.Rolling == nil {
		if o.Resume {
			return errors.New("--resume goes on with a rolling run, and this scenario has no rolling")
		}
		return nil
	}
	for _, single := range []struct {
		flag string
		set  bool
	}{{"--central", o.Central}, {"--benchmark", o.Benchmark}, {"--shapley", o.Shapley}, {"--record", o.Record}} {
		if single.set {
			return fmt.Errorf("%s needs a single plan, and this scenario has rolling; "+
				"try it on a few days without that", single.flag)
		}
	}
	if o.Resume && o.Checkpoints == "" {
		return errors.New("a run can resume only from a folder of Checkpoints")
	}
	return nil
}
