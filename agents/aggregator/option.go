package aggregator

import (
	"fmt"
	"math"
	"slices"
	"strconv"
)

// Option is a key under a scenario's `mechanism`. The loader checks its value, and names the file and line of a
// wrong one. It can be given with --set, and swept.
type Option struct {
	// Name has lower-case letters, digits and underscores.
	Name string
	Kind Kind
	// Min and Max limit a number, or each slot of a series. If both are 0, it may be from −10⁶ to 10⁶.
	Min, Max float64
	// Choices are the words of a Choice. A number takes them too, and then reads as 0.
	Choices []string
	// Default is written as it would be typed. An option without one reads as a zero if it is absent.
	Default string
	// Doc is a sentence for an editor's hints.
	Doc string
}

// Kind is the type of an option's value.
type Kind int

// The kinds of option.
const (
	Number Kind = iota
	Integer
	Choice
	Flag
	// Series is a number for each slot. If the option's name ends in _kw, a data file's units are converted to kW.
	Series
)

// Options are the values of a mechanism's options in a scenario. An option without a value reads as a zero.
type Options interface {
	Number(name string) float64
	Integer(name string) int
	Choice(name string) string
	Flag(name string) bool
	Series(name string) []float64
}

// declaredOptions are the scenario's options. They note a name or a kind that the definition does not have.
type declaredOptions struct{ c *Community }

func (d declaredOptions) checked(name string, kinds ...Kind) Options {
	declared := slices.ContainsFunc(d.c.definition.Options, func(o Option) bool {
		return o.Name == name && (slices.Contains(kinds, o.Kind) || kinds[0] == Choice && o.Choices != nil)
	})
	if !declared && d.c.misuse == nil {
		d.c.misuse = fmt.Errorf("reads the option %q, but declares none of that name and kind", name)
	}
	return d.c.terms.Mechanism
}

func (d declaredOptions) Number(name string) float64 {
	return d.checked(name, Number, Integer).Number(name)
}
func (d declaredOptions) Integer(name string) int      { return d.checked(name, Integer).Integer(name) }
func (d declaredOptions) Choice(name string) string    { return d.checked(name, Choice).Choice(name) }
func (d declaredOptions) Flag(name string) bool        { return d.checked(name, Flag).Flag(name) }
func (d declaredOptions) Series(name string) []float64 { return d.checked(name, Series).Series(name) }

// defaultFits reports whether the option's Default is absent, or a value that a scenario could give it.
func (o Option) defaultFits() bool {
	if o.Default == "" || slices.Contains(o.Choices, o.Default) {
		return true
	}
	if o.Kind == Flag {
		return o.Default == "true" || o.Default == "false"
	}
	v, err := strconv.ParseFloat(o.Default, 64)
	inRange := o.Min == 0 && o.Max == 0 || o.Min <= v && v <= o.Max
	return err == nil && inRange && o.Kind != Choice && (o.Kind != Integer || v == math.Round(v))
}
