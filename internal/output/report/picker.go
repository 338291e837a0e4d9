package report

import (
	"fmt"
	"math"
	"math/bits"
	"slices"
)

// Picker lets a reader look at any one household.
type Picker struct {
	IDs []string
	// Notable households head the list, and are the last to be left out.
	Notable []Notable
	// Figures that no household has are not shown.
	Figures []Figure
	// Timelines gives those of household n. It is asked only for about as many as the page has room for.
	Timelines func(n int) ([]*Timeline, error)
	// FiguresFile and SchedulesFile have what the page may leave out.
	FiguresFile, SchedulesFile string
}

// Notable is a household that stands out.
type Notable struct {
	Household int
	Reason    string
}

// Figure is a number that a household may have.
type Figure struct {
	Label, Unit string
	Of          func(n int) *float64
}

const (
	figureDigits = 4
	// valuesPerBlock is enough for gzip to learn from, and so few that a browser unpacks them at once.
	valuesPerBlock = 100_000
	// mostValues limits the work on schedules that take hardly any room.
	mostValues = 16_000_000
	// mostHouseholdSlots is a leap year of quarter hours. Beyond it a household has means, so that several fit.
	mostHouseholdSlots = 366 * 96
)

// packedPicker is a Picker within a page. A household is known by its place in the roster.
type packedPicker struct {
	// Roster has a rosterHeader, and a column for each figure.
	Roster block `json:"roster"`
	// Schedules each have a list of timelineHeader for each of their households.
	Schedules []scheduleBlock `json:"schedules"`
	// Coverage says what is left out, and Elsewhere stands in place of a household's missing schedules.
	Coverage  string `json:"coverage"`
	Elsewhere string `json:"elsewhere"`
}

type rosterHeader struct {
	IDs     []string        `json:"ids"`
	Notable []notableHeader `json:"notable"`
	Figures []figureHeader  `json:"figures"`
}

type notableHeader struct {
	Place  int    `json:"place"`
	Reason string `json:"reason"`
}

type figureHeader struct {
	Label string `json:"label"`
	Unit  string `json:"unit"`
}

type scheduleBlock struct {
	Places []int `json:"places"`
	Block  block `json:"block"`
}

// packWithin spends a number of bytes: up to two thirds on the households' figures, and the rest on schedules.
func (p *Picker) packWithin(room, slots int) (*packedPicker, error) {
	ranked := p.ranked()
	roster, err := p.packRoster(slices.Sorted(slices.Values(ranked)))
	for err == nil && roster.size() > room*2/3 && len(ranked) > 0 {
		ranked = ranked[:len(ranked)*2/3]
		roster, err = p.packRoster(slices.Sorted(slices.Values(ranked)))
	}
	if err != nil {
		return nil, err
	}
	schedules, err := p.packSchedules(ranked, room-roster.size(), 1+(slots-1)/mostHouseholdSlots)
	scheduled := 0
	for _, b := range schedules {
		scheduled += len(b.Places)
	}
	return &packedPicker{
		Roster: roster, Schedules: schedules, Coverage: p.coverage(len(ranked), scheduled),
		Elsewhere: "The page has no room for this household's schedules. They are in " + p.SchedulesFile + ".",
	}, err
}

// ranked orders the households so that any first few are the notable ones, and an even spread of the rest.
func (p *Picker) ranked() (order []int) {
	taken := make([]bool, len(p.IDs))
	take := func(n int) {
		if n < len(taken) && !taken[n] {
			taken[n] = true
			order = append(order, n)
		}
	}
	for _, notable := range p.Notable {
		take(notable.Household)
	}
	// With its bits reversed, counting goes 0, a half, a quarter, three quarters and so on.
	width := bits.Len(uint(len(p.IDs)))
	for i := range uint64(1) << width {
		share := float64(bits.Reverse64(i)>>(64-width)) / float64(uint64(1)<<width)
		take(int(share * float64(len(p.IDs))))
	}
	return order
}

// packRoster packs the ids and figures of some households, which are in ascending order.
func (p *Picker) packRoster(listed []int) (block, error) {
	header := rosterHeader{IDs: []string{}, Notable: []notableHeader{}, Figures: []figureHeader{}}
	for _, n := range listed {
		header.IDs = append(header.IDs, p.IDs[n])
	}
	for _, notable := range p.Notable {
		if place, found := slices.BinarySearch(listed, notable.Household); found {
			header.Notable = append(header.Notable, notableHeader{Place: place, Reason: notable.Reason})
		}
	}
	var columns packer
	values := make([]float64, len(listed))
	for _, figure := range p.Figures {
		anyHasIt := false
		for place, n := range listed {
			values[place] = math.NaN()
			if v := figure.Of(n); v != nil {
				values[place], anyHasIt = *v, true
			}
		}
		if anyHasIt {
			header.Figures = append(header.Figures, figureHeader{Label: figure.Label, Unit: figure.Unit})
			columns.add(values, decimalsFor(figureDigits, values))
		}
	}
	return pack(header, &columns)
}

// packSchedules packs households in the order of their rank, until the room is used up. It holds one at a time.
func (p *Picker) packSchedules(ranked []int, room, stride int) ([]scheduleBlock, error) {
	listed := slices.Sorted(slices.Values(ranked))
	placeSize := len(fmt.Sprint(len(listed), ","))
	blocks := []scheduleBlock{}
	values := 0
	for len(ranked) > 0 && values < mostValues {
		var columns packer
		var headers [][]timelineHeader
		var places []int
		for len(ranked) > 0 && columns.values < valuesPerBlock {
			timelines, err := p.Timelines(ranked[0])
			if err != nil {
				return nil, err
			}
			var ofHousehold []timelineHeader
			for _, t := range timelines {
				ofHousehold = append(ofHousehold, t.addTo(&columns, stride, householdDigits))
			}
			place, _ := slices.BinarySearch(listed, ranked[0])
			headers, places, ranked = append(headers, ofHousehold), append(places, place), ranked[1:]
		}
		packed, err := pack(headers, &columns)
		room -= packed.size() + placeSize*len(places)
		if err != nil || room < 0 {
			return blocks, err
		}
		blocks = append(blocks, scheduleBlock{Places: places, Block: packed})
		values += columns.values
	}
	return blocks, nil
}

// coverage says how many households the page has the figures of, and how many the schedules.
func (p *Picker) coverage(listed, scheduled int) string {
	const choice = "They are the notable ones, and an even spread of the rest."
	switch all := len(p.IDs); {
	case listed < all:
		return fmt.Sprintf("To stay small, the page has the figures of %d of the %d households, and the schedules "+
			"of %d. %s %s and %s have them all.", listed, all, scheduled, choice, p.FiguresFile, p.SchedulesFile)
	case scheduled < all:
		return fmt.Sprintf("The page has the figures of all %d households. To stay small, it has the schedules "+
			"of %d. %s %s has them all.", all, scheduled, choice, p.SchedulesFile)
	}
	return "The page has every household."
}
