// Package folder makes a folder or a file appear whole or not at all.
package folder

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
)

const bufferBytes = 64 << 10

// CheckFile says why File could not write a path. Call it before long work.
func CheckFile(path string) error {
	if info, err := os.Lstat(path); err == nil && info.IsDir() {
		return fmt.Errorf("%w %s: it is a folder", ErrUnwritable, path)
	}
	return probe(filepath.Dir(path))
}

// File writes a file under a hidden name, and renames it once it is complete.
func File(path string, mode fs.FileMode, fill func(w io.Writer) error) error {
	partial := filepath.Join(filepath.Dir(path), fmt.Sprintf(".%s.%d", filepath.Base(path), os.Getpid()))
	f, err := os.OpenFile(partial, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, mode)
	if err != nil {
		return err
	}
	defer os.Remove(partial)
	w := bufio.NewWriterSize(f, bufferBytes)
	if err := errors.Join(fill(w), w.Flush(), f.Close()); err != nil {
		return err
	}
	return os.Rename(partial, path)
}

// The modes of a file that anybody may read, and of one that holds secrets or a household's private data.
const (
	Shared  fs.FileMode = 0o666
	Private fs.FileMode = 0o600
)

// WriteJSON is File for a value as indented JSON.
func WriteJSON[T any](path string, mode fs.FileMode, v *T) error {
	return File(path, mode, func(w io.Writer) error {
		enc := json.NewEncoder(w)
		enc.SetIndent("", " ")
		return enc.Encode(v)
	})
}

// ReadJSON reads what WriteJSON wrote.
func ReadJSON[T any](path string) (*T, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	v := new(T)
	if err := json.Unmarshal(data, v); err != nil {
		return nil, fmt.Errorf("%s is damaged: %w", path, err)
	}
	return v, nil
}

var unsafeInName = regexp.MustCompile(`[^\pL\pN_.-]+`)

// Name turns a user's text into one harmless path element.
func Name(text string) string {
	const mostRunes = 60 // of up to four bytes each, within the 255 that file systems allow
	safe := unsafeInName.ReplaceAllString(text, "-")
	name := []rune(strings.Trim(safe, ".-"))
	if len(name) == 0 {
		return "scenario"
	}
	return string(name[:min(len(name), mostRunes)])
}
