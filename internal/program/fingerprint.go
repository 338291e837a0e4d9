package program

import (
	"crypto/sha256"
	"fmt"
	"io"
	"os"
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
	for _, path := range slices.Concat(shellWord.FindAllString(c.Line, -1), more) {
		fmt.Fprintf(hash, "%x\n", hashOfFile(os.ExpandEnv(strings.Trim(path, `"'`))))
	}
	return hash.Sum(nil)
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
