package audit

import (
	"fmt"
	"math"
	"slices"

	"github.com/flexhood/flexhood/protocol"
)

// truth follows a run with every key, to judge inferences by. No attack reads it, but for the range of ratings.
type truth struct {
	*community
	// first and last are the households' loads in the first and the last sum without noise.
	first, last map[int]reading
	// totals are the community's loads, by their value in the first slot.
	totals map[int64][][]float64
}

func (*truth) signal(*protocol.Request) {}
func (*truth) award(award)              {}

func (t *truth) sum(s *sum) {
	if s.isNoisy() && s.isDefault() {
		total := make([]float64, len(s.readings[s.layout.Present[0]].truth))
		for _, n := range s.layout.Present {
			total = plus(total, 1, t.defaultLoad(n))
		}
		t.addTotal(total)
	}
	if s.isNoisy() || s.request.Commit != nil {
		return
	}
	if t.first == nil {
		t.first = s.readings
	}
	t.last = s.readings
	t.addTotal(s.trueTotal(s.layout.Present))
}

func (t *truth) ring(r ring) { t.addTotal(r.readings[len(r.order)].truth) }

func bucket(kw float64) int64 { return int64(math.Round(kw / sameKW)) }

func (t *truth) addTotal(kw []float64) {
	if t.totals == nil {
		t.totals = map[int64][][]float64{}
	}
	t.totals[bucket(kw[0])] = append(t.totals[bucket(kw[0])], kw)
}

func (t *truth) wasTotal(kw []float64) bool {
	b := bucket(kw[0])
	near := slices.Concat(t.totals[b-1], t.totals[b], t.totals[b+1])
	return slices.ContainsFunc(near, func(total []float64) bool { return same(total, kw) })
}

// victims holds the secrets of the flexible households, by their index.
type victims struct {
	// ratings has the most power of each device. changes is from the first load to the last, if it is not 0.
	ratings, changes map[int][]float64
}

// found is a set of secrets: a household, and which of its devices.
type found map[[2]int]bool

func (t *truth) victims(counts func(n int) bool) victims {
	v := victims{ratings: map[int][]float64{}, changes: map[int][]float64{}}
	for n, h := range t.homes {
		if h == nil || !t.members[n].Flexible || !counts(n) {
			continue
		}
		for _, d := range h.Devices {
			rating := 0.0
			for slot := range h.Slots {
				_, most := d.Range(slot)
				rating = max(rating, most)
			}
			if rating > 0 {
				v.ratings[n] = append(v.ratings[n], rating)
			}
		}
		if change := minus(t.last[n].truth, t.first[n].truth[:len(t.last[n].truth)]); !isZero(change) {
			v.changes[n] = change
		}
	}
	return v
}

func (v victims) ratingRange() ratingRange {
	r := ratingRange{leastKW: math.Inf(1)}
	for _, kw := range v.ratings {
		r.leastKW = min(r.leastKW, math.Floor(2*slices.Min(kw))/2)
		r.mostKW = max(r.mostKW, math.Ceil(2*slices.Max(kw))/2)
	}
	return r
}

func (v victims) devicesOf(households []int) (count int) {
	for _, n := range households {
		count += len(v.ratings[n])
	}
	return count
}

// matchRatings adds the devices of some households whose ratings are among the guesses.
func (v victims) matchRatings(f found, households []int, guessesKW []float64) {
	guessesKW = slices.Sorted(slices.Values(guessesKW))
	for _, n := range households {
		for device, rating := range v.ratings[n] {
			i, _ := slices.BinarySearch(guessesKW, rating-sameKW)
			if i < len(guessesKW) && guessesKW[i] <= rating+sameKW {
				f[[2]int{n, device}] = true
			}
		}
	}
}

// matchChanges adds the households whose whole change is among the guesses.
func (v victims) matchChanges(f found, households []int, guesses [][]float64) {
	for _, n := range households {
		change := v.changes[n]
		if change != nil && slices.ContainsFunc(guesses, func(guess []float64) bool { return same(guess, change) }) {
			f[[2]int{n, 0}] = true
		}
	}
}

func (v victims) onRatings(attack string, f found) Inference {
	owners := map[int64]map[int]bool{}
	for n, kw := range v.ratings {
		for _, rating := range kw {
			if owners[bucket(rating)] == nil {
				owners[bucket(rating)] = map[int]bool{}
			}
			owners[bucket(rating)][n] = true
		}
	}
	inference := Inference{Attack: attack, Target: ratings, Recovered: len(f)}
	for _, kw := range v.ratings {
		inference.Of += len(kw)
		for _, rating := range kw {
			if len(owners[bucket(rating)]) > 1 {
				inference.Guessing++
			}
		}
	}
	return inference
}

func (v victims) onChanges(attack string, f found) Inference {
	alike := map[string]int{}
	for _, change := range v.changes {
		buckets := make([]int64, len(change))
		for t, kw := range change {
			buckets[t] = bucket(kw)
		}
		alike[fmt.Sprint(buckets)]++
	}
	inference := Inference{Attack: attack, Target: schedules, Recovered: len(f), Of: len(v.changes)}
	for _, count := range alike {
		if count > 1 {
			inference.Guessing += count
		}
	}
	return inference
}
