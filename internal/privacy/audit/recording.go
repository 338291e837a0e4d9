// Package audit records a run's bus traffic, and replays it as curious observers to measure what leaks.
package audit

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"sync"

	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/output/folder"
)

// The files of a recording in a result folder.
const (
	TrafficFile = "traffic.bin"
	KeysFile    = "keys.json"
)

const (
	megabyte = 1 << 20
	// maxTraffic caps a recording, which is held in memory.
	maxTraffic = 2048 * megabyte
	// headerSize is the bytes of the two lengths before each message in the file.
	headerSize = 8
)

// Keys are the secrets of one simulated run. The audit needs them to play an insider, and to know the truth.
type Keys struct {
	Roster     *public.Roster `json:"roster"`
	Aggregator []byte         `json:"aggregator"`
	Households [][]byte       `json:"households"`
	// Host is that of the one host. Recordings of version 1 lack it, and need none.
	Host []byte `json:"host,omitempty"`
}

// Recording is every message of a run: for each, the lengths of its subject and data as two
// little-endian uint32s, and then those.
type Recording struct {
	keys     Keys
	mu       sync.Mutex
	messages []message
	// size counts the data of all messages, also of those that were left out.
	size int64
}

type message struct {
	subject string
	data    []byte
}

// NewRecording starts an empty one.
func NewRecording(keys Keys) *Recording { return &Recording{keys: keys} }

// Add appends a message. It is safe for concurrent use.
func (r *Recording) Add(subject string, data []byte) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.size += int64(len(data))
	if r.size <= maxTraffic {
		r.messages = append(r.messages, message{subject: subject, data: bytes.Clone(data)})
	}
}

// Err says if messages were left out.
func (r *Recording) Err() error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.size > maxTraffic {
		return fmt.Errorf("the run's %d MB of traffic are over the %d MB that --record keeps; "+
			"record fewer households or rounds", r.size/megabyte, maxTraffic/megabyte)
	}
	return nil
}

// Write puts the recording in a folder.
func (r *Recording) Write(dir string) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	return errors.Join(
		folder.WriteJSON(filepath.Join(dir, KeysFile), folder.Private, &r.keys),
		folder.File(filepath.Join(dir, TrafficFile), folder.Private, r.writeTraffic))
}

func (r *Recording) writeTraffic(w io.Writer) error {
	var record []byte
	for _, m := range r.messages {
		record = binary.LittleEndian.AppendUint32(record[:0], uint32(len(m.subject)))
		record = binary.LittleEndian.AppendUint32(record, uint32(len(m.data)))
		record = append(record, m.subject...)
		record = append(record, m.data...)
		if _, err := w.Write(record); err != nil {
			return err
		}
	}
	return nil
}

var errDamaged = errors.New(TrafficFile + " is damaged, or belongs to another run")

// Read loads what Write wrote.
func Read(dir string) (*Recording, error) {
	keys, err := folder.ReadJSON[Keys](filepath.Join(dir, KeysFile))
	if errors.Is(err, os.ErrNotExist) {
		return nil, fmt.Errorf("%s holds no recording; run the scenario again with --record", dir)
	}
	if err != nil {
		return nil, err
	}
	if keys.Roster == nil || len(keys.Households) != len(keys.Roster.Members) {
		return nil, errors.New(KeysFile + " is damaged")
	}
	traffic, err := os.ReadFile(filepath.Join(dir, TrafficFile))
	if err != nil {
		return nil, err
	}
	messages, err := parseTraffic(traffic)
	if err != nil {
		return nil, err
	}
	return &Recording{keys: *keys, messages: messages}, nil
}

func parseTraffic(rest []byte) (messages []message, err error) {
	for len(rest) > 0 {
		if len(rest) < headerSize {
			return nil, errDamaged
		}
		subjectEnd := headerSize + uint64(binary.LittleEndian.Uint32(rest))
		dataEnd := subjectEnd + uint64(binary.LittleEndian.Uint32(rest[headerSize/2:]))
		if dataEnd > uint64(len(rest)) {
			return nil, errDamaged
		}
		subject := string(rest[headerSize:subjectEnd])
		messages = append(messages, message{subject: subject, data: rest[subjectEnd:dataEnd]})
		rest = rest[dataEnd:]
	}
	return messages, nil
}
