package table

import (
	"errors"
	"io"
	"slices"
	"strings"
)

const (
	// minRecords is how many records in a row tell a table from the facts above it.
	minRecords = 3
	// maxAside is how many rows of titles, facts and legends are kept from above or below a table.
	maxAside = 100
)

// splitter cuts a stream into its tables. A table ends where another header stands over more records.
type splitter struct {
	read func() (row, error)
	// queue holds the rows that come before any more are read.
	queue []row
	// endsAtRestart also ends a table where its own header and its first time come again.
	endsAtRestart bool
	tableState
}

// tableState is what is known of the table that is being read.
type tableState struct {
	// records counts up to minRecords. From then on, a row with a time or number in keyColumn belongs to the table.
	records, keyColumn int
	firstKey           string
	// headers holds the rows above the records, which may come again on each page.
	headers []string
	// repeatedHeaders are the lines on which they did.
	repeatedHeaders []int
	// ready holds rows that were looked at, and belong to this table.
	ready []row
	// legend is the text below the last record. ended is set after that record, and more if a table follows.
	legend      []row
	ended, more bool
}

// nextTable moves on to the following table, if this one was read to its end and there is one.
func (s *splitter) nextTable() bool {
	more := s.more
	s.tableState = tableState{}
	return more
}

// skipTo passes over the rows before a line, and returns the text between them and any table before.
func (s *splitter) skipTo(line int) []row {
	var above []row
	records := 0
	for {
		r, err := s.read()
		if err != nil { // it shows again at the next read
			return above
		}
		if r.line >= line {
			s.queue = []row{r.clone()}
			return above
		}
		above = append(above[max(0, len(above)-maxAside):], r.clone())
		if !classify(r).isRecord() {
			records = 0
			continue
		}
		records++
		if records >= minRecords {
			above = nil
		}
	}
}

func (s *splitter) pull() (row, error) {
	if len(s.queue) == 0 {
		return s.read()
	}
	r := s.queue[0]
	s.queue = s.queue[1:]
	return r, nil
}

// next is the next row of this table, or io.EOF at its end.
func (s *splitter) next() (row, error) {
	if len(s.ready) > 0 {
		r := s.ready[0]
		s.ready = s.ready[1:]
		return r, nil
	}
	if s.ended {
		return row{}, io.EOF
	}
	r, err := s.pull()
	switch {
	case err != nil:
		return r, err
	case s.records < minRecords:
		s.observe(r)
		return r, nil
	case s.continues(r):
		return r, nil
	}
	if err := s.lookAhead(r); err != nil {
		return row{}, err
	}
	return s.next()
}

// observe learns from a row at the top of a table.
func (s *splitter) observe(r row) {
	if r.blank() || len(s.headers) > maxAside { // so long without records, and this is a table of another kind
		return
	}
	c := classify(r)
	if !c.isRecord() {
		s.records = 0
		s.headers = append(s.headers, r.joined())
		return
	}
	if s.records == 0 {
		s.keyColumn = slices.Index(c, isStamp)
		if s.keyColumn < 0 {
			s.keyColumn = slices.Index(c, isNumber)
		}
		s.firstKey = r.cell(s.keyColumn)
	}
	s.records++
}

// continues is the quick test that nearly every row passes.
func (s *splitter) continues(r row) bool {
	if s.keyColumn >= len(r.cells) || r.cells[s.keyColumn] == "" {
		return false
	}
	if isDigit(r.cells[s.keyColumn][0]) {
		return true
	}
	c := classOf(r.cell(s.keyColumn))
	return c == isStamp || c == isNumber
}

// lookAhead reads from a row that is no record to the next that is one, and decides which table they belong to.
func (s *splitter) lookAhead(first row) error {
	between := []row{first.clone()}
	for len(between) < maxAside {
		r, err := s.pull()
		if errors.Is(err, io.EOF) {
			s.ready, s.legend, s.ended = between, between, true
			return nil
		}
		if err != nil {
			return err
		}
		r = r.clone()
		if !s.continues(r) && !classify(r).isRecord() {
			between = append(between, r)
			continue
		}
		if s.startsTable(between, r) {
			s.queue = slices.Concat(between, []row{r}, s.queue)
			s.ended, s.more = true, true
			return nil
		}
		between = append(between, r)
		break
	}
	s.ready = between
	return nil
}

// startsTable reports whether the rows above a record hold the header of another table.
func (s *splitter) startsTable(above []row, record row) bool {
	for _, r := range slices.Backward(above) {
		if !couldHead(r, record) {
			continue
		}
		if !slices.Contains(s.headers, r.joined()) {
			return true
		}
		s.repeatedHeaders = append(s.repeatedHeaders, r.line)
		return s.endsAtRestart && record.cell(s.keyColumn) == s.firstKey
	}
	return false
}

// couldHead reports whether a row is all words, and names a record's last number.
func couldHead(r, record row) bool {
	c := classify(r)
	if c.hasData() || strings.HasPrefix(r.cell(0), "#") {
		return false
	}
	for column, class := range slices.Backward(classify(record)) {
		if class == isNumber {
			return column > 0 && column < len(c) && c[column] == isText
		}
	}
	return false
}
