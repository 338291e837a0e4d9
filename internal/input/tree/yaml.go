package tree

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"

	"github.com/flexhood/flexhood/internal/input/text"
)

const (
	// maxYAML is what the parser gets through in seconds. JSON has no such limit.
	maxYAML = 16 << 20
	// maxExpanded is the most values that aliases may expand to: the limit on household-slots.
	maxExpanded = 50_000_000
)

var oddSpace = regexp.MustCompile(`(?m)^[ \x{a0}-]*\x{a0}|[:,]\x{a0}+`)

type anchor struct {
	node *Node
	size int
}

type converter struct {
	anchors map[string]anchor
	size    int
}

func parseYAML(source string) (n *Node, err error) {
	if len(source) > maxYAML {
		return nil, &Error{1, fmt.Sprintf("a YAML scenario may have %d MB; move long series to data files, or use JSON", maxYAML>>20)}
	}
	defer func() { // the library panics on a few malformed documents
		if recover() != nil {
			n, err = nil, &Error{1, "not valid YAML"}
		}
	}()
	// Text pasted from a web page often has no-break spaces.
	source = oddSpace.ReplaceAllStringFunc(source, func(s string) string { return strings.ReplaceAll(s, "\u00a0", " ") })
	tokens := lexer.Tokenize(source)
	if err := checkNesting(tokens); err != nil {
		return nil, err
	}
	file, err := parser.Parse(tokens, 0, parser.AllowDuplicateMapKey())
	if syntax, ok := errors.AsType[yaml.Error](err); ok && syntax.GetToken() != nil {
		return nil, syntaxError(source, syntax)
	} else if err != nil {
		return nil, err
	}
	for _, doc := range file.Docs {
		if doc.Body == nil || doc.Body.Type() == ast.DirectiveType {
			continue
		}
		if n != nil {
			return nil, &Error{doc.Body.GetToken().Position.Line, "a second YAML document starts here; a file holds one scenario"}
		}
		if n, err = (&converter{anchors: map[string]anchor{}}).convert(doc.Body, maxDepth); err != nil {
			return nil, err
		}
	}
	if n == nil {
		n = &Node{Line: 1}
	}
	return n, nil
}

func syntaxError(source string, syntax yaml.Error) error {
	e := &Error{syntax.GetToken().Position.Line, "not valid YAML: " + syntax.GetMessage()}
	if tab := regexp.MustCompile(`(?m)^ *\t+ *\S`).FindStringIndex(source); tab != nil {
		if line := 1 + strings.Count(source[:tab[0]], "\n"); line <= e.Line {
			return &Error{line, "this line is indented with a tab; YAML needs spaces"}
		}
	}
	return e
}

// checkNesting refuses runaway brackets before the parser, whose time grows with their square.
func checkNesting(tokens token.Tokens) error {
	depth, dashes := 0, 0
	for _, t := range tokens {
		if dashes++; t.Type != token.SequenceEntryType || t.Prev != nil && t.Prev.Position.Line != t.Position.Line {
			dashes = 0
		}
		switch t.Type {
		case token.SequenceStartType, token.MappingStartType:
			depth++
		case token.SequenceEndType, token.MappingEndType:
			depth--
		}
		if depth+dashes > maxDepth {
			return &Error{t.Position.Line, "nested too deeply"}
		}
	}
	return nil
}

func (c *converter) convert(in ast.Node, depth int) (*Node, error) {
	n := &Node{Kind: Scalar, Line: in.GetToken().Position.Line}
	if c.size++; depth == 0 {
		return nil, &Error{n.Line, "nested too deeply"}
	}
	switch in := in.(type) {
	case *ast.NullNode:
		n.Kind = Null
	case *ast.TagNode:
		return c.convert(in.Value, depth)
	case *ast.MappingKeyNode:
		return c.convert(in.Value, depth)
	case *ast.AnchorNode:
		before := c.size
		n, err := c.convert(in.Value, depth)
		c.anchors[in.Name.GetToken().Value] = anchor{n, c.size - before}
		return n, err
	case *ast.AliasNode:
		a, ok := c.anchors[in.Value.GetToken().Value]
		if !ok {
			return nil, &Error{n.Line, "no anchor named " + text.Quote(in.Value.GetToken().Value) + " comes before this alias"}
		}
		if c.size += a.size; c.size > maxExpanded {
			return nil, &Error{n.Line, fmt.Sprintf("runaway YAML aliases: they expand to more than %d million values", maxExpanded/1_000_000)}
		}
		return a.node, nil
	case *ast.SequenceNode:
		n.Kind = List
		for _, v := range in.Values {
			item, err := c.convert(v, depth-1)
			if err != nil {
				return nil, err
			}
			n.Items = append(n.Items, item)
		}
	case *ast.MappingNode:
		return c.mapping(n, in.Values, depth)
	case *ast.MappingValueNode:
		return c.mapping(n, []*ast.MappingValueNode{in}, depth)
	case *ast.LiteralNode:
		n.Text = strings.TrimSpace(in.Value.Value)
	default:
		n.Text = in.GetToken().Value
	}
	return n, nil
}

func (c *converter) mapping(n *Node, entries []*ast.MappingValueNode, depth int) (*Node, error) {
	n.Kind = Map
	var merged []*Node
	for _, entry := range entries {
		key, err := c.convert(entry.Key, depth-1)
		if err != nil {
			return nil, err
		}
		value, err := c.convert(entry.Value, depth-1)
		switch {
		case err != nil:
			return nil, err
		case entry.Key.IsMergeKey():
			merged = append(append(merged, value), value.Items...)
		default:
			n.Fields = append(n.Fields, Field{key.Text, key.Line, value})
		}
	}
	if err := checkUnique(n.Fields); err != nil || merged == nil {
		return n, err
	}
	have := map[string]bool{}
	own := n.Fields
	n.Fields = nil
	for _, other := range append([]*Node{{Fields: own}}, merged...) {
		for _, f := range other.Fields {
			if !have[f.Key] {
				have[f.Key], n.Fields = true, append(n.Fields, f)
			}
		}
	}
	return n, nil
}
