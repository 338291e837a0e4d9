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
	if source != "null" && source != "" && !strings.ContainsAny(source[:1], `[{"'`) {
		return &Node{Kind: Scalar, Text: source}, nil
	}
	n, err := parseYAML(source)
	if err == nil {
		forgetLines(n, map[*Node]bool{})
	}
	return n, err
}

func forgetLines(n *Node, seen map[*Node]bool) {
	if seen[n] {
		return
	}
	n.Line, seen[n] = 0, true
	for _, item := range n.Items {
		forgetLines(item, seen)
	}
	for i := range n.Fields {
		n.Fields[i].Line = 0
		forgetLines(n.Fields[i].Value, seen)
	}
}

// With is a copy of n that has value at a path. A step into a list is an item's id (or else its type), its index from 0,
// or * for every item in which the rest of the path leads somewhere.
func (n *Node) With(path []string, value *Node) (*Node, error) {
	if len(path) == 0 {
		return value, nil
	}
	out := &Node{Kind: Map}
	if n != nil && (n.Kind == Map || n.Kind == List) {
		out = &Node{Kind: n.Kind, Line: n.Line, Items: slices.Clone(n.List()), Fields: slices.Clone(n.Fields)}
	}
	if out.Kind == List {
		return out, out.setItems(path, value)
	}
	i := slices.IndexFunc(out.Fields, func(f Field) bool { return f.Key == path[0] })
	if i < 0 {
		if len(path) > 1 && (path[0] == "devices" || path[0] == "comfort") {
			return nil, fmt.Errorf("there are no %s there", path[0])
		}
		i, out.Fields = len(out.Fields), append(out.Fields, Field{Key: path[0]})
	}
	f := &out.Fields[i]
	if len(path) == 1 {
		f.Line = 0
	}
	var err error
	f.Value, err = f.Value.With(path[1:], value)
	return out, err
}

func (n *Node) setItems(path []string, value *Node) (err error) {
	if path[0] == "*" {
		err = fmt.Errorf("no item has %s", strings.Join(path[1:], "."))
		for i, item := range n.Items {
			if changed, failed := item.With(path[1:], value); failed == nil {
				n.Items[i], err = changed, nil
			}
		}
		return err
	}
	var ids []string
	for i, item := range n.Items {
		if id := cmp.Or(item.Get("id"), item.Get("type")); id != nil {
			if ids = append(ids, id.Text); id.Text == path[0] {
				n.Items[i], err = item.With(path[1:], value)
				return err
			}
		}
	}
	if i, failed := strconv.Atoi(path[0]); failed == nil && i >= 0 && i < len(n.Items) {
		n.Items[i], err = n.Items[i].With(path[1:], value)
		return err
	}
	if ids == nil {
		return fmt.Errorf("%s is not an index below %d", text.Quote(path[0]), len(n.Items))
	}
	return fmt.Errorf("no item has the id %s; the nearest is %s", text.Quote(path[0]), text.Quote(text.Nearest(path[0], ids)))
}
