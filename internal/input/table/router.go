package table

import (
	"slices"
	"strings"
)

// router hands each row to the views that may want it. A thousand views that each filter on one id
// then cost one look-up a row.
type router struct {
	always []*view
	// byValue holds the views that want one value in a column, by that column and the value in lower case.
	byValue map[int]map[string][]*view
}

func newRouter(views []*view) *router {
	r := &router{}
	for _, v := range views {
		if v.fault == nil {
			r.add(v)
		}
	}
	return r
}

func (r *router) add(v *view) {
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

// wantRows reports whether any view can still use a row.
func (r *router) wantRows() bool {
	for _, v := range r.always {
		if v.fault == nil {
			return true
		}
	}
	return r.byValue != nil
}

// refusedRows reports whether some view has come upon a fault in the rows.
func (r *router) refusedRows() bool {
	return slices.ContainsFunc(r.always, func(v *view) bool { return v.fault != nil })
}

func (r *router) route(row row) {
	for _, v := range r.always {
		v.take(row)
	}
	for column, views := range r.byValue {
		value := strings.ToLower(row.cell(column))
		for _, v := range views[value] {
			v.take(row)
		}
	}
}
