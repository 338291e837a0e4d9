package table

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/flexhood/flexhood/internal/model/horizon"
)

// Read answers every query on a file in one pass over it.
func Read(s Source, h horizon.Horizon, queries []*Query) []Answer {
	answers := make([]Answer, len(queries))
	if fault := read(s, h, queries, answers); fault != nil {
		for i := range answers {
			answers[i] = Answer{Err: fault}
		}
	}
	return answers
}

func read(s Source, h horizon.Horizon, queries []*Query, answers []Answer) *Error {
	in, fault := open(s)
	if fault != nil {
		return fault
	}
	defer in.close()
	var wanted []string
	for _, q := range queries {
		wanted = append(wanted, q.Column)
	}
	sh, fault := readShape(in, s, wanted)
	if fault != nil {
		return fault
	}

	// Queries that differ only in their column share the work on each row.
	byRows, of := map[string]*view{}, make([]*view, len(queries))
	picked := make([][]int, len(queries))
	var r router
	for i, q := range queries {
		key := fmt.Sprintf("%q", fmt.Sprint(q.Rows))
		if q.Per == PerRow || q.Row != "" {
			key += q.Column
		}
		if of[i] = byRows[key]; of[i] == nil {
			of[i] = newView(sh, s, h, q)
			byRows[key] = of[i]
			r.add(of[i])
		}
		if answers[i].Err = of[i].fault; of[i].fault == nil {
			picked[i], answers[i].Err = of[i].want(q)
		}
	}

	for _, row := range sh.data {
		r.route(row)
	}
	for r.open() {
		row, err := in.next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return fail(0, "cannot be read: %v", err)
		}
		r.route(row)
	}
	for i, q := range queries {
		if answers[i].Err == nil {
			answers[i] = of[i].answer(q, picked[i])
		}
	}
	return nil
}

// router hands each row to the views that may want it. A thousand views that each filter on one id
// then cost one look-up a row.
type router struct {
	always  []*view
	byValue map[int]map[string][]*view
}

func (r *router) add(v *view) {
	if v.fault != nil {
		return
	}
	for _, f := range v.filters {
		if len(f.patterns) != 1 || strings.Contains(f.patterns[0], "*") {
			continue
		}
		if r.byValue == nil {
			r.byValue = map[int]map[string][]*view{}
		}
		if r.byValue[f.column] == nil {
			r.byValue[f.column] = map[string][]*view{}
		}
		value := strings.ToLower(f.patterns[0])
		r.byValue[f.column][value] = append(r.byValue[f.column][value], v)
		return
	}
	r.always = append(r.always, v)
}

// open reports whether any view can still use a row.
func (r *router) open() bool {
	for _, v := range r.always {
		if v.fault == nil {
			return true
		}
	}
	return r.byValue != nil
}

func (r *router) route(row row) {
	for _, v := range r.always {
		v.take(row)
	}
	for column, views := range r.byValue {
		for _, v := range views[strings.ToLower(row.cell(column))] {
			v.take(row)
		}
	}
}
