// Package tree reads YAML and JSON into one kind of tree that remembers its lines.
// Scalars stay text, so that 08:00, 007 and no mean what their key needs.
package tree

import (
	"fmt"
	"strconv"

	"github.com/flexhood/flexhood/internal/input/text"
)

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
	if n == nil {
		return nil
	}
	for _, f := range n.Fields {
		if f.Key == key && f.Value.Kind != Null {
			return f.Value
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
	switch n.Kind {
	case Scalar:
		return text.Quote(n.Text)
	case List:
		return "a list"
	case Map:
		return "a map"
	}
	return "nothing"
}
