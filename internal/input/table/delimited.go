package table

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/transform"

	"github.com/flexhood/flexhood/internal/input/text"
)

const (
	// bufferBytes is how far the first line end is looked for. A file with a series in each row has long lines.
	bufferBytes = 4 << 20
	// sniffBytes and sniffRows are how much of a file its encoding and delimiter are judged by.
	sniffBytes = 256 << 10
	sniffRows  = 100
	// clearLead is how many times more rows a delimiter must fit to beat one that is tried before it.
	clearLead = 1.25

	// noDelimiter stands for the delimiter of a file with one column.
	noDelimiter = '\x1f'
	// delimiterLine starts the line in which a file tells Excel its delimiter.
	delimiterLine = "sep="
)

// delimiters are in order of preference. A comma is late, since it may be the decimal mark in a file that has another.
var delimiters = []rune{'\t', ';', '|', ',', noDelimiter}

var delimiterNames = map[rune]string{
	',':         "comma-separated",
	';':         "semicolon-separated",
	'\t':        "tab-separated",
	'|':         "bar-separated",
	noDelimiter: "one column",
}

func openText(f io.Reader, source Source) (*stream, *Error) {
	decoded, encoding := text.Decode(f)
	if source.Encoding != "" && encoding == "UTF-8" {
		codePage, err := htmlindex.Get(source.Encoding)
		if err != nil {
			return nil, fail(0, "has the encoding %s, which is not known; try a name such as windows-1250",
				text.Quote(source.Encoding))
		}
		decoded = transform.NewReader(decoded, codePage.NewDecoder())
		encoding = source.Encoding
	}

	body, head := peekLines(decoded)
	wholeLines := head[:bytes.LastIndexByte(head, '\n')+1]
	if !utf8.Valid(wholeLines) {
		encoding = text.Legacy + " (set encoding if it is another)"
	}

	delimiter := parseDelimiter(source.Delimiter)
	if source.Delimiter == "" {
		delimiter = sniffDelimiter(head, source.Decimal)
	}
	name, known := delimiterNames[delimiter]
	if !known {
		return nil, fail(0, `can have the delimiter ",", ";", "|" or tab, but not %s`, text.Quote(source.Delimiter))
	}
	return &stream{next: delimited(body, delimiter), form: encoding + ", " + name, delimiter: delimiter}, nil
}

// peekLines returns all of a text and its head, both with lines that end in a line feed.
func peekLines(r io.Reader) (all io.Reader, head []byte) {
	buffered := bufio.NewReaderSize(r, bufferBytes)
	head, _ = buffered.Peek(bufferBytes) // a real error shows again when the rows are read
	all = buffered
	if !bytes.ContainsRune(head, '\n') {
		head = bytes.ReplaceAll(head, []byte("\r"), []byte("\n"))
		all = oldMacLines{buffered}
	}
	return all, head[:min(len(head), sniffBytes)]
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

// parseDelimiter reads the key delimiter.
func parseDelimiter(word string) rune {
	word = strings.NewReplacer("tab", "\t", `\t`, "\t").Replace(word)
	delimiter, _ := utf8.DecodeRuneInString(word)
	return delimiter
}

// delimited returns a function that reads the next row.
func delimited(r io.Reader, delimiter rune) func() (row, error) {
	reader := csv.NewReader(r)
	reader.Comma = delimiter
	reader.FieldsPerRecord = -1 // titles and legends have other widths
	reader.LazyQuotes = true
	reader.ReuseRecord = true
	reader.TrimLeadingSpace = delimiter != '\t' && delimiter != noDelimiter // or it would eat empty cells
	return func() (row, error) {
		cells, err := reader.Read()
		if err != nil {
			return row{}, err
		}
		line, _ := reader.FieldPos(0)
		return row{line: line, cells: cells}, nil
	}
}

// sniffDelimiter picks the delimiter that gives the most rows of data of one width. Titles and legends give few.
func sniffDelimiter(head []byte, decimal string) rune {
	if declared, ok := declaredDelimiter(head); ok {
		return declared
	}
	best, most := noDelimiter, 0
	for _, delimiter := range delimiters {
		rows := rowsOfOneWidth(head, delimiter)
		// Lines that are each one number, such as 0,35, are one column if a header or the user says so.
		commasMayBeDecimal := delimiter == noDelimiter && best == ',' && rows >= most
		commasAreDecimal := commasMayBeDecimal && (decimal == "," || hasSingleHeading(head))
		if commasAreDecimal || float64(rows) > clearLead*float64(most) {
			best, most = delimiter, rows
		}
	}
	return best
}

// declaredDelimiter reads a first line such as sep=; with or without quotes.
func declaredDelimiter(head []byte) (rune, bool) {
	const enough = 8
	start := bytes.TrimLeft(head[:min(len(head), enough)], `"`)
	declared, ok := bytes.CutPrefix(bytes.ToLower(start), []byte(delimiterLine))
	if !ok || len(declared) == 0 {
		return 0, false
	}
	return rune(declared[0]), true
}

// rowsOfOneWidth counts the rows of data that have the most common width under a delimiter.
func rowsOfOneWidth(head []byte, delimiter rune) int {
	next := delimited(bytes.NewReader(head), delimiter)
	byWidth := map[int]int{}
	most := 0
	for range sniffRows {
		r, err := next()
		if err != nil {
			break
		}
		width := len(r.cells)
		if (width > 1 || delimiter == noDelimiter) && classify(r).hasData() {
			byWidth[width]++
			most = max(most, byWidth[width])
		}
	}
	return most
}

// hasSingleHeading reports whether the line above the first number is a single name.
func hasSingleHeading(head []byte) bool {
	var above []byte
	for line := range bytes.Lines(head) {
		line = bytes.TrimSpace(line)
		if classOf(trim(string(line))) == isNumber {
			return above != nil && !bytes.ContainsRune(above, ',')
		}
		if len(line) > 0 {
			above = line
		}
	}
	return false
}
