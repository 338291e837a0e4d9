package main

import (
	"errors"
	"log/slog"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/flexhood/flexhood/bus"
)

// TestMain puts the test binary on the path as flexhood, so that tests can start real processes.
func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"flexhood": main}) }

// TestScript runs the files of testdata/script, each in an empty folder. `-run Script/sweep` picks one.
// The language is testscript's, with the commands below.
func TestScript(t *testing.T) {
	stored := filepath.Join(repository(t), "cmd", "flexhood", storedDir)
	testscript.Run(t, testscript.Params{
		Dir:                 filepath.Join("testdata", "script"),
		RequireExplicitExec: true,
		Setup: func(env *testscript.Env) error {
			// These lead to the solver and its cache, without which every process would compile it.
			for _, name := range []string{"HOME", "XDG_CACHE_HOME", "LocalAppData", "FLEXHOOD_HIGHS"} {
				env.Setenv(name, os.Getenv(name))
			}
			env.Setenv("V1", stored)
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"exits":   command("exits STATUS PROGRAM [ARG]...", 2, exits),
			"holds":   command("holds DIR [NAME]...", 1, holds),
			"cpdir":   command("cpdir FROM TO", 2, copyDir),
			"cutat":   command("cutat FILE TEXT", 2, cutAt),
			"extends": command("extends NEW.csv OLD.csv", 2, extends),
			"broker":  command("broker [NATS.CONF]...", 0, startBroker),
		},
	})
}

// command adds a check of its usage to a script's command. None can be negated.
func command(
	usage string, leastArgs int, run func(*testscript.TestScript, []string),
) func(*testscript.TestScript, bool, []string) {
	return func(ts *testscript.TestScript, negated bool, args []string) {
		if negated || len(args) < leastArgs {
			ts.Fatalf("usage: %s", usage)
		}
		run(ts, args)
	}
}

// exits runs a program that must fail with a given exit status.
func exits(ts *testscript.TestScript, args []string) {
	err := ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); !ok || strconv.Itoa(exit.ExitCode()) != args[0] {
		ts.Fatalf("got %v, want exit status %s", err, args[0])
	}
}

// holds checks that a folder has these entries, and no others.
func holds(ts *testscript.TestScript, args []string) {
	list, err := os.ReadDir(ts.MkAbs(args[0]))
	ts.Check(err)
	var names []string
	for _, entry := range list {
		if entry.Name() != ".tmp" { // testscript's own
			names = append(names, entry.Name())
		}
	}
	if !slices.Equal(names, slices.Sorted(slices.Values(args[1:]))) {
		ts.Fatalf("%s holds %v", args[0], names)
	}
}

func copyDir(ts *testscript.TestScript, args []string) {
	ts.Check(os.CopyFS(ts.MkAbs(args[1]), os.DirFS(ts.MkAbs(args[0]))))
}

// cutAt drops the rest of a file from where a text first occurs.
func cutAt(ts *testscript.TestScript, args []string) {
	head, _, found := strings.Cut(ts.ReadFile(args[0]), args[1])
	if !found {
		ts.Fatalf("%s has no %q", args[0], args[1])
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), []byte(head), 0o600))
}

// extends checks that a CSV file is an older one, but for columns added at the end.
func extends(ts *testscript.TestScript, args []string) {
	got := strings.Split(ts.ReadFile(args[0]), "\n")
	old := strings.Split(ts.ReadFile(args[1]), "\n")
	if len(got) != len(old) {
		ts.Fatalf("got %d lines, want %d", len(got), len(old))
	}
	for i := range old {
		if !strings.HasPrefix(got[i]+",", old[i]+",") {
			ts.Fatalf("line %d is\n%s\nwant\n%s", i+1, got[i], old[i])
		}
	}
}

// startBroker starts a broker on a free loopback port until the script ends, and sets $BROKER to its URL.
func startBroker(ts *testscript.TestScript, configs []string) {
	listener := bus.Listener{Address: "127.0.0.1:0"}
	for _, config := range configs {
		listener.Configs = append(listener.Configs, ts.MkAbs(config))
	}
	broker, err := listener.Listen(slog.New(slog.DiscardHandler))
	ts.Check(err)
	ts.Defer(broker.Close)
	ts.Setenv("BROKER", broker.URL())
}
