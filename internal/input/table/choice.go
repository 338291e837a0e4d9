package table

import (
	"slices"
	"strconv"

	"github.com/flexhood/flexhood/internal/input/text"
)

// How well a table suits a query, from the worst.
const (
	lacksColumn = iota + 1
	lacksHorizon
	suits
)

// tableChoice picks the one of a file's tables that answers a query.
type tableChoice struct {
	best Answer
	rank int
	// lines are those of all the tables' headers, and bestLines those of the tables of the best rank.
	lines, bestLines []int
}

// rank is how well the view's table suits a query whose columns it has.
func (v *view) rank(a Answer) int {
	isRead := slices.ContainsFunc(a.Series, func(s Series) bool { return s.Err == nil })
	isForHorizon := slices.ContainsFunc(a.Series, func(s Series) bool { return s.Err == nil || !s.Err.missesHorizon })
	switch {
	case !v.stamped() && !isRead: // such as a summary below the table
		return lacksColumn
	case a.Err == nil && !isForHorizon:
		return lacksHorizon
	}
	return suits
}

// offer notes the answer of the table whose header is on a line.
func (c *tableChoice) offer(line int, a Answer, rank int) {
	c.lines = append(c.lines, line)
	if rank > c.rank {
		c.best, c.rank, c.bestLines = a, rank, nil
	}
	if rank == c.rank {
		c.bestLines = append(c.bestLines, line)
	}
}

func (c *tableChoice) answer() Answer {
	switch {
	case len(c.lines) == 1:
		return c.best
	case c.rank == suits && len(c.bestLines) > 1:
		return Answer{Err: fail(c.bestLines[1], "has several tables that fit; "+
			"name a column that only one has, or set header to the line %s", listLines(c.bestLines))}
	case c.rank == suits:
		c.best.Form += ", the table on line " + strconv.Itoa(c.bestLines[0])
		return c.best
	}
	fault := c.best.Err
	if fault == nil {
		fault = c.best.Series[0].Err
	}
	return Answer{Err: fail(fault.Line, "%s (it has several tables; header picks the one on line %s)",
		fault.Cause, listLines(c.lines))}
}

func listLines(lines []int) string {
	var words []string
	for _, line := range lines[:min(len(lines), mostListed)] {
		words = append(words, strconv.Itoa(line))
	}
	return text.List(words, "or")
}
