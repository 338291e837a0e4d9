package study

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/internal/output/folder"
	"github.com/flexhood/flexhood/internal/output/report"
	"github.com/flexhood/flexhood/scenarios"
	"github.com/flexhood/flexhood/sim"
)

// What a sweep's folder holds, besides its page.
const (
	planFile  = "sweep.json"
	meansFile = "sweep.csv"
	runsFile  = "runs.csv"
	runsDir   = "runs"
)

// Sweep runs a scenario at every point of a grid, with every seed.
type Sweep struct {
	Scenario string
	// Set holds KEY=A,B,C for each axis, or KEY=VALUE for what is fixed.
	Set []string
	// Seeds is a count, a range or a list. If empty, the scenario's own seed is used.
	Seeds   string
	Options sim.Options
	// Jobs is how many runs go at once; one for each core by default.
	Jobs  int
	Dir   string
	Force bool
}

// plan is what must match for a folder to be resumed. Seeds may be added freely.
type plan struct {
	Scenario  string   `json:"scenario"`
	Set       []string `json:"set"`
	Yardstick [3]bool  `json:"central_benchmark_shapley"`
}

// record is a finished run.
type record struct {
	Summary *sim.Summary `json:"summary,omitempty"`
	// Failure says why there is no result.
	Failure string `json:"failure,omitempty"`
}

// grid is a sweep's axes and what was found at each point, by seed.
type grid struct {
	name    string
	axes    []axis
	points  [][]string
	seeds   []int64
	records [][]record
	resumed atomic.Int64
}

func (g *grid) set(point, seed int) []string {
	var set []string
	for i, a := range g.axes {
		set = append(set, a.key+"="+g.points[point][i])
	}
	if seed < len(g.seeds) {
		set = append(set, fmt.Sprint("seed=", g.seeds[seed]))
	}
	return set
}

// prepare lays out the grid, and loads every point once, so that a mistake shows before hours are spent.
func (s Sweep) prepare(ctx context.Context) (g *grid, err error) {
	g = &grid{}
	if g.axes, err = parseAxes(s.Set); err != nil {
		return nil, err
	}
	if s.Seeds != "" {
		if g.seeds, err = parseSeeds(s.Seeds); err != nil {
			return nil, err
		}
	}
	if g.points, err = points(g.axes, max(1, len(g.seeds))); err != nil {
		return nil, err
	}
	var own int64
	for point := 0; point < len(g.points) && ctx.Err() == nil; point++ {
		scenario, err := scenarios.Load(s.Scenario, g.set(point, 0)...)
		if err != nil {
			return nil, err
		}
		if err := s.Options.Check(scenario); err != nil {
			return nil, fmt.Errorf("%w: %w", ErrBadPlan, err)
		}
		g.name, own = scenario.Name(), resolved.Of(scenario).Terms.Seed
	}
	if g.seeds == nil {
		g.seeds = []int64{own}
	}
	return g, context.Cause(ctx)
}

// play does the runs. If cache is not empty, each is kept there as it ends, and is not run again.
func (s Sweep) play(ctx context.Context, g *grid, cache string, progress Progress) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(cmp.Or(s.Jobs, runtime.GOMAXPROCS(0)))
	var finished atomic.Int64
	g.records = make([][]record, len(g.points))
	for point := range g.points {
		g.records[point] = make([]record, len(g.seeds))
		for seed := 0; seed < len(g.seeds) && ctx.Err() == nil; seed++ {
			group.Go(func() (err error) {
				if g.records[point][seed], err = s.one(ctx, g, g.set(point, seed), cache); err == nil {
					progress(fmt.Sprintf("%s: %d of %d runs done", g.name, finished.Add(1), len(g.points)*len(g.seeds)))
				}
				return err
			})
		}
	}
	if err := group.Wait(); err != nil || int(finished.Load()) == len(g.points)*len(g.seeds) {
		return err
	}
	return context.Cause(ctx)
}

func (s Sweep) yardstick() [3]bool {
	return [3]bool{s.Options.Central, s.Options.Benchmark, s.Options.Shapley}
}

