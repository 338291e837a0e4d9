package scenarios

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/input/tree"
)

// fields is a map whose keys have been checked against their table. Reading an absent or faulty key
// gives its default or a zero, so that reading can go on and find the file's other faults.
type fields struct {
	scope
	node *tree.Node
	keys format.Keys
}

// fields checks a map. A nil node is an empty one.
func (s scope) fields(n *tree.Node, keys format.Keys) fields {
	if n == nil {
		return fields{scope: s, node: &tree.Node{Kind: tree.Map}, keys: keys}
	}
	if n.Kind != tree.Map {
		example := keys[min(1, len(keys)-1)] // the first is often a mere id
		s.fault(n.Line, "must be a map with keys such as %s, not %s", example.Name, n)
		return fields{scope: s, node: &tree.Node{Kind: tree.Map, Line: n.Line}, keys: keys}
	}
	s.named().checkKeys(n, keys)
	return fields{scope: s, node: n, keys: keys}
}

// checkKeys reports the unknown keys of a map, and the needed ones that it lacks and has not just misspelt.
func (s scope) checkKeys(n *tree.Node, keys format.Keys) {
	var misspelt []string
	for _, field := range n.Fields {
		removedBySet := field.Value.Kind == tree.Null && field.Line == 0
		if keys.Find(field.Key) != nil || removedBySet {
			continue
		}
		nearest := text.Nearest(field.Key, keys.Names())
		misspelt = append(misspelt, nearest)
		s.fault(field.Line, "has an unknown key %s; the nearest valid key is %s", text.Quote(field.Key), nearest)
	}
	for _, k := range keys {
		if k.Needed && n.Get(k.Name) == nil && !slices.Contains(misspelt, k.Name) {
			s.fault(n.Line, "needs the key %s", k.Name)
		}
	}
}

// complete reports whether the map has every key that it needs and no other, so that its values can be judged.
func (f fields) complete() bool {
	isMissing := func(k format.Key) bool { return k.Needed && !f.has(k.Name) }
	isUnknown := func(field tree.Field) bool { return f.keys.Find(field.Key) == nil && field.Value.Kind != tree.Null }
	return !slices.ContainsFunc(f.keys, isMissing) && !slices.ContainsFunc(f.node.Fields, isUnknown)
}

// keyFault records what is wrong with the value of a key.
func (f fields) keyFault(name, message string, args ...any) {
	f.within(name).fault(f.line(name), message, args...)
}

func (f fields) has(name string) bool { return f.node.Get(name) != nil }

// line is that of a key's value, or else the map's.
func (f fields) line(name string) int {
	if n := f.node.Get(name); n != nil {
		return n.Line
	}
	return f.node.Line
}

// value is a key's node, its default, or nil.
func (f fields) value(name string) (*tree.Node, *format.Key) {
	k := f.keys.Find(name)
	if k == nil {
		return nil, nil
	}
	n := f.node.Get(name)
	if n == nil && k.Default != "" {
		n = &tree.Node{Kind: tree.Scalar, Line: f.node.Line, Text: k.Default}
	}
	return n, k
}

func (f fields) nested(name string, keys format.Keys) fields {
	return f.within(name).fields(f.node.Get(name), keys)
}

// list is the items of a key. One map alone counts as a list of one.
func (f fields) list(name string) []*tree.Node {
	n := f.node.Get(name)
	switch {
	case n == nil:
		return nil
	case n.Kind == tree.Map:
		return []*tree.Node{n}
	case n.Kind != tree.List:
		f.keyFault(name, "must be a list, not %s", n)
	}
	return n.List()
}

func (f fields) text(name string) string {
	n, k := f.value(name)
	if n == nil {
		return ""
	}
	word := strings.TrimSpace(n.Text)
	switch {
	case n.Kind != tree.Scalar:
		f.keyFault(name, "must be text, not %s", n)
	case !text.Printable(word):
		f.keyFault(name, "has a control character in %s", n)
	case k.Choices == nil:
		return word
	case slices.Contains(k.Choices, strings.ToLower(word)):
		return strings.ToLower(word)
	default:
		f.keyFault(name, "must be %s, not %s", text.List(k.Choices, "or"), n)
	}
	return ""
}

// is reports whether a key that otherwise takes numbers holds a word.
func (f fields) is(name, word string) bool {
	n := f.node.Get(name)
	return n != nil && strings.EqualFold(strings.TrimSpace(n.Text), word)
}

// flag reads true or false, or draws it from {chance: p}.
func (f fields) flag(name string) bool {
	n, _ := f.value(name)
	if n == nil {
		return false
	}
	if n.Get("chance") != nil && len(n.Fields) == 1 {
		s := f.within(name)
		drawn := s.stream().Float64()
		chance := s.within("chance").number(n.Get("chance"), format.Share)
		return drawn < chance
	}
	switch strings.ToLower(strings.TrimSpace(n.Text)) {
	case "true", "yes", "on":
		return true
	case "false", "no", "off":
		return false
	}
	f.keyFault(name, "must be true or false, not %s", n)
	return false
}

func (f fields) number(name string) float64 {
	n, k := f.value(name)
	if n == nil {
		return 0
	}
	return f.within(name).number(n, k.Range)
}

// optional is number, or nil if the key is absent.
func (f fields) optional(name string) *float64 {
	if !f.has(name) {
		return nil
	}
	return new(f.number(name))
}

// integer reads a whole number. One that is drawn is rounded.
func (f fields) integer(name string) int {
	v := f.number(name)
	if n := f.node.Get(name); v != math.Round(v) && n.Kind == tree.Scalar {
		f.keyFault(name, "must be a whole number, not %s", n)
	}
	return int(math.Round(v))
}

func (f fields) numbers(name string) []float64 {
	n, k := f.value(name)
	if n == nil {
		return nil
	}
	s := f.within(name)
	if n.Kind != tree.List || n.Len() == 0 || n.Len() > format.MaxSlots {
		s.fault(n.Line, "must be a list of 1 to %d numbers", format.MaxSlots)
		return nil
	}
	var values []float64
	for i, item := range n.List() {
		values = append(values, s.within(strconv.Itoa(i)).number(item, k.Range))
	}
	return values
}

// settings reads every key that is given or has a default. None of them may be nested, a time or a list.
func (f fields) settings() format.Settings {
	var settings format.Settings
	for _, k := range f.keys {
		n, _ := f.value(k.Name)
		if n == nil {
			continue
		}
		isChoice := slices.Contains(k.Choices, strings.ToLower(strings.TrimSpace(n.Text)))
		switch {
		case isChoice || k.Shape == format.Text:
			settings = append(settings, format.TextSetting(k.Name, f.text(k.Name)))
		case k.Shape == format.Flag:
			settings = append(settings, format.FlagSetting(k.Name, f.flag(k.Name)))
		case k.Shape == format.Series:
			settings = append(settings, format.SeriesSetting(k.Name, f.series(k.Name)))
		case k.Shape == format.Integer:
			settings = append(settings, format.NumberSetting(k.Name, float64(f.integer(k.Name))))
		default:
			settings = append(settings, format.NumberSetting(k.Name, f.number(k.Name)))
		}
	}
	return settings
}
