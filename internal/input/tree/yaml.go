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
	// maxYAMLBytes is what the parser gets through in seconds. JSON has no such limit.
	maxYAMLMegabytes = 16
	maxYAMLBytes     = maxYAMLMegabytes << 20
	// maxExpanded is the most values that aliases may expand to: the limit on household-slots.
	maxExpandedMillions = 50
	maxExpanded         = maxExpandedMillions * 1_000_000
)

var (
	// noBreakSpaces finds those that stand where YAML needs spaces. Text pasted from a web page often has them.
	noBreakSpaces = regexp.MustCompile(`(?m)^[ \x{a0}-]*\x{a0}|[:,]\x{a0}+`)
	tabIndent     = regexp.MustCompile(`(?m)^ *\t+ *\S`)
)

func parseYAML(source string) (n *Node, err error) {
	if len(source) > maxYAMLBytes {
		const advice = "move long series to data files, or use JSON"
		return nil, &Error{Line: 1, Cause: fmt.Sprintf("a YAML scenario may have %d MB; %s", maxYAMLMegabytes, advice)}
	}
	defer func() { // the library panics on a few malformed documents
		if recover() != nil {
			n, err = nil, &Error{Line: 1, Cause: "not valid YAML"}
		}
	}()
	source = noBreakSpaces.ReplaceAllStringFunc(source, func(spaces string) string {
		return strings.ReplaceAll(spaces, "\u00a0", " ")
	})
	tokens := lexer.Tokenize(source)
	if err := checkNesting(tokens); err != nil {
		return nil, err
	}
	file, err := parser.Parse(tokens, 0, parser.AllowDuplicateMapKey()) // checkUnique has the better message
	if err != nil {
		return nil, explain(source, err)
	}
	return onlyDocument(file)
}

// onlyDocument converts the one document of a file. An empty file gives Null.
func onlyDocument(file *ast.File) (*Node, error) {
	var root *Node
	for _, doc := range file.Docs {
		if doc.Body == nil || doc.Body.Type() == ast.DirectiveType {
			continue
		}
		if root != nil {
			const cause = "a second YAML document starts here; a file holds one scenario"
			return nil, &Error{Line: lineOf(doc.Body), Cause: cause}
		}
		c := converter{anchors: map[string]anchor{}}
		var err error
		root, err = c.convert(doc.Body, maxDepth)
		if err != nil {
			return nil, err
		}
	}
	if root == nil {
		return &Node{Kind: Null, Line: 1}, nil
	}
	return root, nil
}

func lineOf(in ast.Node) int { return in.GetToken().Position.Line }

// explain gives a syntax error its line. A tab on or above that line is the likelier cause.
func explain(source string, err error) error {
	syntax, ok := errors.AsType[yaml.Error](err)
	if !ok || syntax.GetToken() == nil {
		return err
	}
	line := syntax.GetToken().Position.Line
	if tab := tabIndent.FindStringIndex(source); tab != nil {
		if tabLine := lineAt(source, tab[0]); tabLine <= line {
			return &Error{Line: tabLine, Cause: "this line is indented with a tab; YAML needs spaces"}
		}
	}
	return &Error{Line: line, Cause: "not valid YAML: " + syntax.GetMessage()}
}

// checkNesting refuses runaway brackets and dashes before the parser, whose time grows with their square.
func checkNesting(tokens token.Tokens) error {
	brackets, dashes := 0, 0
	for _, t := range tokens {
		startsLine := t.Prev != nil && t.Prev.Position.Line != t.Position.Line
		if t.Type == token.SequenceEntryType && !startsLine {
			dashes++
		} else {
			dashes = 0
		}
		switch t.Type {
		case token.SequenceStartType, token.MappingStartType:
			brackets++
		case token.SequenceEndType, token.MappingEndType:
			brackets--
		}
		if brackets+dashes > maxDepth {
			return tooDeep(t.Position.Line)
		}
	}
	return nil
}

