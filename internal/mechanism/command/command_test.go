//go:build unix

package command_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/internal/mechanism/command"
	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/internal/program"
	"github.com/flexhood/flexhood/scenarios"
	"github.com/flexhood/flexhood/sim"
)

// script is a program that sends a declaration, and in each run some calls and then done. It starts anew after a stop.
func script(declaration string, calls ...string) string {
	var b strings.Builder
	fmt.Fprintf(&b, "read -r line; echo '%s'; while read -r line; do\n", declaration)
	for _, call := range append(calls, `{"call":"done"}`) {
		fmt.Fprintf(&b, `printf '%%s\n' '%s'; read -r line; case $line in '{"stop"'*) continue;; esac`+"\n", call)
	}
	return b.String() + "done"
}

// try runs billing-3, which has four slots, three households and one group.
func try(t *testing.T, c program.Command, set ...string) (*sim.Result, error) {
	t.Helper()
	m, err := command.Ask(t.Context(), c)
	if err != nil {
		return nil, err
	}
	s, err := scenarios.Load("billing-3", m.Chosen(set)...)
	if err != nil {
		return nil, err
	}
	m.Attach(resolved.Of(s).Terms)
	return sim.Run(t.Context(), s, sim.Options{})
}

func run(t *testing.T, line string, set ...string) *sim.Result {
	t.Helper()
	r, err := try(t, program.Command{Line: line}, set...)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func expectFault(t *testing.T, err error, want string) {
	t.Helper()
	if _, named := errors.AsType[*program.Fault](err); !named || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v\nwant a program's fault with %q", err, want)
	}
}

func notesWith(r *sim.Result, piece string) []string {
	return slices.DeleteFunc(slices.Clone(r.Summary.Notes), func(n string) bool { return !strings.Contains(n, piece) })
}

func TestAWrongDeclarationIsNamed(t *testing.T) {
	for declaration, want := range map[string]string{
		`{"nam":"a"}`:       `the unknown key "nam"`,
		`{"name":"Mine"}`:   "needs a name of lower-case letters",
		`{"name":"admm"}`:   "the name admm is taken",
		`{"supply":"yes"}`:  `supply must be ignored, kept, rationed, refused or repaired, not "yes"`,
		`{"most_calls":-1}`: "most_calls must not be negative",

		`{"target_kw":"goal"}`:                           "target_kw must name an option that is a series",
		`{"noise":{"epsilon":"e"}}`:                      "noise needs epsilon, delta, clip_kw and sums",
		`{"options":[{"name":"program"}]}`:               `the name "program" is taken`,
		`{"options":[{"name":"a"},{"name":"a"}]}`:        "that name is taken",
		`{"options":[{"name":"a","kind":"text"}]}`:       `the kind of the option "a" must be`,
		`{"options":[{"name":"a","max":1,"default":2}]}`: `the Default "2", which that cannot take`,
		`{"options":[{"name":"a","default":[1]}]}`:       "must be a number, a word, true or false",
		`{"options":[{"name":"a","choices":["Up"]}]}`:    "use a word in lower case",
	} {
		_, err := command.Ask(t.Context(), program.Command{Line: script(declaration)})
		expectFault(t, err, want)
	}
}

