package protocol

// Request is the aggregator's message to the households. One of the pointers is set.
// Fields that are zero are left out on the wire.
type Request struct {
	Rules Rules `msgpack:"rules"`

	Start   *Start   `msgpack:"start"`
	Adopt   *Adopt   `msgpack:"adopt"`
	Quote   *Quote   `msgpack:"quote"`
	Mix     *Mix     `msgpack:"mix"`
	Reclaim *Reclaim `msgpack:"reclaim"`
	Turn    *Turn    `msgpack:"turn"`
	Propose *Propose `msgpack:"propose"`
	Commit  *Commit  `msgpack:"commit"`
	Award   *Award   `msgpack:"award"`
	Settle  *Settle  `msgpack:"settle"`
	Advance *Advance `msgpack:"advance"`
	Weigh   *Weigh   `msgpack:"weigh"`
	Meter   *Meter   `msgpack:"meter"`
	Flow    *Flow    `msgpack:"flow"`

	// Sum is filled in by the aggregator's Community.
	Sum Sum `msgpack:"sum"`
}

// Sum says how the answers are added up in a session of version 2. The zero value opens their exact total.
type Sum struct {
	// Blocks, if above 1, opens that many sums. Group g is in block g mod Blocks.
	Blocks int `msgpack:"blocks"`
	// Silent asks for no answer.
	Silent bool `msgpack:"silent"`
	// Noise, if set, asks only for the load, clipped and with noise.
	Noise *Noise `msgpack:"noise"`
}

// Noise is a household's part in the Gaussian mechanism.
type Noise struct {
	// ClipKW is the 2-norm down to which it scales a larger load.
	ClipKW float64 `msgpack:"clip_kw"`
	// DeviationKW is that of the noise which it adds to each number.
	DeviationKW float64 `msgpack:"deviation_kw"`
	// Draw counts the noisy sums of the session. No two have the same noise.
	Draw int `msgpack:"draw"`
	// Fresh asks for noise that no other run repeats.
	Fresh bool `msgpack:"fresh"`
}

// Rules say what a household adds to the community's objective, and what it must keep to.
type Rules struct {
	// Claims makes a household ask for an incentive: what it adds to its baseline's retail bill and wear,
	// or Rate for each kWh by which it imports less, whichever is more.
	Claims bool    `msgpack:"claims"`
	Rate   float64 `msgpack:"rate"`
	// Allow caps a household's discomfort, in slots, if Capped.
	Capped bool `msgpack:"capped"`
	Allow  int  `msgpack:"allow"`
	// Weight is the price of a slot of discomfort.
	Weight float64 `msgpack:"weight"`
	// Costless leaves the community's cost out of a turn, and the household's wear out of a turn or a quote.
	Costless bool `msgpack:"costless"`
	// Equal, if set, pays every household one amount, in place of Claims.
	Equal *Equal `msgpack:"equal"`
}

// CountsDiscomfort reports whether the rules cap or price discomfort. If not, a tally has the wear in its place.
func (r Rules) CountsDiscomfort() bool { return r.Capped || r.Weight != 0 }

// Equal is the rule of equal incentives. Each flexible household keeps a weight on its loss, which starts at 1.
// A tally has that weight as Merit, the weighted loss as Claim, and 1 as Partial if the loss is above the amount.
type Equal struct {
	// Amount is what everybody is paid, if the run is settled now.
	Amount float64 `msgpack:"amount"`
	// Scale multiplies the weight in a Quote. After one with a stiffness, the household keeps that product, and
	// raises or lowers it as its loss is above or below the amount.
	Scale float64 `msgpack:"scale"`
	// Hold asks instead for a trial whose loss is at most the amount, with the weight that it takes.
	Hold bool `msgpack:"hold"`
}

// Prices are per kW held for one slot. Imports is empty unless the cost is charged on imports.
type Prices struct {
	Net     Floats `msgpack:"net"`
	Imports Floats `msgpack:"imports"`
	// Weighted are the prices of the weighted sums, as in a Load, or empty. They make the price of each place.
	Weighted Floats `msgpack:"weighted"`
}