// converter turns the library's syntax tree into nodes. An alias shares the node of its anchor.
type converter struct {
	anchors map[string]anchor
	// size counts the values so far, as if every alias were written out.
	size int
}

type anchor struct {
	node *Node
	size int
}

// convert converts any value, with at most depth levels.
func (c *converter) convert(in ast.Node, depth int) (*Node, error) {
	line := lineOf(in)
	if depth == 0 {
		return nil, tooDeep(line)
	}
	c.size++
	switch in := in.(type) {
	case *ast.NullNode:
		return &Node{Kind: Null, Line: line}, nil
	case *ast.TagNode:
		return c.convert(in.Value, depth)
	case *ast.MappingKeyNode:
		return c.convert(in.Value, depth)
	case *ast.AnchorNode:
		return c.anchor(in, depth)
	case *ast.AliasNode:
		return c.alias(in)
	case *ast.SequenceNode:
		return c.sequence(in, depth)
	case *ast.MappingNode:
		return c.mapping(line, in.Values, depth)
	case *ast.MappingValueNode:
		return c.mapping(line, []*ast.MappingValueNode{in}, depth)
	case *ast.LiteralNode:
		return &Node{Kind: Scalar, Line: line, Text: strings.TrimSpace(in.Value.Value)}, nil
	}
	return &Node{Kind: Scalar, Line: line, Text: in.GetToken().Value}, nil
}

func (c *converter) anchor(in *ast.AnchorNode, depth int) (*Node, error) {
	before := c.size
	n, err := c.convert(in.Value, depth)
	c.anchors[in.Name.GetToken().Value] = anchor{node: n, size: c.size - before}
	return n, err
}

func (c *converter) alias(in *ast.AliasNode) (*Node, error) {
	name := in.Value.GetToken().Value
	a, ok := c.anchors[name]
	if !ok {
		return nil, &Error{Line: lineOf(in), Cause: "no anchor named " + text.Quote(name) + " comes before this alias"}
	}
	c.size += a.size
	if c.size > maxExpanded {
		cause := fmt.Sprintf("runaway YAML aliases: they expand to more than %d million values", maxExpandedMillions)
		return nil, &Error{Line: lineOf(in), Cause: cause}
	}
	return a.node, nil
}

func (c *converter) sequence(in *ast.SequenceNode, depth int) (*Node, error) {
	n := &Node{Kind: List, Line: lineOf(in)}
	for _, value := range in.Values {
		item, err := c.convert(value, depth-1)
		if err != nil {
			return nil, err
		}
		n.Items = append(n.Items, item)
	}
	return n, nil
}

func (c *converter) mapping(line int, entries []*ast.MappingValueNode, depth int) (*Node, error) {
	var own []Field
	var merged []*Node
	for _, entry := range entries {
		key, err := c.convert(entry.Key, depth-1)
		if err != nil {
			return nil, err
		}
		value, err := c.convert(entry.Value, depth-1)
		if err != nil {
			return nil, err
		}
		if entry.Key.IsMergeKey() { // << takes a map, or a list of them
			merged = append(merged, value)
			merged = append(merged, value.Items...)
		} else {
			own = append(own, Field{Key: key.Text, Line: key.Line, Value: value})
		}
	}
	if err := checkUnique(own); err != nil {
		return nil, err
	}
	return &Node{Kind: Map, Line: line, Fields: merge(own, merged)}, nil
}

// merge adds to fields those of other maps. The first to have a key gives its value.
func merge(fields []Field, others []*Node) []Field {
	if others == nil {
		return fields
	}
	have := map[string]bool{}
	for _, f := range fields {
		have[f.Key] = true
	}
	for _, other := range others {
		for _, f := range other.Fields {
			if !have[f.Key] {
				have[f.Key] = true
				fields = append(fields, f)
			}
		}
	}
	return fields
}
