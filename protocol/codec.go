package protocol

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/vmihailenco/msgpack/v5"
)

const (
	maxDepth = 8
	// maxItems bounds the values in one message. Long vectors are packed, and count as one.
	maxItems = 1 << 14
)

var errTruncated = errors.New("truncated or malformed")

// Message is a body that a frame can carry.
type Message interface {
	Request | Reply | Token | Failure
}

// Encode is a message's bytes.
func Encode[M Message](m *M) []byte { return encode(m, 256) }

// Decode reads a message. No length field in data can make it allocate much more than data's own size.
func Decode[M Message](data []byte) (*M, error) { return decode[M](data) }

func encode[T any](v *T, size int) []byte {
	buffer := bytes.NewBuffer(make([]byte, 0, size))
	enc := msgpack.GetEncoder()
	defer msgpack.PutEncoder(enc)
	enc.Reset(buffer)
	enc.UseCompactInts(true)
	enc.SetOmitEmpty(true)
	if err := enc.Encode(v); err != nil {
		panic(err) // every message type is encodable, and a buffer takes every write
	}
	return buffer.Bytes()
}

func decode[T any](data []byte) (*T, error) {
	budget := maxItems
	if rest, ok := skip(data, maxDepth, &budget); !ok || len(rest) > 0 {
		return nil, errTruncated
	}
	v := new(T)
	if err := msgpack.Unmarshal(data, v); err != nil {
		return nil, fmt.Errorf("%w: %w", errTruncated, err)
	}
	return v, nil
}

// skip steps over one value, checking each length against the bytes that are really there.
// The library would trust those lengths and allocate first.
func skip(data []byte, depth int, budget *int) (rest []byte, ok bool) {
	if *budget--; len(data) == 0 || depth == 0 || *budget < 0 {
		return nil, false
	}
	code, data := data[0], data[1:]
	length := func(size int) uint64 {
		if len(data) < size {
			return math.MaxUint32
		}
		var n uint64
		for _, b := range data[:size] {
			n = n<<8 | uint64(b)
		}
		data = data[size:]
		return n
	}
	var size, items uint64
	switch {
	case code < 0x80 || code >= 0xe0 || code == 0xc0 || code == 0xc2 || code == 0xc3: // small integer, nil, boolean
	case code < 0x90:
		items = 2 * uint64(code&0x0f)
	case code < 0xa0:
		items = uint64(code & 0x0f)
	case code < 0xc0:
		size = uint64(code & 0x1f)
	case code >= 0xc4 && code <= 0xc6: // bin
		size = length(1 << (code - 0xc4))
	case code == 0xca || code == 0xcb: // float
		size = 4 << (code - 0xca)
	case code >= 0xcc && code <= 0xd3: // integer
		size = 1 << (code & 3)
	case code >= 0xd9 && code <= 0xdb: // str
		size = length(1 << (code - 0xd9))
	case code == 0xdc || code == 0xdd: // array
		items = length(2 << (code - 0xdc))
	case code == 0xde || code == 0xdf: // map
		items = 2 * length(2<<(code-0xde))
	default: // extension types are not used
		return nil, false
	}
	if size > uint64(len(data)) {
		return nil, false
	}
	data = data[size:]
	for range items {
		if data, ok = skip(data, depth-1, budget); !ok {
			return nil, false
		}
	}
	return data, true
}

// Floats travels as one bin of little-endian float64s. They must be finite.
type Floats []float64

// Ints travels as one bin of little-endian int64s.
type Ints []int64

// Bytes is the packed form.
func (v Ints) Bytes() []byte {
	data := make([]byte, 8*len(v))
	for i, x := range v {
		binary.LittleEndian.PutUint64(data[8*i:], uint64(x))
	}
	return data
}

// Indices is the values as indices into the roster.
func (v Ints) Indices() []int {
	out := make([]int, len(v))
	for i, n := range v {
		out[i] = int(n)
	}
	return out
}

// ParseInts undoes Bytes.
func ParseInts(data []byte) (Ints, error) {
	if len(data)%8 != 0 {
		return nil, errTruncated
	}
	v := make(Ints, len(data)/8)
	for i := range v {
		v[i] = int64(binary.LittleEndian.Uint64(data[8*i:]))
	}
	return v, nil
}

// EncodeMsgpack implements msgpack.CustomEncoder.
func (v Ints) EncodeMsgpack(enc *msgpack.Encoder) error { return enc.EncodeBytes(v.Bytes()) }

// DecodeMsgpack implements msgpack.CustomDecoder.
func (v *Ints) DecodeMsgpack(dec *msgpack.Decoder) error {
	data, err := dec.DecodeBytes()
	if err == nil {
		*v, err = ParseInts(data)
	}
	return err
}

// EncodeMsgpack implements msgpack.CustomEncoder.
func (v Floats) EncodeMsgpack(enc *msgpack.Encoder) error {
	bits := make(Ints, len(v))
	for i, x := range v {
		bits[i] = int64(math.Float64bits(x))
	}
	return bits.EncodeMsgpack(enc)
}

// DecodeMsgpack implements msgpack.CustomDecoder.
func (v *Floats) DecodeMsgpack(dec *msgpack.Decoder) error {
	var bits Ints
	if err := bits.DecodeMsgpack(dec); err != nil || len(bits) == 0 {
		return err
	}
	*v = make(Floats, len(bits))
	for i, b := range bits {
		if (*v)[i] = math.Float64frombits(uint64(b)); math.IsNaN((*v)[i]) || math.IsInf((*v)[i], 0) {
			return errors.New("a number is not finite")
		}
	}
	return nil
}
