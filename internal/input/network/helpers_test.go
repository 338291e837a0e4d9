package network_test

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/flexhood/flexhood/internal/input/network"
	"github.com/flexhood/flexhood/internal/model/grid"
)

// write puts pairs of names and contents in a new folder, and returns the path of the first.
func write(t testing.TB, files ...string) string {
	t.Helper()
	folder := t.TempDir()
	for i := 0; i < len(files); i += 2 {
		path := filepath.Join(folder, files[i])
		if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(files[i+1]), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	return filepath.Join(folder, files[0])
}

// solved is a network with its flow, in which every load has the file's power.
type solved struct {
	*grid.Network
	notes []string
	// vpu holds the voltages at each named load, by phase.
	vpu      map[string][]float64
	lossesKW float64
}

func solve(t *testing.T, files ...string) solved {
	t.Helper()
	n, notes, err := network.Read(write(t, files...))
	if err != nil {
		t.Fatal(err)
	}
	// A household without power watches a twin of each load.
	watched := *n
	watched.Loads = nil
	var households []grid.Connection
	for _, load := range n.Loads {
		twin := load
		twin.Name = ""
		watched.Loads = append(watched.Loads, twin)
		if load.Name != "" {
			watched.Loads = append(watched.Loads, load)
			households = append(households, grid.Connection{Load: load.Name})
		}
	}
	m, err := watched.Connect(households, grid.Settings{})
	if err != nil {
		t.Fatal(err)
	}
	f, err := m.Solve(make([]float64, len(households)))
	if err != nil {
		t.Fatal(err)
	}
	s := solved{Network: n, notes: notes, vpu: map[string][]float64{}, lossesKW: f.LossesKW}
	for i, p := range m.Points() {
		name := strings.ToLower(households[p.Household].Load)
		s.vpu[name] = append(s.vpu[name], f.VPU[i])
	}
	return s
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if math.IsNaN(got) || math.Abs(got-want) > tolerance {
		t.Errorf("%s is %.10g, want %.10g", what, got, want)
	}
}

func sameFlow(t *testing.T, got, want solved) {
	t.Helper()
	near(t, "the loss", got.lossesKW, want.lossesKW, 1e-6)
	for load, phases := range want.vpu {
		if len(got.vpu[load]) != len(phases) {
			t.Fatalf("%s has the voltages %v, want %v", load, got.vpu[load], phases)
		}
		for i, v := range phases {
			near(t, "the voltage at "+load, got.vpu[load][i], v, 1e-8)
		}
	}
}

func refused(t *testing.T, path string, want ...string) {
	t.Helper()
	_, _, err := network.Read(path)
	for _, part := range want {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got %v, want %q in it", err, part)
		}
	}
	if err != nil && len(err.Error()) > 2*len(path)+300 {
		t.Errorf("the message has %d bytes", len(err.Error()))
	}
}

// replaced applies pairs of old and new text, each of which must be there.
func replaced(t *testing.T, content string, pairs ...string) string {
	t.Helper()
	for i := 0; i < len(pairs); i += 2 {
		if !strings.Contains(content, pairs[i]) {
			t.Fatalf("there is no %q", pairs[i])
		}
		content = strings.ReplaceAll(content, pairs[i], pairs[i+1])
	}
	return content
}
