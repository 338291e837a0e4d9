package command

import (
	"math"
	"time"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/protocol"
)

// version is that of the calls. It rises only if one changes its meaning; calls and keys can be added without that.
const version = 1

// message is a line to the program. One field is set.
type message struct {
	Declare *greeting  `json:"declare,omitempty"`
	Run     *community `json:"run,omitempty"`
	// Answer is that of the last call. Stop comes in its place if the call has ended the run, and says why.
	Answer any    `json:"answer,omitempty"`
	Stop   string `json:"stop,omitempty"`
}

type greeting struct {
	Version int `json:"version"`
}

// nothing is the arguments, or the answer, of a call that has none.
type nothing struct{}

// community is what a mechanism knows before its first call.
type community struct {
	// Options has numbers, words, flags and lists.
	Options map[string]any `json:"options"`
	Seed    int64          `json:"seed"`
	Start   string         `json:"start"`
	Slots   int            `json:"slots"`
	Hours   float64        `json:"hours"`
	Rolling bool           `json:"rolling"`

	Households      int  `json:"households"`
	Present         int  `json:"present"`
	Flexible        int  `json:"flexible"`
	Equipped        int  `json:"equipped"`
	Groups          int  `json:"groups"`
	OpensOnlyTotals bool `json:"opens_only_totals"`

	SupplyKW []float64 `json:"supply_kw,omitempty"`
	Bounds   []float64 `json:"bounds,omitempty"`
	Overlap  float64   `json:"overlap"`
	Default  total     `json:"default"`
}

func describe(c *aggregator.Community) *community {
	terms := public.Of(c)
	return &community{
		Options: valuesOf(terms.Mechanism.Options), Seed: terms.Seed, Start: terms.Horizon.Start.Format(time.RFC3339),
		Slots: c.Slots(), Hours: c.Hours(), Rolling: c.Rolling(),
		Households: c.Households(), Present: c.Present(), Flexible: c.Flexible(), Equipped: c.Equipped(),
		Groups: c.Groups(), OpensOnlyTotals: c.OpensOnlyTotals(),
		SupplyKW: c.SupplyKW(), Bounds: c.Bounds(), Overlap: c.Overlap(), Default: totalOf(c, c.Default()),
	}
}

// valuesOf spells out a constant series, which a scenario would have as one number.
func valuesOf(options format.Settings) map[string]any {
	values := map[string]any{}
	for _, o := range options {
		switch o.Shape {
		case format.Number:
			values[o.Key] = o.Number
		case format.Flag:
			values[o.Key] = o.Flag
		case format.Series:
			values[o.Key] = []float64(o.Series)
		default:
			values[o.Key] = o.Text
		}
	}
	return values
}

// load is a protocol.Load, or prices of that shape.
type load struct {
	Net      []float64 `json:"net"`
	Imports  []float64 `json:"imports,omitempty"`
	Weighted []float64 `json:"weighted,omitempty"`
}

// parts is the load as the cost reads it, for which an empty part must be nil.
func (l load) parts() protocol.Load {
	return protocol.Load{Net: l.Net, Imports: append([]float64(nil), l.Imports...), Weighted: l.Weighted}
}

// state is an aggregator.State.
type state struct {
	LoadKW        []float64 `json:"load_kw"`
	Cost          float64   `json:"cost"`
	Wear          float64   `json:"wear"`
	MarginalPrice []float64 `json:"marginal_price"`
	Moved         int       `json:"moved"`
}

// total is an aggregator.Total, with the cost of its load.
type total struct {
	Load       load    `json:"load"`
	Cost       float64 `json:"cost"`
	Wear       float64 `json:"wear"`
	Share      float64 `json:"share"`
	ImportsKWh float64 `json:"imports_kwh"`
	Claim      float64 `json:"claim"`
	Discomfort float64 `json:"discomfort"`
	Least      float64 `json:"least"`
	Merit      float64 `json:"merit"`
	Gain       float64 `json:"gain"`
	Moved      int     `json:"moved"`
	Partial    int     `json:"partial"`
	Unproved   int     `json:"unproved"`
	Stuck      int     `json:"stuck"`
	// Blocks are the totals of several, if those were asked for.
	Blocks []total `json:"blocks,omitempty"`
}

func totalOf(c *aggregator.Community, t aggregator.Total) total {
	count := func(households float64) int { return int(math.Round(households)) }
	return total{
		Load: load(t.Load), Cost: c.Cost(t.Load), Wear: t.Wear, Share: t.Share, ImportsKWh: t.ImportsKWh,
		Claim: t.Claim, Discomfort: t.Discomfort, Least: t.Least, Merit: t.Merit, Gain: t.Gain,
		Moved: count(t.Moved), Partial: count(t.Partial), Unproved: count(t.Unproved), Stuck: count(t.Stuck),
	}
}

// bound is the best lower bound so far. It is absent while there is none.
type bound struct {
	Bound *float64 `json:"bound,omitempty"`
}

func boundOf(c *aggregator.Community) bound {
	if math.IsInf(c.Bound(), -1) {
		return bound{}
	}
	return bound{Bound: new(c.Bound())}
}
