package tree

import (
	"encoding/json"
	"slices"
	"strconv"
)

// AppendJSON appends the node as JSON. A scalar has no type in a tree. It becomes text if its key is one of textKeys,
// or if it is no number and neither true nor false.
func (n *Node) AppendJSON(data []byte, textKeys ...string) []byte {
	switch n.Kind {
	case Scalar:
		if v, err := strconv.ParseFloat(n.Text, 64); err == nil {
			return appendNumber(data, v)
		}
		if n.Text == "true" || n.Text == "false" {
			return append(data, n.Text...)
		}
		return appendText(data, n.Text)
	case List:
		data = append(data, '[')
		for i, item := range n.List() {
			data = item.AppendJSON(appendComma(data, i), textKeys...)
		}
		return append(data, ']')
	case Map:
		data = append(data, '{')
		for i, f := range n.Fields {
			data = append(appendText(appendComma(data, i), f.Key), ':')
			if f.Value.Kind == Scalar && slices.Contains(textKeys, f.Key) {
				data = appendText(data, f.Value.Text)
			} else {
				data = f.Value.AppendJSON(data, textKeys...)
			}
		}
		return append(data, '}')
	}
	return append(data, "null"...)
}

func appendComma(data []byte, index int) []byte {
	if index == 0 {
		return data
	}
	return append(data, ',')
}

// appendNumber writes NaN and infinity as text, since JSON has no such numbers.
func appendNumber(data []byte, v float64) []byte {
	number, err := json.Marshal(v)
	if err != nil {
		return appendText(data, strconv.FormatFloat(v, 'g', -1, 64))
	}
	return append(data, number...)
}

func appendText(data []byte, s string) []byte {
	quoted, _ := json.Marshal(s) // any string can be written
	return append(data, quoted...)
}
