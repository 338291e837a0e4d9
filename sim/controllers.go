package sim

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/flexhood/flexhood/agents/hems"
	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/program"
	"github.com/flexhood/flexhood/internal/program/controller"
)

// Command starts a program of your own. Its Line goes to the shell, its Timeout is a minute for each answer by
// default, and its Stderr, if not nil, gets what the program prints there.
type Command = program.Command

// Controllers are the programs that plan the households with a `controller`, by that name.
type Controllers map[string]Command

// ErrNoController marks a household whose controller has no command.
var ErrNoController = errors.New("no command for a controller")

// cover checks that there is a command for a household, if it needs one.
func (c Controllers) cover(h *hems.Home) error {
	if _, given := c[h.Controller]; h.Controlled() && !given {
		return fmt.Errorf(`%w: %s has controller: %s, so add --controller %s="COMMAND"`,
			ErrNoController, h.ID, h.Controller, h.Controller)
	}
	return nil
}

// check is cover for a whole community, in which a command that no household names must be a slip.
func (c Controllers) check(homes []*hems.Home) error {
	for _, h := range homes {
		if err := c.cover(h); err != nil {
			return err
		}
	}
	for _, name := range slices.Sorted(maps.Keys(c)) {
		if !slices.ContainsFunc(homes, func(h *hems.Home) bool { return h.Controller == name }) {
			return fmt.Errorf("no household has the controller %s; name it in the scenario, "+
				"or with --set households.ID.controller=NAME", text.Quote(name))
		}
	}
	return nil
}

// start gives each resident its controller, with one process for each name. They run until stop is called, which
// fails if one has answered too often.
func (c Controllers) start(residents []hems.Resident) (stop func() error, err error) {
	running := map[string]*controller.Controller{}
	stop = func() (err error) {
		for _, started := range running {
			err = errors.Join(err, started.Close())
		}
		return err
	}
	for i, r := range residents {
		name := r.Home.Controller
		if !r.Home.Controlled() {
			continue
		}
		if running[name] == nil {
			started, err := c.startFor(r.Home)
			if err != nil {
				return nil, errors.Join(err, stop())
			}
			running[name] = started
		}
		residents[i].Controller = running[name]
	}
	return stop, nil
}

func (c Controllers) startFor(h *hems.Home) (*controller.Controller, error) {
	if err := c.cover(h); err != nil {
		return nil, err
	}
	return controller.Start(h.Controller, c[h.Controller])
}
