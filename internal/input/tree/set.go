package tree

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/flexhood/flexhood/internal/input/text"
)

// Value reads a value typed on the command line: a YAML list or map, null, or else plain text.
func Value(source string) (*Node, error) {
	source = strings.TrimSpace(source)
	isYAML := source == "null" || source == "" || strings.ContainsAny(source[:1], `[{"'`)
	if !isYAML {
		return &Node{Kind: Scalar, Text: source}, nil
	}
	n, err := parseYAML(source)
	if err != nil {
		return nil, err
	}
	forgetLines(n, map[*Node]bool{})
	return n, nil
}

// forgetLines marks a tree as coming from the command line. seen spares the nodes that aliases share.
func forgetLines(n *Node, seen map[*Node]bool) {
	if seen[n] {
		return
	}
	seen[n] = true
	n.Line = 0
	for _, item := range n.Items {
		forgetLines(item, seen)
	}
	for i := range n.Fields {
		n.Fields[i].Line = 0
		forgetLines(n.Fields[i].Value, seen)
	}
}

// With is a copy of n that has value at a path. A step into a list is an item's id (or else its type),
// its index from 0, or * for every item in which the rest of the path leads somewhere.
func (n *Node) With(path []string, value *Node) (*Node, error) {
	if len(path) == 0 {
		return value, nil
	}
	if n == nil || n.Kind != Map && n.Kind != List {
		n = &Node{Kind: Map}
	}
	out := &Node{Kind: n.Kind, Line: n.Line, Items: slices.Clone(n.List()), Fields: slices.Clone(n.Fields)}
	var err error
	switch {
	case n.Kind == Map:
		err = out.setField(path[0], path[1:], value)
	case path[0] == "*":
		err = out.setEveryItem(path[1:], value)
	default:
		err = out.setItem(path[0], path[1:], value)
	}
	if err != nil {
		return nil, err
	}
	return out, nil
}

// listKeys hold lists in a scenario. A path that leads through a missing one must not make a map of it.
var listKeys = []string{"devices", "comfort"}

func (n *Node) setField(key string, rest []string, value *Node) error {
	i := slices.IndexFunc(n.Fields, func(f Field) bool { return f.Key == key })
	if i < 0 {
		if len(rest) > 0 && slices.Contains(listKeys, key) {
			return fmt.Errorf("there are no %s there", key)
		}
		i = len(n.Fields)
		n.Fields = append(n.Fields, Field{Key: key})
	}
	f := &n.Fields[i]
	if len(rest) == 0 {
		f.Line = 0
	}
	var err error
	f.Value, err = f.Value.With(rest, value)
	return err
}

func (n *Node) setEveryItem(rest []string, value *Node) error {
	found := false
	for i, item := range n.Items {
		if changed, err := item.With(rest, value); err == nil {
			n.Items[i] = changed
			found = true
		}
	}
	if !found {
		return fmt.Errorf("no item has %s", strings.Join(rest, "."))
	}
	return nil
}

func (n *Node) setItem(name string, rest []string, value *Node) error {
	i, err := n.findItem(name)
	if err != nil {
		return err
	}
	n.Items[i], err = n.Items[i].With(rest, value)
	return err
}

// findItem is the index of the item that an id, a type or an index names.
func (n *Node) findItem(name string) (int, error) {
	var ids []string
	for i, item := range n.Items {
		id := cmp.Or(item.Get("id"), item.Get("type"))
		if id == nil {
			continue
		}
		if id.Text == name {
			return i, nil
		}
		ids = append(ids, id.Text)
	}
	if i, err := strconv.Atoi(name); err == nil && i >= 0 && i < len(n.Items) {
		return i, nil
	}
	if ids == nil {
		return 0, fmt.Errorf("%s is not an index below %d", text.Quote(name), len(n.Items))
	}
	nearest := text.Nearest(name, ids)
	return 0, fmt.Errorf("no item has the id %s; the nearest is %s", text.Quote(name), text.Quote(nearest))
}
