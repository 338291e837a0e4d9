package network

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/flexhood/flexhood/internal/input/text"
)

// pickled is how pandapower writes a Python object.
type pickled struct {
	Class  string          `json:"_class"`
	Object json.RawMessage `json:"_object"`
}

// decodeNested decodes JSON, which may itself be written inside a JSON string.
func decodeNested[T any](data json.RawMessage, into *T) error {
	var inner string
	if len(data) > 0 && data[0] == '"' && json.Unmarshal(data, &inner) == nil {
		data = withoutNaN(inner)
	}
	return json.Unmarshal(data, into)
}

// withoutNaN puts null for Python's NaN and Infinity, which are not JSON.
func withoutNaN(content string) []byte {
	clean := make([]byte, 0, len(content))
	inString := false
	for content != "" {
		if word := notANumber(content); word != "" && !inString {
			clean = append(clean, "null"...)
			content = content[len(word):]
			continue
		}
		size := 1
		switch content[0] {
		case '"':
			inString = !inString
		case '\\':
			size = min(2, len(content))
		}
		clean = append(clean, content[:size]...)
		content = content[size:]
	}
	return clean
}

func notANumber(content string) string {
	for _, word := range [...]string{"NaN", "Infinity", "-Infinity"} {
		if content[0] == word[0] && strings.HasPrefix(content, word) {
			return word
		}
	}
	return ""
}

// decodeTable reads a DataFrame in pandas's orientation "split".
func decodeTable(path, name string, data json.RawMessage) ([]*row, error) {
	var frame struct {
		Columns []json.RawMessage   `json:"columns"`
		Index   []json.RawMessage   `json:"index"`
		Data    [][]json.RawMessage `json:"data"`
	}
	if err := decodeNested(data, &frame); err != nil || frame.Columns == nil || len(frame.Index) != len(frame.Data) {
		return nil, errors.New("is not a table with columns, index and data; save the network again with to_json")
	}
	t := &table{path: path, name: name, columns: map[string]int{}}
	for i, column := range frame.Columns {
		t.columns[cellText(column)] = i
	}
	rows := make([]*row, len(frame.Data))
	seen := map[string]bool{}
	for i, cells := range frame.Data {
		rows[i] = &row{table: t, index: cellText(frame.Index[i]), cells: cells}
		if len(cells) != len(frame.Columns) {
			return nil, fmt.Errorf("has %d cells at the index %s, for %d columns",
				len(cells), text.Quote(rows[i].index), len(frame.Columns))
		}
		rows[i].repeated = seen[rows[i].index]
		seen[rows[i].index] = true
	}
	return rows, nil
}

// cellText is a string, a number as Python would show an integer, or empty for null.
func cellText(cell json.RawMessage) string {
	var s string
	if len(cell) == 0 || json.Unmarshal(cell, &s) == nil {
		return s
	}
	return strings.TrimSuffix(string(cell), ".0")
}

type table struct {
	path, name string
	columns    map[string]int
}

// row is an element. Its getters keep the first fault, so that a reader checks once.
type row struct {
	*table
	index string
	// repeated says that an earlier row has the same index.
	repeated bool
	cells    []json.RawMessage
	fault    error
}

// origin names the table, the index and the element.
func (r *row) origin() string {
	origin := fmt.Sprintf("%s: %s %s", r.path, plain(r.name), plain(r.index))
	if name := r.text("name"); name != "" {
		origin += " (" + text.Quote(name) + ")"
	}
	return origin
}

// plain leaves out the quotes around a word that needs none.
func plain(word string) string {
	if quoted := text.Quote(word); quoted != `"`+word+`"` || word == "" {
		return quoted
	}
	return word
}

func (r *row) fail(format string, arguments ...any) {
	if r.fault == nil {
		r.fault = fmt.Errorf("%s: %w", r.origin(), fmt.Errorf(format, arguments...))
	}
}

func (r *row) has(column string) bool {
	_, ok := r.columns[column]
	return ok
}

func (r *row) cell(column string) json.RawMessage {
	if !r.has(column) {
		return nil
	}
	return r.cells[r.columns[column]]
}

func (r *row) text(column string) string { return cellText(r.cell(column)) }

// numberOr gives the fallback for an empty cell or a missing column.
func (r *row) numberOr(column string, fallback float64) float64 {
	cell := r.text(column)
	if cell == "" {
		return fallback
	}
	x, err := strconv.ParseFloat(cell, 64)
	if err != nil || math.IsNaN(x) || math.Abs(x) > largestNumber {
		r.fail("%s: %s is not a number in range", column, text.Quote(cell))
		return fallback
	}
	return x
}

func (r *row) number(column string) float64 {
	if r.text(column) == "" {
		r.fail("%s is missing", column)
	}
	return r.numberOr(column, 0)
}

func (r *row) positive(column string) float64 {
	x := r.number(column)
	if x <= 0 {
		r.fail("%s: %g must be above 0", column, x)
	}
	return x
}

func (r *row) flagOr(column string, fallback bool) bool {
	cell := r.text(column)
	if cell == "" {
		return fallback
	}
	flag, err := strconv.ParseBool(cell)
	if err != nil {
		r.fail("%s: %s is neither true nor false", column, text.Quote(cell))
	}
	return flag
}

func (r *row) inService() bool { return r.flagOr("in_service", true) }
