package aggregator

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
