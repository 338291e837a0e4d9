// Package resolved is a scenario with its populations drawn, its files read and its times turned into slots.
package resolved

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/internal/model/public"
)

// Version is that of the scenario format.
const Version = 1

// Scenario is read-only once loaded.
type Scenario struct {
	Name     string
	Terms    *public.Terms
	OutdoorC horizon.Series
	Retail   home.Retail
	Homes    []*home.Home
}

// Members is what the roster says of each household, before hosts and keys are given out.
func (s *Scenario) Members() []public.Member {
	members := make([]public.Member, len(s.Homes))
	for n, h := range s.Homes {
		members[n] = public.Member{ID: h.ID, Equipped: len(h.Devices) > 0, Flexible: h.Flexible()}
	}
	return members
}

type timeJSON struct {
	Start string `json:"start"`
	Zone  string `json:"zone"`
	Step  string `json:"step"`
	Slots int    `json:"slots"`
}

type mechanismJSON struct {
	Name       string          `json:"name"`
	Billing    string          `json:"billing,omitempty"`
	Smoothing  *bool           `json:"smoothing,omitempty"`
	Incentives string          `json:"incentives,omitempty"`
	Alpha      *float64        `json:"alpha,omitempty"`
	Delta      *float64        `json:"delta,omitempty"`
	Epsilon    *float64        `json:"epsilon,omitempty"`
	Gap        *float64        `json:"gap,omitempty"`
	Phase1     string          `json:"phase1,omitempty"`
	Tau        *float64        `json:"tau,omitempty"`
	Iterations *int            `json:"iterations,omitempty"`
	TargetKW   horizon.Series  `json:"target_kw,omitempty"`
	Accept     json.RawMessage `json:"accept,omitempty"`
	Objective  string          `json:"objective,omitempty"`
	Rounds     int             `json:"rounds,omitempty"`
	Solver     string          `json:"solver,omitempty"`
}

type faultsJSON struct {
	Drop      float64        `json:"drop,omitempty"`
	Duplicate float64        `json:"duplicate,omitempty"`
	Delay     string         `json:"delay,omitempty"`
	Crashes   []public.Crash `json:"crashes,omitempty"`
}

type headJSON struct {
	Version   int            `json:"version"`
	Name      string         `json:"name"`
	Seed      int64          `json:"seed"`
	Time      timeJSON       `json:"time"`
	OutdoorC  horizon.Series `json:"outdoor_c,omitempty"`
	Cost      *cost.Function `json:"cost"`
	Retail    home.Retail    `json:"retail,omitzero"`
	SupplyKW  horizon.Series `json:"supply_kw,omitempty"`
	Privacy   string         `json:"privacy"`
	GroupSize int            `json:"group_size"`
	Mechanism mechanismJSON  `json:"mechanism"`
	Faults    faultsJSON     `json:"faults,omitzero"`
}

type homeJSON struct {
	ID            string         `json:"id"`
	LoadKW        horizon.Series `json:"load_kw,omitempty"`
	PVKW          horizon.Series `json:"pv_kw,omitempty"`
	Retail        home.Retail    `json:"retail,omitzero"`
	Participates  *bool          `json:"participates,omitempty"`
	MaxDiscomfort *int           `json:"max_discomfort_slots,omitempty"`
	Devices       []device.Spec  `json:"devices,omitempty"`
}

// WriteJSON writes a scenario file that gives the same result, a household to a line.
func (s *Scenario) WriteJSON(w io.Writer) error {
	t := s.Terms
	head := headJSON{
		Version, s.Name, t.Seed, timeOf(t.Horizon), s.OutdoorC, t.Cost, s.Retail, t.Cost.SupplyKW, t.Privacy, t.GroupSize,
		mechanismOf(t.Mechanism), faultsJSON{Drop: t.Faults.Drop, Duplicate: t.Faults.Duplicate, Crashes: t.Faults.Crashes},
	}
	if t.Faults.Delay > 0 {
		head.Faults.Delay = t.Faults.Delay.String()
	}
	data, err := json.Marshal(head)
	if err != nil {
		return err
	}
	out := bufio.NewWriterSize(w, 1<<16)
	fmt.Fprintf(out, "%s,\n\"households\":[", data[:len(data)-1])
	separator := "\n"
	for _, h := range s.Homes {
		if data, err = json.Marshal(s.homeOf(h)); err != nil {
			return err
		}
		fmt.Fprintf(out, "%s%s", separator, data)
		separator = ",\n"
	}
	fmt.Fprint(out, "\n]}\n")
	return out.Flush()
}

func timeOf(h horizon.Horizon) timeJSON {
	const wall = "2006-01-02T15:04"
	t := timeJSON{h.Start.Format(wall), h.Start.Location().String(), fmt.Sprintf("%dm", h.Step/time.Minute), h.Slots}
	if h.Start.Add(-time.Hour).Format(wall) == t.Start || h.Start.Add(-30*time.Minute).Format(wall) == t.Start {
		t.Start = h.Stamp(0) // the second pass through a repeated hour
	}
	if h.Step%time.Hour == 0 {
		t.Step = fmt.Sprintf("%dh", h.Step/time.Hour)
	}
	return t
}

func mechanismOf(m public.Mechanism) mechanismJSON {
	out := mechanismJSON{Name: m.Name, Billing: m.Billing, Incentives: m.Incentives, Phase1: m.Phase1, Objective: m.Objective, Rounds: m.Rounds, Solver: m.Solver}
	switch m.Name {
	case public.BestResponse:
		out.Smoothing = &m.Smoothing
	case public.DantzigWolfe:
		out.Alpha, out.Delta, out.Epsilon, out.Gap = &m.Alpha, &m.Delta, &m.Epsilon, &m.Gap
	case public.ProfileSteering:
		out.Tau, out.Iterations, out.TargetKW, out.Accept = &m.Tau, &m.Iterations, m.TargetKW, []byte(`"auto"`)
		if m.Accept > 0 {
			out.Accept = fmt.Append(nil, m.Accept)
		}
	}
	return out
}

func (s *Scenario) homeOf(h *home.Home) homeJSON {
	out := homeJSON{ID: h.ID, LoadKW: h.LoadKW, PVKW: h.PVKW}
	for _, d := range h.Devices {
		out.Devices = append(out.Devices, d.Spec())
	}
	if !slices.Equal(h.Retail.Buy, s.Retail.Buy) {
		out.Retail.Buy = h.Retail.Buy
	}
	if !slices.Equal(h.Retail.Sell, s.Retail.Sell) {
		out.Retail.Sell = h.Retail.Sell
	}
	if !h.Participates {
		out.Participates = &h.Participates
	}
	if h.MaxDiscomfort < device.Unlimited {
		out.MaxDiscomfort = &h.MaxDiscomfort
	}
	return out
}

// Holder is embedded in the public scenario type. It lets flexhood's own packages reach the contents
// through Of, without making them part of the API.
type Holder struct{ scenario *Scenario }

// Hold wraps a scenario.
func Hold(s *Scenario) Holder { return Holder{s} }

func (h Holder) held() *Scenario { return h.scenario }

// Of is the contents of a public scenario.
func Of(s interface{ held() *Scenario }) *Scenario { return s.held() }
