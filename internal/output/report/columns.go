package report

import (
	"bytes"
	"compress/gzip"
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"errors"
	"math"
	"math/bits"
	"slices"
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
	// recent are the last columns, the newest first.
	recent [][]int64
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
	column, scale := make([]int64, len(values)), math.Pow10(decimals)
	for i, v := range values {
		column[i] = noValue
		if rounded := math.Round(v * scale); math.Abs(rounded) <= largestRounded {
			column[i] = int64(rounded)
		}
	}
	back, codes := 0, codesOf(column, nil)
	for i, base := range p.recent {
		if other := codesOf(column, base); bitsOf(other) < bitsOf(codes) {
			back, codes = i+1, other
		}
	}
	for _, code := range slices.Concat([]uint64{uint64(len(column)), uint64(decimals), uint64(back)}, codes) {
		p.codes = binary.AppendUvarint(p.codes, code)
	}
	p.recent = slices.Insert(p.recent[:min(len(p.recent), mostBases-1)], 0, column)
	p.values += len(values)
}

// codesOf gives the codes of a column over a base, which counts as 0 where it has no value.
func codesOf(column, base []int64) []uint64 {
	codes := make([]uint64, len(column))
	var last int64
	for i, v := range column {
		if v == noValue {
			continue
		}
		if i < len(base) && base[i] != noValue {
			v -= base[i]
		}
		codes[i] = 1 + zigzag(v-last)
		last = v
	}
	return codes
}

// zigzag numbers 0, −1, 1, −2 and so on in turn.
func zigzag(v int64) uint64 {
	if v < 0 {
		return uint64(-2*v - 1)
	}
	return uint64(2 * v)
}

func bitsOf(codes []uint64) (sum int) {
	for _, code := range codes {
		sum += bits.Len64(code)
	}
	return sum
}

// pack makes a block of the columns, under a header that says what they are.
func pack[Header any](header Header, p *packer) (block, error) {
	var packed bytes.Buffer
	zipped := gzip.NewWriter(&packed)
	headerErr := json.NewEncoder(zipped).Encode(header)
	_, codesErr := zipped.Write(p.codes)
	closeErr := zipped.Close()
	return packed.Bytes(), errors.Join(headerErr, codesErr, closeErr)
}
