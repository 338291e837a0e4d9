package study

import (
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/output/folder"
	"github.com/flexhood/flexhood/scenarios"
)

// The types in this file are the format of a paper's file. docs/studies.md explains each key.

//go:embed papers/*.yaml
var paperFiles embed.FS

// paper is all that is run, drawn and quoted for one publication.
type paper struct {
	Source string `key:"source,needed"`
	// Remarks say where the data differ, and where the results disagree.
	Remarks []string `key:"remarks"`
	// Chosen are the inputs that were picked so as to come near the paper.
	Chosen      []string     `key:"chosen"`
	LeftOut     []omission   `key:"left_out"`
	Experiments []experiment `key:"experiments,needed"`

	// name is safe as the name of a folder. file is what a message calls the paper.
	name, file string
	builtin    bool
}

type omission struct {
	What string `key:"what,needed"`
	Why  string `key:"why,needed"`
}

// experiment is one of a paper's figures or tables.
type experiment struct {
	// Label is its number in the paper, such as "Fig. 2".
	Label   string      `key:"label,needed"`
	Title   string      `key:"title,needed"`
	Text    string      `key:"text"`
	Sweep   design      `key:"sweep,needed"`
	Charts  []chartSpec `key:"charts"`
	Figures []figure    `key:"figures"`
}

// design says which runs an experiment needs: each combination of its variations, with each seed.
type design struct {
	located
	Scenario   string      `key:"scenario,needed"`
	Set        settings    `key:"set"`
	Vary       []variation `key:"vary"`
	Seeds      string      `key:"seeds"`
	FullSeeds  string      `key:"full_seeds"`
	Yardsticks []string    `key:"yardsticks"`
	Jobs       int         `key:"jobs"`
}

// variation is an axis of a design: the values of one key, or labelled cases.
type variation struct {
	located
	Name   string    `key:"name,needed"`
	Key    string    `key:"key"`
	Values []string  `key:"values"`
	Cases  []variant `key:"cases"`
	// FullOnly are the labels that only --full runs.
	FullOnly []string `key:"full_only"`
}

// variant is one case of a variation. Its seeds, if any, replace the design's.
type variant struct {
	located
	Label      string   `key:"label,needed"`
	Set        settings `key:"set"`
	Yardsticks []string `key:"yardsticks"`
	Seeds      string   `key:"seeds"`
}

// figure is a row of the table for each point that it selects.
type figure struct {
	located
	Name   string    `key:"name,needed"`
	Metric string    `key:"metric,needed"`
	At     selection `key:"at"`
	// Household or Over makes one number of a metric that each household has.
	Household string `key:"household"`
	Over      string `key:"over"`
	// Against names the point to compare with, by the labels in which it differs. As says how.
	Against selection `key:"against"`
	As      string    `key:"as"`
	Times   *float64  `key:"times"`
	// Pick keeps only the row with the lowest or the highest mean.
	Pick string `key:"pick"`
	// Paper is what the paper prints for each row, and Where its table or section, if not the experiment's label.
	Paper []string `key:"paper"`
	Where string   `key:"where"`
	// Exact marks the paper's own data, on which the figure must agree to the digits printed.
	Exact bool `key:"exact"`
}

// chartSpec is a chart of the points that it selects. Its kind decides what Y and the keys after it mean.
type chartSpec struct {
	located
	Kind      string    `key:"kind,needed"`
	Title     string    `key:"title,needed"`
	At        selection `key:"at"`
	Y         string    `key:"y"`
	X         string    `key:"x"`
	Beside    string    `key:"beside"`
	Household string    `key:"household"`
	Worst     bool      `key:"worst"`
	Log       bool      `key:"log"`
}

// Papers lists the names of the built-in papers.
func Papers() []string { return []string{"billing", "cooling", "incentives", "steering", "min-max"} }

// PaperSource is the YAML of a built-in paper, or of the file at a path.
func PaperSource(name string) ([]byte, error) {
	if slices.Contains(Papers(), name) {
		return paperFiles.ReadFile("papers/" + name + ".yaml")
	}
	source, err := os.ReadFile(name)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%w: %s is not %s, and there is no such file",
			ErrBadPlan, text.Quote(name), text.List(Papers(), "or"))
	}
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrBadPlan, err)
	}
	return source, nil
}

// loadPaper reads and checks a built-in paper or a file.
func loadPaper(name string) (*paper, error) {
	source, err := PaperSource(name)
	if err != nil {
		return nil, err
	}
	stem := strings.TrimSuffix(filepath.Base(name), filepath.Ext(name))
	p := &paper{name: folder.Name(stem), file: name, builtin: slices.Contains(Papers(), name)}
	if err := decodeSource(source, p); err != nil {
		return nil, p.inFile(err)
	}
	for _, e := range p.Experiments {
		if err := e.check(); err != nil {
			return nil, p.inFile(err)
		}
	}
	return p, nil
}

// loadScenario takes a user's paths from the folder of the paper's file. Without such a file, a name is a built-in's.
func (p *paper) loadScenario(name string, set []string) (*scenarios.Scenario, error) {
	if p.builtin || filepath.IsAbs(name) {
		return scenarios.Load(name, set...)
	}
	path := filepath.Join(filepath.Dir(p.file), name)
	info, err := os.Stat(path)
	if isFile := err == nil && !info.IsDir(); isFile || !slices.Contains(scenarios.Builtins(), name) {
		return scenarios.Load(path, set...)
	}
	source, err := scenarios.Source(name)
	if err != nil {
		return nil, err
	}
	return scenarios.Parse(path, source, set...)
}
