package network

import (
	"errors"
	"fmt"
	"io/fs"
	"iter"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// These stop scripts that call each other without end, or ever more often.
const (
	maxDepth = 32
	maxReads = 10_000
	maxLines = 2_000_000
)

// place is a line of a script.
type place struct {
	file string
	line int
}

func (p place) String() string { return fmt.Sprintf("%s:%d", p.file, p.line) }

// files are those that a script has read.
type files struct {
	// folder is where relative paths start.
	folder string
	// running are the scripts that have not ended, outermost first.
	running []fs.FileInfo
	reads   int
	bytes   int64
	lines   int
	// listings hold each folder's names by their lower case.
	listings map[string]map[string]string
}

// lines numbers a text's lines from 1, whichever way they end.
func lines(content string) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		number := 0
		unix := strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n").Replace(content)
		for line := range strings.Lines(unix) {
			number++
			if !yield(number, strings.Trim(strings.TrimSpace(line), strayMarks)) {
				return
			}
		}
	}
}

// strayMarks are the byte-order mark of a file that was joined to another, and the end-of-file mark of DOS.
const strayMarks = "\ufeff\x1a"

func (f *files) read(path string) (string, fs.FileInfo, error) {
	f.reads++
	if f.reads > maxReads {
		return "", nil, fmt.Errorf("is over the limit of %d files read for a network", maxReads)
	}
	content, info, err := readFile(path, maxBytes-f.bytes)
	if err != nil {
		return "", nil, err
	}
	f.bytes += info.Size()
	return content, info, f.countLines(content)
}

func (f *files) countLines(content string) error {
	f.lines += max(strings.Count(content, "\n"), strings.Count(content, "\r"))
	if f.lines > maxLines {
		return fmt.Errorf("takes the network's files over their limit of %d lines", maxLines)
	}
	return nil
}

// readScript also refuses a script that is running already.
func (f *files) readScript(path string) (string, fs.FileInfo, error) {
	content, info, err := f.read(path)
	switch {
	case err != nil:
		return "", nil, err
	case slices.ContainsFunc(f.running, func(running fs.FileInfo) bool { return os.SameFile(running, info) }):
		return "", nil, errors.New("is being read already, so the redirects form a loop")
	case len(f.running) >= maxDepth:
		return "", nil, fmt.Errorf("is over the limit of %d redirects within each other", maxDepth)
	}
	return content, info, nil
}

// find gives the path of a file that a script names. Scripts come from Windows, so the name may have back-slashes
// and another letter case than the disk. It may also lack its .dss.
func (f *files) find(name value) string {
	path := filepath.FromSlash(strings.ReplaceAll(string(name), `\`, "/"))
	if !filepath.IsAbs(path) {
		path = filepath.Join(f.folder, path)
	}
	if strings.Count(path, string(filepath.Separator)) > maxFolders {
		return path
	}
	for _, candidate := range []string{path, path + ".dss"} {
		if found, ok := f.inAnyCase(filepath.Clean(candidate)); ok {
			return found
		}
	}
	return path
}

// maxFolders is the deepest path that is searched for in other letter cases.
const maxFolders = 64

func (f *files) inAnyCase(path string) (string, bool) {
	if _, err := os.Stat(path); err == nil {
		return path, true
	}
	if filepath.Dir(path) == path {
		return "", false
	}
	folder, ok := f.inAnyCase(filepath.Dir(path))
	if !ok {
		return "", false
	}
	name, ok := f.listing(folder)[strings.ToLower(filepath.Base(path))]
	return filepath.Join(folder, name), ok
}

func (f *files) listing(folder string) map[string]string {
	if names, ok := f.listings[folder]; ok {
		return names
	}
	names := map[string]string{}
	if info, err := os.Stat(folder); err == nil && info.IsDir() { // opening a pipe would block
		entries, _ := os.ReadDir(folder) // what cannot be listed is reported as a missing file
		for _, entry := range entries {
			names[strings.ToLower(entry.Name())] = entry.Name()
		}
	}
	f.listings[folder] = names
	return names
}