func TestAWrongCallIsNamedWithItsRule(t *testing.T) {
	const four = `{"net":[1,1,1,1]}`
	for _, c := range []struct{ call, want string }{
		{`{}`, "a line without a call"},
		{`{"call":"observ"}`, `the unknown call "observ"; the nearest is observe`},
		{`{"call":"observe","now":1}`, `call of observe: it has the unknown key "now"`},
		{`{"call":"send_prices","price":[1,2]}`, "call of send_prices: price must have 4 numbers, not 2"},
		{`{"call":"send_prices","price":[1,2,null,4]}`, "price[2] is null"},
		{`{"call":"send_prices","price":[1,2,NaN,4]}`, "JSON has no NaN"},
		{`{"call":"send_prices","price":[1,2,3,1e99]}`, "price[3] must be within ±1e+15"},
		{`{"call":"send_prices","price":"low"}`, "price has a JSON string in place of a list"},
		{`{"call":"send_prices","price":[1,2,3,4],"rho":-1}`, "rho must be 0 or at least"},
		{`{"call":"evaluate","load":{"net":[1]}}`, "load.net must have 4 numbers, not 1"},
		{`{"call":"certify","stages":[{"load":{"net":[1,1,1,1],"imports":[1]}}]}`, "load.imports must have 0 numbers"},
		{`{"call":"proximal_at","load":` + four + `,"weight":1}`, "proximal_start must come first"},
		{`{"call":"set_rules","rules":{"allow":-1}}`, "allow must be from 0"},
		{`{"call":"set_rules","rules":{"claims":true}}`, "need the objective cost_plus_incentives"},
		{`{"call":"ask"}`, "it needs one of adopt, quote and mix"},
		{`{"call":"ask","adopt":{},"quote":{"prices":` + four + `}}`, "it must be of one kind"},
		{`{"call":"ask","adopt":{"plan":"best"}}`, `unknown plan "best"`},
		{`{"call":"ask","adopt":{},"blocks":2}`, "from 1 to 1 blocks, not 2"},
		{`{"call":"tell","quote":{"prices":{"net":[1]}}}`, "net must have 4 numbers"},
		{`{"call":"tell","mix":{"blocks":[{"columns":[1],"weights":[2]}]}}`, "weights must sum to 1"},
		{`{"call":"reclaim","columns":[[]]}`, "each block needs a column"},
		{`{"call":"ring","turn":{"join":true}}`, "join is for that alone"},
		{`{"call":"ring","turn":{"leave":true}}`, "call of done: a ring with leave must be followed by one with join"},
		{`{"call":"ring","turn":{"hourly":true}}`, "hourly needs the billing shared_hourly"},
		{`{"call":"negotiate"}`, "no bounds to keep"},
		{`{"call":"propose","difference_kw":[]}`, "difference_kw must have 4 numbers"},
		{`{"call":"commit","households":[0]}`, "one or more of the last proposals"},
		{`{"call":"prove"}`, "bound is needed"},
		{`{"call":"set_status","status":"great"}`, `or node-limit, not "great"`},
		{`{"call":"set_price","price":[1]}`, "price must have 4 numbers"},
		{`{"call":"set_scarcity","price":[1]}`, "price must have 0 numbers"},
		{`{"call":"pay_bonus","amount":1,"merit":1}`, "needs the objective cost_plus_incentives"},
		{`{"call":"note","text":"\u001b[2J"}`, "text must be one line"},
		{`{"call":"record","phase":"a","load":{"net":[1,1],"imports":[1,1]}}`, "load.net must have 4 numbers"},
		{`{"call":"remark"}`, "phase is needed"},
		{`hello`, "which is not a JSON object"},
	} {
		_, err := try(t, program.Command{Line: script(`{}`, c.call)})
		expectFault(t, err, c.want)
	}
}

func TestAProgramThatExitsHangsOrNeverEndsIsNamed(t *testing.T) {
	const declare = "read -r line; echo '{\"most_calls\":50}'; read -r line || exit; "
	_, err := try(t, program.Command{Line: declare + "echo 'no luck' >&2; exit 3"})
	expectFault(t, err, "exit status 3")
	expectFault(t, err, "no luck")

	_, err = try(t, program.Command{Line: declare + "sleep 30", Timeout: 2 * time.Second})
	expectFault(t, err, "has written no line")

	endless := declare + `while echo '{"call":"sums_left"}'; read -r line; do :; done`
	_, err = try(t, program.Command{Line: endless})
	expectFault(t, err, "made 50 calls, and none was done")
}

func TestAProposalStandsOnlyUntilAPlanChanges(t *testing.T) {
	const propose, turns = `{"call":"propose","difference_kw":[32,0,0,0]}`, `{"call":"take_turns"}`
	const commit = `{"call":"commit","households":[2]}`
	run(t, script(`{}`, propose, commit, `{"call":"ask","adopt":{}}`, propose, turns, propose))
	_, err := try(t, program.Command{Line: script(`{}`, propose, turns, commit)})
	expectFault(t, err, "no plan may have changed since")
}

func TestACallThatTheHouseholdsRefuseIsNamed(t *testing.T) {
	mix := `{"call":"ask","mix":{"blocks":[{"columns":[7],"weights":[1]}]}}`
	_, err := try(t, program.Command{Line: script(`{"name":"mine"}`, mix)})
	want := []string{"in the call ask of the mechanism mine", "column 7 is not on file"}
	if err == nil || !strings.Contains(err.Error(), want[0]) || !strings.Contains(err.Error(), want[1]) {
		t.Errorf("got %v", err)
	}
}

func TestOnlyWhatFlexhoodCannotCheckIsMarked(t *testing.T) {
	const turns, certify = `{"call":"take_turns"}`, `{"call":"certify"}`
	const low, settled = `{"call":"prove","bound":1}`, `{"call":"set_status","status":"settled"}`
	const optimal = `{"call":"set_status","status":"optimal"}`
	met := fmt.Sprintf(`{"call":"prove","bound":%v}`, run(t, script(`{}`, turns)).Summary.Objective)
	for _, c := range []struct {
		calls   []string
		claimed string
		notes   int
	}{
		{calls: []string{turns, certify}},
		{calls: []string{low, turns, certify}},
		{calls: []string{turns, certify, low}},
		{calls: []string{turns, certify, settled}, claimed: "status", notes: 1},
		{calls: []string{turns, low}, claimed: "lower_bound gap", notes: 1},
		{calls: []string{turns, low, settled}, claimed: "status lower_bound gap", notes: 2},
		{calls: []string{turns, met, optimal}, claimed: "status lower_bound gap", notes: 2},
	} {
		r := run(t, script(`{}`, c.calls...))
		claimed, notes := strings.Join(r.Summary.Claimed, " "), notesWith(r, "only claimed by the mechanism")
		if claimed != c.claimed || len(notes) != c.notes || r.Summary.LowerBound == nil {
			t.Errorf("after %v: %q are claimed, and the notes are %q", c.calls, claimed, notes)
		}
	}
}

