package table

// answer turns what a view has collected into a series for each group, at each of a query's places.
func (v *view) answer(q *Query, places []int) Answer {
	if v.fault == nil && len(v.groups) == 0 {
		v.fault = v.noRows()
	}
	if v.fault != nil {
		return Answer{Err: v.fault}
	}
	meant, fault := v.settleConvention()
	if fault != nil {
		return Answer{Err: fault}
	}

	var a Answer
	for _, g := range v.groups {
		rows, step, fault := v.timeline(g, meant)
		for _, place := range places {
			c := &column{view: v, convention: meant, query: q, group: g, place: place, step: step}
			s := Series{ID: g.id, Err: fault}
			if q.Per == PerColumn {
				s.ID = v.memberID(v.columns[place])
			}
			if fault == nil {
				s.Values, s.Err = c.series(rows)
			}
			a.Series = append(a.Series, s)
			a.Filled += c.filled
			if a.Form == "" && s.Err == nil {
				a.Form = c.describe()
			}
		}
	}
	if !v.across && q.Per != PerColumn {
		a.Column = v.name(v.columns[places[0]])
	}
	return a
}
