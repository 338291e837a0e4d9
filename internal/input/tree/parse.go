package tree

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/flexhood/flexhood/internal/input/text"
)

// maxDepth is far beyond any scenario, and keeps the parsers' recursion short.
const maxDepth = 32

func tooDeep(line int) error { return &Error{Line: line, Cause: "nested too deeply"} }

// lineAt is the line, from 1, of a byte of the source.
func lineAt(source string, offset int) int { return 1 + strings.Count(source[:offset], "\n") }

// Parse reads JSON if r holds it, and otherwise YAML. With wantJSON, a fault is reported in JSON's terms.
// legacy is set if the text was not Unicode, and was read as text.Legacy.
func Parse(r io.Reader, wantJSON bool) (n *Node, legacy bool, err error) {
	decoded, _ := text.Decode(r)
	data, err := io.ReadAll(decoded)
	if err != nil {
		return nil, false, err
	}
	data = bytes.TrimRight(data, "\x1a\x00") // the end-of-file mark of DOS, and padding
	n, err = parse(text.Mend(string(data)), wantJSON)
	return n, !utf8.Valid(data), err
}

var lineFeeds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n")

func parse(source string, wantJSON bool) (*Node, error) {
	if strings.Contains(source, "\r") {
		source = lineFeeds.Replace(source)
	}
	if i := strings.IndexByte(source, 0); i >= 0 {
		return nil, &Error{Line: lineAt(source, i), Cause: "this is not a text file"}
	}
	isObject := strings.HasPrefix(strings.TrimSpace(source), "{")
	if !isObject && !wantJSON {
		return parseYAML(source)
	}
	n, jsonErr := parseJSON(source + "\n") // so that the scanner finds an end to every word
	if jsonErr == nil || len(source) > maxYAMLBytes {
		return n, jsonErr
	}
	// YAML is a superset that forgives trailing commas.
	n, err := parseYAML(source)
	if err != nil && wantJSON {
		return nil, jsonErr
	}
	return n, err
}

// checkUnique refuses a key that a map has twice.
func checkUnique(fields []Field) error {
	if len(fields) < 2 {
		return nil
	}
	sorted := slices.Clone(fields)
	slices.SortStableFunc(sorted, func(a, b Field) int { return strings.Compare(a.Key, b.Key) })
	for i := 1; i < len(sorted); i++ {
		first, second := sorted[i-1], sorted[i]
		if first.Key == second.Key {
			cause := fmt.Sprintf("the key %s is already set on line %d", text.Quote(first.Key), first.Line)
			return &Error{Line: second.Line, Cause: cause}
		}
	}
	return nil
}
