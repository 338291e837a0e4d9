package scenarios

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/input/tree"
)

// scope is where in the scenario a value is read: whose it is, and which random stream its draws use.
type scope struct {
	*loader
	// who is "", a household, or household/device. path leads from there to the value.
	who, path string
	// attempt counts the redraws of a device.
	attempt int
	// variant tells apart the draws of one value for several windows.
	variant string
	// daily is set for a window with repeat, whose drawn clock times may pass midnight.
	daily bool
	// member is the id in a data file that this household stands for, if any.
	member string
	// place is where the household stands in its population.
	place place
}

// place is a household's position, from 0, in the entry of the households list that makes it.
type place struct {
	entry, household string
	index            int
}

// within is the scope of a key or an index below this one.
func (s scope) within(key string) scope {
	if s.path != "" {
		key = s.path + "." + key
	}
	s.path = key
	return s
}

// fault records what is wrong with the value at the scope's path. The cause reads on from its name.
func (s scope) fault(line int, message string, args ...any) {
	subject := strings.TrimSpace(s.who + " " + s.path)
	if s.who != "" && s.path != "" {
		subject = s.who + ": " + s.path
	}
	file := s.file
	if line == 0 {
		file += " (--set)"
	}
	cause := strings.TrimSpace(subject + " " + fmt.Sprintf(message, args...))
	s.faults = append(s.faults, Fault{File: file, Line: line, Cause: cause})
}

// unlucky is fault for a cause that another draw may remove.
func (s scope) unlucky(line int, message string, args ...any) {
	s.fault(line, message, args...)
	s.redrawable++
}

// named gives the top level a name, so that a message about it has a subject.
func (s scope) named() scope {
	if s.who == "" && s.path == "" {
		s.path = "the scenario"
	}
	return s
}

// number reads a number, or draws it from a distribution.
func (s scope) number(n *tree.Node, r format.Range) float64 {
	if n.Kind == tree.Map {
		v, ok := s.draw(n, s.stream(), s.literal)
		if ok && !r.Holds(v) {
			s.unlucky(n.Line, "must be %s, but %v was drawn", r, v)
		}
		return v
	}
	v, ok := s.literal(n)
	if ok && !r.Holds(v) {
		s.fault(n.Line, "must be %s, not %v", r, v)
		return 0
	}
	return v
}

// literal reads a number that is written out.
func (s scope) literal(n *tree.Node) (float64, bool) {
	word := strings.ReplaceAll(strings.TrimSpace(n.Text), "−", "-")
	v, err := strconv.ParseFloat(strings.ReplaceAll(word, "_", ""), 64)
	if n.Kind == tree.Scalar && err == nil && !math.IsNaN(v) && !math.IsInf(v, 0) {
		return v, true
	}
	hint := ""
	if lower := strings.ToLower(word); strings.Contains(lower, "nan") || strings.Contains(lower, "inf") {
		hint = "; NaN and infinity are not allowed"
	} else if strings.Contains(word, ",") {
		hint = "; write a decimal point, and no thousands marks"
	}
	s.fault(n.Line, "must be a number, not %s%s", n, hint)
	return 0, false
}
