// Package checkpoint keeps the state of one party of a rolling run, as it was at the start of some slots.
package checkpoint

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// kept is how many stay. Hosts save before the aggregator does, so they may be one ahead of it.
const kept = 2

// Only the owner may read a checkpoint, since a host's holds its households' plans.
const (
	FolderMode fs.FileMode = 0o700
	FileMode   fs.FileMode = 0o600
)

// ErrDamaged marks saved files from which no run can go on.
var ErrDamaged = errors.New("damaged")

// Store is one party's checkpoints. With no Dir it saves nothing, and finds nothing.
type Store[T any] struct {
	Dir, Party string
}

func (s Store[T]) path(slot int) string {
	return filepath.Join(s.Dir, fmt.Sprintf("%s.%d.json", s.Party, slot))
}

// slots are those of the checkpoints, in rising order.
func (s Store[T]) slots() (slots []int, err error) {
	if s.Dir == "" {
		return nil, nil
	}
	entries, err := os.ReadDir(s.Dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	for _, entry := range entries {
		number := strings.TrimSuffix(strings.TrimPrefix(entry.Name(), s.Party+"."), ".json")
		if slot, err := strconv.Atoi(number); err == nil && entry.Name() == filepath.Base(s.path(slot)) {
			slots = append(slots, slot)
		}
	}
	slices.Sort(slots)
	return slots, err
}

// Save writes the state at the start of a slot, whole or not at all, and removes the oldest.
func (s Store[T]) Save(slot int, state *T) error {
	if s.Dir == "" {
		return nil
	}
	data, err := json.Marshal(state)
	if err != nil {
		return err
	}
	unfinished := filepath.Join(s.Dir, s.Party+".unfinished")
	if err := errors.Join(os.MkdirAll(s.Dir, FolderMode), os.WriteFile(unfinished, data, FileMode)); err != nil {
		return fmt.Errorf("saving a checkpoint: %w", err)
	}
	if err := os.Rename(unfinished, s.path(slot)); err != nil {
		return fmt.Errorf("saving a checkpoint: %w", err)
	}
	slots, err := s.slots()
	return errors.Join(err, s.remove(slots[:max(0, len(slots)-kept)]))
}

// Latest is the last state that was saved at a slot or before it. It is nil if there is none.
func (s Store[T]) Latest(atMost int) (*T, error) {
	slots, err := s.slots()
	slots = slices.DeleteFunc(slots, func(slot int) bool { return slot > atMost })
	if err != nil || len(slots) == 0 {
		return nil, err
	}
	path, state := s.path(slices.Max(slots)), new(T)
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	if err := json.Unmarshal(data, state); err != nil {
		return nil, fmt.Errorf("the checkpoint %s is %w, so the run must start again: %w", path, ErrDamaged, err)
	}
	return state, nil
}

// DropAfter removes the states after a slot. They are no longer what happens.
func (s Store[T]) DropAfter(slot int) error {
	slots, err := s.slots()
	return errors.Join(err, s.remove(slices.DeleteFunc(slots, func(saved int) bool { return saved <= slot })))
}

func (s Store[T]) remove(slots []int) (err error) {
	for _, slot := range slots {
		err = errors.Join(err, os.Remove(s.path(slot)))
	}
	return err
}

// Any reports whether a folder has a checkpoint of any party.
func Any(dir string) bool {
	entries, _ := os.ReadDir(dir) // a folder that cannot be read has none to go on from
	return slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return filepath.Ext(e.Name()) == ".json" })
}
