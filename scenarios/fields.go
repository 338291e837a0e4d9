package scenarios

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/input/tree"
)

// scope is where in the scenario a value is read: whose it is, and which random stream its draws use.
type scope struct {
	*loader
	// who is "", a household, or household/device. path leads from there to the value.
	who, path string
	// attempt counts the redraws of a device.
	attempt int
	// member is the id in a data file that this household stands for, if any.
	member string
}

func (s scope) within(key string) scope {
	if s.path != "" {
		key = s.path + "." + key
	}
	s.path = key
	return s
}

// fault records what is wrong with the value at the scope's path. The cause reads on from its name.
func (s scope) fault(line int, message string, args ...any) {
	subject := strings.TrimSpace(s.who + " " + s.path)
	if s.who != "" && s.path != "" {
		subject = s.who + ": " + s.path
	}
	file := s.file
	if line == 0 {
		file += " (--set)"
	}
	s.faults = append(s.faults, Fault{file, line, strings.TrimSpace(subject + " " + fmt.Sprintf(message, args...))})
}

// unlucky is fault for a cause that another draw may remove.
func (s scope) unlucky(line int, message string, args ...any) {
	s.fault(line, message, args...)
	s.redrawable++
}

// fields is a map whose keys have been checked against their table. Reading an absent or faulty key
// gives its default or a zero, so that reading can go on and find the file's other faults.
type fields struct {
	scope
	node *tree.Node
	keys format.Keys
}

// fields checks a map. A nil node is an empty one.
func (s scope) fields(n *tree.Node, table format.Keys) fields {
	f := fields{s, &tree.Node{Kind: tree.Map}, table}
	if n == nil {
		return f
	}
	if f.node.Line = n.Line; n.Kind != tree.Map {
		s.fault(n.Line, "must be a map with keys such as %s, not %s", table[min(1, len(table)-1)].Name, n)
		return f
	}
	f.node = n
	var meant []string
	for _, field := range n.Fields {
		if table.Find(field.Key) == nil && (field.Value.Kind != tree.Null || field.Line > 0) {
			meant = append(meant, text.Nearest(field.Key, table.Names()))
			s.named().fault(field.Line, "has an unknown key %s; the nearest valid key is %s", text.Quote(field.Key), meant[len(meant)-1])
		}
	}
	for _, k := range table {
		if k.Needed && n.Get(k.Name) == nil && !slices.Contains(meant, k.Name) {
			s.named().fault(n.Line, "needs the key %s", k.Name)
		}
	}
	return f
}

// named gives the top level a name, so that a message about it has a subject.
func (s scope) named() scope {
	if s.who == "" && s.path == "" {
		s.path = "the scenario"
	}
	return s
}

func (f fields) has(name string) bool { return f.node.Get(name) != nil }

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

func (f fields) nested(name string, table format.Keys) fields {
	return f.within(name).fields(f.node.Get(name), table)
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
		f.within(name).fault(n.Line, "must be a list, not %s", n)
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
		f.within(name).fault(n.Line, "must be text, not %s", n)
	case !text.Printable(word):
		f.within(name).fault(n.Line, "has a control character in %s", n)
	case k.Choices == nil:
		return word
	case slices.Contains(k.Choices, strings.ToLower(word)):
		return strings.ToLower(word)
	default:
		f.within(name).fault(n.Line, "must be %s, not %s", text.List(k.Choices, "or"), n)
	}
	return ""
}

// is reports whether a key that otherwise takes numbers holds a word.
func (f fields) is(name, word string) bool {
	n := f.node.Get(name)
	return n != nil && strings.EqualFold(strings.TrimSpace(n.Text), word)
}

func (f fields) flag(name string) bool {
	n, _ := f.value(name)
	if n == nil {
		return false
	}
	if n.Get("chance") != nil && len(n.Fields) == 1 {
		s := f.within(name)
		return s.stream().Float64() < s.within("chance").number(n.Get("chance"), format.Share)
	}
	switch strings.ToLower(strings.TrimSpace(n.Text)) {
	case "true", "yes", "on":
		return true
	case "false", "no", "off":
	default:
		f.within(name).fault(n.Line, "must be true or false, not %s", n)
	}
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

func (f fields) integer(name string) int {
	v := f.number(name)
	if n := f.node.Get(name); v != math.Round(v) && n.Kind == tree.Scalar {
		f.within(name).fault(n.Line, "must be a whole number, not %s", n)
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

// number reads a number, or draws it from a distribution.
func (s scope) number(n *tree.Node, r format.Range) float64 {
	if n.Kind == tree.Map {
		v, ok := s.draw(n, s.stream(), s.literal)
		if ok && !r.Holds(v) {
			s.unlucky(n.Line, "must be %s, but %v was drawn", r, v)
		}
		return v
	}
	v, ok := s.literal(n)
	if ok && !r.Holds(v) {
		s.fault(n.Line, "must be %s, not %v", r, v)
		return 0
	}
	return v
}

func (s scope) literal(n *tree.Node) (float64, bool) {
	word := strings.ReplaceAll(strings.TrimSpace(n.Text), "−", "-")
	v, err := strconv.ParseFloat(strings.ReplaceAll(word, "_", ""), 64)
	if n.Kind == tree.Scalar && err == nil && !math.IsNaN(v) && !math.IsInf(v, 0) {
		return v, true
	}
	hint := ""
	if lower := strings.ToLower(word); strings.Contains(lower, "nan") || strings.Contains(lower, "inf") {
		hint = "; NaN and infinity are not allowed"
	} else if strings.Contains(word, ",") {
		hint = "; write a decimal point, and no thousands marks"
	}
	s.fault(n.Line, "must be a number, not %s%s", n, hint)
	return 0, false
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
