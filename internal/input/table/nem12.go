package table

import (
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"
)

// NEM12 is the format of Australia's meter data. The first cell of each record gives its kind.
const (
	nemChannel = "200"
	nemDay     = "300"
	nemQuality = "400"
	// nemNull is the quality of an interval without a reading.
	nemNull = "N"
	// nemOffset is that of market time, which holds in every state all year.
	nemOffset = 10 * hour
)

// The cells of a channel's record, of a day's, and of one that gives the quality of some intervals.
const (
	nemMeterCell, nemSuffixCell, nemUnitCell, nemMinutesCell = 1, 4, 7, 8
	nemDateCell, nemValuesCell                               = 1, 2
	nemFirstCell, nemLastCell, nemQualityCell                = 1, 2, 3
)

// nemColumns are those of the long table that a file is turned into.
var nemColumns = []string{"nmi", "channel", "unit", "time", "value"}

func isNEM12(head []row) bool {
	if len(head) > 0 && head[0].cell(0) == "100" {
		return strings.EqualFold(head[0].cell(1), "NEM12")
	}
	// Some portals leave out the first record.
	return len(head) > 1 && head[0].cell(0) == nemChannel && head[1].cell(0) == nemDay &&
		isCompactStamp(head[1].cell(nemDateCell))
}

// nemReader turns records into a row for each interval.
type nemReader struct {
	// records were read already, and read gives the rest.
	records []row
	read    func() (row, error)
	channel row
	// intervals are the rows of the latest day that are still to come.
	intervals []row
}

func nemShape(in *stream, head []row) (*shape, *Error) {
	reader := &nemReader{records: head, read: in.next}
	long := *in
	long.next, long.form = reader.next, "NEM12 meter data"
	data, fault := readHead(&long)
	if fault != nil {
		return nil, fault
	}
	if len(data) == 0 {
		return nil, fail(0, "is a NEM12 file without a day of values")
	}
	return &shape{
		stream:  &long,
		names:   nemColumns,
		usual:   classes{isText, isText, isText, isStamp, isNumber},
		data:    data,
		marks:   marks{point: 1},
		facts:   facts{zone: fixedZone(nemOffset)},
		isNEM12: true,
	}, nil
}

// peek is the next record, which stays the next.
func (n *nemReader) peek() (row, error) {
	if len(n.records) == 0 {
		r, err := n.read()
		if err != nil {
			return row{}, err
		}
		n.records = []row{r.clone()}
	}
	return n.records[0], nil
}

func (n *nemReader) next() (row, error) {
	for len(n.intervals) == 0 {
		r, err := n.peek()
		if err != nil {
			return row{}, err
		}
		n.records = n.records[1:]
		switch r.cell(0) {
		case nemChannel:
			n.channel = r
		case nemDay:
			if err := n.readDay(r); err != nil {
				return row{}, err
			}
		}
	}
	r := n.intervals[0]
	n.intervals = n.intervals[1:]
	return r, nil
}

func (n *nemReader) readDay(r row) error {
	minutes, _ := strconv.Atoi(n.channel.cell(nemMinutesCell)) // 0 is refused below
	date, err := time.Parse("20060102", r.cell(nemDateCell))
	if err != nil || minutes < 1 || minutes > day/minute {
		return fmt.Errorf("line %d needs a date, and a 200 record with the step above it", r.line)
	}
	count := day / minute / minutes
	quality := r.cell(nemValuesCell + count)
	if len(r.cells) < nemValuesCell+count || classOf(quality) == isNumber {
		return fmt.Errorf("line %d does not have the %d values that a step of %d minutes takes", r.line, count, minutes)
	}
	meter, suffix := n.channel.cell(nemMeterCell), n.channel.cell(nemSuffixCell)
	unit := "[" + n.channel.cell(nemUnitCell) + "]"
	for i := range count {
		start := date.Add(time.Duration(i*minutes) * time.Minute)
		interval := start.Format(timeLayout) + " to " + start.Add(time.Duration(minutes)*time.Minute).Format(timeLayout)
		cells := []string{meter, suffix, unit, interval, r.cell(nemValuesCell + i)}
		n.intervals = append(n.intervals, row{line: r.line, cells: cells})
	}
	if quality == nemNull {
		n.empty(1, count)
	}
	return n.readQualities()
}

// readQualities reads the records that follow a day, and say which of its intervals have no reading.
func (n *nemReader) readQualities() error {
	for {
		r, err := n.peek()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil || r.cell(0) != nemQuality {
			return err
		}
		n.records = n.records[1:]
		if r.cell(nemQualityCell) == nemNull {
			first, _ := strconv.Atoi(r.cell(nemFirstCell)) // a damaged range is empty, or starts with the day
			last, _ := strconv.Atoi(r.cell(nemLastCell))
			n.empty(first, last)
		}
	}
}

// empty removes the values of some intervals, which are numbered from 1.
func (n *nemReader) empty(first, last int) {
	for i := max(first, 1); i <= min(last, len(n.intervals)); i++ {
		n.intervals[i-1].cells[len(nemColumns)-1] = ""
	}
}
