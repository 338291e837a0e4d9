package secure

import (
	"bytes"
	"cmp"
	"crypto/aes"
	"crypto/cipher"
	"crypto/ecdh"
	"crypto/hkdf"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"runtime"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"
)

const (
	// aesKeySize selects AES-128.
	aesKeySize = 16
	// wordSize is the bytes of key stream that mask one number.
	wordSize   = 8
	blockWords = aes.BlockSize / wordSize
	// chunkWords is how many masks are drawn at a time, so that the buffer stays small.
	chunkWords = 512
	// Up to shortWords, a mask is drawn faster block by block than a stream is set up.
	shortWords = 16
)

// Key is a party's private X25519 key.
type Key struct{ private *ecdh.PrivateKey }

// NewKey draws a key.
func NewKey() (Key, error) {
	private, err := ecdh.X25519().GenerateKey(rand.Reader)
	return Key{private: private}, err
}

// NewKeys draws a number of keys on all cores.
func NewKeys(count int) ([]Key, error) {
	keys, cores := make([]Key, count), runtime.GOMAXPROCS(0)
	var drawing errgroup.Group
	for part := range slices.Chunk(keys, count/cores+1) {
		drawing.Go(func() (err error) {
			for i := 0; i < len(part) && err == nil; i++ {
				part[i], err = NewKey()
			}
			return err
		})
	}
	return keys, drawing.Wait()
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

// Pair is what two parties share for one session. It is for one goroutine.
type Pair struct {
	maskCipher cipher.Block
	sealKey    [aesKeySize]byte
	// sealCipher is made on first use, since most pairs only mask.
	sealCipher cipher.AEAD
	// block spares a short mask an allocation.
	block [aes.BlockSize]byte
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
	return newPair(keys)
}

// PairOnHost is Pair for two households of one process, which holds both keys anyway. A hash of the two is as
// secret to everybody else as X25519, and a hundred times faster.
func (k Key) PairOnHost(other Key, salt []byte) (*Pair, error) {
	first, second := k.Secret(), other.Secret()
	if bytes.Compare(first, second) > 0 {
		first, second = second, first
	}
	keys := sha256.Sum256(slices.Concat([]byte("flexhood pair on a host"), first, second, salt))
	return newPair(keys[:])
}

func newPair(keys []byte) (*Pair, error) {
	maskCipher, err := aes.NewCipher(keys[:aesKeySize])
	return &Pair{maskCipher: maskCipher, sealKey: [aesKeySize]byte(keys[aesKeySize:])}, err
}

func (p *Pair) sealer() cipher.AEAD {
	if p.sealCipher == nil {
		block, _ := aes.NewCipher(p.sealKey[:]) // both fail only for a key or a block of another size
		p.sealCipher, _ = cipher.NewGCM(block)
	}
	return p.sealCipher
}

// words is one block of the pair's mask for a request.
func (p *Pair) words(request uint64, block int) [blockWords]int64 {
	binary.BigEndian.PutUint64(p.block[:], request)
	binary.BigEndian.PutUint64(p.block[wordSize:], uint64(block))
	p.maskCipher.Encrypt(p.block[:], p.block[:])
	first, second := binary.LittleEndian.Uint64(p.block[:]), binary.LittleEndian.Uint64(p.block[wordSize:])
	return [...]int64{int64(first), int64(second)}
}

// Flips reports whether the pair's mask for a request is odd. That hides one bit.
func (p *Pair) Flips(request uint64) bool { return p.words(request, 0)[0]&1 == 1 }

// mask adds sign times the pair's mask for a request to v. The mask is the AES-CTR key stream whose counter
// starts with the request's number, so no two requests share one.
func (p *Pair) mask(v []int64, sign int64, request uint64) {
	if len(v) <= shortWords {
		for i := 0; i < len(v); i += blockWords {
			words := p.words(request, i/blockWords)
			Add(v[i:], sign, words[:min(blockWords, len(v)-i)])
		}
		return
	}
	var counter [aes.BlockSize]byte
	binary.BigEndian.PutUint64(counter[:], request)
	stream := cipher.NewCTR(p.maskCipher, counter[:])
	buffer := keyStreams.Get().(*keyStream)
	defer keyStreams.Put(buffer)
	for chunk := range slices.Chunk(v, chunkWords) {
		block := buffer[:wordSize*len(chunk)]
		stream.XORKeyStream(block, zeros[:len(block)])
		for i := range chunk {
			chunk[i] += sign * int64(binary.LittleEndian.Uint64(block[wordSize*i:]))
		}
	}
}

type keyStream [wordSize * chunkWords]byte

// zeros encrypt to the key stream itself.
var zeros keyStream

var keyStreams = sync.Pool{New: func() any { return new(keyStream) }}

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
	return p.sealer().Seal(nil, nonce(request, hop), plain, nil)
}

// Open undoes Seal, and fails if the message was altered or belongs elsewhere.
func (p *Pair) Open(sealed []byte, request uint64, hop int) ([]byte, error) {
	return p.sealer().Open(nil, nonce(request, hop), sealed, nil)
}
