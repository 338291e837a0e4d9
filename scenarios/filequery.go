package scenarios

import (
	"cmp"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/input/table"
	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/input/tree"
)

var fileKeys = format.Keys{
	{Name: "file", Doc: "A CSV, TSV, xlsx, EPW or NEM12 file, relative to the scenario."},
	{Name: "column", Doc: "The column's name, or its number from 1."},
	{Name: "unit", Doc: "Overrides the header's unit."},
	{Name: "cumulative", Shape: format.Flag, Doc: "Whether the values are a meter's register."},
	{
		Name: "from",
		Doc:  "The date, or date and time, in the file at which the horizon starts; or a number of values to skip.",
	},
	{Name: "step", Doc: "The time between values."},
	{Name: "start", Doc: "The time of the first value of a file without stamps; the horizon's start by default."},
	{Name: "zone", Doc: "The zone of stamps without an offset; by default the file's, or the scenario's."},
	{
		Name: "date_order", Choices: []string{table.DayFirst, table.MonthFirst},
		Doc: "Whether the day or the month comes first.",
	},
	{Name: "stamps", Choices: []string{table.AtStart, table.AtEnd}, Doc: "Which end of its step a stamp marks."},
	{Name: "time", Shape: format.Nested, Doc: "The column, or columns, that hold the time."},
	{Name: "fill", Choices: []string{table.FillZero, table.FillPrevious, table.FillLinear}, Doc: "How to mend gaps."},
	{Name: "missing", Shape: format.Nested, Doc: "The numbers or words that stand for a missing value, or none."},
	{Name: "where", Shape: format.Nested, Doc: "Keeps the rows whose cells match, by column; * is any text."},
	{Name: "per", Choices: []string{table.PerColumn, table.PerRow}, Doc: "Makes a household of each column or row."},
	{Name: "by", Doc: "Makes a household of each id in this column."},
	{Name: "row", Doc: "The id of the one row that holds the series."},
	{Name: "sheet", Doc: "The sheet of a workbook."},
	{
		Name: "header", Shape: format.Integer, Range: format.Range{Min: 0, Max: format.Huge},
		Doc: "The header's line, or 0 for none.",
	},
	{Name: "delimiter", Doc: "A comma, a semicolon, a bar or tab."},
	{Name: "decimal", Choices: []string{".", ","}, Doc: "The decimal mark."},
	{Name: "encoding", Doc: "A legacy code page, such as windows-1250."},
	scaleKey,
}

// source reads the keys that say which file it is, and how it is written.
func (f fields) source() table.Source {
	source := table.Source{
		Path:     f.pathOf(f.text("file")),
		Sheet:    f.text("sheet"),
		Encoding: f.text("encoding"),
		Decimal:  f.text("decimal"),
		Header:   f.headerLine(),
	}
	if n := f.node.Get("delimiter"); n != nil {
		source.Delimiter = n.Text // untrimmed, since it may be a tab
	}
	return source
}

// pathOf finds a file from the scenario's folder. A path typed on Windows works everywhere.
func (l *loader) pathOf(typed string) string {
	path := filepath.FromSlash(strings.ReplaceAll(typed, `\`, "/"))
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(filepath.Dir(l.file), path)
}

// headerLine reads the key header as table.Source.Header.
func (f fields) headerLine() int {
	switch {
	case !f.has("header"):
		return 0
	case f.is("header", "true"):
		return 1
	case f.is("header", "false"):
		return table.NoHeader
	}
	return cmp.Or(f.integer("header"), table.NoHeader)
}

// query reads the keys that say what to take from the file.
func (f fields) query(quantity format.Quantity) *table.Query {
	q := &table.Query{
		Column:   f.text("column"),
		Quantity: quantity,
		Unit:     f.text("unit"),
		Fill:     f.text("fill"),
		Missing:  missingCodes(f.node.Get("missing")),
		Scaled:   f.has("scale"),
		Rows: table.Rows{
			By:        f.text("by"),
			Per:       f.text("per"),
			Row:       f.text("row"),
			Time:      words(f.node.Get("time")),
			DateOrder: f.text("date_order"),
			Stamps:    f.text("stamps"),
			Step:      f.step("step"),
		},
	}
	if f.has("cumulative") {
		q.Cumulative = new(f.flag("cumulative"))
	}
	if f.has("by") && f.has("per") || f.has("row") && (f.has("by") || f.has("per")) {
		f.fault(f.node.Line, "can have only one of per, by and row")
	}
	q.Where = f.filters()
	if f.has("zone") {
		q.Zone = f.zone()
	}
	if f.has("start") {
		q.Start = f.fileTime("start", "")
	}
	if skip, err := strconv.Atoi(f.text("from")); err == nil && skip >= 0 {
		q.Skip = skip
	} else if f.has("from") {
		q.From = f.fileTime("from", f.horizon.Start.Format("T15:04"))
	}
	return q
}

func (f fields) filters() []table.Filter {
	where := f.node.Get("where")
	if where == nil {
		return nil
	}
	if where.Kind != tree.Map {
		f.keyFault("where", "must be a map from a column to its value, such as {Register: import}")
		return nil
	}
	var filters []table.Filter
	for _, field := range where.Fields {
		filters = append(filters, table.Filter{Column: field.Key, Patterns: words(field.Value)})
	}
	return filters
}

// fileTime reads a date and time. A date without a year gets the horizon's, and one without a time gets defaultTime.
func (f fields) fileTime(name, defaultTime string) time.Time {
	start := f.horizon.Start
	word := f.text(name)
	if len(word) == len("07-15") {
		word = start.Format("2006-") + word
	}
	if len(word) == len(time.DateOnly) {
		word += defaultTime
	}
	t, ok := parseDate(word, start.Location())
	if !ok && !f.timeless {
		f.keyFault(name, "must be a date such as 2024-07-15, with or without a time, not %s", text.Quote(f.text(name)))
	}
	return t
}

// missingCodes reads the key missing. An empty list says that there are no codes, which is not to leave them open.
func missingCodes(n *tree.Node) []string {
	if n == nil {
		return nil
	}
	return append([]string{}, words(n)...)
}

// words is one text, or a list of them.
func words(n *tree.Node) []string {
	if n == nil {
		return nil
	}
	if n.Kind != tree.List {
		return []string{strings.TrimSpace(n.Text)}
	}
	var all []string
	for _, item := range n.List() {
		all = append(all, strings.TrimSpace(item.Text))
	}
	return all
}
