package report

import "fmt"

// Counted is a number with its noun, whose plural ends in s.
func Counted[T int | int64](n T, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// Size is a number of bytes to three digits, as the live page shows it.
func Size(bytes int64) string {
	const step, roundsUp = 1000, 999.5
	value := float64(bytes)
	for _, unit := range []string{"B", "kB", "MB", "GB"} {
		if value < roundsUp {
			return fmt.Sprintf("%.3g %s", value, unit)
		}
		value /= step
	}
	return fmt.Sprintf("%.3g TB", value)
}
