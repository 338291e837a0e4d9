package resolved

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"slices"
	"time"

	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/model/forecast"
	"github.com/flexhood/flexhood/internal/model/grid"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/internal/model/public"
)

type timeJSON struct {
	Start string `json:"start"`
	Zone  string `json:"zone"`
	Step  string `json:"step"`
	Slots int    `json:"slots"`
}

type faultsJSON struct {
	Drop      float64        `json:"drop,omitempty"`
	Duplicate float64        `json:"duplicate,omitempty"`
	Delay     string         `json:"delay,omitempty"`
	Crashes   []public.Crash `json:"crashes,omitempty"`
}

type retailJSON struct {
	Buy     horizon.Series `json:"buy,omitempty"`
	Sell    horizon.Series `json:"sell,omitempty"`
	Peak    *float64       `json:"peak,omitempty"`
	PeakPer string         `json:"peak_per,omitempty"`
}

type rollingJSON struct {
	Every int  `json:"every"`
	Ahead int  `json:"ahead"`
	Carry bool `json:"carry"`
}

type forecastJSON struct {
	Load    *forecast.Method `json:"load_kw,omitempty"`
	PV      *forecast.Method `json:"pv_kw,omitempty"`
	Outdoor *forecast.Method `json:"outdoor_c,omitempty"`
	Prices  *forecast.Method `json:"prices,omitempty"`
}

type gridJSON struct {
	MinVPU float64 `json:"min_v_pu"`
	MaxVPU float64 `json:"max_v_pu"`
	Limits string  `json:"limits"`
	grid.Settings
	Network *grid.Network `json:"network"`
}

// historyJSON has plain lists, since a constant history has a length too. An empty one says that there is none.
type historyJSON map[string][]float64

type headJSON struct {
	Version   int              `json:"version"`
	Name      string           `json:"name"`
	Seed      int64            `json:"seed"`
	Time      timeJSON         `json:"time"`
	Rolling   *rollingJSON     `json:"rolling,omitempty"`
	Forecast  forecastJSON     `json:"forecast,omitzero"`
	OutdoorC  horizon.Series   `json:"outdoor_c,omitempty"`
	Cost      *cost.Function   `json:"cost"`
	Retail    retailJSON       `json:"retail,omitzero"`
	SupplyKW  horizon.Series   `json:"supply_kw,omitempty"`
	Feeders   []public.Feeder  `json:"feeders,omitempty"`
	Privacy   string           `json:"privacy"`
	GroupSize int              `json:"group_size"`
	Mechanism public.Mechanism `json:"mechanism"`
	Faults    faultsJSON       `json:"faults,omitzero"`
	History   historyJSON      `json:"history,omitempty"`
	Grid      *gridJSON        `json:"grid,omitempty"`
}

type homeJSON struct {
	ID string `json:"id"`
	public.Place
	LoadKW        horizon.Series `json:"load_kw,omitempty"`
	PVKW          horizon.Series `json:"pv_kw,omitempty"`
	MaxImportKW   horizon.Series `json:"max_import_kw,omitempty"`
	MaxExportKW   horizon.Series `json:"max_export_kw,omitempty"`
	Retail        retailJSON     `json:"retail,omitzero"`
	Participates  *bool          `json:"participates,omitempty"`
	Controller    string         `json:"controller,omitempty"`
	MaxDiscomfort *int           `json:"max_discomfort_slots,omitempty"`
	Forecast      forecastJSON   `json:"forecast,omitzero"`
	Devices       []device.Spec  `json:"devices,omitempty"`
	History       historyJSON    `json:"history,omitempty"`
}

// WriteJSON writes a scenario file that gives the same result, a household to a line.
func (s *Scenario) WriteJSON(w io.Writer) error {
	t := s.Terms
	head := headJSON{
		Version: Version, Name: s.Name, Seed: t.Seed, Time: timeOf(t.Horizon), OutdoorC: s.OutdoorC,
		Cost: t.Cost, Retail: retailOf(s.Retail, home.Retail{}),
		SupplyKW: t.Cost.SupplyKW, Feeders: t.Feeders, Grid: gridOf(t.Grid),
		Privacy: t.Privacy, GroupSize: t.GroupSize, Mechanism: t.Mechanism,
		Faults: faultsJSON{Drop: t.Faults.Drop, Duplicate: t.Faults.Duplicate, Crashes: t.Faults.Crashes},
	}
	if t.Faults.Delay > 0 {
		head.Faults.Delay = t.Faults.Delay.String()
	}
	if t.Rolling != nil {
		s.addRolling(&head)
	}
	data, err := json.Marshal(head)
	if err != nil {
		return err
	}
	const bufferBytes = 1 << 16
	out := bufio.NewWriterSize(w, bufferBytes)
	fmt.Fprintf(out, "%s,\n\"households\":[", data[:len(data)-1])
	separator := "\n"
	for _, h := range s.Homes {
		data, err := json.Marshal(s.homeOf(h))
		if err != nil {
			return err
		}
		fmt.Fprintf(out, "%s%s", separator, data)
		separator = ",\n"
	}
	fmt.Fprint(out, "\n]}\n")
	return out.Flush()
}

