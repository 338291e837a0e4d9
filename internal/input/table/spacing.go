package table

import (
	"cmp"
	"slices"
)

// spacing is how a file's stamps follow each other.
type spacing byte

const (
	// evenSteps are all of one length, and a longer distance is a gap.
	evenSteps spacing = iota
	// changingSteps are even for a long stretch, and then of another length.
	changingSteps
	// irregularSteps come from a log with a row for each change. A value holds until the next.
	irregularSteps
)

// distancesOf lists the time from each stamp to the next. The times are sorted and distinct.
func distancesOf(times []int64) []int64 {
	var distances []int64
	for i := 1; i < len(times); i++ {
		distances = append(distances, times[i]-times[i-1])
	}
	return distances
}

// spacingOf judges the stamps of a file, whose usual step is known.
func spacingOf(times []int64, step int64) spacing {
	const (
		// Fewer distances say nothing.
		minDistances = 5
		// A stamp is on the grid within a fifth of a step. Of random ones 40% are, and of a meter's nearly all.
		wander    = 5
		minOnGrid = 0.7
		// Any stamps are on a grid as fine as this. There, this share of them must be just one step apart.
		fineGrid, minOneStep = 2 * minute, 0.35
	)
	distances := distancesOf(slices.Compact(slices.Sorted(slices.Values(times))))
	if len(distances) < minDistances {
		return evenSteps
	}
	if steps := lastingSteps(distances); steps != nil {
		return changingSteps
	}
	onGrid, oneStep := 0, 0
	for _, distance := range distances {
		off := distance % step
		if distance > step/2 && min(off, step-off) <= step/wander {
			onGrid++
		}
		if max(distance-step, step-distance) <= step/wander {
			oneStep++
		}
	}
	count := float64(len(distances))
	if float64(onGrid) < minOnGrid*count || step <= fineGrid && float64(oneStep) < minOneStep*count {
		return irregularSteps
	}
	return evenSteps
}

// lastingSteps has each distance that is part of a long run of equal ones, and 0 for the others.
// It is nil unless there are such runs of different steps.
func lastingSteps(distances []int64) []int64 {
	// A shorter run may be rows that are missing in a pattern. At either end, a run may have been cut short.
	const minRun, minRunAtEnd = 12, 3
	steps := make([]int64, len(distances))
	var firstStep int64
	changes := false
	for from := 0; from < len(distances); {
		step := nearestMinute(distances[from])
		to := from + 1
		for to < len(distances) && nearestMinute(distances[to]) == step {
			to++
		}
		atEnd := from == 0 || to == len(distances)
		isLong := to-from >= minRun || atEnd && to-from >= minRunAtEnd
		if isLong && step > 0 && hour%step == 0 {
			for i := from; i < to; i++ {
				steps[i] = step
			}
			firstStep = cmp.Or(firstStep, step)
			changes = changes || step != firstStep
		}
		from = to
	}
	if !changes {
		return nil
	}
	return steps
}

// setLengths gives each row its own length, in a file without one step. The rows are sorted.
func setLengths(rows []timedRow, kind spacing, step int64, atEnd bool) {
	var times []int64
	for _, r := range rows {
		if !r.skipped {
			times = append(times, r.start)
		}
	}
	times = slices.Compact(times)
	distances := distancesOf(times)
	if len(distances) == 0 {
		return
	}
	// A stamp that ends its step looks back as one that starts it looks ahead.
	if atEnd {
		slices.Reverse(distances)
	}
	lengths := heldLengths(distances, step)
	if kind == changingSteps {
		lengths = localSteps(distances, step)
	}
	if atEnd {
		slices.Reverse(lengths)
	}
	for i := range rows {
		at, found := slices.BinarySearch(times, rows[i].start)
		if !found {
			continue
		}
		rows[i].length = lengths[at]
		if atEnd {
			rows[i].start += step - lengths[at]
		}
	}
}

// localSteps is the step of the run that each stamp is in, or else of the run before it.
func localSteps(distances []int64, usual int64) []int64 {
	steps := append(lastingSteps(distances), 0)
	if len(steps) == 1 {
		return slices.Repeat([]int64{usual}, len(distances)+1)
	}
	latest := cmp.Or(steps...)
	for i := range steps {
		latest = cmp.Or(steps[i], latest)
		steps[i] = latest
	}
	return steps
}

// heldLengths is the time from each stamp to the next. After a long silence the logger was off, and that is a gap.
func heldLengths(distances []int64, usual int64) []int64 {
	const (
		// A sensor on a roof is silent for a whole winter night.
		longestNight = 18 * hour
		manyTimes    = 10
	)
	median := slices.Sorted(slices.Values(distances))[len(distances)/2]
	lengths := append(slices.Clone(distances), usual)
	for i, length := range lengths {
		if length > max(longestNight, manyTimes*median) {
			lengths[i] = median
		}
	}
	return lengths
}
