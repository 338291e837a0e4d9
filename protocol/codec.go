package protocol

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/vmihailenco/msgpack/v5"
)

// usualSize is room for a typical message, so that its buffer seldom grows.
const usualSize = 256

var errTruncated = errors.New("truncated or malformed")

// Message is a body that a frame can carry.
type Message interface {
	Request | Reply | Token | Failure
}

// Encode is a message's bytes.
func Encode[M Message](m *M) []byte { return encode(m, usualSize) }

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
	if !wellFormed(data) {
		return nil, errTruncated
	}
	v := new(T)
	if err := msgpack.Unmarshal(data, v); err != nil {
		return nil, fmt.Errorf("%w: %w", errTruncated, err)
	}
	return v, nil
}
