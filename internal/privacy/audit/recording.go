// Package audit records a run's bus traffic, and replays it as curious observers to measure what leaks.
package audit

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"iter"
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

// maxTraffic caps a recording, which is held in memory.
const maxTraffic = 2 << 30

// Keys are the secrets of one simulated run. The audit needs them to play an insider, and to know the truth.
type Keys struct {
	Roster     *public.Roster `json:"roster"`
	Aggregator []byte         `json:"aggregator"`
	Households [][]byte       `json:"households"`
}

// Recording is every message of a run: for each, the lengths of its subject and data as two
// little-endian uint32s, and then those.
type Recording struct {
	keys    Keys
	mu      sync.Mutex
	records [][]byte
	size    int64
}

// NewRecording starts an empty one.
func NewRecording(keys Keys) *Recording { return &Recording{keys: keys} }

// Add appends a message. It is safe for concurrent use.
func (r *Recording) Add(subject string, data []byte) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.size += int64(len(data)); r.size <= maxTraffic {
		record := binary.LittleEndian.AppendUint32(make([]byte, 0, 8+len(subject)+len(data)), uint32(len(subject)))
		record = binary.LittleEndian.AppendUint32(record, uint32(len(data)))
		r.records = append(r.records, append(append(record, subject...), data...))
	}
}

// Err says if messages were left out.
func (r *Recording) Err() error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.size > maxTraffic {
		return fmt.Errorf("the run's %d MB of traffic are over the %d MB that --record keeps; record fewer households or rounds", r.size>>20, maxTraffic>>20)
	}
	return nil
}

// Write puts the recording in a folder.
func (r *Recording) Write(dir string) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	return errors.Join(folder.WriteJSON(filepath.Join(dir, KeysFile), folder.Private, &r.keys),
		folder.File(filepath.Join(dir, TrafficFile), folder.Private, func(w io.Writer) error {
			for _, record := range r.records {
				if _, err := w.Write(record); err != nil {
					return err
				}
			}
			return nil
		}))
}

var errDamaged = errors.New(TrafficFile + " is damaged, or belongs to another run")

// Read loads what Write wrote.
func Read(dir string) (*Recording, error) {
	keys, err := folder.ReadJSON[Keys](filepath.Join(dir, KeysFile))
	if errors.Is(err, os.ErrNotExist) {
		return nil, fmt.Errorf("%s holds no recording; run the scenario again with --record", dir)
	} else if err != nil {
		return nil, err
	}
	if keys.Roster == nil || len(keys.Households) != len(keys.Roster.Members) {
		return nil, errors.New(KeysFile + " is damaged")
	}
	data, err := os.ReadFile(filepath.Join(dir, TrafficFile))
	r := NewRecording(*keys)
	for len(data) > 0 {
		if len(data) < 8 {
			return nil, errDamaged
		}
		size := 8 + uint64(binary.LittleEndian.Uint32(data)) + uint64(binary.LittleEndian.Uint32(data[4:]))
		if size > uint64(len(data)) {
			return nil, errDamaged
		}
		r.records, data = append(r.records, data[:size]), data[size:]
	}
	return r, err
}

func (r *Recording) messages() iter.Seq2[string, []byte] {
	return func(yield func(string, []byte) bool) {
		for _, record := range r.records {
			end := 8 + binary.LittleEndian.Uint32(record)
			if !yield(string(record[8:end]), record[end:]) {
				return
			}
		}
	}
}
