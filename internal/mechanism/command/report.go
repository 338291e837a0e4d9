package command

import (
	"cmp"
	"context"
	"regexp"
	"slices"
	"strings"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/internal/input/text"
)

// The calls of this file only report. They ask no household.

// mostNotes is how many different ones a run may make.
const mostNotes = 100

func (r *conversation) prove(_ context.Context, a bound) (bound, error) {
	if err := refuse(must(a.Bound != nil, "bound is needed")); err != nil {
		return bound{}, err
	}
	r.c.Prove(*a.Bound)
	return boundOf(r.c), nil
}

type statusArguments struct {
	Status string `json:"status"`
}

func (r *conversation) setStatus(_ context.Context, a statusArguments) (nothing, error) {
	known := aggregator.Statuses()
	err := refuse(must(slices.Contains(known, a.Status),
		"status must be %s, not %s", text.List(known, "or"), text.Quote(a.Status)))
	if err == nil {
		r.c.SetStatus(a.Status)
	}
	return nothing{}, err
}

type priceArguments struct {
	Price []float64 `json:"price"`
}

func (r *conversation) setPrice(_ context.Context, a priceArguments) (nothing, error) {
	err := refuse(checkLength("price", a.Price, r.c.Slots()))
	if err == nil {
		r.c.SetPrice(a.Price)
	}
	return nothing{}, err
}

func (r *conversation) setScarcity(_ context.Context, a priceArguments) (nothing, error) {
	err := refuse(checkLength("price", a.Price, len(r.c.Bounds())))
	if err == nil {
		r.c.SetScarcity(a.Price)
	}
	return nothing{}, err
}

type betaArguments struct {
	Beta *float64 `json:"beta"`
}

func (r *conversation) setBeta(_ context.Context, a betaArguments) (nothing, error) {
	err := refuse(must(a.Beta != nil, "beta is needed"))
	if err == nil {
		r.c.SetBeta(*a.Beta)
	}
	return nothing{}, err
}

type bonusArguments struct {
	Amount float64 `json:"amount"`
	Merit  float64 `json:"merit"`
}

func (r *conversation) payBonus(_ context.Context, a bonusArguments) (nothing, error) {
	paysIncentives := objectives[r.declared.Objective] == aggregator.CostPlusIncentives
	err := refuse(
		must(paysIncentives, "a bonus needs the objective cost_plus_incentives"),
		must(a.Amount >= 0 && a.Merit >= leastWeight, "amount must not be negative, and merit must be above 0"))
	if err == nil {
		r.c.PayBonus(a.Amount, a.Merit)
	}
	return nothing{}, err
}

type noteArguments struct {
	Text string `json:"text"`
}

var figure = regexp.MustCompile(`-?\d[\d.]*(e[-+]?\d+)?`)

// note takes the figures out of the format, so that a rolling run counts notes that differ only in those as one.
func (r *conversation) note(_ context.Context, a noteArguments) (nothing, error) {
	r.notes[a.Text] = true
	err := refuse(checkSentence("text", a.Text), must(len(r.notes) <= mostNotes, "a run may make %d notes", mostNotes))
	if err != nil {
		return nothing{}, err
	}
	var figures []any
	format := figure.ReplaceAllStringFunc(strings.ReplaceAll(a.Text, "%", "%%"), func(found string) string {
		figures = append(figures, found)
		return "%s"
	})
	r.c.Note(format, figures...)
	return nothing{}, nil
}

// row is one of rounds.csv. A cell whose key is left out stays empty.
type row struct {
	Phase      string   `json:"phase"`
	Load       load     `json:"load"`
	Objective  *float64 `json:"objective"`
	NormKW     *float64 `json:"norm_kw"`
	BurdenGini *float64 `json:"burden_gini"`
	Moved      *int     `json:"moved"`
}

func (r *conversation) checkRow(a row) error {
	faults := []error{must(a.Phase != "", "phase is needed"), checkText("phase", a.Phase, longestLabel)}
	if len(a.Load.Net)+len(a.Load.Imports) > 0 {
		faults = append(faults, checkLength("load.net", a.Load.Net, r.c.Slots()))
	}
	if len(a.Load.Imports) > 0 {
		faults = append(faults, checkLength("load.imports", a.Load.Imports, len(r.shape.Imports)))
	}
	return refuse(faults...)
}

func (a row) objective() float64 { return *cmp.Or(a.Objective, &aggregator.NoObjective) }

func (a row) columns(round *aggregator.Round) {
	round.NormKW, round.BurdenGini, round.Moved = a.NormKW, a.BurdenGini, a.Moved
}

func (r *conversation) record(_ context.Context, a row) (nothing, error) {
	err := r.checkRow(a)
	if err == nil {
		r.c.Record(a.Phase, a.Load.parts(), a.objective(), a.columns)
	}
	return nothing{}, err
}

func (r *conversation) remark(_ context.Context, a row) (nothing, error) {
	err := r.checkRow(a)
	if err == nil {
		r.c.Remark(a.Phase, a.Load.parts(), a.objective(), a.columns)
	}
	return nothing{}, err
}
