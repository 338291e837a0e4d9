package protocol

// Tally is a household's report on a plan. Only sums of tallies are ever readable under secure privacy.
type Tally struct {
	// Load is the net load in kW, followed by its positive part where the cost is charged on imports,
	// and by its product with each weight of the last Weigh.
	Load []float64
	// Share is the energy by which a shared cost is split.
	Share float64
	// ImportsKWh is the energy taken from the grid.
	ImportsKWh float64
	// Claim is the incentive asked, and Discomfort is in slots where the rules price or cap it. Under any other
	// rules, Discomfort carries the wear of the devices, in money; see Rules.CountsDiscomfort.
	Claim, Discomfort float64
	// Least is a proved lower bound on what any plan costs at the quoted prices. After an exact Turn it is
	// what an Unproved household could still gain at most.
	Least float64
	// Merit is max(0, prices·(baseline load − load) − claim).
	Merit float64
	// Gain is what the objective fell by, and Moved is 1 if the plan changed.
	Gain, Moved float64
	// Partial is 1 if the plan is only best for each device alone, and Unproved if not even that is known.
	Partial, Unproved float64
	// Stuck is 1 if the plan breaks the cap on discomfort.
	Stuck float64
}

// TallyScalars is how many numbers follow the load in a packed Tally.
const TallyScalars = 11

// Flat is the tally as one vector: the load, then the other fields in order.
func (t *Tally) Flat() []float64 {
	flat := append(make([]float64, 0, len(t.Load)+TallyScalars), t.Load...)
	for _, field := range t.scalars() {
		flat = append(flat, *field)
	}
	return flat
}

// ParseTally undoes Flat.
func ParseTally(flat []float64) Tally {
	width := len(flat) - TallyScalars
	t := Tally{Load: flat[:width:width]}
	for i, field := range t.scalars() {
		*field = flat[width+i]
	}
	return t
}

// scalars is the fields that follow the load, in their order on the wire.
func (t *Tally) scalars() [TallyScalars]*float64 {
	return [...]*float64{
		&t.Share, &t.ImportsKWh, &t.Claim, &t.Discomfort, &t.Least, &t.Merit,
		&t.Gain, &t.Moved, &t.Partial, &t.Unproved, &t.Stuck,
	}
}
