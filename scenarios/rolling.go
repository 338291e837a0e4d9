package scenarios

import (
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/model/public"
)

var rollingKeys = format.Keys{
	{Name: "every", Needed: true, Doc: "The time between plans: a duration such as 24h, or a number of slots."},
	{Name: "ahead", Needed: true, Doc: "How far each plan looks: a duration such as 36h, or a number of slots."},
	{
		Name: "carry", Shape: format.Flag, Default: "true",
		Doc: "Whether burden and discomfort carry over from one plan to the next.",
	},
}

// readRolling reads the key rolling. It is nil if that is absent.
func readRolling(top fields) *public.Rolling {
	if !top.has("rolling") {
		return nil
	}
	f := top.nested("rolling", rollingKeys)
	every, ahead := f.span("every"), f.span("ahead")
	switch {
	case ahead > format.MaxSlots:
		f.keyFault("ahead", "is %d slots, over the limit of %d", ahead, format.MaxSlots)
	case every > ahead && ahead > 0:
		f.keyFault("every", "is longer than rolling.ahead (%d slots against %d), so some slots would have no plan",
			every, ahead)
	}
	return &public.Rolling{Every: every, Ahead: min(ahead, format.MaxSlots), Afresh: !f.flag("carry")}
}

// span reads a duration, or a number of slots, as slots. It is 0 after a fault, or without a horizon.
func (f fields) span(name string) int {
	faultsBefore := len(f.faults)
	word := f.text(name)
	if !f.has(name) || len(f.faults) > faultsBefore {
		return 0
	}
	if slots, err := strconv.Atoi(word); err == nil && slots > 0 {
		return slots
	}
	d, ok := parseDuration(word)
	switch {
	case !ok || d <= 0:
		f.keyFault(name, "must be a duration such as 30m, 24h or 7d, or a number of slots from 1, not %s",
			text.Quote(word))
	case f.timeless:
	case d%f.horizon.Step != 0:
		f.keyFault(name, "is %s, which is no whole number of slots of %v minutes", word, f.horizon.Step.Minutes())
	default:
		return int(d / f.horizon.Step)
	}
	return 0
}

var daysPattern = regexp.MustCompile(`^(\d{1,5})(?:d|days?)$`)

// parseDuration reads minutes and hours, or days of 24 hours.
func parseDuration(word string) (d time.Duration, ok bool) {
	word = durationWords.Replace(strings.ToLower(word))
	if m := daysPattern.FindStringSubmatch(word); m != nil {
		days, _ := strconv.Atoi(m[1]) // the pattern admits only digits
		return time.Duration(days) * 24 * time.Hour, true
	}
	d, err := time.ParseDuration(word)
	return d, err == nil
}

// refuseWithoutRolling refuses the keys that mean nothing to a plan of the whole horizon.
func refuseWithoutRolling(f fields) {
	for _, name := range []string{"forecast", "history"} {
		if f.has(name) {
			f.keyFault(name, "needs rolling, since a single plan knows the true series; "+
				"add rolling: {every: 24h, ahead: 36h}, or leave %s out", name)
		}
	}
}
