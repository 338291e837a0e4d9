package tree

import (
	"bufio"
	"bytes"
	"encoding/json"
	"io"
	"strconv"
	"unicode/utf8"
)

// maxLineBytes is far above a household with the most devices over the longest horizon.
const maxLineBytes = 1 << 30

// ParseByLine reads a JSON map whose last key holds a long list, and keeps only one line of text at a time:
//
//	{"other": "keys",
//	"key":[
//	{"an": "item"},
//	{"the last": "item"}
//	]}
//
// It is nil for any other layout, and after any fault. Parse reads those, or says what is wrong.
func ParseByLine(r io.Reader, key string) *Node {
	in := lineReader{lines: bufio.NewScanner(r)}
	in.lines.Buffer(nil, maxLineBytes)
	head, goesOn := bytes.CutSuffix(in.next(), []byte(","))
	root := in.value(append(bytes.Clone(head), '}'), maxDepth)
	if !goesOn || root == nil || len(root.Fields) == 0 || string(in.next()) != strconv.Quote(key)+":[" {
		return nil
	}
	list := &Node{Kind: List, Line: in.line}
	root.Fields = append(root.Fields, Field{Key: key, Line: in.line, Value: list})
	for goesOn {
		var source []byte
		source, goesOn = bytes.CutSuffix(in.next(), []byte(","))
		item := in.value(source, maxDepth-2)
		if item == nil {
			return nil
		}
		list.Items = append(list.Items, item)
	}
	if string(in.next()) != "]}" || in.lines.Scan() || in.lines.Err() != nil || checkUnique(root.Fields) != nil {
		return nil
	}
	return root
}

// lineReader gives its scanner one line after another.
type lineReader struct {
	scanner
	lines *bufio.Scanner
}

// next is the next line, which is valid until the one after it is read. It is empty at the end.
func (in *lineReader) next() []byte {
	in.line++
	if !in.lines.Scan() {
		return nil
	}
	return in.lines.Bytes()
}

// value is the map that some text of the current line holds, or else nil.
func (in *lineReader) value(source []byte, depth int) *Node {
	if !bytes.HasPrefix(source, []byte("{")) || bytes.IndexByte(source, '\r') >= 0 ||
		!utf8.Valid(source) || !json.Valid(source) {
		return nil
	}
	in.rest = string(source)
	n, err := in.scanner.value(depth)
	if err != nil {
		return nil
	}
	return n
}
