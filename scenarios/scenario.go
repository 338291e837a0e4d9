// Package scenarios loads flexhood's scenario format from YAML or JSON, draws its populations,
// and holds the built-in scenarios. docs/scenarios.md describes the format.
package scenarios

import (
	"bytes"
	"cmp"
	"embed"
	"errors"
	"fmt"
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

// The limits of a scenario.
const (
	maxCells     = 50_000_000
	maxFileBytes = 1 << 30
	// maxFaults is how many faults are listed before the rest are only counted.
	maxFaults = 100
)

//go:embed builtin/*.yaml
var builtin embed.FS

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

// Fault is one thing wrong with a scenario.
type Fault struct {
	File string
	// Line is 0 where the fault is not at a line of the file.
	Line int
	// Cause names the household and the device, if there is one.
	Cause string
}

func (f Fault) String() string {
	if f.Line == 0 {
		return f.File + ": " + f.Cause
	}
	return fmt.Sprintf("%s:%d: %s", f.File, f.Line, f.Cause)
}

// Error is all that is wrong with a scenario. Every error from Load and Parse is one.
type Error struct {
	Faults []Fault
}

func (e *Error) Error() string {
	var lines []string
	for _, f := range e.Faults[:min(len(e.Faults), maxFaults)] {
		lines = append(lines, f.String())
	}
	if more := len(e.Faults) - maxFaults; more > 0 {
		lines = append(lines, fmt.Sprintf("and %d more faults", more))
	}
	return strings.Join(lines, "\n")
}

func oneFault(file string, line int, message string, args ...any) *Error {
	return &Error{[]Fault{{file, line, fmt.Sprintf(message, args...)}}}
}

// Builtins lists the names of the built-in scenarios.
func Builtins() []string {
	files, _ := fs.Glob(builtin, "builtin/*.yaml") // the pattern is valid
	for i, file := range files {
		files[i] = strings.TrimSuffix(strings.TrimPrefix(file, "builtin/"), ".yaml")
	}
	slices.SortFunc(files, func(a, b string) int {
		family := func(name string) string { return strings.TrimRight(name, "0123456789") }
		return cmp.Or(strings.Compare(family(a), family(b)), len(a)-len(b), strings.Compare(a, b))
	})
	return files
}

// Source is the YAML of a built-in scenario. Its first line is a comment that describes it.
func Source(name string) ([]byte, error) {
	if !slices.Contains(Builtins(), name) {
		return nil, oneFault(name, 0, "no such file or built-in scenario; the nearest built-in is %s", text.Nearest(name, Builtins()))
	}
	return builtin.ReadFile("builtin/" + name + ".yaml")
}

// Load reads a scenario file or, if there is no such file, the built-in scenario of that name.
// Each of set is KEY=VALUE, and overrides a key as the flag --set does.
func Load(path string, set ...string) (*Scenario, error) {
	info, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) || err == nil && info.IsDir() && slices.Contains(Builtins(), path) {
		source, err := Source(path)
		if err != nil {
			return nil, err
		}
		return Parse(path, source, set...)
	}
	if err == nil && info.IsDir() {
		return nil, oneFault(path, 0, "this is a folder; name a scenario file, such as a result's scenario.json")
	}
	if err == nil && info.Size() > maxFileBytes {
		return nil, oneFault(path, 0, "the file is over the limit of 1 GB")
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, oneFault(path, 0, "%v", errors.Unwrap(err))
	}
	defer f.Close()
	return parse(path, io.LimitReader(f, maxFileBytes), set)
}

// Parse is Load for a scenario in memory. Data files are found relative to path, which also names it in errors.
func Parse(path string, source []byte, set ...string) (*Scenario, error) {
	return parse(path, bytes.NewReader(source), set)
}

func parse(path string, r io.Reader, set []string) (*Scenario, error) {
	root, legacy, err := tree.Parse(r, strings.EqualFold(filepath.Ext(path), ".json"))
	if at, ok := errors.AsType[*tree.Error](err); ok {
		return nil, oneFault(path, at.Line, "%s", at.Cause)
	} else if err != nil {
		return nil, oneFault(path, 0, "%v", err)
	}
	if root.Kind != tree.Map {
		return nil, oneFault(path, root.Line, "a scenario is a map with the keys time and households, but this is %s", root)
	}
	if root, err = override(root, set); err != nil {
		return nil, err
	}
	l := newLoader(path)
	if legacy {
		l.note("warning: the scenario is not UTF-8, and was read as %s; save it as UTF-8 if names look wrong", text.Legacy)
	}
	s := l.scenario(root)
	if len(l.faults) > 0 {
		slices.SortStableFunc(l.faults, func(a, b Fault) int { return cmp.Or(strings.Compare(a.File, b.File), a.Line-b.Line) })
		return nil, &Error{slices.Compact(l.faults)}
	}
	return &Scenario{resolved.Hold(s), l.notes}, nil
}

// override applies the --set flags in order.
func override(root *tree.Node, set []string) (*tree.Node, error) {
	name := []string{"mechanism", "name"}
	if m := root.Get("mechanism"); m != nil && m.Kind == tree.Scalar && len(set) > 0 {
		root, _ = root.With(name, m) // a path of maps always leads somewhere
	}
	for _, assignment := range set {
		key, source, found := strings.Cut(assignment, "=")
		path := strings.Split(strings.TrimSpace(key), ".")
		if !found || slices.Contains(path, "") {
			return nil, oneFault("--set", 0, "%s is not KEY=VALUE", text.Quote(assignment))
		}
		value, err := tree.Value(source)
		if err == nil && key == "mechanism" && value.Kind == tree.Scalar {
			path = name
		}
		if former := root.Get("mechanism"); err == nil && slices.Equal(path, name) && former != nil {
			if was := former.Get("name"); was == nil || was.Text != value.Text {
				// The file's options belonged to the former mechanism; those from the command line stay.
				kept := slices.DeleteFunc(slices.Clone(former.Fields), func(f tree.Field) bool { return f.Line > 0 })
				root, _ = root.With(name[:1], &tree.Node{Kind: tree.Map, Fields: kept})
			}
		}
		if other, ok := map[string]string{"time.days": "slots", "time.slots": "days"}[key]; ok {
			root, _ = root.With([]string{"time", other}, &tree.Node{})
		}
		if err == nil {
			root, err = root.With(path, value)
		}
		if err != nil {
			return nil, oneFault("--set", 0, "%s: %v", text.Quote(assignment), err)
		}
	}
	return root, nil
}

// Mechanisms lists the names of the built-in mechanisms.
func Mechanisms() []string { return slices.Clone(mechanismNames) }
