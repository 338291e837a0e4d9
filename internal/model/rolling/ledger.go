package rolling

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"

	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/output/checkpoint"
)

const bytesPerNumber = 8

// medium is a file, or memory.
type medium interface {
	io.ReaderAt
	io.WriterAt
}

// Ledger holds the power of every device of some households in every slot that has happened, and the same for the
// baseline. On a file, it keeps a long run's schedules out of memory.
//
// Each number has a fixed place, by household, device, and slot. So a run that resumes simply writes over the slots
// after its checkpoint.
type Ledger struct {
	medium medium
	slots  int
	// firstRow is where each household's rows begin, and ends with their total. A device has two rows.
	firstRow []int
}

// NewLedger keeps the schedules of some households in memory.
func NewLedger(homes []*home.Home) *Ledger {
	l := layOut(homes)
	l.medium = make(memory, l.size())
	return l
}

// openLedger keeps them in a file, which may hold some already. It stays open for as long as the ledger is in use,
// so that a result can still be read once the folder is gone.
func openLedger(homes []*home.Home, path string) (*Ledger, error) {
	if err := os.MkdirAll(filepath.Dir(path), checkpoint.FolderMode); err != nil {
		return nil, err
	}
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, checkpoint.FileMode)
	if err != nil {
		return nil, err
	}
	l := layOut(homes)
	l.medium = file
	return l, file.Truncate(l.size())
}

func layOut(homes []*home.Home) *Ledger {
	l := &Ledger{firstRow: []int{0}}
	for n, h := range homes {
		l.slots = h.Slots
		l.firstRow = append(l.firstRow, l.firstRow[n]+2*len(h.Specs()))
	}
	return l
}

func (l *Ledger) offset(row, slot int) int64 {
	return (int64(row)*int64(l.slots) + int64(slot)) * bytesPerNumber
}

func (l *Ledger) size() int64 { return l.offset(l.firstRow[len(l.firstRow)-1], 0) }

// Write enters what household n did from a slot on, and what its baseline did. Households may write at the same time.
func (l *Ledger) Write(n, first int, plan, baseline home.Plan) error {
	row := l.firstRow[n]
	var data []byte
	for _, rows := range []home.Plan{plan, baseline} {
		for _, powers := range rows {
			data = data[:0]
			for _, kw := range powers {
				data = binary.LittleEndian.AppendUint64(data, math.Float64bits(kw))
			}
			if _, err := l.medium.WriteAt(data, l.offset(row, first)); err != nil {
				return err
			}
			row++
		}
	}
	return nil
}

// Read is what household n did over the whole horizon, and what its baseline did.
func (l *Ledger) Read(n int) (plan, baseline home.Plan, err error) {
	rows := make(home.Plan, l.firstRow[n+1]-l.firstRow[n])
	data := make([]byte, l.slots*bytesPerNumber)
	for i := range rows {
		if _, err := l.medium.ReadAt(data, l.offset(l.firstRow[n]+i, 0)); err != nil {
			return nil, nil, fmt.Errorf("reading the schedules so far: %w", err)
		}
		rows[i] = make([]float64, l.slots)
		for t := range rows[i] {
			rows[i][t] = math.Float64frombits(binary.LittleEndian.Uint64(data[t*bytesPerNumber:]))
		}
	}
	devices := len(rows) / 2
	return rows[:devices:devices], rows[devices:], nil
}

type memory []byte

func (m memory) ReadAt(p []byte, offset int64) (int, error)  { return copy(p, m[offset:]), nil }
func (m memory) WriteAt(p []byte, offset int64) (int, error) { return copy(m[offset:], p), nil }
