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

// decodeLine reads one JSON object, and says in a programmer's words what is wrong with it.
func decodeLine(text []byte, into any) error {
	if text[0] != '{' || !json.Valid(text) {
		hint := "print other text to standard error"
		if text[0] == '{' && (bytes.Contains(text, []byte("NaN")) || bytes.Contains(text, []byte("Infinity"))) {
			hint = "JSON has no NaN or Infinity"
		}
		return fmt.Errorf("wrote %s, which is not a JSON object; %s", quote(text), hint)
	}
	if err := Decode(text, into); err != nil {
		return fmt.Errorf("wrote %s: %w", quote(text), err)
	}
	return nil
}

func quote(text []byte) string {
	if shown := fmt.Sprintf("%.*s", quotedRunes, text); len(shown) < len(text) {
		return fmt.Sprintf("%#q…", shown)
	}
	return fmt.Sprintf("%#q", text)
}

// Decode reads JSON into a struct that has a field for each of its keys. Its errors name no Go type.
func Decode(data []byte, into any) error {
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(into)
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		key := strings.ToLower(mismatch.Field[strings.LastIndex(mismatch.Field, ".")+1:])
		return fmt.Errorf("%s has a JSON %s in place of %s", cmp.Or(key, "it"), mismatch.Value, kindOf(mismatch.Type))
	}
	if err != nil {
		return errors.New(strings.Replace(err.Error(), "json: unknown field", "it has the unknown key", 1))
	}
	return nil
}

func kindOf(t reflect.Type) string {
	names := map[reflect.Kind]string{
		reflect.Bool: "true or false", reflect.String: "text", reflect.Float64: "a number", reflect.Slice: "a list",
		reflect.Struct: "an object",
	}
	return cmp.Or(names[t.Kind()], "a whole number")
}