// Start resets every household and forms the groups, without the absent. Nobody answers with numbers.
type Start struct {
	Absent Ints `msgpack:"absent"`
	// Spanning is set in version 2 under secure privacy. Masks then span the community, and no group's sum unmasks.
	Spanning bool `msgpack:"spanning"`
	// Window is set in a rolling run. Until the next Start, all requests are about that window.
	Window *Window `msgpack:"window"`
}

// Source names one of a household's plans.
type Source string

// The plans that a household can adopt.
const (
	Current Source = ""
	Default Source = "default"
	// Cheapest has the least retail bill; CheapestFast leaves it to the planners, without the solver.
	Cheapest     Source = "cheapest"
	CheapestFast Source = "cheapest-fast"
	// Flattest puts each device on its plan of least norm.
	Flattest Source = "flattest"
	// Trial is the answer to the last Quote with a stiffness.
	Trial    Source = "trial"
	Baseline Source = "baseline"
	Saved    Source = "saved"
	// Carried is near to the plan of the last window. In the first, and outside a rolling run, it is the Default.
	Carried Source = "carried"
)

// Adopt makes a plan the current one, and the start of later quotes. Everybody answers with its Tally.
type Adopt struct {
	Plan Source `msgpack:"plan"`
	// As also files the plan as the Baseline or as the Saved one.
	As Source `msgpack:"as"`
	// Column, if not 0, also files it as that column.
	Column int64 `msgpack:"column"`
	// Merit asks for Tally.Merit at these prices.
	Merit *Prices `msgpack:"merit"`
}

// Quote asks for the best plan at given prices, without adopting it. Everybody answers with that plan's Tally.
type Quote struct {
	Prices Prices `msgpack:"prices"`
	// Stiffness is a proximal weight ρ. It adds ρ/2·‖net load − trial‖², and makes the answer the new trial.
	// No bound comes with it.
	Stiffness float64 `msgpack:"stiffness"`
	// PartLoad lets on/off loads take any power in such a trial. They are rounded when it is adopted.
	// A host that does not know it keeps them whole, which is always valid.
	PartLoad bool `msgpack:"part_load"`
	// Exact asks for the tightest bound that the household can prove, at the price of time.
	Exact bool `msgpack:"exact"`
	// Nearest asks, of equally cheap plans, for the one nearest to default behaviour.
	Nearest bool `msgpack:"nearest"`
	// Column, if not 0, files the plan as that column.
	Column int64 `msgpack:"column"`
	// Keep, if not empty, lists the columns that each block still needs. Group g is in block g mod len(Keep).
	Keep []Ints `msgpack:"keep"`
}

// Blend is the weights of one block's columns.
type Blend struct {
	Columns Ints   `msgpack:"columns"`
	Weights Floats `msgpack:"weights"`
}

// Mix adopts a blend of columns: convex devices take the mean, and the others one column, drawn by weight.
// Everybody answers with its Tally.
type Mix struct {
	Blocks []Blend `msgpack:"blocks"`
	// Draw varies the draw.
	Draw int `msgpack:"draw"`
	// Strict takes the drawn column whole if the mean is less comfortable. Otherwise only a broken cap does.
	Strict bool `msgpack:"strict"`
}

// Reclaim asks again, under new Rules, for the incentive of each column. Each block lists equally many,
// padded with 0. Everybody answers with that many numbers.
type Reclaim struct {
	Blocks []Ints `msgpack:"blocks"`
}

