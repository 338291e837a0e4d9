//go:build unix

package main

import (
	"embed"
	"os"
	"path/filepath"

	"github.com/flexhood/flexhood/internal/output/folder"
)

//go:embed */*.yaml
var scenarioFiles embed.FS

// saved writes one of a section's scenarios where flexhood can read it, and returns the path.
func saved(section, name string) string {
	source, err := scenarioFiles.ReadFile(section + "/" + name + ".yaml")
	check(err)
	path := filepath.Join(scratch, name+".yaml")
	check(os.WriteFile(path, source, folder.Shared))
	return path
}

// homes compares 200 homes over 96 slots with and without the keys for real homes, under each mechanism.
func homes() {
	plain, realistic := saved("homes", "plain"), saved("homes", "real")
	for _, name := range []string{"none", "individual", "best-response", "dantzig-wolfe", "admm", "profile-steering"} {
		if !isChosen(name) {
			continue
		}
		before := measure(name+", plain homes", "", plain, "mechanism="+name)
		after := measure(name+", real homes", "", realistic, "mechanism="+name)
		detail("%.1f times as long [target: 3]", after.seconds/before.seconds)
	}
	measure("street-week", "", "street-week")
}
