package scenarios

import (
	"fmt"
	"slices"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/input/table"
	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

// maxSeparateNotes is how many uses of a file get a note each. Of more, those that were read alike share one.
const maxSeparateNotes = 4

// fileSummary sums up the series that were read from a file in one way.
type fileSummary struct {
	form     string
	quantity format.Quantity
	// column is that of the first answer.
	column         string
	series, filled int
	sum, low, high float64
}

// noteFile notes what was understood of a file, and its totals.
func (l *loader) noteFile(path string, queries []*table.Query, answers []table.Answer) {
	var summaries []*fileSummary
	for i, a := range answers {
		quantity := queries[i].Quantity
		readAlike := func(s *fileSummary) bool { return s.form == a.Form && s.quantity == quantity }
		at := slices.IndexFunc(summaries, readAlike)
		if at < 0 || len(answers) <= maxSeparateNotes {
			at = len(summaries)
			summaries = append(summaries, &fileSummary{
				form: a.Form, quantity: quantity, column: a.Column,
				low: format.Huge, high: -format.Huge,
			})
		}
		summaries[at].add(a)
	}
	for _, s := range summaries {
		l.note("%s: %s; %s, %s", path, s.form, s.subject(), s.totals(l.horizon))
	}
	for _, a := range answers {
		for _, cause := range a.Warnings {
			l.warnOnce(fmt.Sprintf("%s %s", path, cause))
		}
	}
}

func (s *fileSummary) add(a table.Answer) {
	s.filled += a.Filled
	s.series += len(a.Series)
	for _, series := range a.Series {
		for _, v := range series.Values {
			s.sum += v
			s.low = min(s.low, v)
			s.high = max(s.high, v)
		}
	}
}

func (s *fileSummary) subject() string {
	if s.series == 1 && s.column != "" {
		return "column " + text.Quote(s.column)
	}
	return fmt.Sprintf("%d series", s.series)
}

func (s *fileSummary) totals(h horizon.Horizon) string {
	totals := fmt.Sprintf("total %.4f kWh", s.sum*h.Hours())
	if s.quantity != format.Power {
		mean := s.sum / float64(s.series*h.Slots)
		totals = fmt.Sprintf("mean %.6g, from %.6g to %.6g", mean, s.low, s.high)
	}
	if s.filled == 1 {
		totals += ", 1 missing value filled"
	} else if s.filled > 1 {
		totals += fmt.Sprintf(", %d missing values filled", s.filled)
	}
	return totals
}
