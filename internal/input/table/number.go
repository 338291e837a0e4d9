package table

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/width"
)

// number is a cell read with a decimal point, and with a decimal comma. A reading that fails is NaN.
type number [2]float64

const (
	point = iota
	comma
)

var (
	nan      = math.NaN()
	decorate = strings.NewReplacer(" ", "", "\u00a0", "", "\u202f", "", "\u2009", "", "'", "", "’", "", "−", "-", "–", "-", "€", "", "$", "", "£", "")
	// blanks are what exports write where they have no value.
	blanks = []string{"", "-", "--", "–", "—", "?", "na", "n/a", "n/e", "#n/a", "nan", "null", "none"}
)

func isBlank(cell string) bool {
	return len(cell) <= 4 && slices.ContainsFunc(blanks, func(b string) bool { return strings.EqualFold(b, cell) })
}

func (n number) valid() bool { return !math.IsNaN(n[point]) || !math.IsNaN(n[comma]) }

func parseNumber(cell string) number {
	for i := range len(cell) {
		if c := cell[i]; c < '+' || c >= 0x80 {
			cell = decorate.Replace(width.Narrow.String(cell))
			if inner, ok := strings.CutPrefix(cell, "("); ok && strings.HasSuffix(inner, ")") { // an accountant's minus
				cell = "-" + strings.TrimSuffix(inner, ")")
			}
			break
		}
	}
	if digits, ok := strings.CutSuffix(cell, "-"); ok {
		cell = "-" + digits
	}
	return number{withMarks(cell, '.', ','), withMarks(cell, ',', '.')}
}

// withMarks reads a number whose thousands marks, if any, part the whole number into threes.
func withMarks(cell string, decimal, thousands byte) float64 {
	if strings.IndexByte(cell, thousands) >= 0 {
		whole, _, _ := strings.Cut(cell, string(decimal))
		digits := strings.TrimLeft(whole, "+-")
		first := strings.IndexByte(digits, thousands)
		if first < 1 || first > 3 || digits[0] == '0' || (len(digits)-first)%4 != 0 {
			return nan
		}
		for i, c := range []byte(digits[first:]) {
			if i%4 == 0 && c != thousands || i%4 != 0 && !isDigit(c) {
				return nan
			}
		}
		cell = strings.ReplaceAll(whole, string(thousands), "") + cell[len(whole):]
	}
	if decimal == ',' {
		if strings.IndexByte(cell, '.') >= 0 {
			return nan
		}
		cell = strings.Replace(cell, ",", ".", 1)
	}
	if cell == "" || strings.ContainsAny(cell, "xXnN_") { // no hexadecimal, infinity or NaN
		return nan
	}
	v, err := strconv.ParseFloat(cell, 64)
	if err != nil {
		return nan
	}
	return v
}

func isDigit(c byte) bool { return c >= '0' && c <= '9' }

// marks is what is known of the decimal mark: the first line that only each mark can read, or 0.
type marks [2]int

func (m *marks) observe(n number, line int) {
	for mark := range m {
		if m[mark] == 0 && !math.IsNaN(n[mark]) && math.IsNaN(n[1-mark]) {
			m[mark] = line
		}
	}
}

func (m *marks) known() bool { return m[point] != 0 || m[comma] != 0 }