func (s *Scenario) addRolling(head *headJSON) {
	r := s.Terms.Rolling
	head.Rolling = &rollingJSON{Every: r.Every, Ahead: r.Ahead, Carry: !r.Afresh}
	head.Forecast = forecastOf(s.Forecast, forecast.Methods{})
	overrides := func(h *home.Home) bool { return h.Forecast != nil && !h.Forecast.ArePerfect() }
	if head.Forecast == (forecastJSON{}) && slices.ContainsFunc(s.Homes, overrides) {
		head.Forecast.Load = &s.Forecast.Load // so that a reader sees from the head alone that there are forecasts
	}
	head.History = historyOf(s.History, nil)
	hasEnergy := s.Terms.Cost.Setting("energy").Series != nil
	if hasEnergy && (r.Prices.DaysBack() > 0 || r.EnergyBefore != nil) {
		head.History[forecast.Energy] = append([]float64{}, r.EnergyBefore...)
	}
}

// forecastOf is the keys in which forecasts differ from those that they override.
func forecastOf(m, base forecast.Methods) forecastJSON {
	differing := func(m, base forecast.Method) *forecast.Method {
		if m.Kind == base.Kind && m.Days == base.Days && m.Sigma == base.Sigma && slices.Equal(m.Series, base.Series) {
			return nil
		}
		return &m
	}
	return forecastJSON{
		Load: differing(m.Load, base.Load), PV: differing(m.PV, base.PV),
		Outdoor: differing(m.Outdoor, base.Outdoor), Prices: differing(m.Prices, base.Prices),
	}
}

// historyOf is the series whose history is not the inherited one.
func historyOf(history, inherited forecast.History) historyJSON {
	out := historyJSON{}
	for name, values := range history {
		if base, ok := inherited[name]; !ok || !slices.Equal(values, base) {
			out[name] = append([]float64{}, values...)
		}
	}
	return out
}

// addForecast adds what is a household's own of its forecasts and its history.
func (s *Scenario) addForecast(out *homeJSON, f *forecast.Forecaster) {
	inherited := maps.Clone(s.History)
	if out.Retail.Buy != nil {
		delete(inherited, forecast.Buy)
	}
	if out.Retail.Sell != nil {
		delete(inherited, forecast.Sell)
	}
	out.Forecast, out.History = forecastOf(f.Methods, s.Forecast), historyOf(f.History, inherited)
}

func gridOf(g *public.Grid) *gridJSON {
	if g == nil {
		return nil
	}
	limits := public.ReportLimits
	if g.Keep {
		limits = public.KeepLimits
	}
	return &gridJSON{MinVPU: g.MinVPU, MaxVPU: g.MaxVPU, Limits: limits, Settings: g.Settings, Network: g.Network}
}

func timeOf(h horizon.Horizon) timeJSON {
	const wall = "2006-01-02T15:04"
	t := timeJSON{
		Start: h.Start.Format(wall), Zone: h.Start.Location().String(),
		Step: fmt.Sprintf("%dm", h.Step/time.Minute), Slots: h.Slots,
	}
	// Clocks go back by an hour, or in some zones by half of one.
	if h.Start.Add(-time.Hour).Format(wall) == t.Start || h.Start.Add(-time.Hour/2).Format(wall) == t.Start {
		t.Start = h.Stamp(0) // the second pass through a repeated hour
	}
	if h.Step%time.Hour == 0 {
		t.Step = fmt.Sprintf("%dh", h.Step/time.Hour)
	}
	return t
}

// retailOf is the keys in which a tariff differs from the one that it overrides.
func retailOf(r, base home.Retail) (out retailJSON) {
	if !slices.Equal(r.Buy, base.Buy) {
		out.Buy = r.Buy
	}
	if !slices.Equal(r.Sell, base.Sell) {
		out.Sell = r.Sell
	}
	if r.Peak != base.Peak {
		out.Peak = &r.Peak
	}
	if r.PeakPer() != base.PeakPer() {
		out.PeakPer = r.PeakPer()
	}
	return out
}

func (s *Scenario) homeOf(h *home.Home) homeJSON {
	out := homeJSON{
		ID: h.ID, LoadKW: h.LoadKW, PVKW: h.PVKW, MaxImportKW: h.MaxImportKW, MaxExportKW: h.MaxExportKW,
		Place: h.Place, Retail: retailOf(h.Retail, s.Retail), Controller: h.Controller,
	}
	out.Devices = h.Specs()
	if h.Forecast != nil {
		s.addForecast(&out, h.Forecast)
	}
	if !h.Participates {
		out.Participates = &h.Participates
	}
	if h.MaxDiscomfort < device.Unlimited {
		out.MaxDiscomfort = &h.MaxDiscomfort
	}
	return out
}
