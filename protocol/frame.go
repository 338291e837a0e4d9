// Package protocol defines every subject and message that crosses the bus, in MessagePack.
// docs/protocol.md describes them for other languages.
package protocol

import (
	"crypto/hmac"
	"crypto/sha256"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/vmihailenco/msgpack/v5/msgpcode"
)

// Version is the protocol's version. Parties refuse every other.
const Version = 1

// Party is the aggregator, or a host by its index in the roster.
type Party int

// Aggregator is the party that is not a host.
const Aggregator Party = -1

// String is the party's token in a subject.
func (p Party) String() string {
	if p == Aggregator {
		return "aggregator"
	}
	return "host-" + strconv.Itoa(int(p)+1)
}

// Subject is where from writes to to. Either may be the wildcard "*". Users' text never enters a subject.
func Subject(run, to, from string) string { return "flexhood." + run + "." + to + "." + from }

// Parties reads the recipient and the sender from a subject.
func Parties(subject string) (to, from Party, err error) {
	tokens := strings.Split(subject, ".")
	if len(tokens) != 4 {
		return 0, 0, errors.New("not a flexhood subject")
	}
	to, err = parseParty(tokens[2])
	if err != nil {
		return 0, 0, err
	}
	from, err = parseParty(tokens[3])
	if err != nil {
		return 0, 0, err
	}
	return to, from, nil
}

// parseParty undoes String, and accepts no other spelling.
func parseParty(token string) (Party, error) {
	number, _ := strconv.Atoi(strings.TrimPrefix(token, "host-")) // 0 for the aggregator
	party := Party(number - 1)
	if number < 0 || party.String() != token {
		return 0, fmt.Errorf("unknown party %q", token)
	}
	return party, nil
}

// Kind is what a frame carries.
type Kind uint8

// The kinds of frame.
const (
	// Hello asks a host whether it is there. The body is the digest of the terms and the roster.
	Hello Kind = iota + 1
	// Here answers Hello with the host's nonce.
	Here
	// Ask is one part of a request. Request 1 opens the session; its body is all hosts' nonces.
	Ask
	// Answer is one part of a reply.
	Answer
	// Ring is a Token, at the hop given as Part.
	Ring
	// Ping is a heartbeat. With a Seq it also asks for that reply again, from Part on, or for the last token.
	Ping
	// Pong answers Ping. Its Seq is the latest request that the host holds.
	Pong
	// Fail answers a request or a token with a Failure.
	Fail
	// Bye ends the session. The body is empty after a finished run, and otherwise says why it ended.
	Bye
)

// Frame is the envelope of every message.
type Frame struct {
	_msgpack struct{} `msgpack:",as_array"` //nolint:unused // read by the codec

	Version uint8
	Kind    Kind
	// Session is drawn by the aggregator, and keeps out frames of earlier runs.
	Session uint64
	// Seq numbers the requests from 1.
	Seq uint64
	// Part is the index of Body among the Parts of a long body. In a Ring it is the hop.
	Part, Parts int
	// Stamp is the aggregator's clock in a Hello or Ping, echoed to measure the round trip.
	Stamp int64
	Body  []byte
}

const (
	// tagSize is the bytes of HMAC-SHA-256 that follow a frame.
	tagSize = 16
	// envelopeSize is room for all of a packed frame but its body.
	envelopeSize = 64
)

func tag(key []byte, subject string, data []byte) []byte {
	mac := hmac.New(sha256.New, key)
	mac.Write(append([]byte(subject), 0))
	mac.Write(data)
	return mac.Sum(nil)[:tagSize]
}

// Pack encodes a frame, and authenticates it and its subject with the key of the link.
func (f *Frame) Pack(key []byte, subject string) []byte {
	data := encode(f, len(f.Body)+envelopeSize)
	return append(data, tag(key, subject, data)...)
}

// Unpack checks and decodes what Pack wrote.
func Unpack(key []byte, subject string, data []byte) (*Frame, error) {
	f, err := Peek(data)
	if err != nil {
		return nil, err
	}
	end := len(data) - tagSize
	if !hmac.Equal(data[end:], tag(key, subject, data[:end])) {
		return nil, errors.New("forged or altered: it does not match the sender's key in the roster")
	}
	return f, nil
}

// Peek decodes a frame without checking who sent it, as anybody on the broker can.
func Peek(data []byte) (*Frame, error) {
	// The version comes first in every version: a short array's header, then a small number.
	hasVersion := len(data) > 1 && msgpcode.IsFixedArray(data[0]) && data[1] <= msgpcode.PosFixedNumHigh
	if hasVersion && data[1] != Version {
		return nil, versionError(data[1])
	}
	if len(data) <= tagSize {
		return nil, errTruncated
	}
	f, err := decode[Frame](data[:len(data)-tagSize])
	if err == nil && f.Version != Version {
		return nil, versionError(f.Version)
	}
	return f, err
}

func versionError(version uint8) error {
	return fmt.Errorf("protocol version %d, but this flexhood speaks version %d", version, Version)
}
