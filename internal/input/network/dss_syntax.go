package network

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"

	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/model/grid"
)

// parameter is `name=value`, or a value alone. The name is in lower case.
type parameter struct {
	name  string
	value value
}

// value is a parameter's text, without its quotes or brackets.
type value string

const (
	openers = `"'([{`
	closers = `"')]}`
	// maxParameters is far more than any command has.
	maxParameters = 10_000
)

// splitCommand cuts a line into its parameters, and drops its comment.
func splitCommand(line string) ([]parameter, error) {
	var parameters []parameter
	rest := strings.TrimSpace(line)
	if strings.HasPrefix(rest, "~") {
		parameters = append(parameters, parameter{value: "more"})
		rest = strings.TrimSpace(rest[1:])
	}
	for rest != "" && !startsComment(rest) {
		if len(parameters) == maxParameters {
			return nil, fmt.Errorf("the line has more than %d parameters", maxParameters)
		}
		var p parameter
		p.value, rest = cutValue(rest)
		if after, named := strings.CutPrefix(rest, "="); named {
			p.name = p.value.lower()
			p.value, rest = cutValue(strings.TrimSpace(after))
		}
		parameters = append(parameters, p)
		rest = strings.TrimSpace(strings.TrimPrefix(rest, ","))
	}
	return parameters, nil
}

func startsComment(s string) bool { return strings.HasPrefix(s, "!") || strings.HasPrefix(s, "//") }

// cutValue takes a word, or what is in quotes or brackets. As in OpenDSS, the line's end closes those.
func cutValue(s string) (v value, rest string) {
	if s == "" {
		return "", ""
	}
	if kind := strings.IndexByte(openers, s[0]); kind >= 0 {
		inside, after, _ := strings.Cut(s[1:], closers[kind:kind+1])
		return value(strings.TrimSpace(inside)), strings.TrimSpace(after)
	}
	for i, r := range s {
		if isSeparator(r) || r == '=' || startsComment(s[i:]) {
			return value(s[:i]), strings.TrimSpace(s[i:])
		}
	}
	return value(s), ""
}

func isSeparator(r rune) bool { return r == ',' || unicode.IsSpace(r) }

// complete finds a word among names, or else the first name that it abbreviates. It returns −1 if there is none.
func complete(word string, names []string) int {
	first := -1
	for i, name := range names {
		if name == word {
			return i
		}
		if first < 0 && word != "" && strings.HasPrefix(name, word) {
			first = i
		}
	}
	return first
}

func (v value) lower() string { return strings.ToLower(string(v)) }

func (v value) quoted() string { return text.Quote(string(v)) }

// maxItems is more entries than any array that is read may have.
const maxItems = 1000

// items are the entries of an array, up to maxItems.
func (v value) items() []value {
	var items []value
	for field := range strings.FieldsFuncSeq(string(v), isSeparator) {
		items = append(items, value(strings.Trim(field, `"'`)))
		if len(items) == maxItems {
			break
		}
	}
	return items
}

// largestNumber keeps products of a file's numbers finite.
const largestNumber = 1e15

// number reads a number, or a calculation in reverse Polish notation such as (11 3 sqrt /).
func (v value) number() (float64, error) {
	var stack []float64
	for word := range strings.FieldsSeq(v.lower()) {
		var ok bool
		stack, ok = calculate(stack, word)
		if !ok || len(stack) > maxItems {
			return 0, fmt.Errorf("%s is not a number", v.quoted())
		}
	}
	if len(stack) != 1 || math.IsNaN(stack[0]) || math.Abs(stack[0]) > largestNumber {
		return 0, fmt.Errorf("%s is not a number in range", v.quoted())
	}
	return stack[0], nil
}

var (
	unaryOperators = map[string]func(float64) float64{
		"sqr": func(x float64) float64 { return x * x }, "inv": func(x float64) float64 { return 1 / x },
		"sqrt": math.Sqrt, "ln": math.Log, "exp": math.Exp, "log10": math.Log10,
	}
	binaryOperators = map[string]func(x, y float64) float64{
		"+": func(x, y float64) float64 { return x + y }, "-": func(x, y float64) float64 { return x - y },
		"*": func(x, y float64) float64 { return x * y }, "/": func(x, y float64) float64 { return x / y },
		"^": math.Pow,
	}
)

func calculate(stack []float64, word string) ([]float64, bool) {
	top := len(stack) - 1
	switch {
	case word == "pi":
		return append(stack, math.Pi), true
	case unaryOperators[word] != nil && top >= 0:
		return append(stack[:top], unaryOperators[word](stack[top])), true
	case binaryOperators[word] != nil && top >= 1:
		return append(stack[:top-1], binaryOperators[word](stack[top-1], stack[top])), true
	}
	x, err := strconv.ParseFloat(word, 64)
	return append(stack, x), err == nil
}

func (v value) numbers() ([]float64, error) {
	var numbers []float64
	for _, item := range v.items() {
		x, err := item.number()
		if err != nil {
			return nil, err
		}
		numbers = append(numbers, x)
	}
	return numbers, nil
}

func (v value) positive() (float64, error) {
	x, err := v.number()
	if err == nil && x <= 0 {
		return 0, fmt.Errorf("%g must be above 0", x)
	}
	return x, err
}

