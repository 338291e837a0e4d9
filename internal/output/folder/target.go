package folder

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
)

var (
	// ErrTaken marks a place that may not be written to.
	ErrTaken = errors.New("refusing to overwrite")
	// ErrUnwritable marks a place that cannot be written to.
	ErrUnwritable = errors.New("cannot write to")
)

// Target is where a folder is to appear.
type Target struct {
	Dir string
	// Force allows replacing a folder's content, as long as Owns accepts the name of everything in it.
	Force bool
	Owns  func(name string) bool
	// Last, if set, is the entry whose presence tells a reader that the folder is complete.
	Last string
}

// stagePrefix starts the name of a hidden folder in which a result is put together.
const stagePrefix = ".flexhood-"

// The names that Write and File use until they are done.
var (
	stageName   = regexp.MustCompile(`^` + regexp.QuoteMeta(stagePrefix) + `\d+$`)
	partialName = regexp.MustCompile(`^\.(.+)\.\d+$`)
)

// unfinished reports whether a name is one that a killed run leaves behind.
func (t Target) unfinished(name string) bool {
	partial := partialName.FindStringSubmatch(name)
	return stageName.MatchString(name) || partial != nil && t.Owns(partial[1])
}

// path is the folder as filepath.Join sees it, so that the one that is checked is the one that is written.
func (t Target) path() string { return filepath.Clean(t.Dir) }

// Check says why the folder could not be written. Call it before long work.
func (t Target) Check() error {
	if !exists(t.path()) {
		return t.checkNew()
	}
	earlier, err := t.earlier()
	if err != nil {
		return err
	}
	if err := probe(t.path()); err != nil {
		return err
	}
	// Moving a folder aside takes the permission to write in it.
	for _, entry := range earlier {
		if !entry.IsDir() {
			continue
		}
		err := probe(filepath.Join(t.path(), entry.Name()))
		if err != nil && !errors.Is(err, fs.ErrNotExist) { // another run may be replacing it
			return err
		}
	}
	return nil
}

// earlier is the entries of the earlier result, or the reason why they may not be replaced.
func (t Target) earlier() ([]fs.DirEntry, error) {
	entries, err := os.ReadDir(t.path())
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%w %s: it is a link to nothing", ErrUnwritable, t.Dir)
	}
	if err != nil {
		return nil, fmt.Errorf("%w %s: %w", ErrTaken, t.Dir, errors.Unwrap(err))
	}
	var owned []fs.DirEntry
	for _, entry := range entries {
		switch name := entry.Name(); {
		case isClutter(name), t.unfinished(name), name == CheckpointDir && entry.IsDir():
		case t.Owns(name):
			owned = append(owned, entry)
		default:
			return nil, fmt.Errorf("%w %s: it holds %s, which flexhood did not write; choose another folder",
				ErrTaken, t.Dir, name)
		}
	}
	if len(owned) > 0 && !t.Force {
		return nil, fmt.Errorf("%w %s; add --force to replace it, or choose another folder", ErrTaken, t.Dir)
	}
	return owned, nil
}

// checkNew tries to make the missing folders, out of sight, in the nearest one above them that exists.
func (t Target) checkNew() error {
	parent, missing := t.path(), ""
	for !exists(parent) && parent != filepath.Dir(parent) {
		missing = filepath.Join(filepath.Base(parent), missing)
		parent = filepath.Dir(parent)
	}
	if err := tryMkdir(parent, missing); err != nil {
		return fmt.Errorf("%w %s: %w", ErrUnwritable, t.Dir, err)
	}
	return nil
}

// probe says why nothing can be written in a folder. Only trying tells: modes do not show a read-only mount.
func probe(dir string) error {
	if err := tryMkdir(dir, ""); err != nil {
		return fmt.Errorf("%w %s: %w", ErrUnwritable, dir, err)
	}
	return nil
}

// tryMkdir makes a path in a stage in dir, and removes both. Its error is the bare cause, without the stage's name.
func tryMkdir(dir, path string) error {
	stage, err := os.MkdirTemp(dir, stagePrefix)
	if err != nil {
		return errors.Unwrap(err)
	}
	defer os.RemoveAll(stage)
	if path == "" { // MkdirAll would make dir again if another run has just moved it aside
		return nil
	}
	return errors.Unwrap(os.MkdirAll(filepath.Join(stage, path), os.ModePerm))
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// Write has fill write into a hidden folder, and then moves what it wrote into place.
func (t Target) Write(fill func(dir string) error) error {
	if err := t.Check(); err != nil {
		return err
	}
	if exists(t.path()) {
		return t.refill(fill)
	}
	return t.create(fill)
}

// create stages a new folder beside its place, so that one rename makes it appear.
func (t Target) create(fill func(dir string) error) error {
	parent := filepath.Dir(t.path())
	if err := os.MkdirAll(parent, os.ModePerm); err != nil {
		return err
	}
	s, err := newStage(parent)
	if err != nil {
		return err
	}
	defer s.discard()
	if err := s.fill(fill); err != nil {
		return err
	}
	err = os.Rename(s.fresh, t.path())
	if err == nil || !exists(t.path()) {
		return err
	}
	// Somebody has made the folder in the meantime.
	unlock := lock(t.path())
	defer unlock()
	return t.swap(s, os.Rename)
}

// refill stages inside a folder that exists, and never moves that: it may be a mount point or a shell's
// working directory, and its parent may be closed to us.
func (t Target) refill(fill func(dir string) error) error {
	unlock := lock(t.path())
	defer unlock()
	s, err := newStage(t.path())
	if err != nil {
		return err
	}
	defer s.discard()
	if err := s.fill(fill); err != nil {
		return err
	}
	if err := t.swap(s, os.Rename); err != nil {
		return err
	}
	t.removeUnfinished()
	return nil
}

// removeUnfinished clears what killed runs left. What it cannot remove is in nobody's way.
func (t Target) removeUnfinished() {
	entries, _ := os.ReadDir(t.path())
	for _, entry := range entries {
		if t.unfinished(entry.Name()) {
			_ = os.RemoveAll(filepath.Join(t.path(), entry.Name()))
		}
	}
}
