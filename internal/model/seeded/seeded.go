// Package seeded derives independent, repeatable random streams from a scenario's seed.
package seeded

import (
	"crypto/sha256"
	"encoding/binary"
	"math/rand/v2"
)

// Stream is the generator for a seed and a path of labels. No other stream's use can shift it.
func Stream(seed int64, labels ...string) *rand.Rand {
	const usualBytes = 96 // these need no allocation
	data := binary.LittleEndian.AppendUint64(make([]byte, 0, usualBytes), uint64(seed))
	for _, label := range labels {
		// The length keeps "ab", "c" apart from "a", "bc".
		data = binary.AppendUvarint(data, uint64(len(label)))
		data = append(data, label...)
	}
	hash := sha256.Sum256(data)
	return rand.New(rand.NewPCG(binary.LittleEndian.Uint64(hash[:]), binary.LittleEndian.Uint64(hash[8:])))
}
