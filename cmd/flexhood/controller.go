package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/flexhood/flexhood/sim"
)

// controllerFlags give the commands of the households' controllers.
type controllerFlags struct {
	programFlags
	given []string
}

func (f *controllerFlags) add(cmd *cobra.Command) {
	f.programFlags.add(cmd)
	cmd.Flags().StringArrayVar(&f.given, "controller", nil,
		"plan the households with controller: NAME by a program of your own, as `NAME=COMMAND`; may be repeated")
}

func (f *controllerFlags) read(cmd *cobra.Command) (sim.Controllers, error) {
	controllers := sim.Controllers{}
	for _, given := range f.given {
		name, line, _ := strings.Cut(given, "=")
		if name == "" || strings.TrimSpace(line) == "" {
			return nil, badInput{cause: fmt.Errorf(
				`--controller needs NAME=COMMAND, such as mine="python3 hems.py", but has %q`, given)}
		}
		if _, twice := controllers[name]; twice {
			return nil, badInput{cause: fmt.Errorf("--controller gives %q twice", name)}
		}
		controllers[name] = f.command(cmd, line)
	}
	return controllers, nil
}
