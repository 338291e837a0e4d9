package folder

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
)

// stage is a hidden folder with room for a new result and for the one that it replaces.
type stage struct {
	root, fresh, old string
	// keep is set if old holds the only copy of something.
	keep bool
}

func newStage(parent string) (*stage, error) {
	root, err := os.MkdirTemp(parent, stagePrefix)
	if err != nil {
		return nil, err
	}
	return &stage{root: root, fresh: filepath.Join(root, "new"), old: filepath.Join(root, "old")}, nil
}

func (s *stage) fill(fill func(dir string) error) error {
	if err := errors.Join(os.Mkdir(s.fresh, os.ModePerm), os.Mkdir(s.old, os.ModePerm)); err != nil {
		return err
	}
	if err := fill(s.fresh); err != nil {
		return err
	}
	// Where there are no locks, another run can take the stage for a killed run's, and remove it.
	// fill may have made fresh again, but never old.
	if !exists(s.old) {
		return fmt.Errorf("%s was removed while it was being written", s.root)
	}
	return nil
}

func (s *stage) discard() {
	if !s.keep {
		_ = os.RemoveAll(s.root) // a stage that stays is in nobody's way
	}
}

type move struct{ from, to string }

// swap moves the earlier result into the stage, and the new one out of it. If a move fails, it undoes the others.
func (t Target) swap(s *stage, rename func(from, to string) error) error {
	earlier, err := t.earlier() // somebody may have written there in the meantime
	if err != nil {
		return err
	}
	fresh, err := os.ReadDir(s.fresh)
	if err != nil {
		return err
	}
	// Last leaves first and arrives last, so that it is never beside a part of a result.
	aside := t.moves(earlier, t.path(), s.old)
	slices.Reverse(aside)
	moves := slices.Concat(aside, t.moves(fresh, s.fresh, t.path()))
	for i, m := range moves {
		err := rename(m.from, m.to)
		if err == nil {
			continue
		}
		if undoErr := undo(moves[:i], rename); undoErr != nil {
			s.keep = true
			return fmt.Errorf("%w; what is missing of the earlier result is in %s: %w", err, s.old, undoErr)
		}
		return err
	}
	return nil
}

// moves takes entries from one folder to another, with Last at the end.
func (t Target) moves(entries []fs.DirEntry, from, to string) []move {
	var others, last []move
	for _, entry := range entries {
		name := entry.Name()
		m := move{from: filepath.Join(from, name), to: filepath.Join(to, name)}
		switch {
		case isClutter(name): // on some volumes macOS adds a ._ file to each of ours, and moves the two together
		case name == t.Last:
			last = append(last, m)
		default:
			others = append(others, m)
		}
	}
	return append(others, last...)
}

func undo(done []move, rename func(from, to string) error) error {
	for _, m := range slices.Backward(done) {
		if err := rename(m.to, m.from); err != nil {
			return err
		}
	}
	return nil
}
