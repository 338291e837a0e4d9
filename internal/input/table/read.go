package table

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/flexhood/flexhood/internal/model/horizon"
)

// Read answers every query on a file in one pass over it.
func Read(source Source, h horizon.Horizon, queries []*Query) []Answer {
	answers, fault := read(source, h, queries)
	if fault == nil {
		return answers
	}
	answers = make([]Answer, len(queries))
	for i := range answers {
		answers[i].Err = fault
	}
	return answers
}

// maxTables is how many tables a file may hold.
const maxTables = 1000

// read returns an error only for a fault of the whole file.
func read(source Source, h horizon.Horizon, queries []*Query) ([]Answer, *Error) {
	p := pass{source: source, horizon: h, queries: queries}
	answers, fault := p.run()
	if fault != nil || !p.mixesYears {
		return answers, fault
	}
	// Only the whole file shows that it is a typical year. By then, the rows for the horizon have been passed over.
	again := pass{source: source, horizon: h, queries: queries, ignoreYears: true}
	return again.run()
}

// pass is one reading of a file, from its first table to its last.
type pass struct {
	source      Source
	horizon     horizon.Horizon
	queries     []*Query
	ignoreYears bool

	// mixesYears is set once a table turns out to be a typical year.
	mixesYears bool
	// first is the facts above the first table, which hold for the others too.
	first *facts
}

func (p *pass) run() ([]Answer, *Error) {
	in, fault := open(p.source)
	if fault != nil {
		return nil, fault
	}
	defer in.close()

	tables := &splitter{read: in.next}
	if p.source.Header != NoHeader {
		in.next = tables.next
	}
	var skipped []row
	if p.source.Header > 0 {
		skipped = tables.skipTo(p.source.Header)
		tables.endsAtRestart = !slices.ContainsFunc(p.queries, (*Query).choosesRows)
	}

	choices := make([]tableChoice, len(p.queries))
	for count := 1; ; count++ {
		sh, fault := p.readShape(in, tables, skipped)
		if fault == nil {
			fault = p.answerTable(sh, choices)
		}
		if fault != nil {
			return nil, fault
		}
		if p.source.Header != 0 || !tables.nextTable() {
			break
		}
		if count == maxTables {
			return nil, fail(sh.headerLine, "has over %d tables; choose one with header", maxTables)
		}
	}

	answers := make([]Answer, len(choices))
	for i := range choices {
		answers[i] = choices[i].answer()
	}
	return answers, nil
}

func (p *pass) readShape(in *stream, tables *splitter, skipped []row) (*shape, *Error) {
	var wanted []string
	for _, q := range p.queries {
		wanted = append(wanted, q.Column)
	}
	sh, fault := readShape(in, p.source.Header, skipped, wanted)
	if fault != nil {
		return nil, fault
	}
	sh.tables, sh.ignoreYears = tables, p.ignoreYears
	p.first = cmp.Or(p.first, &sh.facts)
	sh.facts.zone = cmp.Or(sh.facts.zone, p.first.zone)
	if len(sh.unitValues()) == 0 {
		sh.facts.pairs = p.first.pairs
	}
	return sh, nil
}

// answerTable reads a table, and offers its answer to each query.
func (p *pass) answerTable(sh *shape, choices []tableChoice) *Error {
	selections, views := selectAll(sh, p.source, p.horizon, p.queries)
	if fault := collect(sh, newRouter(views)); fault != nil {
		return fault
	}
	for _, v := range views {
		p.mixesYears = p.mixesYears || len(v.groups) > 0 && v.groups[0].years.mixesYears()
	}
	line := cmp.Or(sh.headerLine, sh.data[0].line)
	for i, s := range selections {
		if s.fault != nil {
			choices[i].offer(line, Answer{Err: s.fault}, lacksColumn)
			continue
		}
		a := s.view.answer(p.queries[i], s.places)
		choices[i].offer(line, a, s.view.rank(a))
	}
	return nil
}

// selection is what one query takes from a view: some places in the view's columns.
type selection struct {
	view   *view
	places []int
	fault  *Error
}

// selectAll gives each query its view. Queries that differ only in their column share one, and so the work on each row.
func selectAll(sh *shape, source Source, h horizon.Horizon, queries []*Query) ([]selection, []*view) {
	selections := make([]selection, len(queries))
	var views []*view
	byKey := map[string]*view{}
	for i, q := range queries {
		key := viewKey(q)
		if byKey[key] == nil {
			byKey[key] = newView(sh, source, h, q)
			views = append(views, byKey[key])
		}
		v := byKey[key]
		selections[i] = selection{view: v, fault: v.fault}
		if v.fault == nil {
			selections[i].places, selections[i].fault = v.addColumns(q)
		}
	}
	return selections, views
}

// viewKey is equal for queries that can share a view.
func viewKey(q *Query) string {
	key := fmt.Sprintf("%q", fmt.Sprint(q.Rows))
	if q.seriesInRows() { // Column then names the column of ids
		key += q.Column
	}
	return key
}

// collect hands the views every row of data: those in the head, and then the rest of the stream.
func collect(sh *shape, views *router) *Error {
	for _, r := range sh.data {
		views.route(r)
	}
	// Where the columns are not in this table, they may be in a later one. A file over a limit is left at once.
	for views.wantRows() || !views.refusedRows() {
		r, err := sh.next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return unreadable(err)
		}
		views.route(r)
	}
	return nil
}
