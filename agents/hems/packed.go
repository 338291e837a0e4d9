package hems

import (
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/model/home"
)

// slotsPerWord is how many slots one word of flags covers.
const slotsPerWord = 64

// packedPlan is a plan, bit for bit, in a fraction of its memory: most devices hold their power for many slots.
//
// Each device has its number of slots, and then for each slotsPerWord of them a word that flags those in which its
// power changes, followed by the new powers. The power before the first slot is 0.
type packedPlan []uint64

func pack(plan home.Plan) packedPlan {
	const usualWords = 512 // these stay on the stack
	words := make([]uint64, 0, usualWords)
	for _, kw := range plan {
		words = append(words, uint64(len(kw)))
		var power uint64
		for slots := range slices.Chunk(kw, slotsPerWord) {
			flags := len(words)
			words = append(words, 0)
			for t, p := range slots {
				if bits := math.Float64bits(p); bits != power {
					power = bits
					words[flags] |= 1 << t
					words = append(words, power)
				}
			}
		}
	}
	return append(packedPlan{}, words...)
}

func (p packedPlan) unpack() home.Plan {
	next := func() uint64 {
		word := p[0]
		p = p[1:]
		return word
	}
	plan := home.Plan{}
	for len(p) > 0 {
		kw, power := make([]float64, next()), 0.0
		for slots := range slices.Chunk(kw, slotsPerWord) {
			changes := next()
			for t := range slots {
				if changes>>t&1 == 1 {
					power = math.Float64frombits(next())
				}
				slots[t] = power
			}
		}
		plan = append(plan, kw)
	}
	return plan
}
