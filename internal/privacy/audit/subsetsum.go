package audit

import (
	"cmp"
	"maps"
	"math"
	"slices"
)

const (
	// mostSearched caps the devices of a search, whose work grows as 3 to that power.
	mostSearched = 8
	// beamWidth is how many lists of ratings the search keeps at each length.
	beamWidth = 8
	// grainKW is the rounding of a sum of a few fixed-point numbers, with room to spare.
	grainKW = 1e-7
)

// combination is a sum of ratings, each with a sign of −1, 0 or 1.
type combination struct {
	kw    float64
	signs [mostSearched]int8
	// switched counts the signs that are not 0.
	switched int
}

// hypothesis is some ratings, with how well their combinations explain a change of load.
type hypothesis struct {
	ratings []float64
	// combinations ascend by kw.
	combinations []combination
	// unexplained are the sizes that no combination gives. switched counts the devices that the other slots need.
	unexplained []float64
	switched    int
}

// decompose explains a change of load as that of up to a number of on/off devices:
//
//	change[t] = Σ rating·sign[t],  with each sign −1, 0 or 1.
//
// It is a beam search that adds one rating at a time. It returns the ratings, and each device's change.
func decompose(change []float64, devices int, prior ratingRange) (ratings []float64, parts [][]float64) {
	best := newHypothesis(nil, []combination{{}}, change)
	beam := []hypothesis{best}
	for range min(devices, mostSearched) {
		var next []hypothesis
		for _, h := range beam {
			for _, rating := range h.candidates(prior) {
				next = append(next, h.with(rating, change))
			}
		}
		slices.SortStableFunc(next, compareHypotheses)
		next = slices.CompactFunc(next, sameRatings)
		beam = next[:min(beamWidth, len(next))]
		if len(beam) > 0 && compareHypotheses(beam[0], best) < 0 {
			best = beam[0]
		}
	}
	for i, rating := range best.ratings {
		part := make([]float64, len(change))
		for t, kw := range change {
			c, _ := best.explain(kw)
			part[t] = rating * float64(c.signs[i])
		}
		parts = append(parts, part)
	}
	return best.ratings, parts
}

func compareHypotheses(a, b hypothesis) int {
	return cmp.Or(len(a.unexplained)-len(b.unexplained), a.switched-b.switched)
}

func sameRatings(a, b hypothesis) bool {
	return same(slices.Sorted(slices.Values(a.ratings)), slices.Sorted(slices.Values(b.ratings)))
}

func newHypothesis(ratings []float64, combinations []combination, change []float64) hypothesis {
	slices.SortFunc(combinations, func(a, b combination) int { return cmp.Compare(a.kw, b.kw) })
	h := hypothesis{ratings: ratings, combinations: combinations}
	for _, kw := range change {
		if c, explained := h.explain(kw); explained {
			h.switched += c.switched
		} else {
			h.unexplained = append(h.unexplained, math.Abs(kw))
		}
	}
	return h
}

func (h hypothesis) explain(kw float64) (c combination, explained bool) {
	byKW := func(c combination, kw float64) int { return cmp.Compare(c.kw, kw) }
	i, _ := slices.BinarySearchFunc(h.combinations, kw-grainKW, byKW)
	if i < len(h.combinations) && h.combinations[i].kw <= kw+grainKW {
		return h.combinations[i], true
	}
	return combination{}, false
}

func (h hypothesis) with(rating float64, change []float64) hypothesis {
	combinations := slices.Clone(h.combinations)
	for _, c := range h.combinations {
		for _, sign := range []int8{-1, 1} {
			longer := combination{kw: c.kw + float64(sign)*rating, signs: c.signs, switched: c.switched + 1}
			longer.signs[len(h.ratings)] = sign
			combinations = append(combinations, longer)
		}
	}
	return newHypothesis(append(slices.Clip(h.ratings), rating), combinations, change)
}

// candidates are the ratings that would explain the most slots, with the fewest other devices.
func (h hypothesis) candidates(prior ratingRange) (ratings []float64) {
	// Few devices of a group switch in one slot, and a long horizon has slots to spare.
	const mostOthers, mostSlots = 3, 200
	type vote struct {
		kw              float64
		slots, switched int
	}
	votes := map[int64]vote{}
	for _, c := range h.combinations {
		if c.switched > mostOthers {
			continue
		}
		for _, size := range h.unexplained[:min(mostSlots, len(h.unexplained))] {
			if kw := math.Abs(size - c.kw); prior.has(kw) {
				v := votes[bucket(kw)]
				votes[bucket(kw)] = vote{kw: kw, slots: v.slots + 1, switched: v.switched + c.switched}
			}
		}
	}
	ranked := slices.SortedFunc(maps.Values(votes), func(a, b vote) int {
		return cmp.Or(b.slots-a.slots, a.switched-b.switched, cmp.Compare(a.kw, b.kw))
	})
	for _, v := range ranked[:min(beamWidth, len(ranked))] {
		ratings = append(ratings, v.kw)
	}
	return ratings
}
