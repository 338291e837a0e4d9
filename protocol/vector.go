package protocol

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"slices"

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
	v.packInto(data)
	return data
}

func (v Ints) packInto(data []byte) {
	for i, x := range v {
		binary.LittleEndian.PutUint64(data[wordSize*i:], uint64(x))
	}
}

func (v Ints) unpackFrom(data []byte) {
	for i := range v {
		v[i] = int64(binary.LittleEndian.Uint64(data[wordSize*i:]))
	}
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
	v.unpackFrom(data)
	return v, nil
}

// chunkWords is how many numbers are packed at a time. A host's reply can have hundreds of megabytes, and is not copied
// whole.
const chunkWords = 4096

// EncodeMsgpack implements msgpack.CustomEncoder.
func (v Ints) EncodeMsgpack(enc *msgpack.Encoder) error {
	if err := enc.EncodeBytesLen(wordSize * len(v)); err != nil {
		return err
	}
	if buffer, ok := enc.Writer().(*bytes.Buffer); ok {
		buffer.Grow(wordSize * len(v))
	}
	packed := make([]byte, wordSize*min(chunkWords, len(v)))
	for chunk := range slices.Chunk(v, chunkWords) {
		chunk.packInto(packed)
		if _, err := enc.Writer().Write(packed[:wordSize*len(chunk)]); err != nil {
			return err
		}
	}
	return nil
}

// DecodeMsgpack implements msgpack.CustomDecoder. Decode has checked that the length fits the data.
func (v *Ints) DecodeMsgpack(dec *msgpack.Decoder) error {
	size, err := dec.DecodeBytesLen()
	if err != nil {
		return err
	}
	size = max(0, size) // nil has a length of −1
	if size%wordSize != 0 {
		return errTruncated
	}
	*v = make(Ints, size/wordSize)
	packed := make([]byte, wordSize*min(chunkWords, len(*v)))
	for chunk := range slices.Chunk(*v, chunkWords) {
		if err := dec.ReadFull(packed[:wordSize*len(chunk)]); err != nil {
			return err
		}
		chunk.unpackFrom(packed)
	}
	return nil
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
