package text

import (
	"math"
	"strconv"
	"strings"
	"unicode"
)

// Nearest is the option that takes the fewest edits to reach from word.
func Nearest(word string, options []string) string {
	const (
		mostRunes = 80 // bounds the work
		// An option that holds the word, as "energy_kwh" does "energy", ranks between one edit and two.
		containsCost = 1.5
		minContained = 3
	)
	typed := []rune(strings.ToLower(word))
	typed = typed[:min(len(typed), mostRunes)]
	best, least := "", math.Inf(1)
	for _, option := range options {
		lower := strings.ToLower(option)
		cost := float64(distance(typed, []rune(lower)))
		if len(typed) >= minContained && strings.Contains(lower, string(typed)) {
			cost = min(cost, containsCost)
		}
		if cost < least {
			best, least = option, cost
		}
	}
	return best
}

// distance is the Levenshtein distance.
func distance(a, b []rune) int {
	// After i rounds, row[j] is the distance from a[:i] to b[:j].
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		diagonal := row[0]
		row[0] = i + 1
		for j := range b {
			replace := diagonal
			if a[i] != b[j] {
				replace++
			}
			insert, remove := row[j]+1, row[j+1]+1
			diagonal = row[j+1]
			row[j+1] = min(replace, insert, remove)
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
	last := len(words) - 1
	return strings.Join(words[:last], ", ") + " " + conjunction + " " + words[last]
}
