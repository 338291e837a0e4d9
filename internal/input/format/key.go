// Package format describes the keys of a scenario. A mechanism, a cost term and a device each list their own,
// and those lists drive the loader's checks and defaults, and the JSON Schema.
package format

import "strconv"

// Shape is the kind of value that a key takes.
type Shape int

// The shapes.
const (
	Text Shape = iota
	Number
	Integer
	Flag
	// Series is a number for each slot, in any of the forms of docs/scenarios.md.
	Series
	// Time is a slot, a clock time or a date.
	Time
	// Numbers is a list of numbers.
	Numbers
	// Nested values have keys of their own, or a form that their reader explains.
	Nested
)

// Quantity is what a series measures. It sets the units that a data file may use, and how it is resampled.
type Quantity int

// The quantities. Power keeps its energy, a temperature is interpolated, and the others are held.
const (
	Plain Quantity = iota
	Power
	Price
	Temperature
)

// Range is the values that a number may have, with both ends.
type Range struct {
	Min, Max float64
}

const (
	// Huge is far above any household's kW or any currency's price, and far below where sums overflow.
	Huge = 1e6
	// tiny is the least number that counts as above 0.
	tiny = 1e-6
)

// The usual ranges.
var (
	AnyNumber   = Range{Min: -Huge, Max: Huge}
	NotNegative = Range{Min: 0, Max: Huge}
	Positive    = Range{Min: tiny, Max: Huge}
	Share       = Range{Min: 0, Max: 1}
	Celsius     = Range{Min: -273.15, Max: 2000}
	// CommunityKW holds the load of the largest community.
	CommunityKW = Range{Min: -1e8, Max: 1e8}
)

// The limits of a scenario.
const (
	MaxHouseholds = 100_000
	// MaxSlots is the most that are planned at one time, and MaxCells the most household-slots of such a horizon.
	MaxSlots = 2016
	MaxCells = 50_000_000
	// A rolling horizon may be longer.
	MaxRollingSlots = 110_000
	MaxRollingCells = 100_000_000
)

// Holds reports whether v lies in the range.
func (r Range) Holds(v float64) bool { return v >= r.Min && v <= r.Max }

func (r Range) String() string {
	plain := func(v float64) string { return strconv.FormatFloat(v, 'f', -1, 64) }
	if r.Min == tiny {
		return "above 0 and at most " + plain(r.Max)
	}
	return "from " + plain(r.Min) + " to " + plain(r.Max)
}

// Key is one key of the format.
type Key struct {
	Name     string
	Shape    Shape
	Range    Range
	Quantity Quantity
	// Choices are the words that a Text may be. A key of another shape takes them besides its numbers.
	Choices []string
	// Items are the keys of each map, if a Nested value is a list of maps.
	Items Keys
	// Default is written as it would be typed. A key without one may be absent, unless it is Needed.
	Default string
	Needed  bool
	Doc     string
}

// Keys are those of one map in a scenario.
type Keys []Key

// Names lists the keys' names.
func (keys Keys) Names() []string {
	names := make([]string, len(keys))
	for i, key := range keys {
		names[i] = key.Name
	}
	return names
}

// Find is the key with a name, or nil.
func (keys Keys) Find(name string) *Key {
	for i := range keys {
		if keys[i].Name == name {
			return &keys[i]
		}
	}
	return nil
}
