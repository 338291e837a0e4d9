package text

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// negligible is the size below which a number is rounding noise.
const negligible = 1e-9

// Figure shows a number to a reader: two decimals, or four significant digits if it is small.
func Figure(v float64) string {
	const fiveDigits = 1e4
	size := math.Abs(v)
	if size < negligible {
		return "0"
	}
	isShortInteger := v == math.Round(v) && size < fiveDigits
	if size < 10 || isShortInteger {
		return strconv.FormatFloat(v, 'g', 4, 64)
	}
	return strconv.FormatFloat(v, 'f', 2, 64)
}

// Change is " (−5.2%)", or empty where a percentage would mean nothing.
func Change(before, after float64) string {
	if before < negligible {
		return ""
	}
	const perMille = 1000
	percent := math.Round(perMille*(after/before-1)) / 10
	if percent == 0 {
		percent = 0 // and not −0
	}
	return strings.Replace(fmt.Sprintf(" (%+.1f%%)", percent), "-", "−", 1)
}

// AtMost writes an upper limit to two digits. It rounds up, so that the limit stays true.
func AtMost(limit float64) string {
	if limit <= 0 {
		return "0"
	}
	secondDigit := math.Pow(10, math.Floor(math.Log10(limit))-1)
	roundedUp := math.Ceil(limit/secondDigit) * secondDigit
	return strconv.FormatFloat(roundedUp, 'g', 2, 64)
}
