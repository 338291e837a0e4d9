package study

import (
	"bytes"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/input/tree"
	"github.com/flexhood/flexhood/scenarios"
)

// This file reads YAML into structs by their tags: `key:"name"`, or `key:"name,needed"`. Any other key is a fault.

// located remembers the line at which a map starts.
type located struct{ line int }

func (l *located) locate(line int) { l.line = line }

func (l located) fault(format string, args ...any) error { return faultAt(l.line, format, args...) }

func faultAt(line int, format string, args ...any) error {
	return &tree.Error{Line: line, Cause: fmt.Sprintf(format, args...)}
}

// inFile gives a fault at a line the name of the paper's file.
func (p *paper) inFile(err error) error {
	fault := scenarios.Fault{File: p.file, Cause: err.Error()}
	if at, ok := errors.AsType[*tree.Error](err); ok {
		fault.Line, fault.Cause = at.Line, at.Cause
	}
	return &scenarios.Error{Faults: []scenarios.Fault{fault}}
}

func decodeSource(source []byte, p *paper) error {
	root, _, err := tree.Parse(bytes.NewReader(source), false)
	if err != nil {
		return err
	}
	return decode(root, "a paper", reflect.ValueOf(p).Elem())
}

// decode stores a node in a value. A message calls it by its key.
func decode(n *tree.Node, key string, into reflect.Value) (err error) {
	switch target := into.Addr().Interface().(type) {
	case *string:
		*target, err = decodeText(n, key)
		return err
	case *int:
		*target, err = strconv.Atoi(n.Text)
		return require(err == nil && *target >= 0, n, key, "a whole number from 0")
	case **float64:
		v, ok := asNumber(n.Text)
		*target = &v
		return require(ok, n, key, "a number")
	case *bool:
		*target = n.Text == "true"
		return require(*target || n.Text == "false", n, key, "true or false")
	case *settings:
		*target = decodeSettings(n)
		return require(n.Kind == tree.Map, n, key, "a map of a scenario's keys to values")
	case *selection:
		return target.decode(n, key)
	}
	if into.Kind() == reflect.Slice {
		return decodeList(n, key, into)
	}
	return decodeStruct(n, key, into)
}

func require(holds bool, n *tree.Node, key, shape string) error {
	if holds {
		return nil
	}
	return faultAt(n.Line, "%s must be %s, not %s", key, shape, n)
}

// decodeText joins a text's lines. It refuses control characters, since the text is printed to a terminal.
func decodeText(n *tree.Node, key string) (string, error) {
	joined := strings.Join(strings.Fields(n.Text), " ")
	return joined, require(n.Kind == tree.Scalar && text.Printable(joined), n, key, "plain text")
}

// decodeList takes anything but a list as a list of one.
func decodeList(n *tree.Node, key string, into reflect.Value) error {
	items := n.List()
	if n.Kind != tree.List {
		items = []*tree.Node{n}
	}
	into.Set(reflect.MakeSlice(into.Type(), len(items), len(items)))
	for i, item := range items {
		if err := decode(item, "an item of "+key, into.Index(i)); err != nil {
			return err
		}
	}
	return require(len(items) > 0, &tree.Node{Line: n.Line}, key, "a list of one or more")
}

func decodeStruct(n *tree.Node, key string, into reflect.Value) error {
	if n.Kind != tree.Map {
		return require(false, n, key, "a map")
	}
	if l, ok := into.Addr().Interface().(interface{ locate(line int) }); ok {
		l.locate(n.Line)
	}
	var names, needed []string
	fieldOf := map[string]reflect.Value{}
	for field, value := range into.Fields() {
		name, isNeeded := strings.CutSuffix(field.Tag.Get("key"), ",needed")
		if name != "" {
			names = append(names, name)
			fieldOf[name] = value
		}
		if isNeeded {
			needed = append(needed, name)
		}
	}
	for _, f := range n.Fields {
		if !slices.Contains(names, f.Key) {
			return faultAt(f.Line, "%s has no key %s; the nearest is %s",
				key, text.Quote(f.Key), text.Nearest(f.Key, names))
		}
		if f.Value.Kind == tree.Null {
			continue
		}
		if err := decode(f.Value, f.Key, fieldOf[f.Key]); err != nil {
			return err
		}
	}
	for _, name := range needed {
		if fieldOf[name].IsZero() {
			return faultAt(n.Line, "%s needs the key %s", key, name)
		}
	}
	return nil
}

// settings are overrides of a scenario, each as the flag --set takes it.
type settings []string

func decodeSettings(n *tree.Node) (set settings) {
	for _, f := range n.Fields {
		set = append(set, f.Key+"="+oneLine(f.Value))
	}
	return set
}

// oneLine writes a value as YAML again.
func oneLine(n *tree.Node) string {
	var parts []string
	switch n.Kind {
	case tree.Scalar:
		return strconv.Quote(n.Text)
	case tree.List:
		for _, item := range n.List() {
			parts = append(parts, oneLine(item))
		}
		return "[" + strings.Join(parts, ", ") + "]"
	case tree.Map:
		for _, f := range n.Fields {
			parts = append(parts, strconv.Quote(f.Key)+": "+oneLine(f.Value))
		}
		return "{" + strings.Join(parts, ", ") + "}"
	}
	return "null"
}

// selection gives, for some variations by name, the labels to keep.
type selection map[string][]string

func (s *selection) decode(n *tree.Node, key string) error {
	*s = selection{}
	for _, f := range n.Fields {
		var labels []string
		if err := decodeList(f.Value, text.Quote(f.Key), reflect.ValueOf(&labels).Elem()); err != nil {
			return err
		}
		(*s)[f.Key] = labels
	}
	return require(n.Kind == tree.Map, n, key, "a map of variations to labels")
}
