// Package tree reads YAML and JSON into one kind of tree that remembers its lines.
// Scalars stay text, so that 08:00, 007 and no mean what their key needs.
package tree

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/flexhood/flexhood/internal/input/text"
)

// maxDepth is far beyond any scenario, and keeps the parsers' recursion short.
const maxDepth = 32

// Kind is the shape of a node.
type Kind uint8

// The shapes of a node.
const (
	Null Kind = iota
	Scalar
	List
	Map
)

// Node is a value. Nodes may be shared, and are never changed once parsed.
type Node struct {
	Kind Kind
	// Line is where it starts, or 0 if it came from the command line.
	Line int
	Text string
	// Items are a list's. A long JSON list of numbers is kept in Numbers instead.
	Items   []*Node
	Numbers []float64
	Fields  []Field
}

// Field is an entry of a map.
type Field struct {
	Key   string
	Line  int
	Value *Node
}

// Error is a fault at a line.
type Error struct {
	Line  int
	Cause string
}

func (e *Error) Error() string { return fmt.Sprintf("line %d: %s", e.Line, e.Cause) }

// Get is the value of a key, or nil if it is absent or null, or n is no map.
func (n *Node) Get(key string) *Node {
	if n != nil {
		for _, f := range n.Fields {
			if f.Key == key && f.Value.Kind != Null {
				return f.Value
			}
		}
	}
	return nil
}

// Len is the length of a list.
func (n *Node) Len() int { return len(n.Items) + len(n.Numbers) }

// List is the items of a list, however they are kept.
func (n *Node) List() []*Node {
	items := n.Items
	for _, v := range n.Numbers {
		items = append(items, &Node{Kind: Scalar, Line: n.Line, Text: strconv.FormatFloat(v, 'g', -1, 64)})
	}
	return items
}

// String describes the node in a message.
func (n *Node) String() string {
	return [...]string{Null: "nothing", Scalar: text.Quote(n.Text), List: "a list", Map: "a map"}[n.Kind]
}

// Parse reads JSON if r holds it, and otherwise YAML. With wantJSON, a fault is reported in JSON's terms.
// legacy is set if the text was not Unicode, and was read as text.Legacy.
func Parse(r io.Reader, wantJSON bool) (n *Node, legacy bool, err error) {
	decoded, _ := text.Decode(r)
	data, err := io.ReadAll(decoded)
	if err != nil {
		return nil, false, err
	}
	data = bytes.TrimRight(data, "\x1a\x00")
	n, err = parse(text.Mend(string(data)), wantJSON)
	return n, !utf8.Valid(data), err
}

func parse(source string, wantJSON bool) (*Node, error) {
	if strings.Contains(source, "\r") {
		source = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n").Replace(source)
	}
	if i := strings.IndexByte(source, 0); i >= 0 {
		return nil, &Error{1 + strings.Count(source[:i], "\n"), "this is not a text file"}
	}
	isObject := strings.HasPrefix(strings.TrimSpace(source), "{")
	if !isObject && !wantJSON {
		return parseYAML(source)
	}
	n, jsonErr := parseJSON(source + "\n")
	if jsonErr == nil || len(source) > maxYAML {
		return n, jsonErr
	}
	// YAML is a superset that forgives trailing commas.
	n, err := parseYAML(source)
	if err != nil && wantJSON {
		return nil, jsonErr
	}
	return n, err
}

func checkUnique(fields []Field) error {
	if len(fields) < 2 {
		return nil
	}
	sorted := slices.Clone(fields)
	slices.SortStableFunc(sorted, func(a, b Field) int { return strings.Compare(a.Key, b.Key) })
	for i, f := range sorted[1:] {
		if f.Key == sorted[i].Key {
			return &Error{f.Line, fmt.Sprintf("the key %s is already set on line %d", text.Quote(f.Key), sorted[i].Line)}
		}
	}
	return nil
}
