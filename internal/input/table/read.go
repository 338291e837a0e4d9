package table

import (
	"errors"
	"fmt"
	"io"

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

// read returns an error only for a fault of the whole file.
func read(source Source, h horizon.Horizon, queries []*Query) ([]Answer, *Error) {
	in, fault := open(source)
	if fault != nil {
		return nil, fault
	}
	defer in.close()

	var wanted []string
	for _, q := range queries {
		wanted = append(wanted, q.Column)
	}
	sh, fault := readShape(in, source.Header, wanted)
	if fault != nil {
		return nil, fault
	}

	selections, views := selectAll(sh, source, h, queries)
	if fault := collect(sh, newRouter(views)); fault != nil {
		return nil, fault
	}

	answers := make([]Answer, len(queries))
	for i, s := range selections {
		if s.fault != nil {
			answers[i].Err = s.fault
			continue
		}
		answers[i] = s.view.answer(queries[i], s.places)
	}
	return answers, nil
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
	for views.wantRows() {
		r, err := sh.next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return unreadable(err)
		}
		views.route(r)
	}
	return nil
}
