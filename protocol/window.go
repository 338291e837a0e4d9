package protocol

// Window is the part of a rolling run that is planned next. The scenario gives its length.
//
// A household that is past its first slot goes back to it. One that has missed some windows first lives through
// them on its default behaviour.
type Window struct {
	// First is its first slot in the horizon.
	First int `msgpack:"first"`
	Aim   Aim `msgpack:"aim"`
	// PeakKW is the community's highest load so far in the present period of its peak charge, and LastPeakKW that in
	// the period before. ErrorKW is the most by which the load has lately been above its plan.
	PeakKW     float64 `msgpack:"peak_kw"`
	LastPeakKW float64 `msgpack:"last_peak_kw"`
	ErrorKW    float64 `msgpack:"error_kw"`
	// A household carries over the part of its burden so far that is above BurdenBase, and likewise its discomfort.
	BurdenBase     float64 `msgpack:"burden_base"`
	DiscomfortBase float64 `msgpack:"discomfort_base"`
}

// Aim is what a mechanism steers for. By that, households decide what to leave behind at the end of a window.
type Aim string

// The aims.
const (
	// Unsteered households keep their default behaviour.
	Unsteered Aim = ""
	// ForBills is each household's retail bill, and ForCost the community's cost.
	ForBills    Aim = "bills"
	ForCost     Aim = "cost"
	ForFlatness Aim = "flatness"
	ForComfort  Aim = "comfort"
)

// Advance stands for Settle in a rolling run. The first slots of the current plans happen, on the true series.
// Everybody answers with its load in those slots, as in a Tally, and then with the burden and the discomfort that
// they have brought.
type Advance struct {
	// Bonus is as in Settle, for the whole window.
	Bonus float64 `msgpack:"bonus"`
	// Save has each host write a checkpoint before it answers.
	Save bool `msgpack:"save"`
}

// AdvanceScalars is how many numbers follow the load in an answer to Advance.
const AdvanceScalars = 2