func TestAGainThatRestsOnAClaimedBoundIsClaimed(t *testing.T) {
	s := run(t, script(`{"game":true}`, `{"call":"prove","bound":1}`)).Summary
	if !slices.Equal(s.Claimed, []string{"lower_bound", "gap", "most_gain"}) {
		t.Errorf("%q are claimed", s.Claimed)
	}
}

func TestABoundThatThePlansBeatIsWithdrawn(t *testing.T) {
	calls := []string{`{"call":"prove","bound":1000}`, `{"call":"set_status","status":"optimal"}`}
	s := run(t, script(`{}`, calls...)).Summary
	if s.LowerBound != nil || s.Status != aggregator.Feasible {
		t.Errorf("the status is %s, with the bound %v", s.Status, s.LowerBound)
	}
}

func TestTheSupplyIsRepairedOnlyIfNoneIsDeclared(t *testing.T) {
	const supply = "supply_kw=15"
	r := run(t, script(`{}`), supply)
	if r.Summary.PeakKW > 15.0001 || len(notesWith(r, "flexhood's keep_supply")) != 1 {
		t.Errorf("the peak is %v kW, with the notes %q", r.Summary.PeakKW, r.Summary.Notes)
	}
	if r := run(t, script(`{"supply":"ignored"}`), supply); r.Summary.PeakKW != r.Summary.BaselinePeakKW {
		t.Errorf("the peak is %v kW", r.Summary.PeakKW)
	}
	for declared, want := range map[string]string{"kept": "left plans that exceed", "refused": "cannot be kept by"} {
		_, err := try(t, program.Command{Line: script(`{"supply":"` + declared + `"}`)}, supply)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", declared, err)
		}
	}
}

// logged is a program whose every start writes its input to a file of its own, and a function that counts the runs of
// each start.
func logged(t *testing.T, line string) (wrapped string, runs func() []int) {
	t.Helper()
	dir := t.TempDir()
	return fmt.Sprintf("tee '%s'/$$ | { %s; }", dir, line), func() (counts []int) {
		logs, _ := filepath.Glob(filepath.Join(dir, "*"))
		for _, log := range logs {
			data, err := os.ReadFile(log)
			if err != nil {
				t.Fatal(err)
			}
			counts = append(counts, strings.Count(string(data), `{"run":`))
		}
		return slices.Sorted(slices.Values(counts))
	}
}

func TestOneProcessServesTheRestartAfterALoss(t *testing.T) {
	observe := `{"call":"observe"}`
	line, runs := logged(t, script(`{}`, observe, observe, observe, observe, `{"call":"take_turns"}`))
	s := run(t, line, "faults.crashes=[{household: u2, request: 6}]").Summary
	if s.Status != "degraded" || s.Cost >= s.BaselineCost || !slices.Equal(runs(), []int{0, 2}) {
		t.Errorf("the status is %s, at a cost of %v, after the runs %v", s.Status, s.Cost, runs())
	}
}

func TestOneProcessServesAllWindowsEvenIfItFindsNoPlan(t *testing.T) {
	note := `{"call":"note","text":"100% of '$((n=n+1))' windows"}`
	line, runs := logged(t, script(`{}`, note, `{"call":"fail","no_plan":true,"message":"too tight"}`))
	r := run(t, line, "supply_kw=15", "rolling={every: 1h, ahead: 4h}")
	if !slices.Equal(runs(), []int{0, 4}) || len(notesWith(r, "the closest were followed")) != 1 {
		t.Errorf("the runs are %v, and the notes %q", runs(), r.Summary.Notes)
	}
	if got := notesWith(r, "100% of"); len(got) != 1 || !strings.HasPrefix(got[0], "100% of 1 windows (in 4 of 4") {
		t.Errorf("got the notes %q", got)
	}
}

func TestTheFingerprintFollowsTheFilesOfAProgram(t *testing.T) {
	t.Chdir(t.TempDir())
	write := func(name, content string) {
		if err := os.WriteFile(name, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	write("my main.sh", script(`{"sources":["library"]}`))
	m, err := command.Ask(t.Context(), program.Command{Line: `sh "my main.sh" --weights=w.bin`})
	if err != nil {
		t.Fatal(err)
	}
	for name, counts := range map[string]bool{"my main.sh": true, "library": true, "w.bin": true, "other": false} {
		before := m.Fingerprint()
		write(name, "edited")
		if changed := !slices.Equal(before, m.Fingerprint()); changed != counts {
			t.Errorf("after an edit of %s, the fingerprint has changed: %v", name, changed)
		}
	}
}