func (s Sweep) one(ctx context.Context, g *grid, set []string, cache string) (record, error) {
	scenario, err := scenarios.Load(s.Scenario, set...)
	if err != nil { // this seed's draws are infeasible
		return record{Failure: err.Error()}, nil //nolint:nilerr // that is a finding
	}
	// A run is known by all that it depends on, so an edited scenario or data file is never mistaken for the old one.
	hash := sha256.New()
	fmt.Fprint(hash, s.yardstick())
	if err := scenario.WriteJSON(hash); err != nil {
		return record{}, err
	}
	path := filepath.Join(cache, fmt.Sprintf("%x.json", hash.Sum(nil)[:12]))
	if cache != "" {
		if kept, err := folder.ReadJSON[record](path); err == nil && kept.Summary != nil {
			g.resumed.Add(1)
			return *kept, nil
		}
	}
	r, err := sim.Run(ctx, scenario, s.Options)
	if ctx.Err() != nil && err != nil {
		return record{}, context.Cause(ctx)
	} else if err != nil {
		return record{Failure: err.Error()}, nil //nolint:nilerr // likewise
	}
	if cache != "" {
		err = folder.WriteJSON(path, folder.Shared, &record{Summary: &r.Summary})
	}
	return record{Summary: &r.Summary}, err
}

// claim makes the folder this sweep's, or finds that it is already.
func (s Sweep) claim() error {
	want := plan{filepath.Base(s.Scenario), s.Set, s.yardstick()}
	had, err := folder.ReadJSON[plan](filepath.Join(s.Dir, planFile))
	same := err == nil && had.Scenario == want.Scenario && slices.Equal(had.Set, want.Set) && had.Yardstick == want.Yardstick
	out := target(s.Dir, s.Force || same, planFile, meansFile, runsFile, runsDir)
	owns := out.Owns
	out.Owns = func(name string) bool { return owns(name) || same && strings.HasPrefix(name, ".") } // left by a kill
	if err := out.Check(); err != nil {
		return err
	}
	// A sweep writes in place, so nothing of the wrong kind may have one of its names.
	for _, name := range []string{runsDir, report.FiguresDir} {
		if err := os.MkdirAll(filepath.Join(s.Dir, name), 0o777); err != nil {
			return fmt.Errorf("%w %s: %w", folder.ErrUnwritable, s.Dir, err)
		}
	}
	for _, name := range []string{planFile, meansFile, runsFile, report.PageFile} {
		if err := folder.CheckFile(filepath.Join(s.Dir, name)); err != nil {
			return err
		}
	}
	return folder.WriteJSON(filepath.Join(s.Dir, planFile), folder.Shared, &want)
}

// write replaces the tables and the page. An earlier sweep may have charted metrics that this one lacks.
func (g *grid) write(dir string, means *Table, notes []string) error {
	var errs []error
	for _, m := range metrics {
		errs = append(errs, report.RemoveChart(dir, m.name))
	}
	errs = append(errs, g.runs().write(dir, runsFile), means.write(dir, meansFile), g.page(notes).Write(dir))
	return errors.Join(errs...)
}

// Run runs what the folder does not hold yet, and writes the tables and the page.
// It returns the main means, and what a reader should know of the runs.
func (s Sweep) Run(ctx context.Context, progress Progress) (*Table, []string, error) {
	if s.Jobs < 0 {
		return nil, nil, fmt.Errorf("%w: --jobs must not be negative", ErrBadPlan)
	}
	g, err := s.prepare(ctx)
	if err == nil {
		err = s.claim()
	}
	if err != nil {
		return nil, nil, err
	}
	if err := s.play(ctx, g, filepath.Join(s.Dir, runsDir), progress); err != nil {
		return nil, nil, fmt.Errorf("%w; the finished runs are kept, and the same command resumes", err)
	}
	means, notes := g.means(), g.notes()
	if err := g.write(s.Dir, means, notes); err != nil {
		return nil, nil, err
	}
	if len(means.rows) == 0 {
		return nil, nil, errors.New(strings.Join(notes, "\n"))
	}
	return g.brief(), notes, nil
}
