package scenarios

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/input/table"
	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/input/tree"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

var fileKeys = format.Keys{
	{Name: "file", Doc: "A CSV, TSV, xlsx or EPW file, relative to the scenario."},
	{Name: "column", Doc: "The column's name, or its number from 1."},
	{Name: "unit", Doc: "Overrides the header's unit."},
	{Name: "cumulative", Shape: format.Flag, Doc: "Whether the values are a meter's register."},
	{Name: "from", Doc: "The date, or date and time, in the file at which the horizon starts; or a number of values to skip."},
	{Name: "step", Doc: "The time between values."},
	{Name: "start", Doc: "The time of the first value of a file without stamps; the horizon's start by default."},
	{Name: "zone", Doc: "The zone of stamps without an offset; the scenario's by default."},
	{Name: "date_order", Choices: []string{table.DayFirst, table.MonthFirst}, Doc: "Whether the day or the month comes first."},
	{Name: "stamps", Choices: []string{table.AtStart, table.AtEnd}, Doc: "Which end of its step a stamp marks."},
	{Name: "time", Shape: format.Nested, Doc: "The column, or columns, that hold the time."},
	{Name: "fill", Choices: []string{table.FillZero, table.FillPrevious, table.FillLinear}, Doc: "How to mend gaps."},
	{Name: "where", Shape: format.Nested, Doc: "Keeps the rows whose cells match, by column; * is any text."},
	{Name: "per", Choices: []string{table.PerColumn, table.PerRow}, Doc: "Makes a household of each column or row."},
	{Name: "by", Doc: "Makes a household of each id in this column."},
	{Name: "row", Doc: "The id of the one row that holds the series."},
	{Name: "sheet", Doc: "The sheet of a workbook."},
	{Name: "header", Shape: format.Integer, Range: format.Range{Min: 0, Max: format.Huge}, Doc: "The header's line, or 0 for none."},
	{Name: "delimiter", Doc: "A comma, a semicolon, a bar or tab."},
	{Name: "decimal", Choices: []string{".", ","}, Doc: "The decimal mark."},
	{Name: "encoding", Doc: "A legacy code page, such as windows-1250."},
	scaleKey,
}

// use is a {file: …} in the scenario, under a key that measures some quantity.
type use struct {
	node     *tree.Node
	quantity format.Quantity
}

// found is what a data file gave for a use.
type found struct {
	path string
	table.Answer
	byID map[string]*table.Series
}

// uses lists the data files' uses under a node, in order. q is the quantity of the series that the node is in.
func uses(n *tree.Node, q format.Quantity, seen map[use]bool) (all []use) {
	if n.Kind != tree.Map && n.Kind != tree.List || seen[use{n, q}] {
		return nil
	}
	if seen[use{n, q}] = true; n.Get("file") != nil {
		return []use{{n, q}}
	}
	for _, item := range n.Items {
		all = append(all, uses(item, q, seen)...)
	}
	for _, field := range n.Fields {
		inner, ok := quantityOf(field.Key)
		if !ok {
			inner = q
		}
		all = append(all, uses(field.Value, inner, seen)...)
	}
	return all
}

// readFiles reads each data file once, for all its uses. Faults wait until the use is met, and its household known.
func (l *loader) readFiles(root *tree.Node) {
	l.files = map[use]*found{}
	var sources []table.Source
	queries, users := map[table.Source][]*table.Query{}, map[table.Source][]use{}
	for _, u := range uses(root, format.Plain, map[use]bool{}) {
		before := len(l.faults)
		source, query := scope{loader: l}.fields(u.node, fileKeys).query(u.quantity)
		if len(l.faults) > before || l.timeless {
			l.faults = l.faults[:before]
			continue
		}
		if queries[source] == nil {
			sources = append(sources, source)
		}
		queries[source], users[source] = append(queries[source], query), append(users[source], u)
	}
	for _, source := range sources {
		answers := table.Read(source, l.horizon, queries[source])
		for i, a := range answers {
			f := &found{source.Path, a, map[string]*table.Series{}}
			for k := range a.Series {
				f.byID[a.Series[k].ID] = &a.Series[k]
			}
			l.files[users[source][i]] = f
		}
		l.describe(users[source][0].node.Get("file").Text, queries[source], answers)
	}
}

