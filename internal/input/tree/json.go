package tree

import (
	"encoding/json"
	"errors"
	"slices"
	"strconv"
	"strings"
)

// scanner walks JSON that is known to be valid. The YAML parser could read it too, but a resolved
// scenario holds millions of numbers, for which it is a hundred times too slow.
type scanner struct {
	rest    string
	line    int
	numbers []float64
}

func parseJSON(source string) (*Node, error) {
	if data := []byte(source); !json.Valid(data) {
		err := json.Unmarshal(data, new(struct{}))
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			return nil, &Error{1 + strings.Count(source[:max(0, syntax.Offset-1)], "\n"), "not valid JSON: " + syntax.Error()}
		}
		return nil, err
	}
	return (&scanner{rest: source, line: 1}).value(maxDepth)
}

// peek skips white space and separators, and returns the next byte.
func (s *scanner) peek() byte {
	for ; ; s.rest = s.rest[1:] {
		switch c := s.rest[0]; c {
		case '\n':
			s.line++
		case ' ', '\t', ',', ':':
		default:
			return c
		}
	}
}

func (s *scanner) word() string {
	end := 0
	for c := s.rest[0]; c > ' ' && c != ',' && c != ']' && c != '}'; c = s.rest[end] {
		end++
	}
	word := s.rest[:end]
	s.rest = s.rest[end:]
	return word
}

func (s *scanner) quoted() (value string) {
	end, escaped := 1, false
	for ; s.rest[end] != '"'; end++ {
		if s.rest[end] == '\\' {
			end, escaped = end+1, true
		}
	}
	if value = strings.Clone(s.rest[1:end]); escaped {
		_ = json.Unmarshal([]byte(s.rest[:end+1]), &value) // it is valid
	}
	s.rest = s.rest[end+1:]
	return value
}

func (s *scanner) value(depth int) (*Node, error) {
	c := s.peek()
	n := &Node{Kind: Scalar, Line: s.line}
	if depth == 0 {
		return nil, &Error{s.line, "nested too deeply"}
	}
	switch c {
	case '"':
		n.Text = s.quoted()
	case '{':
		for n.Kind, s.rest = Map, s.rest[1:]; s.peek() != '}'; {
			f := Field{Line: s.line, Key: s.quoted()}
			var err error
			if f.Value, err = s.value(depth - 1); err != nil {
				return nil, err
			}
			n.Fields = append(n.Fields, f)
		}
		s.rest = s.rest[1:]
		return n, checkUnique(n.Fields)
	case '[':
		n.Kind, s.rest = List, s.rest[1:]
		for n.Numbers = s.allNumbers(); s.peek() != ']'; {
			item, err := s.value(depth - 1)
			if err != nil {
				return nil, err
			}
			n.Items = append(n.Items, item)
		}
		s.rest = s.rest[1:]
	default:
		if n.Text = strings.Clone(s.word()); n.Text == "null" {
			n.Kind = Null
		}
	}
	return n, nil
}

// allNumbers reads a list up to its end if it holds numbers only, and otherwise nothing.
func (s *scanner) allNumbers() []float64 {
	rest, line := s.rest, s.line
	s.numbers = s.numbers[:0]
	for c := s.peek(); c == '-' || c >= '0' && c <= '9'; c = s.peek() {
		v, _ := strconv.ParseFloat(s.word(), 64) // too large a number is infinite, and refused with its key
		s.numbers = append(s.numbers, v)
	}
	if s.peek() != ']' || len(s.numbers) < 4 { // short lists may be times or choices, whose spelling matters
		s.rest, s.line = rest, line
		return nil
	}
	return slices.Clone(s.numbers)
}
