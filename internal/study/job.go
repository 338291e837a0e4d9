package study

import (
	"bytes"
	"compress/gzip"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/flexhood/flexhood/internal/input/tree"
	"github.com/flexhood/flexhood/scenarios"
	"github.com/flexhood/flexhood/sim"
)

// jobOptions are all that a sweep can ask of a worker besides the scenario. Nothing here may name a path or a program:
// those belong on the worker's own command line.
type jobOptions struct {
	Central   bool `json:"central"`
	Benchmark bool `json:"benchmark"`
	Shapley   bool `json:"shapley"`
}

// encodeJob writes a line of options and then the resolved scenario, compressed.
func encodeJob(scenario *scenarios.Scenario, o sim.Options) ([]byte, error) {
	var job bytes.Buffer
	w, _ := gzip.NewWriterLevel(&job, gzip.BestSpeed) // the level is valid
	options := jobOptions{Central: o.Central, Benchmark: o.Benchmark, Shapley: o.Shapley}
	err := errors.Join(json.NewEncoder(w).Encode(options), scenario.WriteJSON(w), w.Close())
	return job.Bytes(), err
}

func decodeJob(job []byte) (*scenarios.Scenario, sim.Options, error) {
	r, err := gzip.NewReader(bytes.NewReader(job))
	if err != nil {
		return nil, sim.Options{}, err
	}
	text, err := io.ReadAll(r)
	if err != nil {
		return nil, sim.Options{}, err
	}
	head, source, _ := bytes.Cut(text, []byte("\n"))
	var o jobOptions
	if err := json.Unmarshal(head, &o); err != nil {
		return nil, sim.Options{}, err
	}
	scenario, err := parseResolved(source)
	return scenario, sim.Options{Central: o.Central, Benchmark: o.Benchmark, Shapley: o.Shapley}, err
}

// parseResolved loads a scenario, unless that would read a file.
func parseResolved(source []byte) (*scenarios.Scenario, error) {
	const isJSON = true
	root, _, err := tree.Parse(bytes.NewReader(source), isJSON)
	if err != nil {
		return nil, err
	}
	if namesFile(root) {
		return nil, errors.New("it names a file, and a worker reads none")
	}
	return scenarios.Parse("job.json", source)
}

// namesFile looks for the key under which a scenario names a series' file, a charging log or a network.
func namesFile(n *tree.Node) bool {
	if n == nil {
		return false
	}
	inField := func(f tree.Field) bool { return f.Key == "file" || namesFile(f.Value) }
	return slices.ContainsFunc(n.Fields, inField) || slices.ContainsFunc(n.Items, namesFile)
}

// AnswerJob is a worker's part in a queued sweep: it does one run. It returns an error only if it was interrupted.
func AnswerJob(ctx context.Context, job []byte) ([]byte, error) {
	r, err := runJob(ctx, job)
	if err != nil {
		return nil, err
	}
	answer, err := json.Marshal(r)
	if err != nil { // a figure is not finite
		return json.Marshal(failed(err))
	}
	return answer, nil
}

func runJob(ctx context.Context, job []byte) (record, error) {
	scenario, options, err := decodeJob(job)
	if err != nil {
		return failed(fmt.Errorf("the worker refused this run: %w", err)), nil
	}
	r, err := simulate(ctx, scenario, options)
	if r.Summary != nil {
		// The sweep adds the notes from loading instead, since only it has seen the data files and the draws.
		isFromLoading := func(note string) bool { return slices.Contains(scenario.Notes(), note) }
		r.Summary.Notes = slices.DeleteFunc(r.Summary.Notes, isFromLoading)
	}
	return r, err
}