func (f fields) query(q format.Quantity) (table.Source, *table.Query) {
	// A path typed on Windows works everywhere.
	path := filepath.FromSlash(strings.ReplaceAll(f.text("file"), `\`, "/"))
	if !filepath.IsAbs(path) {
		path = filepath.Join(filepath.Dir(f.file), path)
	}
	source := table.Source{Path: path, Sheet: f.text("sheet"), Encoding: f.text("encoding"), Decimal: f.text("decimal")}
	if n := f.node.Get("delimiter"); n != nil {
		source.Delimiter = n.Text
	}
	if f.is("header", "false") || f.has("header") && !f.is("header", "true") && f.integer("header") == 0 {
		source.Header = table.NoHeader
	} else if source.Header = 1; !f.is("header", "true") {
		source.Header = f.integer("header")
	}
	query := &table.Query{Column: f.text("column"), Quantity: q, Unit: f.text("unit"), Fill: f.text("fill"), Rows: table.Rows{
		By: f.text("by"), Per: f.text("per"), Row: f.text("row"), Time: words(f.node.Get("time")),
		DateOrder: f.text("date_order"), Stamps: f.text("stamps"), Step: f.step("step"),
	}}
	if f.has("cumulative") {
		query.Cumulative = new(f.flag("cumulative"))
	}
	if f.has("by") && f.has("per") || f.has("row") && (f.has("by") || f.has("per")) {
		f.fault(f.node.Line, "can have only one of per, by and row")
	}
	if where := f.node.Get("where"); where != nil && where.Kind != tree.Map {
		f.within("where").fault(where.Line, "must be a map from a column to its value, such as {Register: import}")
	} else if where != nil {
		for _, field := range where.Fields {
			query.Where = append(query.Where, table.Filter{Column: field.Key, Patterns: words(field.Value)})
		}
	}
	if f.has("zone") {
		var err error
		if query.Zone, err = horizon.Zone(f.text("zone")); err != nil {
			f.within("zone").fault(f.line("zone"), "%v", err)
		}
	}
	if f.has("start") {
		query.Start = f.fileTime("start", false)
	}
	if skip, err := strconv.Atoi(f.text("from")); err == nil && skip >= 0 {
		query.Skip = skip
	} else if f.has("from") {
		query.From = f.fileTime("from", true)
	}
	return source, query
}

// fileTime reads a date and time. A date may lack its year; with keepClock, a date alone keeps the horizon's time of day.
func (f fields) fileTime(name string, keepClock bool) time.Time {
	word, start := f.text(name), f.horizon.Start
	if len(word) == len("07-15") {
		word = start.Format("2006-") + word
	}
	if len(word) == len(time.DateOnly) && keepClock {
		word += start.Format("T15:04")
	}
	t, ok := parseDate(word, start.Location())
	if !ok && !f.timeless {
		f.within(name).fault(f.line(name), "must be a date such as 2024-07-15, with or without a time, not %s", text.Quote(f.text(name)))
	}
	return t
}

// words is one text, or a list of them.
func words(n *tree.Node) (all []string) {
	if n == nil {
		return nil
	}
	if n.Kind != tree.List {
		return []string{strings.TrimSpace(n.Text)}
	}
	for _, item := range n.List() {
		all = append(all, strings.TrimSpace(item.Text))
	}
	return all
}

// column is the series that a data file gives for this household.
func (f fields) column(q format.Quantity) horizon.Series {
	file := f.files[use{f.node, q}]
	if file == nil {
		f.query(q) // to report what is wrong with it
		return nil
	}
	fault := file.Err
	if fault == nil {
		s := &file.Series[0]
		if namesMembers(f.node) {
			if s = file.byID[f.member]; s == nil && f.member == "" {
				f.fault(f.node.Line, "has per or by, which make households; put it under the load_kw or pv_kw of an entry of households")
				return nil
			} else if s == nil {
				s = &table.Series{Err: &table.Error{Cause: "has nothing for " + text.Quote(f.member)}}
			}
		}
		if fault = s.Err; fault == nil {
			return s.Values
		}
	}
	// A fault of the whole file is the same for every household that uses it.
	if !f.reported[*fault] || file.Err == nil && len(f.reported) < maxFaults {
		who := strings.TrimSpace(f.who + " " + f.path)
		f.faults = append(f.faults, Fault{file.path, fault.Line, fmt.Sprintf("for %s (%s:%d), the file %s", who, filepath.Base(f.file), f.node.Line, fault.Cause)})
	}
	f.reported[*fault] = true
	return nil
}

func namesMembers(n *tree.Node) bool { return n.Get("per") != nil || n.Get("by") != nil }

// membersOf is the ids that a data file gives to an entry of households. It reports whether the entry asks for any.
func (s scope) membersOf(entry *tree.Node) (ids []string, asks bool) {
	for _, name := range []string{"load_kw", "pv_kw"} {
		for _, u := range uses(cmp.Or(entry.Get(name), &tree.Node{}), format.Power, map[use]bool{}) {
			if !namesMembers(u.node) {
				continue
			}
			if file := s.files[u]; file != nil {
				for _, series := range file.Series {
					if !text.Printable(series.ID) || len(series.ID) > maxIDSize {
						s.fault(u.node.Line, "gets the id %s from its file, which is too long or holds a control character", text.Quote(series.ID))
						return []string{}, true
					}
					ids = append(ids, series.ID)
				}
			}
			return ids, true
		}
	}
	return nil, false
}

// describe notes what was understood of a file, and its totals: a line for each way in which it was read.
func (l *loader) describe(name string, queries []*table.Query, answers []table.Answer) {
	type summary struct {
		form           string
		quantity       format.Quantity
		names          []string
		series, filled int
		sum, low, high float64
	}
	var all []*summary
	for i, a := range answers {
		at := slices.IndexFunc(all, func(s *summary) bool { return s.form == a.Form && s.quantity == queries[i].Quantity })
		if at < 0 || len(answers) <= 4 {
			at, all = len(all), append(all, &summary{form: a.Form, quantity: queries[i].Quantity, low: format.Huge, high: -format.Huge})
		}
		s := all[at]
		s.names, s.filled = append(s.names, a.Column), s.filled+a.Filled
		for _, series := range a.Series {
			s.series++
			for _, v := range series.Values {
				s.sum, s.low, s.high = s.sum+v, min(s.low, v), max(s.high, v)
			}
		}
	}
	for _, s := range all {
		what := fmt.Sprintf("%d series", s.series)
		if s.series == 1 && s.names[0] != "" {
			what = "column " + text.Quote(s.names[0])
		}
		total := fmt.Sprintf("total %.4f kWh", s.sum*l.horizon.Hours())
		if s.quantity != format.Power {
			total = fmt.Sprintf("mean %.6g, from %.6g to %.6g", s.sum/float64(s.series*l.horizon.Slots), s.low, s.high)
		}
		if s.filled > 0 {
			total += fmt.Sprintf(", %d missing values filled", s.filled)
		}
		l.note("%s: %s; %s, %s", name, s.form, what, total)
	}
}
