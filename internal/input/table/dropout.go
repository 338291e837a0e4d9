package table

import "slices"

// withoutDropouts removes the readings at which a register leaves its course, and after which it carries on.
// What stays never falls, except where the register restarts.
func withoutDropouts(readings []piece) []piece {
	readings = readings[leadingDropouts(readings):]
	var kept []piece
	for i := 0; i < len(readings); i++ {
		r := readings[i]
		last := len(kept) - 1
		if last < 0 || r.value >= kept[last].value {
			kept = append(kept, r)
			continue
		}
		after := i + 1
		for after < len(readings) && readings[after].value == r.value {
			after++
		}
		switch {
		case after < len(readings) && readings[after].value >= kept[last].value: // a dip
			i = after - 1
		case last > 0 && r.value > 0 && r.value >= kept[last-1].value && kept[last-1].value > 0: // the last was a spike
			kept[last] = r
		default:
			kept = append(kept, r)
		}
	}
	return kept
}

// leadingDropouts counts the zeros before a register that then stands far above all that it goes on to count.
func leadingDropouts(readings []piece) int {
	const farAbove = 100 // mean rises
	first := slices.IndexFunc(readings, func(p piece) bool { return p.value != 0 })
	if first <= 0 {
		return 0
	}
	total, rises := 0.0, 0
	for i := first + 1; i < len(readings); i++ {
		if before := readings[i-1].value; before > 0 && readings[i].value > before {
			total += readings[i].value - before
			rises++
		}
	}
	if rises > 0 && readings[first].value > farAbove*total/float64(rises) {
		return first
	}
	return 0
}

// fallsOften reports whether values fall too often for a register, however damaged.
func fallsOften(readings []piece) bool {
	const minFalls, oneIn = 4, 5
	falls := 0
	for i := 1; i < len(readings); i++ {
		if readings[i].value < readings[i-1].value {
			falls++
		}
	}
	return falls >= minFalls && falls*oneIn > len(readings)
}
