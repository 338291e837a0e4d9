// Package sheet writes CSV files in which users' text stays text. A result can have millions of rows,
// so it appends straight to one buffer.
package sheet

import (
	"bytes"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/flexhood/flexhood/internal/input/text"
)

// decimals is enough to replay the longest horizon within 1e-4.
const decimals = 9

// Writer builds rows cell by cell.
type Writer struct {
	out  io.Writer
	data []byte
	err  error
}

// New starts a file with its header.
func New(out io.Writer, header ...string) *Writer {
	w := &Writer{out: out}
	for _, name := range header {
		w.Text(name)
	}
	w.End()
	return w
}

// Quote is a user's text as a cell, for Raw.
func Quote(s string) string {
	// A semicolon or a tab parts cells in some spreadsheets, and what follows could be a formula.
	if s = text.Cell(s); strings.ContainsAny(s, ",;\t\"\r\n") {
		return `"` + strings.ReplaceAll(s, `"`, `""`) + `"`
	}
	return s
}

// Raw adds a cell that is known to be safe.
func (w *Writer) Raw(cell string) *Writer {
	w.data = append(append(w.data, cell...), ',')
	return w
}

// Text adds a user's text.
func (w *Writer) Text(s string) *Writer { return w.Raw(Quote(s)) }

// Int adds a whole number.
func (w *Writer) Int(n int) *Writer {
	w.data = append(strconv.AppendInt(w.data, int64(n), 10), ',')
	return w
}

// Number adds v, rounded to nine decimals.
func (w *Writer) Number(v float64) *Writer {
	const one = 1_000_000_000
	if !(math.Abs(v) < 1e9) {
		return w.Raw(strconv.FormatFloat(v, 'f', -1, 64))
	}
	n := int64(math.Round(v * one))
	if n < 0 {
		w.data, n = append(w.data, '-'), -n
	}
	if w.data = strconv.AppendInt(w.data, n/one, 10); n%one != 0 {
		// Writing 1 and then the fraction keeps its leading zeros; the 1 becomes the point.
		w.data = strconv.AppendInt(w.data, one+n%one, 10)
		w.data[len(w.data)-decimals-1] = '.'
		w.data = bytes.TrimRight(w.data, "0")
	}
	return w.Raw("")
}

// Maybe adds numbers, with an empty cell for each nil.
func (w *Writer) Maybe(values ...*float64) *Writer {
	for _, v := range values {
		if v == nil {
			w.Raw("")
		} else {
			w.Number(*v)
		}
	}
	return w
}

// MaybeInt adds a whole number, or an empty cell for nil.
func (w *Writer) MaybeInt(n *int) *Writer {
	if n == nil {
		return w.Raw("")
	}
	return w.Int(*n)
}

// End ends the row.
func (w *Writer) End() {
	if w.data[len(w.data)-1] = '\n'; len(w.data) > 1<<16 {
		w.err = w.Flush()
	}
}

// Flush writes what is buffered, and returns the first error.
func (w *Writer) Flush() error {
	if w.err == nil {
		_, w.err = w.out.Write(w.data)
	}
	w.data = w.data[:0]
	return w.err
}
