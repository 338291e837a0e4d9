package tree

import (
	"encoding/json"
	"errors"
	"slices"
	"strconv"
	"strings"
)

// minPacked is the shortest list that is kept in Node.Numbers. A shorter one may hold times or choices, whose
// spelling matters.
const minPacked = 4

func parseJSON(source string) (*Node, error) {
	data := []byte(source)
	if json.Valid(data) {
		s := scanner{rest: source, line: 1}
		return s.value(maxDepth)
	}
	err := json.Unmarshal(data, new(struct{}))
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		line := lineAt(source, max(0, int(syntax.Offset)-1))
		return nil, &Error{Line: line, Cause: "not valid JSON: " + syntax.Error()}
	}
	return nil, err
}

// scanner walks JSON that is known to be valid. The YAML parser could read it too, but a resolved
// scenario holds millions of numbers, for which it is a hundred times too slow.
type scanner struct {
	rest string
	line int
	// numbers is a buffer that every list reuses.
	numbers []float64
	lists   Lists
}

// peek skips white space and separators, and returns the next byte.
func (s *scanner) peek() byte {
	for {
		switch c := s.rest[0]; c {
		case '\n':
			s.line++
		case ' ', '\t', ',', ':':
		default:
			return c
		}
		s.skipByte()
	}
}

func (s *scanner) skipByte() { s.rest = s.rest[1:] }

// word reads a number, true, false or null.
func (s *scanner) word() string {
	end := 0
	for !endsWord(s.rest[end]) {
		end++
	}
	word := s.rest[:end]
	s.rest = s.rest[end:]
	return word
}

func endsWord(c byte) bool { return c <= ' ' || c == ',' || c == ']' || c == '}' }

func startsNumber(c byte) bool { return c == '-' || c >= '0' && c <= '9' }

// quoted reads a string. It is a copy, so that the tree does not keep the source in memory.
func (s *scanner) quoted() string {
	end := 1
	escaped := false
	for s.rest[end] != '"' {
		if s.rest[end] == '\\' {
			escaped = true
			end++
		}
		end++
	}
	literal := s.rest[:end+1]
	s.rest = s.rest[end+1:]
	if !escaped {
		return strings.Clone(literal[1:end])
	}
	var value string
	_ = json.Unmarshal([]byte(literal), &value) // it is valid
	return value
}

// value reads any value, with at most depth levels.
func (s *scanner) value(depth int) (*Node, error) {
	first := s.peek()
	if depth == 0 {
		return nil, tooDeep(s.line)
	}
	switch first {
	case '{':
		return s.object(depth)
	case '[':
		return s.array(depth)
	case '"':
		return &Node{Kind: Scalar, Line: s.line, Text: s.quoted()}, nil
	}
	n := &Node{Kind: Scalar, Line: s.line, Text: strings.Clone(s.word())}
	if n.Text == "null" {
		n.Kind = Null
	}
	return n, nil
}

func (s *scanner) object(depth int) (*Node, error) {
	n := &Node{Kind: Map, Line: s.line}
	s.skipByte()
	for s.peek() != '}' {
		line := s.line
		key := s.quoted()
		value, err := s.value(depth - 1)
		if err != nil {
			return nil, err
		}
		n.Fields = append(n.Fields, Field{Key: key, Line: line, Value: value})
	}
	s.skipByte()
	return n, checkUnique(n.Fields)
}

func (s *scanner) array(depth int) (*Node, error) {
	n := &Node{Kind: List, Line: s.line}
	s.skipByte()
	n.Numbers = s.packedNumbers()
	for s.peek() != ']' {
		item, err := s.value(depth - 1)
		if err != nil {
			return nil, err
		}
		n.Items = append(n.Items, item)
	}
	s.skipByte()
	return n, nil
}

// packedNumbers reads a list up to its end if it holds numbers only, and otherwise nothing.
func (s *scanner) packedNumbers() []float64 {
	rest, line := s.rest, s.line
	s.numbers = s.numbers[:0]
	for startsNumber(s.peek()) {
		v, _ := strconv.ParseFloat(s.word(), 64) // too large a number is infinite, and refused with its key
		s.numbers = append(s.numbers, v)
	}
	if s.peek() != ']' || len(s.numbers) < minPacked {
		s.rest, s.line = rest, line
		return nil
	}
	return s.lists.Shared(slices.Clone(s.numbers))
}
