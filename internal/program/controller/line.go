package controller

import (
	"cmp"

	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

// line is a Question as the program reads it. Each line is whole, so a program need remember nothing.
type line struct {
	Household household    `json:"household"`
	Signal    *home.Signal `json:"signal"`
}

// household has a number for each slot in each series, even where a scenario would have one for all.
type household struct {
	ID          string  `json:"id"`
	Start       string  `json:"start"`
	FirstSlot   int     `json:"first_slot"`
	Slots       int     `json:"slots"`
	SlotHours   float64 `json:"slot_hours"`
	SlotsHappen int     `json:"slots_that_happen"`
	Shadow      bool    `json:"shadow"`

	LoadKW        []float64   `json:"load_kw"`
	PVKW          []float64   `json:"pv_kw"`
	MaxImportKW   []float64   `json:"max_import_kw"`
	MaxExportKW   []float64   `json:"max_export_kw"`
	MaxDiscomfort *int        `json:"max_discomfort_slots"`
	Retail        *retail     `json:"retail"`
	Devices       []described `json:"devices"`
}

type retail struct {
	Buy  []float64 `json:"buy"`
	Sell []float64 `json:"sell"`
	Peak float64   `json:"peak"`
}

func lineOf(q Question) line {
	h := q.Home
	out := household{
		ID: h.ID, Start: q.Window.Of.Stamp(q.Window.First), FirstSlot: q.Window.First, Slots: h.Slots,
		SlotHours: h.Hours, SlotsHappen: min(cmp.Or(q.Every, h.Slots), h.Slots), Shadow: q.Shadow,
		LoadKW: listed(h.LoadKW, h.Slots, 0), PVKW: listed(h.PVKW, h.Slots, 0),
		MaxImportKW: h.MaxImportKW, MaxExportKW: h.MaxExportKW,
	}
	if h.MaxDiscomfort < device.Unlimited {
		out.MaxDiscomfort = &h.MaxDiscomfort
	}
	if r := h.Retail; h.HasTariff() {
		out.Retail = &retail{Buy: listed(r.Buy, h.Slots, 0), Sell: listed(r.Sell, h.Slots, 0), Peak: r.Peak}
	}
	usual := h.Default()
	for i, d := range h.Devices {
		shared := common{ID: d.Name(), Type: d.Spec().Kind(), DefaultKW: usual[i], HeldKW: q.Held[i]}
		out.Devices = append(out.Devices, describe(d, shared, h.Slots))
	}
	return line{Household: out, Signal: q.Signal}
}

// listed is the first slots of a series, or a constant where there is none.
func listed(s horizon.Series, slots int, absent float64) []float64 {
	if s == nil {
		return horizon.Horizon{Slots: slots}.Constant(absent)
	}
	return s[:slots]
}