// Turn is one round of the ring: each flexible household in turn replies to the running Tally.
type Turn struct {
	// Soft rounds the corners of the cost over this many kW.
	Soft float64 `msgpack:"soft"`
	// Hourly makes each household minimise its hourly bill.
	Hourly bool `msgpack:"hourly"`
	// Tolerance is the least gain that is worth a change.
	Tolerance float64   `msgpack:"tolerance"`
	Pressure  *Pressure `msgpack:"pressure"`
	// Quick lets a household spare the slow parts of its search: moves of several devices at once, and the
	// choice of when to leave a comfort band.
	Quick bool `msgpack:"quick"`
	// Exact asks a household to solve its whole problem, and to prove that no plan gains more than twice the
	// Tolerance. One whose budget stops that proof reports as Tally.Least the most that it could still gain.
	Exact bool `msgpack:"exact"`
	// Restore asks a household only to undo moves that gain nothing: of the plans that are no worse, it takes
	// the one nearest to its baseline.
	//
	// A host that knows none of these three takes an ordinary turn, which is always valid.
	Restore bool `msgpack:"restore"`

	// Leave asks a household only to take its devices' load out of the total. A round of Join must follow, in which
	// it takes an ordinary turn on a total that lacks that load.
	Leave bool `msgpack:"leave"`
	Join  bool `msgpack:"join"`
}

// Pressure adds Price·net + Slope·max(0, net − Limit) on the community's net load. Price may be empty.
// After a Weigh, it does so on all of Load.Limited.
type Pressure struct {
	Price Floats  `msgpack:"price"`
	Limit Floats  `msgpack:"limit"`
	Slope float64 `msgpack:"slope"`
}

// Propose asks each flexible household for the plan closest to its net load less Difference.
// It answers with two numbers: its improvement, and the burden that it would then carry. After a Start that is
// Spanning, they are masked for the aggregator.
type Propose struct {
	Difference Floats `msgpack:"difference"`
}

// Commit makes the winners, which ascend, adopt their proposals. Only they answer, with their change in net load.
type Commit struct {
	Winners Ints `msgpack:"winners"`
}

// Award stands for Commit after a Start that is Spanning, and tells nobody but a winner that it has won.
// Every host with a flexible household answers with the sum of its winners' changes in net load.
type Award struct {
	// Marks has a bit for each flexible household, from the lowest bit of the first byte on. It is 1 for a winner,
	// and then flipped if the household's mask with the aggregator is odd.
	Marks []byte `msgpack:"marks"`
}

// NewAward has room for the marks of some households.
func NewAward(flexible int) *Award {
	return &Award{Marks: make([]byte, (flexible+marksPerByte-1)/marksPerByte)}
}

const marksPerByte = 8

// Set sets the mark at a place.
func (a *Award) Set(place int) { a.Marks[place/marksPerByte] |= 1 << (place % marksPerByte) }

// IsSet reads the mark at a place, which must exist.
func (a *Award) IsSet(place int) bool {
	return a.Marks[place/marksPerByte]>>(place%marksPerByte)&1 == 1
}

// Sharing is what a household needs to work out its part of a shared cost: Price, if any, for each kW of its
// own, and of Pool the part that its share is of Shares.
type Sharing struct {
	Price      Floats  `msgpack:"price"`
	Pool       float64 `msgpack:"pool"`
	Shares     float64 `msgpack:"shares"`
	Households int     `msgpack:"households"`
}

// Settle ends the run: each household works out its own bill and incentive. Nobody answers with numbers.
type Settle struct {
	// Final and Baseline are absent where households pay their retail bills.
	Final    *Sharing `msgpack:"final"`
	Baseline *Sharing `msgpack:"baseline"`
	// Bonus is paid on top of the claim, for each unit of the last merit reported.
	Bonus float64 `msgpack:"bonus"`
}

// Reply is a host's answer: the fixed-point vectors of its households, in roster order, one after another.
type Reply struct {
	Values Ints `msgpack:"values"`
	// Verdict is the operator's answer to a Flow.
	Verdict *Verdict `msgpack:"verdict"`
}

// Token is the ring's message. Total is a packed Tally, sealed for the next party under secure privacy.
type Token struct {
	Request Request `msgpack:"request"`
	Total   []byte  `msgpack:"total"`
}

// Failure reports households that have stopped, or else an error.
type Failure struct {
	Down Ints   `msgpack:"down"`
	Text string `msgpack:"text"`
}
