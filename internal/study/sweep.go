package study

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/semaphore"

	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/mechanism/command"
	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/internal/output/folder"
	"github.com/flexhood/flexhood/internal/output/report"
	"github.com/flexhood/flexhood/internal/study/queue"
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

// nameBytes is how much of its hash names a finished run.
const nameBytes = 12

// Sweep runs a scenario at every point of a grid, with every seed.
type Sweep struct {
	Scenario string
	// Set holds KEY=A,B,C for each axis, or KEY=VALUE for what is fixed.
	Set []string
	// Seeds is a count, a range or a list. If empty, the scenario's own seed is used.
	Seeds   string
	Options sim.Options
	// Program, if not nil, is the mechanism of every point that names no other.
	Program *command.Mechanism
	// Queue, if not nil, leads to the workers that do the runs.
	Queue *queue.Config
	// Jobs is how many runs go at once. By default that is one for each core, or as many as the workers take.
	Jobs  int
	Dir   string
	Force bool
}

// plan is what must match for a folder to be resumed. Seeds may be added freely.
type plan struct {
	Scenario   string   `json:"scenario"`
	Set        []string `json:"set"`
	Yardsticks [3]bool  `json:"central_benchmark_shapley"`
	// Program is the name of one that is the mechanism.
	Program string `json:"program,omitempty"`
}

func (p plan) equal(other plan) bool {
	return p.Scenario == other.Scenario && slices.Equal(p.Set, other.Set) && p.Yardsticks == other.Yardsticks &&
		p.Program == other.Program
}

// record is a finished run.
type record struct {
	Summary *sim.Summary `json:"summary,omitempty"`
	// Failure says why there is no result.
	Failure string `json:"failure,omitempty"`
}

