package protocol

import (
	"math"

	"github.com/vmihailenco/msgpack/v5/msgpcode"
)

const (
	// maxDepth bounds the nesting of a message.
	maxDepth = 8
	// maxItems bounds the values in one message. Long vectors are packed, and count as one.
	maxItems = 1 << 14
)

// wellFormed reports whether data is one MessagePack value, in which every length fits the bytes that are really
// there. The library would trust those lengths and allocate first.
func wellFormed(data []byte) bool {
	s := scanner{rest: data, itemsLeft: maxItems}
	return s.skipValue(maxDepth) && len(s.rest) == 0
}

// scanner steps over MessagePack values without decoding them.
type scanner struct {
	rest      []byte
	itemsLeft int
}

func (s *scanner) skipValue(depthLeft int) (ok bool) {
	if len(s.rest) == 0 || depthLeft == 0 || s.itemsLeft == 0 {
		return false
	}
	s.itemsLeft--
	size, items, ok := s.readHeader()
	if !ok || size > uint64(len(s.rest)) {
		return false
	}
	s.rest = s.rest[size:]
	for range items {
		if !s.skipValue(depthLeft - 1) {
			return false
		}
	}
	return true
}

// readHeader says how many bytes follow a value's header, or how many values it contains.
// Within a family of codes, such as Bin8, Bin16 and Bin32, each is twice as wide as the one before.
func (s *scanner) readHeader() (size, items uint64, ok bool) {
	code := s.rest[0]
	s.rest = s.rest[1:]
	switch {
	case msgpcode.IsFixedNum(code), code == msgpcode.Nil, code == msgpcode.False, code == msgpcode.True:
	case msgpcode.IsFixedMap(code):
		items = 2 * uint64(code&msgpcode.FixedMapMask)
	case msgpcode.IsFixedArray(code):
		items = uint64(code & msgpcode.FixedArrayMask)
	case msgpcode.IsFixedString(code):
		size = uint64(code & msgpcode.FixedStrMask)
	case msgpcode.IsBin(code):
		size = s.readLength(1 << (code - msgpcode.Bin8))
	case code == msgpcode.Float, code == msgpcode.Double:
		size = 4 << (code - msgpcode.Float)
	case code >= msgpcode.Uint8 && code <= msgpcode.Uint64:
		size = 1 << (code - msgpcode.Uint8)
	case code >= msgpcode.Int8 && code <= msgpcode.Int64:
		size = 1 << (code - msgpcode.Int8)
	case code >= msgpcode.Str8 && code <= msgpcode.Str32:
		size = s.readLength(1 << (code - msgpcode.Str8))
	case code == msgpcode.Array16, code == msgpcode.Array32:
		items = s.readLength(2 << (code - msgpcode.Array16))
	case code == msgpcode.Map16, code == msgpcode.Map32:
		items = 2 * s.readLength(2<<(code-msgpcode.Map16))
	default: // extension types are not used
		return 0, 0, false
	}
	return size, items, true
}

// readLength reads a big-endian length of width bytes. If they are not there, it is one that nothing fits.
func (s *scanner) readLength(width int) uint64 {
	if len(s.rest) < width {
		return math.MaxUint32
	}
	var length uint64
	for _, b := range s.rest[:width] {
		length = length<<8 | uint64(b)
	}
	s.rest = s.rest[width:]
	return length
}
