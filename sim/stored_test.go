package sim_test

import (
	"bytes"
	"encoding/json"
	"testing"

	"github.com/flexhood/flexhood/sim"
)

// The stored result is of default behaviour, which no better planner may change.
func TestVersionOneStillOpens(t *testing.T) {
	const stored = "testdata/v1/result"
	var want sim.Summary
	decoder := json.NewDecoder(bytes.NewReader(read(t, stored, "summary.json")))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&want); err != nil {
		t.Fatal(err)
	}
	for _, scenario := range []string{"testdata/v1/scenario.yaml", stored + "/scenario.json"} {
		r := run(t, scenario, "mechanism=none")
		near(t, "cost", r.Summary.Cost, want.Cost, 1e-9)
		dir := write(t, r)
		for _, name := range []string{"community.csv", "households.csv", "schedules.csv", "rounds.csv"} {
			// Columns may be added at the end.
			got := bytes.Split(read(t, dir, name), []byte("\n"))
			old := bytes.Split(read(t, stored, name), []byte("\n"))
			if len(got) != len(old) {
				t.Fatalf("%s of %s has %d lines, want %d", name, scenario, len(got), len(old))
			}
			for i, line := range old {
				if !bytes.HasPrefix(got[i], line) {
					t.Fatalf("%s of %s differs at line %d", name, scenario, i+1)
				}
			}
		}
	}
	if s := run(t, "testdata/v1/scenario.yaml").Summary; s.Cost >= want.Cost {
		t.Errorf("its own mechanism gives %v, from %v", s.Cost, want.Cost)
	}
}
