package aggregator_test

import (
	"os/exec"
	"slices"
	"strings"
	"testing"
)

func TestNeitherTheAggregatorNorAMechanismCanSeePrivateData(t *testing.T) {
	const module = "github.com/flexhood/flexhood/"
	out, err := exec.Command("go", "list", "-deps", ".", module+"internal/mechanism").Output()
	if err != nil {
		t.Fatal(err)
	}
	imported := strings.Fields(string(out))
	if !slices.Contains(imported, module+"internal/mechanism/minmax") {
		t.Fatalf("go list printed %q", out)
	}
	for _, private := range []string{
		"agents/hems", "internal/model/home", "internal/model/device", "internal/model/resolved", "scenarios", "sim",
	} {
		if slices.Contains(imported, module+private) {
			t.Errorf("%s is imported", private)
		}
	}
}
