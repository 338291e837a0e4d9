package secure

import (
	"cmp"
	"crypto/aes"
	"crypto/cipher"
	"crypto/ecdh"
	"crypto/hkdf"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"slices"
)

const (
	// aesKeySize selects AES-128.
	aesKeySize = 16
	// wordSize is the bytes of key stream that mask one number.
	wordSize = 8
	// chunkWords is how many masks are drawn at a time, so that the buffer stays small.
	chunkWords = 128
)

// Key is a party's private X25519 key.
type Key struct{ private *ecdh.PrivateKey }

// NewKey draws a key.
func NewKey() (Key, error) {
	private, err := ecdh.X25519().GenerateKey(rand.Reader)
	return Key{private: private}, err
}

// ParseKey reads what Secret wrote.
func ParseKey(secret []byte) (Key, error) {
	private, err := ecdh.X25519().NewPrivateKey(secret)
	return Key{private: private}, err
}

// Secret is the key's 32 bytes, or nil for the zero Key.
func (k Key) Secret() []byte {
	if k.private == nil {
		return nil
	}
	return k.private.Bytes()
}

// Public is what others need to agree a secret with this key.
func (k Key) Public() []byte { return k.private.PublicKey().Bytes() }

// Shared is the secret that k and the holder of public both derive, and nobody else.
func (k Key) Shared(public []byte) ([]byte, error) {
	peer, err := ecdh.X25519().NewPublicKey(public)
	if err != nil {
		return nil, fmt.Errorf("bad public key in the roster: %w", err)
	}
	return k.private.ECDH(peer)
}

// Pair is what two parties share for one session.
type Pair struct {
	maskCipher cipher.Block
	sealCipher cipher.AEAD
}

// Pair derives the keys shared with a peer. The salt must be new for each session.
func (k Key) Pair(public, salt []byte) (*Pair, error) {
	shared, err := k.Shared(public)
	if err != nil {
		return nil, err
	}
	keys, err := hkdf.Key(sha256.New, shared, salt, "flexhood pair", 2*aesKeySize)
	if err != nil {
		return nil, err
	}
	maskCipher, err := aes.NewCipher(keys[:aesKeySize])
	if err != nil {
		return nil, err
	}
	block, err := aes.NewCipher(keys[aesKeySize:])
	if err != nil {
		return nil, err
	}
	sealCipher, err := cipher.NewGCM(block)
	return &Pair{maskCipher: maskCipher, sealCipher: sealCipher}, err
}

// mask adds sign times the pair's mask for a request to v. The mask is the AES-CTR key stream whose counter
// starts with the request's number, so no two requests share one.
func (p *Pair) mask(v []int64, sign int64, request uint64) {
	var counter [aes.BlockSize]byte
	binary.BigEndian.PutUint64(counter[:], request)
	stream := cipher.NewCTR(p.maskCipher, counter[:])
	block := make([]byte, wordSize*min(len(v), chunkWords))
	for len(v) > 0 {
		n := min(len(v), chunkWords)
		clear(block)
		stream.XORKeyStream(block, block)
		for i := range v[:n] {
			v[i] += sign * int64(binary.LittleEndian.Uint64(block[wordSize*i:]))
		}
		v = v[n:]
	}
}

// Hide adds to v, the values of party self, the mask that it shares with each peer. Of two parties the
// lower adds their mask and the higher subtracts it. A sign of −1 undoes that.
func Hide(v []int64, sign int64, request uint64, self int, peers []int, pair func(peer int) (*Pair, error)) error {
	for _, peer := range peers {
		if peer == self {
			continue
		}
		p, err := pair(peer)
		if err != nil {
			return err
		}
		p.mask(v, sign*int64(cmp.Compare(peer, self)), request)
	}
	return nil
}

// Beside is the peers of self in a chain of masks: the parties before and after it in the ascending
// list, which is read as a circle. So its work does not grow with their number.
func Beside(list []int64, self int) []int {
	i, _ := slices.BinarySearch(list, int64(self))
	n := len(list)
	before := list[(i+n-1)%n]
	after := list[(i+1)%n]
	return slices.Compact([]int{int(before), int(after)})
}

// nonce differs for every message that a pair seals, as GCM demands.
func nonce(request uint64, hop int) []byte {
	return binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint64(nil, request), uint32(hop))
}

// Seal encrypts the one message that the pair exchanges at a hop of a request.
func (p *Pair) Seal(plain []byte, request uint64, hop int) []byte {
	return p.sealCipher.Seal(nil, nonce(request, hop), plain, nil)
}

// Open undoes Seal, and fails if the message was altered or belongs elsewhere.
func (p *Pair) Open(sealed []byte, request uint64, hop int) ([]byte, error) {
	return p.sealCipher.Open(nil, nonce(request, hop), sealed, nil)
}
