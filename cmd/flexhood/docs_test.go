package main

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/flexhood/flexhood/internal/dev/need"
)

var (
	fenced = regexp.MustCompile("(?ms)^```(\\w+)(?: (\\S+))?\n(.*?)^```")
	word   = regexp.MustCompile(`(?:'[^']*'|"[^"]*"|\S)+`)
	quoted = regexp.MustCompile(`'([^']*)'|"([^"]*)"`)
	link   = regexp.MustCompile(`\]\(([^)#:]+)(#[^)]*)?\)`)
)

// In the docs, a block with a file's name after its language is that file. A console block's commands
// are run, and must print the lines under them. Other blocks need servers or minutes, and are not run.
func TestTheExamplesInTheDocs(t *testing.T) {
	pages, _ := filepath.Glob(filepath.Join(repository(t), "docs", "*.md"))
	commands := 0
	for _, page := range append(pages, filepath.Join(repository(t), "README.md")) {
		t.Run(filepath.Base(page), func(t *testing.T) {
			source := read(t, page)
			for _, m := range link.FindAllSubmatch(source, -1) {
				if _, err := os.Stat(filepath.Join(filepath.Dir(page), string(m[1]))); err != nil {
					t.Error(err)
				}
			}
			root := repository(t)
			t.Chdir(t.TempDir())
			t.Setenv("PYTHONPATH", filepath.Join(root, "python"))
			must(t, os.Symlink(filepath.Join(root, "examples"), "examples"))
			for _, block := range fenced.FindAllStringSubmatch(string(source), -1) {
				language, file, content := block[1], block[2], block[3]
				if file != "" {
					save(t, file, content)
				} else if language == "console" {
					commands += console(t, content)
				}
			}
		})
	}
	if commands < 10 {
		t.Errorf("only %d commands were found", commands)
	}
}

func console(t *testing.T, block string) (commands int) {
	t.Helper()
	var output bytes.Buffer
	for line := range strings.Lines(block) {
		command, isCommand := strings.CutPrefix(line, "$ flexhood ")
		if !isCommand {
			// An ellipsis stands for what varies, such as a time.
			for piece := range strings.SplitSeq(line, "…") {
				if !strings.Contains(output.String(), strings.TrimSpace(piece)) {
					t.Errorf("no %q in\n%s", piece, &output)
				}
			}
			continue
		}
		if strings.Contains(command, "python3") {
			need.Interpreter(t, "python3")
		}
		command, comment, _ := strings.Cut(command, " # ")
		args := word.FindAllString(command, -1)
		for i := range args {
			args[i] = quoted.ReplaceAllString(args[i], "$1$2")
		}
		output.Reset()
		status := execute(t.Context(), args, &output, &output)
		shouldFail := strings.HasPrefix(comment, "fails")
		if (status != exitDone) != shouldFail {
			t.Errorf("%s: status %d\n%s", command, status, &output)
		}
		commands++
	}
	return commands
}

// outsideModule makes a module that has the example as its program, and uses this repository's flexhood.
func outsideModule(t *testing.T, example string) (dir string) {
	t.Helper()
	const module = "github.com/flexhood/flexhood"
	root := repository(t)
	goMod := strings.Replace(string(read(t, filepath.Join(root, "go.mod"))), module, "example.org/study", 1)
	goMod += "require " + module + " v0.0.0\nreplace " + module + " => " + root + "\n"
	dir = t.TempDir()
	save(t, filepath.Join(dir, "go.mod"), goMod)
	save(t, filepath.Join(dir, "go.sum"), string(read(t, filepath.Join(root, "go.sum"))))
	save(t, filepath.Join(dir, "main.go"), example)
	return dir
}

func number(t *testing.T, text string) float64 {
	t.Helper()
	v, err := strconv.ParseFloat(text, 64)
	must(t, err)
	return v
}

func TestAMechanismFromAnotherModule(t *testing.T) {
	example := string(read(t, filepath.Join(repository(t), "examples", "damped-prices", "main.go")))
	if lines := strings.Count(example, "\n"); lines >= 80 {
		t.Errorf("the example has %d lines", lines)
	}
	cmd := exec.CommandContext(t.Context(), "go", "run", ".")
	cmd.Dir = outsideModule(t, example)
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	words := strings.Fields(string(out))
	reached := number(t, words[len(words)-1])

	// The marginal price leads to the optimum, which the game with proportional billing finds too.
	summary := flexhood(t, exitDone, "→",
		"run", "billing-20", "--set", "mechanism.billing=proportional", "--out", filepath.Join(t.TempDir(), "out"))
	optimum := number(t, regexp.MustCompile(`→ (\d+\.\d)`).FindStringSubmatch(summary)[1])
	if reached-optimum > 0.2 {
		t.Errorf("%s, but the optimum is %v", out, optimum)
	}
}
