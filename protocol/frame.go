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

// The versions of the protocol. Parties agree on one at Hello, and refuse frames of any later one.
const (
	// Version is the first, which every party speaks. A session always begins in it.
	Version = 1
	// Version2 acknowledges the parts of long bodies, encrypts frames, and opens fewer sums.
	Version2 = 2
)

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
	// Part is the latest version that the aggregator speaks, or 0 for the first.
	Hello Kind = iota + 1
	// Here answers Hello with the host's nonce. Parts is the latest version that the host speaks, or 0 for the first.
	Here
	// Ask is one part of a request. Request 1 opens the session; its body is all hosts' nonces.
	Ask
	// Answer is one part of a reply.
	Answer
	// Ring is a Token, at the hop given as Part.
	Ring
	// Ping is a heartbeat. In version 1, with a Seq it also asks for that reply again, from Part on, or for the
	// last token.
	Ping
	// Pong answers Ping. Its Seq is the latest request that the host holds. In version 2, Part is the latest hop
	// that it holds, Parts counts the frames of its answer once that is ready, and the body has their recipient.
	Pong
	// Fail answers a request or a token with a Failure.
	Fail
	// Bye ends the session. The body is empty after a finished run, and otherwise says why it ended.
	Bye
	// Got acknowledges one Part of a request that has several. It is of version 2.
	Got
	// Want asks for the frames of an answer that its body lists. It is of version 2.
	Want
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
	// Stamp is the aggregator's clock in nanoseconds. Hosts echo it, so that it can measure the round trip.
	Stamp int64
	Body  []byte
	// Window is how many parts of the answer to an Ask the host sends unasked. Version 1 lacks it.
	Window int `msgpack:"-"`
}

// frameV2 is a Frame as version 2 writes it, with the window at its end.
type frameV2 struct {
	_msgpack struct{} `msgpack:",as_array"` //nolint:unused // read by the codec

	Version      uint8
	Kind         Kind
	Session, Seq uint64
	Part, Parts  int
	Stamp        int64
	Body         []byte
	Window       int
}

func (f *Frame) encode() []byte {
	size := len(f.Body) + envelopeSize
	if f.Version == Version2 {
		return encode((*frameV2)(f), size)
	}
	return encode(f, size)
}

// versionOf reads what comes first in every version: a short array's header, then a small number.
func versionOf(data []byte) (version uint8, ok bool) {
	if len(data) < 2 || !msgpcode.IsFixedArray(data[0]) || data[1] > msgpcode.PosFixedNumHigh {
		return 0, false
	}
	return data[1], true
}

func decodeFrame(data []byte) (*Frame, error) {
	if version, _ := versionOf(data); version == Version2 {
		f, err := decode[frameV2](data)
		return (*Frame)(f), err
	}
	f, err := decode[Frame](data)
	if err == nil && f.Version != Version {
		return nil, versionError(f.Version)
	}
	return f, err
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
	data := f.encode()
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
		return nil, errForged
	}
	return f, nil
}

// Peek decodes a frame without checking who sent it, as anybody on the broker can unless it is encrypted.
func Peek(data []byte) (*Frame, error) {
	if IsEncrypted(data) {
		return nil, errors.New("encrypted")
	}
	if version, ok := versionOf(data); ok && version != Version && version != Version2 {
		return nil, versionError(version)
	}
	if len(data) <= tagSize {
		return nil, errTruncated
	}
	return decodeFrame(data[:len(data)-tagSize])
}

func versionError(version uint8) error {
	return fmt.Errorf("protocol version %d, but this flexhood speaks versions %d and %d", version, Version, Version2)
}
