package table

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"errors"
	"io"
	"os"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/transform"

	"github.com/flexhood/flexhood/internal/input/text"
)

const (
	maxFileBytes = 1 << 30
	// headBytes and headRows are how much of a file its shape is judged by. The rows cover a month of hours.
	headBytes = 4 << 20
	headRows  = 800
)

// row is a line of cells. Its cells are valid until the next one is read.
type row struct {
	line  int
	cells []string
}

// cell is the trimmed text in a column, or empty if the row is shorter.
func (r row) cell(column int) string {
	if column < 0 || column >= len(r.cells) {
		return ""
	}
	return trim(r.cells[column])
}

// trim removes padding, and the ="…" in which exports keep long numbers from a spreadsheet.
func trim(cell string) string {
	cell = text.Mend(cell)
	bare := func(c byte) bool { return c > '"' && c < utf8.RuneSelf && c != '=' }
	if n := len(cell); n == 0 || bare(cell[0]) && bare(cell[n-1]) {
		return cell
	}
	cell = strings.TrimSpace(strings.Trim(cell, "\ufeff\u200b\x1a\x00"))
	if inner, ok := strings.CutPrefix(strings.TrimPrefix(cell, "="), `"`); ok {
		return strings.TrimSpace(strings.TrimSuffix(inner, `"`))
	}
	return cell
}

func (r row) blank() bool {
	for i := range r.cells {
		if r.cell(i) != "" {
			return false
		}
	}
	return true
}

// stream is an open file. next returns io.EOF after the last row.
type stream struct {
	next  func() (row, error)
	close func()
	// form describes the container, and delimiter is 0 for a workbook.
	form      string
	delimiter rune
}

func open(s Source) (*stream, *Error) {
	info, err := os.Stat(s.Path)
	switch {
	case err != nil:
		return nil, fail(0, "cannot be read: %v", errors.Unwrap(err))
	case !info.Mode().IsRegular():
		return nil, fail(0, "is not a file")
	case info.Size() > maxFileBytes:
		return nil, fail(0, "is over the limit of 1 GB for a data file")
	}
	f, err := os.Open(s.Path)
	if err != nil {
		return nil, fail(0, "cannot be read: %v", errors.Unwrap(err))
	}
	magic := make([]byte, 4)
	_, _ = f.ReadAt(magic, 0) // a shorter file matches nothing
	var opened *stream
	var fault *Error
	switch {
	case string(magic) == "PK\x03\x04":
		defer f.Close()
		return openWorkbook(f, s.Sheet)
	case string(magic) == "\xd0\xcf\x11\xe0":
		fault = fail(0, "is an old or encrypted Excel file; save it as xlsx or CSV")
	case string(magic[:2]) == "\x1f\x8b":
		fault = fail(0, "is compressed; unpack it first")
	default:
		opened, fault = openText(f, s)
	}
	if fault != nil {
		f.Close()
		return nil, fault
	}
	opened.close = func() { f.Close() }
	return opened, nil
}

func openText(f io.Reader, s Source) (*stream, *Error) {
	decoded, encoding := text.Decode(f)
	if s.Encoding != "" && encoding == "UTF-8" {
		e, err := htmlindex.Get(s.Encoding)
		if err != nil {
			return nil, fail(0, "has the encoding %s, which is not known; try a name such as windows-1250", text.Quote(s.Encoding))
		}
		decoded, encoding = transform.NewReader(decoded, e.NewDecoder()), s.Encoding
	}
	buffered := bufio.NewReaderSize(decoded, headBytes)
	head, _ := buffered.Peek(headBytes) // a real error shows again when the rows are read
	var body io.Reader = buffered
	if !bytes.ContainsRune(head, '\n') {
		head, body = bytes.ReplaceAll(head, []byte("\r"), []byte("\n")), oldMacLines{buffered}
	}
	head = head[:min(len(head), 256<<10)]
	if whole := head[:bytes.LastIndexByte(head, '\n')+1]; !utf8.Valid(whole) {
		encoding = text.Legacy + " (set encoding if it is another)"
	}
	delimiter, _ := utf8.DecodeRuneInString(strings.NewReplacer("tab", "\t", `\t`, "\t").Replace(s.Delimiter))
	if s.Delimiter == "" {
		delimiter = sniffDelimiter(head, s.Decimal)
	}
	name, known := delimiterNames[delimiter]
	if !known {
		return nil, fail(0, `can have the delimiter ",", ";", "|" or tab, but not %s`, text.Quote(s.Delimiter))
	}
	return &stream{next: delimited(body, delimiter), form: encoding + ", " + name, delimiter: delimiter}, nil
}

// noDelimiter stands for the delimiter of a file with one column.
const noDelimiter = '\x1f'

var delimiterNames = map[rune]string{',': "comma-separated", ';': "semicolon-separated", '\t': "tab-separated", '|': "bar-separated", noDelimiter: "one column"}

func delimited(r io.Reader, delimiter rune) func() (row, error) {
	reader := csv.NewReader(r)
	reader.Comma, reader.FieldsPerRecord, reader.LazyQuotes, reader.ReuseRecord = delimiter, -1, true, true
	reader.TrimLeadingSpace = delimiter != '\t' && delimiter != noDelimiter // or it would eat empty cells
	return func() (row, error) {
		cells, err := reader.Read()
		if err != nil {
			return row{}, err
		}
		line, _ := reader.FieldPos(0)
		return row{line, cells}, nil
	}
}

// sniffDelimiter picks the delimiter that gives the most rows of data of one width. Titles and legends give
// few. A comma comes last, since it may be the decimal mark in a file that has another.
func sniffDelimiter(head []byte, decimal string) rune {
	if declared, ok := bytes.CutPrefix(bytes.ToLower(bytes.TrimLeft(head[:min(len(head), 8)], `"`)), []byte("sep=")); ok && len(declared) > 0 {
		return rune(declared[0])
	}
	best, most := noDelimiter, 0.0
	for _, delimiter := range []rune{'\t', ';', '|', ',', noDelimiter} {
		next, widths, top := delimited(bytes.NewReader(head), delimiter), map[int]float64{}, 0.0
		for range 100 {
			r, err := next()
			if err != nil {
				break
			}
			if n := len(r.cells); (n > 1 || delimiter == noDelimiter) && classify(r).hasData() {
				widths[n]++
				top = max(top, widths[n])
			}
		}
		// Lines that are each one number, such as 0,35, are one column if a header or the user says so.
		if delimiter == noDelimiter && best == ',' && top >= most && (decimal == "," || headedAlone(head)) || top > 1.25*most {
			best, most = delimiter, top
		}
	}
	return best
}

// headedAlone reports whether the line above the first number is a single name.
func headedAlone(head []byte) bool {
	var above []byte
	for line := range bytes.Lines(head) {
		if line = bytes.TrimSpace(line); classOf(trim(string(line))) == isNumber {
			return above != nil && !bytes.ContainsRune(above, ',')
		} else if len(line) > 0 {
			above = line
		}
	}
	return false
}

// oldMacLines reads lines that end in a carriage return alone.
type oldMacLines struct{ io.Reader }

func (r oldMacLines) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	for i, b := range p[:n] {
		if b == '\r' {
			p[i] = '\n'
		}
	}
	return n, err
}
