package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/flexhood/flexhood/internal/output/checkpoint"
	"github.com/flexhood/flexhood/internal/output/folder"
)

func checkpointsIn(dir string) string { return filepath.Join(dir, folder.CheckpointDir) }

// chooseInterrupted settles on the folder of the run to resume: without --out, the last of results/name,
// results/name-2 and so on that has checkpoints. That run may have been killed while it wrote its result.
func (f *outFlags) chooseInterrupted(name string) {
	if f.dir == "" {
		base := filepath.Join("results", folder.Name(name))
		dir := base
		for n := 2; exists(dir); n++ {
			if exists(checkpointsIn(dir)) {
				f.dir = dir
			}
			dir = fmt.Sprintf("%s-%d", base, n)
		}
	}
	f.force = f.force || f.dir != "" && exists(checkpointsIn(f.dir))
}

// removeCheckpoints removes those of a result folder, if it has any.
func removeCheckpoints(dir string) error { return os.RemoveAll(checkpointsIn(dir)) }

// removeUnusedCheckpoints clears up after a run that has failed before its first, so that the next needs no --force.
func removeUnusedCheckpoints(dir string) {
	if exists(checkpointsIn(dir)) && !checkpoint.Any(checkpointsIn(dir)) && removeCheckpoints(dir) == nil {
		_ = os.Remove(dir) // it stays if it holds anything else
	}
}

// withResumeHint adds to the error of a run that has left checkpoints.
func withResumeHint(err error, dir string) error {
	if !exists(checkpointsIn(dir)) {
		return err
	}
	if errors.Is(err, checkpoint.ErrDamaged) {
		return fmt.Errorf("%w; to start again, give --force in place of --resume", err)
	}
	return fmt.Errorf("%w; the same command with --resume goes on from the last checkpoint in %s", err, dir)
}
