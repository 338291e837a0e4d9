package study

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/flexhood/flexhood/scenarios"
	"github.com/flexhood/flexhood/sim"
)

func TestAWorkerRefusesAScenarioThatNamesAFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "load.csv")
	noError(t, os.WriteFile(path, []byte("kw\n1\n2\n"), 0o600))
	for _, key := range []string{`"file"`, `"fil\u0065"`} {
		source := fmt.Appendf(nil, `{"time": {"step": "1h", "slots": 2}, "mechanism": "none",
			"households": [{"id": "a", "load_kw": {%s: %q}}]}`, key, path)
		_, err := scenarios.Parse("local.json", source)
		noError(t, err)
		if _, err := parseResolved(source); err == nil || !strings.Contains(err.Error(), "names a file") {
			t.Errorf("with the key %s: got %v", key, err)
		}
	}
}

func TestAJobKeepsTheNameOfItsRun(t *testing.T) {
	options := sim.Options{Central: true, Shapley: true}
	for _, name := range []string{"billing-20", "prosumers-10", "scarcity-6", "street-week", "street-grid"} {
		sent, err := scenarios.Load(name)
		noError(t, err)
		job, err := encodeJob(sent, options)
		noError(t, err)
		received, receivedOptions, err := decodeJob(job)
		noError(t, err)
		want, _ := recordName(sent, options)
		if got, err := recordName(received, receivedOptions); got != want || err != nil {
			t.Errorf("%s arrived as %s (%v), and left as %s", name, got, err, want)
		}
	}
}

func TestADamagedJobIsAFailedRun(t *testing.T) {
	r, err := runJob(t.Context(), []byte("not a job at all"))
	if err != nil || !strings.Contains(r.Failure, "the worker refused this run") {
		t.Errorf("got %+v and %v", r, err)
	}
}
