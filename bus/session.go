package bus

import (
	"crypto/sha256"
	"encoding/binary"
)

// A session opens in three steps. The aggregator says Hello with the digest of its terms and roster. Each host
// whose digest is the same answers Here with a fresh nonce. The aggregator then sends all nonces as request 1,
// in the latest version of the protocol that every host has named.
//
// A Resumable run opens a new session whenever a party has come back. A host has a new nonce for each, so no two have
// the same salt, and requests may repeat the numbers of an earlier session.

const (
	nonceSize = 16
	// openingSeq is the number of the request that opens a session.
	openingSeq = 1
)

// The reasons to refuse an authentic frame as stale.
const (
	staleSession = "stale: it belongs to another session"
	staleAnswer  = "stale: it answers an earlier request"
	staleRequest = "stale: it repeats an earlier request"
	staleUnbound = "stale: no session is open"
)

// Salt makes the keys of a session differ from those of every other, as long as one host's nonce is fresh.
func Salt(nonces []byte) []byte {
	sum := sha256.Sum256(nonces)
	return sum[:]
}

// receipt shows a host that has no session yet that a Bye answers its nonce, and is no recording.
func receipt(nonce []byte) uint64 {
	if len(nonce) < nonceSize {
		return 0
	}
	return binary.LittleEndian.Uint64(nonce)
}
