package network_test

import (
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/flexhood/flexhood/internal/input/network"
	"github.com/flexhood/flexhood/internal/model/grid"
)

// fuzz checks that whatever is read can be sent to a host, solved and drawn.
func fuzz(f *testing.F, name string) {
	path := filepath.Join(f.TempDir(), name)
	f.Fuzz(func(t *testing.T, content string) {
		if leavesFolder(content) {
			t.Skip()
		}
		if err := os.WriteFile(path, []byte(content), 0o644); err != nil {
			t.Fatal(err)
		}
		read, _, err := network.Read(path)
		if err != nil {
			return
		}
		encoded, err := json.Marshal(read)
		var n grid.Network
		if err := errors.Join(err, json.Unmarshal(encoded, &n)); err != nil {
			t.Fatal(err)
		}
		var households []grid.Connection
		for _, load := range n.LoadNames() {
			households = append(households, grid.Connection{Load: load})
		}
		m, err := n.Connect(households, grid.Settings{})
		if err != nil {
			t.Fatal(err)
		}
		flow, err := m.Solve(make([]float64, len(households)))
		if errors.Is(err, grid.ErrNoConvergence) {
			return
		}
		lowest, _ := m.BusVPU(flow)
		if _, err := json.Marshal([]any{flow, lowest, m.Layout()}); err != nil {
			t.Fatalf("a result is not finite: %v", err)
		}
	})
}

// leavesFolder reports whether a script might name a file outside the test's folder.
func leavesFolder(content string) bool {
	return !strings.HasPrefix(content, "{") &&
		(strings.ContainsAny(content, `/\`) || strings.Contains(strings.ReplaceAll(content, "..*", ""), ".."))
}

func FuzzOpenDSS(f *testing.F) {
	f.Add(street)
	f.Add(strings.ReplaceAll(fourNodes, "PRIMARY", "delta"))
	f.Add(street + "New Capacitor.c mid kvar=(2 3 *) kv=.4\nBatchEdit Load..* conn=d\nOpen Line.main 2\nRedirect a.dss")
	fuzz(f, "a.dss")
}

func FuzzPandapower(f *testing.F) {
	n := village()
	f.Add(n.json())
	n.add("switch", cells{"bus": 2, "element": 3, "et": "b", "closed": true, "z_ohm": 0.1})
	n.add("shunt", cells{"bus": 3, "q_mvar": 0.01})
	n.add("bus_geodata", cells{"x": 1, "y": 2})
	f.Add(n.json())
	fuzz(f, "a.json")
}
