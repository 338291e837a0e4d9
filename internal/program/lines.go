package program

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strings"
)

const (
	// longestLineMB holds three million numbers.
	longestLineMB = 64
	megabyte      = 1 << 20
	// quotedRunes is how much of a bad line an error shows.
	quotedRunes = 80
)

// line is one that a program wrote, or else why there is none.
type line struct {
	text []byte
	err  error
}

// readLines passes on the lines that are not blank, and then an error or io.EOF. Once stop is closed, it throws
// lines away, so that the program can end without blocking.
func readLines(output io.Reader, stop <-chan struct{}) <-chan line {
	lines := make(chan line)
	pass := func(l line) {
		select {
		case lines <- l:
		case <-stop:
		}
	}
	go func() {
		scanner := bufio.NewScanner(output)
		scanner.Buffer(nil, longestLineMB*megabyte)
		for scanner.Scan() {
			if text := bytes.TrimSpace(scanner.Bytes()); len(text) > 0 {
				pass(line{text: slices.Clone(text)})
			}
		}
		err := cmp.Or(scanner.Err(), io.EOF)
		if errors.Is(err, bufio.ErrTooLong) {
			err = fmt.Errorf("wrote a line of more than %d MB", longestLineMB)
		}
		pass(line{err: err})
	}()
	return lines
}

// decode reads one JSON object, and says in a programmer's words what is wrong with it.
func decode(text []byte, into any) error {
	if text[0] != '{' || !json.Valid(text) {
		hint := "print other text to standard error"
		if text[0] == '{' && (bytes.Contains(text, []byte("NaN")) || bytes.Contains(text, []byte("Infinity"))) {
			hint = "JSON has no NaN or Infinity"
		}
		return fmt.Errorf("wrote %s, which is not a JSON object; %s", quote(text), hint)
	}
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(into)
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return fmt.Errorf("wrote %s, where %s must have %s, not %s",
			quote(text), wrong.Field, inJSON(wrong.Type), wrong.Value)
	}
	if err != nil {
		return fmt.Errorf("wrote %s: %s", quote(text), strings.TrimPrefix(err.Error(), "json: "))
	}
	return nil
}

func quote(text []byte) string {
	if shown := fmt.Sprintf("%.*s", quotedRunes, text); len(shown) < len(text) {
		return fmt.Sprintf("%#q…", shown)
	}
	return fmt.Sprintf("%#q", text)
}

func inJSON(t reflect.Type) string {
	switch t.Kind() {
	case reflect.Struct, reflect.Map:
		return "an object"
	case reflect.Slice:
		return "a list"
	case reflect.String:
		return "text"
	case reflect.Bool:
		return "true or false"
	case reflect.Float64:
		return "a number"
	}
	return "a whole number"
}

// Numbers is a list that refuses null in place of a number. JavaScript writes that for NaN, and a []float64 would
// read it as 0.
type Numbers []float64

// UnmarshalJSON implements json.Unmarshaler.
func (n *Numbers) UnmarshalJSON(data []byte) error {
	if err := json.Unmarshal(data, (*[]float64)(n)); err != nil {
		return err
	}
	if *n != nil && bytes.Contains(data, []byte("null")) {
		return &json.UnmarshalTypeError{Value: "null", Type: reflect.TypeFor[float64]()}
	}
	return nil
}
