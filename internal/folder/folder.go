// Package folder makes a folder or a file appear whole or not at all.
package folder

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
)

// ErrTaken marks a place that may not be written to.
var ErrTaken = errors.New("refusing to overwrite")

// Target is where a folder is to appear.
type Target struct {
	Dir string
	// Force allows replacing a folder, as long as Owns accepts the name of everything in it.
	Force bool
	Owns  func(name string) bool
}

// Check says why the folder could not be written. Call it before long work.
func (t Target) Check() error {
	entries, err := os.ReadDir(t.Dir)
	if errors.Is(err, fs.ErrNotExist) {
		return checkParent(t.Dir)
	}
	if err != nil {
		return fmt.Errorf("%w %s: %w", ErrTaken, t.Dir, errors.Unwrap(err))
	}
	for _, entry := range entries {
		if !t.Owns(entry.Name()) {
			return fmt.Errorf("%w %s: it holds %s, which flexhood did not write; choose another folder", ErrTaken, t.Dir, entry.Name())
		}
	}
	if len(entries) > 0 && !t.Force {
		return fmt.Errorf("%w %s; add --force to replace it, or choose another folder", ErrTaken, t.Dir)
	}
	return checkParent(t.Dir)
}

// checkParent tries the nearest folder above dir that exists.
func checkParent(dir string) error {
	parent, err := filepath.Abs(dir)
	for err == nil {
		parent = filepath.Dir(parent)
		var probe string
		if probe, err = os.MkdirTemp(parent, ".flexhood-"); err == nil {
			return os.Remove(probe)
		} else if errors.Is(err, fs.ErrNotExist) && parent != filepath.Dir(parent) && !exists(parent) {
			err = nil
		}
	}
	return fmt.Errorf("cannot write to %s: %w", dir, errors.Unwrap(err))
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// Write has fill write into a hidden folder beside the target, and then moves that into place.
func (t Target) Write(fill func(dir string) error) error {
	if err := t.Check(); err != nil {
		return err
	}
	dir, err := filepath.Abs(t.Dir)
	if err != nil {
		return err
	}
	if linked, err := filepath.EvalSymlinks(dir); err == nil {
		dir = linked
	}
	if err := os.MkdirAll(filepath.Dir(dir), 0o777); err != nil {
		return err
	}
	scratch, err := os.MkdirTemp(filepath.Dir(dir), ".flexhood-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	fresh, old := filepath.Join(scratch, "new"), filepath.Join(scratch, "old")
	if err := os.Mkdir(fresh, 0o777); err != nil {
		return err
	}
	// Somebody may have taken the place in the meantime.
	if err := errors.Join(fill(fresh), t.Check()); err != nil {
		return err
	}
	if err := os.Rename(dir, old); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := os.Rename(fresh, dir); err != nil {
		_ = os.Rename(old, dir) // there may have been none
		return err
	}
	return nil
}

// File writes a file under a hidden name, and renames it once it is complete.
func File(path string, mode fs.FileMode, fill func(w io.Writer) error) error {
	partial := filepath.Join(filepath.Dir(path), fmt.Sprintf(".%s.%d", filepath.Base(path), os.Getpid()))
	f, err := os.OpenFile(partial, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, mode)
	if err != nil {
		return err
	}
	defer os.Remove(partial)
	w := bufio.NewWriterSize(f, 1<<16)
	if err := errors.Join(fill(w), w.Flush(), f.Close()); err != nil {
		return err
	}
	return os.Rename(partial, path)
}

// The modes of a file that anybody may read, and of one that holds secrets or a household's private data.
const (
	Shared  fs.FileMode = 0o666
	Private fs.FileMode = 0o600
)

// WriteJSON is File for a value as indented JSON.
func WriteJSON[T any](path string, mode fs.FileMode, v *T) error {
	return File(path, mode, func(w io.Writer) error {
		enc := json.NewEncoder(w)
		enc.SetIndent("", " ")
		return enc.Encode(v)
	})
}

// ReadJSON reads what WriteJSON wrote.
func ReadJSON[T any](path string) (*T, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	v := new(T)
	if err := json.Unmarshal(data, v); err != nil {
		return nil, fmt.Errorf("%s is damaged: %w", path, err)
	}
	return v, nil
}

var unsafeInName = regexp.MustCompile(`[^\pL\pN_.-]+`)

// Name turns a user's text into one harmless path element.
func Name(text string) string {
	name := []rune(strings.Trim(unsafeInName.ReplaceAllString(text, "-"), ".-"))
	if len(name) == 0 {
		return "scenario"
	}
	return string(name[:min(len(name), 60)])
}
