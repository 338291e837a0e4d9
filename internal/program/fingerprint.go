package program

import (
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// shellWord finds what could be a path in a command line: a quoted text, or a word between blanks and operators.
var shellWord = regexp.MustCompile(`"[^"]*"|'[^']*'|[^\s"'=;&|<>()]+`)

// Fingerprint changes with the command, the files that it names, and some more.
func (c Command) Fingerprint(more ...string) []byte {
	hash := sha256.New()
	fmt.Fprintln(hash, c.Line)
	for _, path := range slices.Concat(c.words(), more) {
		fmt.Fprintf(hash, "%x\n", hashOfFile(path))
	}
	return hash.Sum(nil)
}

// Siblings are the files of the same language beside the scripts that the command names, which may import them.
func (c Command) Siblings() (paths []string) {
	for _, path := range c.words() {
		if !slices.Contains(scripts, filepath.Ext(path)) {
			continue
		}
		entries, _ := os.ReadDir(filepath.Dir(path)) // a folder that cannot be listed has none
		for _, entry := range entries {
			if filepath.Ext(entry.Name()) == filepath.Ext(path) {
				paths = append(paths, filepath.Join(filepath.Dir(path), entry.Name()))
			}
		}
	}
	return paths
}

// scripts are the extensions of files that import others.
var scripts = []string{".py", ".js", ".mjs", ".cjs", ".jl", ".R", ".m", ".sh"}

func (c Command) words() (words []string) {
	for _, word := range shellWord.FindAllString(c.Line, -1) {
		words = append(words, os.ExpandEnv(strings.Trim(word, `"'`)))
	}
	return words
}

// hashOfFile is nil for a path that is not that of a readable file, as most words of a command are not.
func hashOfFile(path string) []byte {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return nil
	}
	f, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer f.Close()
	hash := sha256.New()
	if _, err := io.Copy(hash, f); err != nil {
		return nil
	}
	return hash.Sum(nil)
}
