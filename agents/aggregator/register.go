package aggregator

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"sync"
)

var registry struct {
	sync.RWMutex
	definitions []Definition
}

var (
	mechanismName = regexp.MustCompile(`^[a-z][a-z0-9-]*$`)
	optionName    = regexp.MustCompile(`^[a-z][a-z0-9_]*$`)
)

// Register lets scenarios name a mechanism. Call it before they are loaded.
// In a run on many hosts, only the programs that split, aggregate and merge need to.
func Register(d Definition) error {
	if err := d.Check(); err != nil {
		return err
	}
	registry.Lock()
	defer registry.Unlock()
	if slices.ContainsFunc(registry.definitions, func(other Definition) bool { return other.Name == d.Name }) {
		return fmt.Errorf("the mechanism %q is registered already", d.Name)
	}
	registry.definitions = append(registry.definitions, d)
	return nil
}

// Registered lists the mechanisms that scenarios can name, in the order of their registration.
func Registered() []Definition {
	registry.RLock()
	defer registry.RUnlock()
	return slices.Clone(registry.definitions)
}

// Lookup finds a registered mechanism.
func Lookup(name string) (d Definition, found bool) {
	for _, d := range Registered() {
		if d.Name == name {
			return d, true
		}
	}
	return Definition{}, false
}

// Check says what Register would find wrong with a definition, apart from a name that is taken.
func (d Definition) Check() error {
	if err := d.check(); err != nil {
		return fmt.Errorf("the mechanism %q %w", d.Name, err)
	}
	return nil
}

func (d Definition) check() error {
	if !mechanismName.MatchString(d.Name) {
		return errors.New("needs a name of lower-case letters, digits and hyphens")
	}
	if d.Run == nil {
		return errors.New("has no Run")
	}
	taken := []string{"name", "file"} // a map with the key `file` is a data file
	for _, o := range d.Options {
		switch {
		case !optionName.MatchString(o.Name):
			return fmt.Errorf("has an option %q; use lower-case letters, digits and underscores", o.Name)
		case slices.Contains(taken, o.Name):
			return fmt.Errorf("has an option %q, but that name is taken", o.Name)
		case o.Kind == Choice && len(o.Choices) == 0:
			return fmt.Errorf("gives its option %q no Choices", o.Name)
		case o.Min > o.Max:
			return fmt.Errorf("gives its option %q a Min above its Max", o.Name)
		case !o.defaultFits():
			return fmt.Errorf("gives its option %q the Default %q, which that cannot take", o.Name, o.Default)
		}
		taken = append(taken, o.Name)
	}
	return nil
}
