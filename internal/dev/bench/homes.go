//go:build unix

package main

import (
	"embed"
	"os"
	"path/filepath"
	"regexp"

	"github.com/flexhood/flexhood/internal/output/folder"
)

//go:embed homes/*.yaml
var homeScenarios embed.FS

// homes compares 200 homes over 96 slots with and without the keys for real homes, under each mechanism.
func homes() {
	save := func(name string) string {
		source, err := homeScenarios.ReadFile("homes/" + name)
		check(err)
		path := filepath.Join(scratch, name)
		check(os.WriteFile(path, source, folder.Shared))
		return path
	}
	plain, realistic := save("plain.yaml"), save("real.yaml")
	for _, name := range []string{"none", "individual", "best-response", "dantzig-wolfe", "admm", "profile-steering"} {
		if !regexp.MustCompile(*onlyRuns).MatchString(name) {
			continue
		}
		before := measure(name+", plain homes", "", plain, "mechanism="+name)
		after := measure(name+", real homes", "", realistic, "mechanism="+name)
		detail("%.1f times as long [target: 3]", after.seconds/before.seconds)
	}
	measure("street-week", "", "street-week")
}
