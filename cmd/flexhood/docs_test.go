package main

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

var (
	fenced = regexp.MustCompile("(?ms)^```(\\w+)(?: (\\S+))?\n(.*?)^```")
	word   = regexp.MustCompile(`'[^']*'|\S+`)
	link   = regexp.MustCompile(`\]\(([^)#:]+)(#[^)]*)?\)`)
)

func repository(t *testing.T) string {
	t.Helper()
	root, err := filepath.Abs("../..")
	if err != nil {
		t.Fatal(err)
	}
	return root
}

// In the docs, a block with a file's name after its language is that file. A console block's commands
// are run, and must print the lines under them. Other blocks need servers or minutes, and are not run.
func TestTheExamplesInTheDocs(t *testing.T) {
	pages, _ := filepath.Glob(filepath.Join(repository(t), "docs", "*.md"))
	commands := 0
	for _, page := range append(pages, filepath.Join(repository(t), "README.md")) {
		t.Run(filepath.Base(page), func(t *testing.T) {
			source, err := os.ReadFile(page)
			if err != nil {
				t.Fatal(err)
			}
			for _, m := range link.FindAllSubmatch(source, -1) {
				if _, err := os.Stat(filepath.Join(filepath.Dir(page), string(m[1]))); err != nil {
					t.Error(err)
				}
			}
			t.Chdir(t.TempDir())
			for _, block := range fenced.FindAllStringSubmatch(string(source), -1) {
				if block[2] != "" {
					save(t, block[2], block[3])
				} else if block[1] == "console" {
					commands += console(t, block[3])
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
		command, comment, _ := strings.Cut(command, " # ")
		args := word.FindAllString(command, -1)
		for i := range args {
			args[i] = strings.Trim(args[i], "'")
		}
		output.Reset()
		if status := execute(t.Context(), args, &output, &output); (status != exitDone) != strings.HasPrefix(comment, "fails") {
			t.Errorf("%s: status %d\n%s", command, status, &output)
		}
		commands++
	}
	return commands
}

func TestAMechanismFromAnotherModule(t *testing.T) {
	root, dir := repository(t), t.TempDir()
	for from, to := range map[string]string{"examples/damped-prices/main.go": "main.go", "go.sum": "go.sum", "go.mod": "go.mod"} {
		data, err := os.ReadFile(filepath.Join(root, from))
		if err != nil {
			t.Fatal(err)
		}
		const module = "github.com/flexhood/flexhood"
		if to == "go.mod" {
			data = append(bytes.Replace(data, []byte(module), []byte("example.org/study"), 1), "require "+module+" v0.0.0\nreplace "+module+" => "+root+"\n"...)
		} else if lines := bytes.Count(data, []byte("\n")); to == "main.go" && lines >= 80 {
			t.Errorf("the example has %d lines", lines)
		}
		save(t, filepath.Join(dir, to), string(data))
	}
	cmd := exec.CommandContext(t.Context(), "go", "run", ".")
	cmd.Dir = dir
	out, err := cmd.CombinedOutput()
	// The marginal price leads to the optimum, which the game with proportional billing finds too.
	optimum := regexp.MustCompile(`→ (\d+\.\d)`).FindStringSubmatch(flexhood(t, exitDone, "→", "run", "billing-20", "--set", "mechanism.billing=proportional", "--out", filepath.Join(dir, "out")))
	if fields := strings.Fields(string(out)); err != nil || value(t, fields[len(fields)-1])-value(t, optimum[1]) > 0.2 {
		t.Errorf("%v: %s, but the optimum is %s", err, out, optimum[1])
	}
}
