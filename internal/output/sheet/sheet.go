// Package sheet writes CSV files in which users' text stays text. A result can have millions of rows,
// so it appends straight to one buffer. It also streams tables as Parquet.
package sheet

import (
	"bytes"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/flexhood/flexhood/internal/input/text"
)

const (
	// decimals is enough to replay the longest horizon within 1e-4. one is 1 in units of the last decimal.
	decimals = 9
	one      = 1_000_000_000
	// maxFixed is the size up to which a number in those units fits an int64.
	maxFixed = 1e9
	// flushBytes is how much is buffered between writes.
	flushBytes = 64 << 10
)

// Writer builds rows cell by cell. It puts a comma after every cell, and End turns the last into a line feed.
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

// Rows collects rows in memory, as a part of a file that WriteTo adds to it later.
func Rows() *Writer { return &Writer{} }

// WriteTo moves what Rows has collected to out. The writer can then collect more, in the same memory.
func (w *Writer) WriteTo(out io.Writer) (int64, error) {
	n, err := out.Write(w.data)
	w.data = w.data[:0]
	return int64(n), err
}

// Quote is a user's text as a cell, for Raw.
func Quote(s string) string {
	s = text.Cell(s)
	// A semicolon or a tab parts cells in some spreadsheets, and what follows could be a formula.
	if strings.ContainsAny(s, ",;\t\"\r\n") {
		return `"` + strings.ReplaceAll(s, `"`, `""`) + `"`
	}
	return s
}

// Raw adds a cell that is known to be safe.
func (w *Writer) Raw(cell string) *Writer {
	w.data = append(w.data, cell...)
	return w.endCell()
}

func (w *Writer) endCell() *Writer {
	w.data = append(w.data, ',')
	return w
}

// Text adds a user's text.
func (w *Writer) Text(s string) *Writer { return w.Raw(Quote(s)) }

// Int adds a whole number.
func (w *Writer) Int(n int) *Writer {
	w.data = strconv.AppendInt(w.data, int64(n), 10)
	return w.endCell()
}

// Number adds v, rounded to nine decimals. It works in integers, which is much faster than formatting a float.
func (w *Writer) Number(v float64) *Writer {
	if v == 0 { // most of a schedule is
		return w.Raw("0")
	}
	if math.IsNaN(v) || math.Abs(v) >= maxFixed {
		return w.Raw(strconv.FormatFloat(v, 'f', -1, 64))
	}
	fixed := int64(math.Round(v * one))
	if fixed < 0 {
		w.data = append(w.data, '-')
		fixed = -fixed
	}
	whole, fraction := fixed/one, fixed%one
	w.data = strconv.AppendInt(w.data, whole, 10)
	if fraction != 0 {
		// Writing 1 and then the fraction keeps its leading zeros; the 1 becomes the point.
		w.data = strconv.AppendInt(w.data, one+fraction, 10)
		w.data[len(w.data)-decimals-1] = '.'
		w.data = bytes.TrimRight(w.data, "0")
	}
	return w.endCell()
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
	w.data[len(w.data)-1] = '\n'
	if w.out != nil && len(w.data) > flushBytes {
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
