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

type headJSON struct {
	Version   int              `json:"version"`
	Name      string           `json:"name"`
	Seed      int64            `json:"seed"`
	Time      timeJSON         `json:"time"`
	OutdoorC  horizon.Series   `json:"outdoor_c,omitempty"`
	Cost      *cost.Function   `json:"cost"`
	Retail    retailJSON       `json:"retail,omitzero"`
	SupplyKW  horizon.Series   `json:"supply_kw,omitempty"`
	Privacy   string           `json:"privacy"`
	GroupSize int              `json:"group_size"`
	Mechanism public.Mechanism `json:"mechanism"`
	Faults    faultsJSON       `json:"faults,omitzero"`
}

type homeJSON struct {
	ID            string         `json:"id"`
	LoadKW        horizon.Series `json:"load_kw,omitempty"`
	PVKW          horizon.Series `json:"pv_kw,omitempty"`
	MaxImportKW   horizon.Series `json:"max_import_kw,omitempty"`
	MaxExportKW   horizon.Series `json:"max_export_kw,omitempty"`
	Retail        retailJSON     `json:"retail,omitzero"`
	Participates  *bool          `json:"participates,omitempty"`
	MaxDiscomfort *int           `json:"max_discomfort_slots,omitempty"`
	Devices       []device.Spec  `json:"devices,omitempty"`
}

// WriteJSON writes a scenario file that gives the same result, a household to a line.
func (s *Scenario) WriteJSON(w io.Writer) error {
	t := s.Terms
	head := headJSON{
		Version: Version, Name: s.Name, Seed: t.Seed, Time: timeOf(t.Horizon), OutdoorC: s.OutdoorC,
		Cost: t.Cost, Retail: retailOf(s.Retail, home.Retail{}),
		SupplyKW: t.Cost.SupplyKW, Privacy: t.Privacy, GroupSize: t.GroupSize, Mechanism: t.Mechanism,
		Faults: faultsJSON{Drop: t.Faults.Drop, Duplicate: t.Faults.Duplicate, Crashes: t.Faults.Crashes},
	}
	if t.Faults.Delay > 0 {
		head.Faults.Delay = t.Faults.Delay.String()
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
		Retail: retailOf(h.Retail, s.Retail),
	}
	out.Devices = h.Specs()
	if !h.Participates {
		out.Participates = &h.Participates
	}
	if h.MaxDiscomfort < device.Unlimited {
		out.MaxDiscomfort = &h.MaxDiscomfort
	}
	return out
}
