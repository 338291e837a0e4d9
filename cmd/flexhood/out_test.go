package main

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// The tests here cross every command that writes a folder with the same cases. See also testdata/script/out.txtar.

// writers are the commands that write a folder, each with an entry that it leaves there. merge writes as run does.
var writers = map[string][]string{
	"summary.json":  {"run", "billing-3"},
	"aggregator":    {"split", "billing-3", "--hosts", "1"},
	"compare.csv":   {"compare", "billing-3", "--mechanisms", "none"},
	"sweep.csv":     {"sweep", "billing-3"},
	"reproduce.csv": {"reproduce", "billing"},
}

// quickWriters leave out reproduce, which takes seconds and writes its folder as compare does.
var quickWriters = []string{"summary.json", "aggregator", "compare.csv", "sweep.csv"}

func TestOutCanBeTheWorkingDirectory(t *testing.T) {
	for _, entry := range quickWriters {
		t.Chdir(t.TempDir())
		args := append(writers[entry], "--out", ".")
		flexhood(t, exitDone, "Wrote", args...)
		flexhood(t, exitDone, "Wrote", append(args, "--force")...)
		if got := entries(t, "."); !slices.Contains(got, entry) {
			t.Errorf("after %s the shell sees %v", args[0], got)
		}
		save(t, "mine.yaml", "mine")
		flexhood(t, exitBadInput, "it holds mine.yaml", append(args, "--force")...)
	}
}

func TestAFolderThatCannotBeWrittenIsBadInput(t *testing.T) {
	t.Chdir(t.TempDir())
	save(t, "file", "mine")
	must(t, errors.Join(os.Symlink("nowhere", "link"), os.Mkdir("closed", 0o500)))
	places := []string{"file", "file/below", "link", "link/", "link/below", "new/" + strings.Repeat("long", 100)}
	if os.Geteuid() > 0 { // modes do not bind root
		places = append(places, "closed", "closed/below")
	}
	for _, args := range writers {
		for _, place := range places {
			flexhood(t, exitBadInput, place, append(args, "--force", "--out", place)...)
		}
	}
	if got := entries(t, "."); !slices.Equal(got, []string{"closed", "file", "link"}) {
		t.Errorf("left behind: %v", got)
	}
}

func TestAFileManagersFilesDoNotBlockForce(t *testing.T) {
	for _, entry := range quickWriters {
		t.Chdir(t.TempDir())
		args := append(writers[entry], "--out", ".")
		flexhood(t, exitDone, "Wrote", args...)
		for _, dir := range append(entries(t, "."), ".") {
			if info, err := os.Stat(dir); err == nil && info.IsDir() {
				save(t, filepath.Join(dir, ".DS_Store"), "")
				save(t, filepath.Join(dir, "Thumbs.db"), "")
			}
		}
		flexhood(t, exitDone, "Wrote", append(args, "--force")...)
	}
}
