package report

import (
	"fmt"
	"image/color"
	"math"
	"slices"
	"time"

	"github.com/flexhood/flexhood/internal/model/horizon"
)

// Timeline is a chart over the page's whole horizon, which a browser draws and a reader can zoom.
type Timeline struct {
	Title, Caption, Unit string
	// File has its values, should the page have room only for means.
	File string
	// Series have a value in each slot, or NaN, and need no X. Steps hold it through the slot, and a Line has it at
	// the slot's end. A Band is open on a side that is NaN.
	Series []Series
}

// AddTimeline lets a reader explore a chart whose series have a value in each slot.
func (c *Chart) AddTimeline(file string) {
	c.Timeline = &Timeline{Title: c.Title, Caption: c.Caption, Unit: c.YLabel, File: file, Series: c.Series}
}

// The digits that the largest value of a timeline keeps. Those of the households are many, and get fewer.
const (
	pageDigits      = 5
	householdDigits = 3
)

// timelineHeader describes a packed timeline. Its series have their columns in turn, a band two.
type timelineHeader struct {
	Title   string `json:"title"`
	Caption string `json:"caption"`
	Unit    string `json:"unit"`
	// Stride is how many slots each value is the mean of.
	Stride int            `json:"stride"`
	Series []seriesHeader `json:"series"`
}

type seriesHeader struct {
	Name   string    `json:"name"`
	Shape  string    `json:"shape"`
	Colour string    `json:"colour"`
	Dashes []float64 `json:"dashes,omitempty"`
}

var shapes = map[Style]string{Steps: "steps", Line: "line", Band: "band"}

// addTo adds the timeline's columns, each value the mean of stride slots.
func (t *Timeline) addTo(p *packer, stride, digits int) timelineHeader {
	header := timelineHeader{Title: t.Title, Caption: t.Caption, Unit: t.Unit, Stride: stride}
	if stride > 1 {
		header.Caption += fmt.Sprintf(" To keep the page small, each value is the mean of %d slots.", stride)
		if t.File != "" {
			header.Caption += " " + t.File + " has every slot."
		}
	}
	var columns [][]float64
	for i, style := range lineStyles(t.Series) {
		s := t.Series[i]
		series := seriesHeader{Name: s.Name, Shape: shapes[s.Style], Colour: cssColour(style.Color)}
		for _, length := range style.Dashes {
			series.Dashes = append(series.Dashes, length.Points())
		}
		header.Series = append(header.Series, series)
		if s.Style == Band {
			columns = append(columns, means(s.Low, stride), means(s.High, stride))
		} else {
			columns = append(columns, means(s.Y, stride))
		}
	}
	decimals := decimalsFor(digits, columns...)
	for _, column := range columns {
		p.add(column, decimals)
	}
	return header
}

// packWithin packs every slot if that fits a number of bytes, and otherwise means of as few as do.
func (t *Timeline) packWithin(room, slots int) (block, error) {
	stride := 1
	for {
		var p packer
		packed, err := pack(t.addTo(&p, stride, pageDigits), &p)
		if err != nil || packed.size() <= room || stride >= slots {
			return packed, err
		}
		stride = 1 + stride*packed.size()/max(1, room)
	}
}

// means has the mean of each run of stride values, without those that are NaN.
func means(values []float64, stride int) (joined []float64) {
	if stride == 1 {
		return values
	}
	for run := range slices.Chunk(values, stride) {
		sum, count := 0.0, 0.0
		for _, v := range run {
			if !math.IsNaN(v) {
				sum += v
				count++
			}
		}
		joined = append(joined, sum/count)
	}
	return joined
}

func cssColour(c color.Color) string {
	rgb := color.NRGBAModel.Convert(c).(color.NRGBA)
	return fmt.Sprintf("#%02x%02x%02x", rgb.R, rgb.G, rgb.B)
}

// clock tells the script the scenario's own time of each slot, so that the browser's time zone plays no part.
// Its times are in seconds.
type clock struct {
	Start int64   `json:"start"`
	Step  float64 `json:"step"`
	Slots int     `json:"slots"`
	Zones []zone  `json:"zones"`
}

// zone is an offset from UTC that holds from a time on, as summer time does.
type zone struct {
	From   int64  `json:"from"`
	Offset int    `json:"offset"`
	Name   string `json:"name"`
}

func clockOf(h horizon.Horizon) clock {
	c := clock{Start: h.Start.Unix(), Step: h.Step.Seconds(), Slots: h.Slots}
	for t := h.Start; !t.IsZero() && !t.After(h.End()); t = endOfZone(t) {
		name, offset := t.Zone()
		c.Zones = append(c.Zones, zone{From: t.Unix(), Offset: offset, Name: name})
	}
	return c
}

// endOfZone is when the clocks next change, or the zero time if they never do.
func endOfZone(t time.Time) time.Time {
	_, end := t.ZoneBounds()
	if !end.IsZero() && !end.After(t) { // ZoneBounds stops a day short of the end of a leap year
		return t.AddDate(0, 0, 1)
	}
	return end
}
