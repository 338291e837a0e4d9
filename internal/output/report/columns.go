package report

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"errors"
	"math"
	"math/bits"
	"slices"
	"sync"

	"github.com/klauspost/compress/gzip" // several times as fast as the standard library's
)

// This file packs numbers for the page's script. script/blocks.js unpacks them.

// block is gzip of a line of JSON, followed by columns of numbers. Each column is unsigned varints:
//
//	its length, its decimals, how many columns back its base is (0 for none), and a code for each value
//
// A value is rounded to a whole number of its last decimal, and the base's value is taken off. The code is 1 plus the
// zigzag of the step from the last such difference, or 0 where there is no value.
type block []byte

// size is the bytes that it takes in a page.
func (b block) size() int { return base64.StdEncoding.EncodedLen(len(b)) }

const (
	// A column keeps at least two decimals, and at most those of a CSV file.
	leastDecimals, mostDecimals = 2, 9
	// largestRounded keeps every difference exact in JavaScript.
	largestRounded = 1 << 49
	// noValue stands for NaN in a rounded column.
	noValue = math.MinInt64
	// mostBases is how many earlier columns are tried as a base. A load often differs from its baseline in few slots.
	mostBases = 2
)

// packer collects the columns of a block.
type packer struct {
	codes []byte
	// recent are the last columns, the newest first. The memory of the one before them is spare.
	recent [mostBases][]int64
	spare  []int64
	values int
}

// decimalsFor is how many decimals give the largest of some values a number of digits.
func decimalsFor(digits int, columns ...[]float64) int {
	largest := 0.0
	for _, column := range columns {
		for _, v := range column {
			if size := math.Abs(v); size > largest && !math.IsInf(size, 0) {
				largest = size
			}
		}
	}
	if largest == 0 {
		return leastDecimals
	}
	wholeDigits := 1 + int(math.Floor(math.Log10(largest)))
	return min(mostDecimals, max(leastDecimals, digits-wholeDigits))
}

// add appends a column. What is NaN, infinite or too large has no value.
func (p *packer) add(values []float64, decimals int) {
	column, scale := slices.Grow(p.spare[:0], len(values))[:len(values)], math.Pow10(decimals)
	for i, v := range values {
		column[i] = noValue
		if rounded := math.RoundToEven(v * scale); math.Abs(rounded) <= largestRounded {
			column[i] = int64(rounded)
		}
	}
	back, base := p.bestBase(column)
	for _, number := range []int{len(column), decimals, back} {
		p.codes = binary.AppendUvarint(p.codes, uint64(number))
	}
	c := coder{base: base}
	for i, v := range column {
		p.codes = binary.AppendUvarint(p.codes, c.code(i, v))
	}
	p.spare = p.recent[mostBases-1]
	copy(p.recent[1:], p.recent[:])
	p.recent[0] = column
	p.values += len(values)
}

// bestBase is the recent column over which this one takes the fewest bits, if any, and how far back that is.
func (p *packer) bestBase(column []int64) (back int, base []int64) {
	least := bitsOver(column, nil)
	for i, other := range p.recent {
		if size := bitsOver(column, other); size < least {
			least, back, base = size, i+1, other
		}
	}
	return back, base
}

func bitsOver(column, base []int64) (sum int) {
	c := coder{base: base}
	for i, v := range column {
		sum += bits.Len64(c.code(i, v))
	}
	return sum
}

// coder gives the codes of a column in turn. Its base counts as 0 where it has no value.
type coder struct {
	base []int64
	last int64
}

func (c *coder) code(i int, v int64) uint64 {
	if v == noValue {
		return 0
	}
	if i < len(c.base) && c.base[i] != noValue {
		v -= c.base[i]
	}
	step := v - c.last
	c.last = v
	return 1 + zigzag(step)
}

// zigzag numbers 0, −1, 1, −2 and so on in turn.
func zigzag(v int64) uint64 {
	const signBit = 63
	return uint64(v<<1 ^ v>>signBit)
}

// zippers are used again, since each takes a megabyte.
var zippers = sync.Pool{New: func() any { return gzip.NewWriter(nil) }}

// pack makes a block of the columns, under a header that says what they are.
func pack[Header any](header Header, p *packer) (block, error) {
	var packed bytes.Buffer
	zipped := zippers.Get().(*gzip.Writer)
	defer zippers.Put(zipped)
	zipped.Reset(&packed)
	headerErr := json.NewEncoder(zipped).Encode(header)
	_, codesErr := zipped.Write(p.codes)
	closeErr := zipped.Close()
	return packed.Bytes(), errors.Join(headerErr, codesErr, closeErr)
}
