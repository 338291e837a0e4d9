package protocol

import (
	"encoding/binary"
	"errors"
	"math"

	"github.com/vmihailenco/msgpack/v5"
)

// wordSize is the bytes of one packed number.
const wordSize = 8

// Floats travels as one bin of little-endian float64s. They must be finite.
type Floats []float64

// Ints travels as one bin of little-endian int64s.
type Ints []int64

// Bytes is the packed form.
func (v Ints) Bytes() []byte {
	data := make([]byte, wordSize*len(v))
	for i, x := range v {
		binary.LittleEndian.PutUint64(data[wordSize*i:], uint64(x))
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
	if len(data)%wordSize != 0 {
		return nil, errTruncated
	}
	v := make(Ints, len(data)/wordSize)
	for i := range v {
		v[i] = int64(binary.LittleEndian.Uint64(data[wordSize*i:]))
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
		x := math.Float64frombits(uint64(b))
		if math.IsNaN(x) || math.IsInf(x, 0) {
			return errors.New("a number is not finite")
		}
		(*v)[i] = x
	}
	return nil
}
