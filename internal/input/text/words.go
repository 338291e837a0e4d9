package text

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"
)

// Nearest is the option that takes the fewest edits to reach from word.
func Nearest(word string, options []string) string {
	a := []rune(strings.ToLower(word))
	a = a[:min(len(a), 80)]
	best, least := "", 1<<30
	for _, option := range options {
		b := []rune(strings.ToLower(option))
		d := 2 * distance(a, b)
		if len(a) > 2 && strings.Contains(string(b), string(a)) { // "energy" means "energy_kwh"
			d = min(d, 3)
		}
		if d < least {
			best, least = option, d
		}
	}
	return best
}

// distance is the Levenshtein distance.
func distance(a, b []rune) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		diagonal := row[0]
		row[0] = i + 1
		for j := range b {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}

// Quote shows a user's text in a message: quoted, escaped and cut short.
func Quote(s string) string {
	const most = 60
	if r := []rune(s); len(r) > most {
		s = string(r[:most]) + "…"
	}
	return strconv.Quote(s)
}

// Printable reports whether s is free of control characters, which could rewrite a terminal.
func Printable(s string) bool { return !strings.ContainsFunc(s, unicode.IsControl) }

// Cell guards a user's text for a CSV file: a leading apostrophe stops a spreadsheet from running it as a formula.
func Cell(s string) string {
	if trimmed := strings.TrimSpace(s); trimmed != "" && strings.ContainsRune("=+-@", rune(trimmed[0])) {
		return "'" + s
	}
	return s
}

// List joins words as a sentence would: "a, b or c".
func List(words []string, conjunction string) string {
	if len(words) < 2 {
		return strings.Join(words, "")
	}
	return strings.Join(words[:len(words)-1], ", ") + " " + conjunction + " " + words[len(words)-1]
}

// Figure shows a number to a reader: two decimals, or four significant digits if it is small.
func Figure(v float64) string {
	if math.Abs(v) < 1e-9 {
		return "0"
	}
	if math.Abs(v) < 10 || v == math.Round(v) && math.Abs(v) < 1e4 {
		return strconv.FormatFloat(v, 'g', 4, 64)
	}
	return strconv.FormatFloat(v, 'f', 2, 64)
}

// Change is " (−5.2%)", or empty where a percentage would mean nothing.
func Change(before, after float64) string {
	if before < 1e-9 {
		return ""
	}
	return strings.Replace(fmt.Sprintf(" (%+.1f%%)", math.Round(1000*(after/before-1))/10+0), "-", "−", 1)
}

// AtMost writes an upper limit to two digits. It rounds up, so that the limit stays true.
func AtMost(limit float64) string {
	if limit <= 0 {
		return "0"
	}
	step := math.Pow(10, math.Floor(math.Log10(limit))-1)
	return strconv.FormatFloat(math.Ceil(limit/step)*step, 'g', 2, 64)
}