// count reads a whole number from 1 to the most that is modelled.
func (v value) count(most int) (int, error) {
	x, err := v.number()
	if err == nil && (x < 1 || x > float64(most) || x != math.Trunc(x)) {
		err = fmt.Errorf("%g %w: it must be a whole number from 1 to %d", x, errNotModelled, most)
	}
	if err != nil {
		return 1, err
	}
	return int(x), nil
}

// only refuses any number but the one that is modelled.
func (v value) only(modelled float64) error {
	x, err := v.number()
	if err == nil && x != modelled {
		return fmt.Errorf("%g %w, only %g", x, errNotModelled, modelled)
	}
	return err
}

func (v value) startsWith(prefixes ...string) bool {
	word := v.lower()
	for _, prefix := range prefixes {
		if strings.HasPrefix(word, prefix) {
			return true
		}
	}
	return false
}

func (v value) yes() (bool, error) {
	if !v.startsWith("y", "t", "n", "f") {
		return false, fmt.Errorf("%s is neither yes nor no", v.quoted())
	}
	return v.startsWith("y", "t"), nil
}

func (v value) delta() (bool, error) {
	if !v.startsWith("d", "ll", "w", "y", "ln") {
		return false, fmt.Errorf("%s is neither wye nor delta", v.quoted())
	}
	return v.startsWith("d", "ll"), nil
}

// metresPer is keyed by the two letters that OpenDSS looks at. "none" is 0.
var metresPer = map[string]float64{
	"no": 0, "mi": 1609.344, "kf": 304.8, "km": 1000, "m": 1, "me": 1,
	"ft": 0.3048, "in": 0.0254, "cm": 0.01, "mm": 0.001,
}

func (v value) metres() (float64, error) {
	word := v.lower()
	metres, ok := metresPer[word[:min(2, len(word))]]
	if !ok {
		return 0, fmt.Errorf("%s is none of mi, kft, km, m, ft, in, cm, mm and none", v.quoted())
	}
	return metres, nil
}

// maxConductors allows for a neutral, which a line code can reduce away.
const maxConductors = grid.Phases + 1

type conductorMatrix [maxConductors][maxConductors]float64

// matrix reads a symmetric matrix, whole or as its lower triangle, with or without | between its rows.
func (v value) matrix(order int) (conductorMatrix, error) {
	var m conductorMatrix
	entries, err := value(strings.ReplaceAll(string(v), "|", " ")).numbers()
	if err != nil {
		return m, err
	}
	whole := len(entries) == order*order
	if !whole && len(entries) != order*(order+1)/2 {
		return m, fmt.Errorf("%d numbers are no matrix of %d phases; give the phases before it", len(entries), order)
	}
	for i := range order {
		for j := range i + 1 {
			m[i][j], m[j][i] = entries[j], entries[j]
		}
		if whole {
			entries = entries[order:]
		} else {
			entries = entries[i+1:]
		}
	}
	return m, nil
}

// terminal is `bus.1.2.3`: a bus, and the nodes that an element's conductors go to.
type terminal struct {
	bus   string
	nodes []int
}

func (v value) terminal() (terminal, error) {
	bus, nodes, _ := strings.Cut(string(v), ".")
	t := terminal{bus: bus}
	for field := range strings.FieldsFuncSeq(nodes, func(r rune) bool { return r == '.' }) {
		node, err := strconv.Atoi(field)
		switch {
		case err != nil || node < 0 || len(t.nodes) == maxItems:
			return t, fmt.Errorf("%s is not a bus with the numbers of its nodes", v.quoted())
		case node > grid.Phases:
			return t, fmt.Errorf("node %d %w: a neutral must be node 0, and part of the lines' impedance",
				node, errNotModelled)
		}
		t.nodes = append(t.nodes, node)
	}
	if bus == "" {
		return t, errors.New("the bus has no name")
	}
	return t, nil
}

// node is where a conductor goes, from 0. Unless the terminal says otherwise, the phases are in order and the rest is
// grounded.
func (t terminal) node(conductor, phases int) int {
	switch {
	case conductor < len(t.nodes):
		return t.nodes[conductor]
	case conductor < phases:
		return conductor + 1
	}
	return 0
}

// wye are the legs from each phase to the conductor after the last.
func (t terminal) wye(phases int) []grid.Leg {
	legs := make([]grid.Leg, phases)
	for i := range legs {
		legs[i] = grid.Leg{t.node(i, phases), t.node(phases, phases)}
	}
	return legs
}

// delta are the legs from each conductor to the next. Only three phases close the ring.
func (t terminal) delta(phases int) []grid.Leg {
	legs := make([]grid.Leg, phases)
	for i := range legs {
		legs[i] = grid.Leg{t.node(i, phases), t.node((i+1)%grid.Phases, phases)}
	}
	return legs
}

// distinctPhases reports whether each phase conductor is on a phase of its own.
func (t terminal) distinctPhases(phases int) bool {
	taken := [grid.Phases + 1]bool{0: true}
	for i := range phases {
		if taken[t.node(i, phases)] {
			return false
		}
		taken[t.node(i, phases)] = true
	}
	return true
}