// Run runs what the folder does not hold yet, and writes the tables and the page.
// It returns the main means, and what a reader should know of the runs.
func (s Sweep) Run(ctx context.Context, progress Progress) (*Table, []string, error) {
	if s.Jobs < 0 {
		return nil, nil, fmt.Errorf("%w: --jobs must not be negative", ErrBadPlan)
	}
	if s.Queue != nil && (s.Program != nil || len(s.Options.Controllers) > 0) {
		return nil, nil, fmt.Errorf("%w: workers start no program, so --mechanism-command and --controller "+
			"cannot go with --nats; give each machine a part of the --seeds instead", ErrBadPlan)
	}
	g, err := s.prepare(ctx)
	if err != nil {
		return nil, nil, err
	}
	done := &tally{grid: g, progress: progress}
	site, err := s.openSite(ctx, done)
	if err != nil {
		return nil, nil, err
	}
	defer site.close()
	if err := s.claimFolder(); err != nil {
		return nil, nil, err
	}
	if err := s.runAll(ctx, g, site, done); err != nil {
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

// prepare lays out the grid, and loads every point once, so that a mistake shows before hours are spent.
func (s Sweep) prepare(ctx context.Context) (*grid, error) {
	g, err := newGrid(s.Set, s.Seeds)
	if err != nil {
		return nil, err
	}
	g.keys = map[string]bool{}
	var ownSeed int64
	usesProgram, unused := false, maps.Clone(s.Options.Controllers)
	for point := 0; point < len(g.points) && ctx.Err() == nil; point++ {
		scenario, err := s.load(g.overrides(point, 0))
		if err != nil {
			return nil, err
		}
		terms := resolved.Of(scenario).Terms
		usesProgram = usesProgram || command.Of(terms) != nil
		options := s.optionsFor(scenario)
		for name := range options.Controllers {
			delete(unused, name)
		}
		if err := cmp.Or(options.Check(scenario), command.CheckRunnable(terms)); err != nil {
			return nil, fmt.Errorf("%w: %w", ErrBadPlan, err)
		}
		g.name = scenario.Name()
		for key, has := range keysOf(terms) {
			g.keys[key] = g.keys[key] || has
		}
		ownSeed = terms.Seed
	}
	if s.Program != nil && !usesProgram && ctx.Err() == nil {
		return nil, fmt.Errorf("%w: --set names other mechanisms, and not %s, which --mechanism-command is",
			ErrBadPlan, s.Program.Name())
	}
	if len(unused) > 0 && ctx.Err() == nil {
		return nil, fmt.Errorf("%w: no household of any point has the controller %s",
			ErrBadPlan, text.List(slices.Sorted(maps.Keys(unused)), "or"))
	}
	if g.seeds == nil {
		g.seeds = []int64{ownSeed}
	}
	return g, context.Cause(ctx)
}

func (s Sweep) load(set []string) (*scenarios.Scenario, error) {
	scenario, err := scenarios.Load(s.Scenario, s.Program.Chosen(set)...)
	if err == nil {
		s.Program.Attach(resolved.Of(scenario).Terms)
	}
	return scenario, err
}

// runAll fills in the grid's records. Each is kept in the folder as it ends, and is not run again.
func (s Sweep) runAll(ctx context.Context, g *grid, site site, done *tally) error {
	group, ctx := errgroup.WithContext(ctx)
	if s.Jobs > 0 {
		group.SetLimit(s.Jobs)
	}
	loaded := semaphore.NewWeighted(int64(site.mostLoaded()))
	g.records = make([][]record, len(g.points))
	for point := range g.points {
		g.records[point] = make([]record, len(g.seeds))
		for seed := range g.seeds {
			if loaded.Acquire(ctx, 1) != nil {
				return cmp.Or(group.Wait(), context.Cause(ctx))
			}
			makeRoom := sync.OnceFunc(func() { loaded.Release(1) })
			group.Go(func() error {
				defer makeRoom()
				r, err := s.runOne(ctx, g, g.overrides(point, seed), site, makeRoom)
				if err != nil {
					return err
				}
				g.records[point][seed] = r
				done.addRun()
				return nil
			})
		}
	}
	return group.Wait()
}

func yardsticksOf(o sim.Options) [3]bool { return [3]bool{o.Central, o.Benchmark, o.Shapley} }

// runOne does one run. Its failure is a finding and no error, since a seed's draws may be infeasible.
func (s Sweep) runOne(ctx context.Context, g *grid, set []string, site site, makeRoom func()) (record, error) {
	scenario, err := s.load(set)
	if err != nil {
		return failed(err), nil
	}
	options := s.optionsFor(scenario)
	name, err := recordName(scenario, options)
	if err != nil {
		return record{}, err
	}
	path := filepath.Join(s.Dir, runsDir, name)
	if kept, err := folder.ReadJSON[record](path); err == nil && kept.Summary != nil {
		g.resumed.Add(1)
		return *kept, nil
	}
	r, err := site.simulate(ctx, scenario, options, makeRoom)
	if r.Summary != nil {
		err = folder.WriteJSON(path, folder.Shared, &r)
	}
	return r, err
}

func failed(reason error) record { return record{Failure: reason.Error()} }

// simulate returns an error only if it was interrupted.
func simulate(ctx context.Context, scenario *scenarios.Scenario, o sim.Options) (record, error) {
	result, err := sim.Run(ctx, scenario, o)
	switch {
	case err == nil:
		return record{Summary: &result.Summary}, nil
	case ctx.Err() != nil:
		return record{}, context.Cause(ctx)
	default:
		return failed(err), nil
	}
}

// recordName hashes all that a run depends on, so an edited scenario, data file or program is never mistaken for the
// old one.
func recordName(scenario *scenarios.Scenario, o sim.Options) (string, error) {
	hash := sha256.New()
	fmt.Fprint(hash, yardsticksOf(o))
	if program := command.Of(resolved.Of(scenario).Terms); program != nil {
		hash.Write(program.Fingerprint())
	}
	hashControllers(hash, o.Controllers)
	err := scenario.WriteJSON(hash)
	return fmt.Sprintf("%x.json", hash.Sum(nil)[:nameBytes]), err
}

// claimFolder makes the folder this sweep's, or finds that it is already.
func (s Sweep) claimFolder() error {
	want := plan{Scenario: filepath.Base(s.Scenario), Set: s.Set, Yardsticks: yardsticksOf(s.Options)}
	if s.Program != nil {
		want.Program = s.Program.Name()
	}
	had, err := folder.ReadJSON[plan](filepath.Join(s.Dir, planFile))
	resuming := err == nil && had.equal(want)
	out := target(s.Dir, s.Force || resuming, planFile, meansFile, runsFile, runsDir)
	if resuming { // a sweep that was killed may have left hidden temporary files
		owns := out.Owns
		out.Owns = func(name string) bool { return owns(name) || strings.HasPrefix(name, ".") }
	}
	if err := out.Check(); err != nil {
		return err
	}
	// A sweep writes in place, so nothing of the wrong kind may have one of its names.
	for _, name := range []string{runsDir, report.FiguresDir} {
		if err := os.MkdirAll(filepath.Join(s.Dir, name), os.ModePerm); err != nil {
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
