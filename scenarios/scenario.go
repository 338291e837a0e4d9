// Package scenarios loads flexhood's scenario format from YAML or JSON, draws its populations,
// and holds the built-in scenarios. docs/scenarios.md describes the format.
package scenarios

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	_ "time/tzdata" // zones must work on machines that have no database of them

	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/input/tree"
	"github.com/flexhood/flexhood/internal/model/resolved"
)

// The limits on a scenario file. A resolved rolling scenario is read a household at a time, and so may be larger.
const (
	maxFileBytes         = 1 << 30
	maxResolvedFileBytes = 32 << 30
)

// Scenario is a community, checked and ready to run.
type Scenario struct {
	holder
	notes []string
}

type holder = resolved.Holder

// Name is the scenario's name.
func (s *Scenario) Name() string { return resolved.Of(s).Name }

// Mechanism is the name of its mechanism.
func (s *Scenario) Mechanism() string { return resolved.Of(s).Terms.Mechanism.Name }

// Households is their number.
func (s *Scenario) Households() int { return len(resolved.Of(s).Homes) }

// Slots is the length of the horizon.
func (s *Scenario) Slots() int { return resolved.Of(s).Terms.Horizon.Slots }

// Notes say how each data file was understood, how many draws were repeated, and what looks unintended.
func (s *Scenario) Notes() []string { return s.notes }

// WriteJSON writes the resolved scenario, which needs no other file and gives the same result.
func (s *Scenario) WriteJSON(w io.Writer) error { return resolved.Of(s).WriteJSON(w) }

// Load reads a scenario file or, if there is no such file, the built-in scenario of that name.
// Each of set is KEY=VALUE, and overrides a key as the flag --set does.
func Load(path string, set ...string) (*Scenario, error) {
	info, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) || err == nil && info.IsDir() && slices.Contains(Builtins(), path) {
		source, err := Source(path)
		if err != nil {
			return nil, err
		}
		l := newLoader(path)
		l.isBuiltin = true
		return parse(l, bytes.NewReader(source), set)
	}
	if err == nil && info.IsDir() {
		return nil, oneFault(path, 0, "this is a folder; name a scenario file, such as a result's scenario.json")
	}
	if root := readResolvedRolling(path); root != nil {
		return load(newLoader(path), root, set)
	}
	if err == nil && info.Size() > maxFileBytes {
		return nil, oneFault(path, 0, "the file is over the limit of 1 GB")
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, oneFault(path, 0, "%v", errors.Unwrap(err))
	}
	defer f.Close()
	return parse(newLoader(path), io.LimitReader(f, maxFileBytes), set)
}

// readResolvedRolling reads a rolling scenario as WriteJSON lays it out, without holding its text.
// It is nil for any other file, and for one with a fault.
func readResolvedRolling(path string) *tree.Node {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() || info.Size() > maxResolvedFileBytes { // a pipe can be read only once
		return nil
	}
	f, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer f.Close()
	const headBytes = 4096
	r := bufio.NewReaderSize(f, headBytes)
	head, _ := r.Peek(headBytes) // a short file is no error
	if !bytes.HasPrefix(head, []byte("{")) || !bytes.Contains(head, []byte(`"rolling":`)) {
		return nil
	}
	return tree.ParseByLine(r, "households")
}

// Parse is Load for a scenario in memory. Data files are found relative to path, which also names it in errors.
func Parse(path string, source []byte, set ...string) (*Scenario, error) {
	return parse(newLoader(path), bytes.NewReader(source), set)
}

func parse(l *loader, r io.Reader, set []string) (*Scenario, error) {
	path := l.file
	root, legacy, err := tree.Parse(r, strings.EqualFold(filepath.Ext(path), ".json"))
	if at, ok := errors.AsType[*tree.Error](err); ok {
		return nil, oneFault(path, at.Line, "%s", at.Cause)
	}
	if err != nil {
		return nil, oneFault(path, 0, "%v", err)
	}
	if root.Kind != tree.Map {
		return nil, oneFault(path, root.Line,
			"a scenario is a map with the keys time and households, but this is %s", root)
	}
	if legacy {
		l.note("warning: the scenario is not UTF-8, and was read as %s; save it as UTF-8 if names look wrong",
			text.Legacy)
	}
	return load(l, root, set)
}

func load(l *loader, root *tree.Node, set []string) (*Scenario, error) {
	root, err := override(root, set)
	if err != nil {
		return nil, err
	}
	s := l.scenario(root)
	if len(l.faults) > 0 {
		byPlace := func(a, b Fault) int { return cmp.Or(strings.Compare(a.File, b.File), a.Line-b.Line) }
		slices.SortStableFunc(l.faults, byPlace)
		return nil, &Error{Faults: slices.Compact(l.faults)}
	}
	return &Scenario{holder: resolved.Hold(s), notes: l.notes}, nil
}
