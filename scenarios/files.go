package scenarios

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/input/table"
	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/input/tree"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

// use is a {file: …} in the scenario, under a key that measures some quantity.
type use struct {
	node     *tree.Node
	quantity format.Quantity
}

// found is what a data file gave for a use.
type found struct {
	table.Answer
	path string
	byID map[string]*table.Series
	// judged is set once its values have drawn a warning, so that a population gets only one.
	judged bool
	// reading is the one that gave this answer.
	reading *reading
}

// reading is all the uses of a data file, each with its query.
type reading struct {
	source  table.Source
	uses    []use
	queries []*table.Query
}

func newFound(path string, answer table.Answer) *found {
	f := &found{Answer: answer, path: path, byID: map[string]*table.Series{}}
	for i := range answer.Series {
		f.byID[answer.Series[i].ID] = &answer.Series[i]
	}
	return f
}

// usesUnder lists the data files' uses under a node, in order. q is the quantity of the series that the node is in.
func usesUnder(n *tree.Node, q format.Quantity) []use {
	var uses []use
	seen := map[use]bool{} // aliases share nodes
	var visit func(u use)
	visit = func(u use) {
		isLeaf := u.node == nil || u.node.Kind != tree.Map && u.node.Kind != tree.List
		if isLeaf || seen[u] {
			return
		}
		seen[u] = true
		if u.node.Get("file") != nil {
			uses = append(uses, u)
			return
		}
		for _, item := range u.node.Items {
			visit(use{node: item, quantity: u.quantity})
		}
		for _, field := range u.node.Fields {
			if field.Key == "windows" || field.Key == "grid" { // a charging log is no series, nor is a network
				continue
			}
			quantity, isSeries := quantityOf(field.Key)
			if !isSeries {
				quantity = u.quantity
			}
			visit(use{node: field.Value, quantity: quantity})
		}
	}
	visit(use{node: n, quantity: q})
	return uses
}

// readFiles reads each data file once, for all its uses. Faults wait until the use is met, and its household known.
func (l *loader) readFiles(root *tree.Node) {
	var readings []*reading
	bySource := map[table.Source]*reading{}
	for _, u := range usesUnder(root, format.Plain) {
		faultsBefore := len(l.faults)
		f := scope{loader: l}.fields(u.node, fileKeys)
		source := f.source()
		query := f.query(u.quantity)
		if len(l.faults) > faultsBefore || l.timeless {
			l.faults = l.faults[:faultsBefore]
			continue
		}
		r := bySource[source]
		if r == nil {
			r = &reading{source: source}
			bySource[source], readings = r, append(readings, r)
		}
		r.uses, r.queries = append(r.uses, u), append(r.queries, query)
	}

	for _, r := range readings {
		answers := table.Read(r.source, l.horizon, r.queries)
		l.keepAnswers(r, answers)
		typedPath := r.uses[0].node.Get("file").Text
		l.noteFile(typedPath, r.queries, answers)
	}
}

func (l *loader) keepAnswers(r *reading, answers []table.Answer) {
	for i, u := range r.uses {
		l.files[u] = newFound(r.source.Path, answers[i])
		l.files[u].reading = r
	}
}

// earlierInFile is fromFile for the loader of the past. It reads a file again only if that has earlier rows.
func (f fields) earlierInFile(q format.Quantity) horizon.Series {
	u := use{node: f.node, quantity: q}
	file := f.present.files[u]
	if file == nil || !file.HasEarlier {
		return f.unknown()
	}
	if r := file.reading; f.files[u] == nil {
		f.keepAnswers(r, table.ReadBefore(r.source, f.present.horizon, f.horizon.Slots, r.queries))
	}
	return f.fromFile(q)
}

// fromFile is the series that a data file gives for this household. It is nil after a fault.
func (f fields) fromFile(q format.Quantity) horizon.Series {
	file := f.files[use{node: f.node, quantity: q}]
	if file == nil { // its keys are faulty, and reading them again says how
		f.source()
		f.query(q)
		return nil
	}
	if file.Err != nil {
		f.fileFault(file, *file.Err)
		return nil
	}
	series := &file.Series[0]
	if namesMembers(f.node) {
		series = file.byID[f.member]
	}
	switch {
	case series == nil && f.member == "":
		f.fault(f.node.Line, "has per or by, which make households; "+
			"put it under the load_kw or pv_kw of an entry of households")
	case series == nil:
		f.fileFault(file, table.Error{Cause: "has nothing for " + text.Quote(f.member)})
	case series.Err != nil:
		f.fileFault(file, *series.Err)
	default:
		return series.Values
	}
	return nil
}

// fileFault records a fault in a data file. One of the whole file is listed once, whoever else uses the file.
// One of a single series is listed for each household, while there is room.
func (f fields) fileFault(file *found, fault table.Error) {
	mayRepeat := file.Err == nil && len(f.reported) < maxFaults
	if f.reported[fault] && !mayRepeat {
		return
	}
	f.reported[fault] = true
	who := strings.TrimSpace(f.who + " " + f.path)
	cause := fmt.Sprintf("for %s (%s:%d), the file %s", who, filepath.Base(f.file), f.node.Line, fault.Cause)
	f.faults = append(f.faults, Fault{File: file.path, Line: fault.Line, Cause: cause})
}

func namesMembers(n *tree.Node) bool { return n.Get("per") != nil || n.Get("by") != nil }

// membersOf is the ids that a data file gives to an entry of households. It reports whether the entry asks for any.
func (s scope) membersOf(entry *tree.Node) (ids []string, asks bool) {
	for _, name := range []string{"load_kw", "pv_kw"} {
		for _, u := range usesUnder(entry.Get(name), format.Power) {
			if namesMembers(u.node) {
				return s.idsOf(u), true
			}
		}
	}
	return s.usersOf(entry)
}

// idsOf is the ids that were found for a use. It is nil if the file could not be read, and empty if an id is faulty.
func (s scope) idsOf(u use) []string {
	file := s.files[u]
	if file == nil {
		return nil
	}
	var ids []string
	for _, series := range file.Series {
		if !text.Printable(series.ID) || len(series.ID) > maxIDSize {
			s.fault(u.node.Line, "gets the id %s from its file, which is too long or holds a control character",
				text.Quote(series.ID))
			return []string{}
		}
		ids = append(ids, series.ID)
	}
	return ids
}
