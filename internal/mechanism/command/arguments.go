package command

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/protocol"
)

const (
	// largest is far above any price, load or cost, and whole numbers up to it are exact.
	largest = 1e15
	// leastWeight keeps a division by a proximal weight, or by the width of a rounded corner, finite.
	leastWeight = 1e-12
	// The most characters of a phase or a baseline's name, and of a note.
	longestLabel, longestSentence = 60, 1000
)

// refusal is a rule that a call has broken. Any other error of a call is not the program's doing.
type refusal struct{ rule error }

func (r refusal) Error() string { return r.rule.Error() }

// refuse is a refusal for the first rule that is broken, or nil.
func refuse(faults ...error) error {
	if err := cmp.Or(faults...); err != nil {
		return refusal{rule: err}
	}
	return nil
}

// must is the fault of a rule that does not hold.
func must(holds bool, rule string, args ...any) error {
	if holds {
		return nil
	}
	return fmt.Errorf(rule, args...)
}

// checkValues looks through parsed JSON for huge numbers, and for null. That would read as 0, and it is how
// JavaScript writes NaN.
func checkValues(path string, value any) error {
	switch v := value.(type) {
	case nil:
		return fmt.Errorf("%s is null; a number must be finite, and a key without a value is left out", path)
	case float64:
		return must(math.Abs(v) <= largest, "%s must be within ±%g, not %g", path, largest, v)
	case []any:
		for i, item := range v {
			if err := checkValues(path+"["+strconv.Itoa(i)+"]", item); err != nil {
				return err
			}
		}
	case map[string]any:
		for _, key := range slices.Sorted(maps.Keys(v)) {
			quoted := text.Quote(key)
			if err := checkValues(strings.TrimPrefix(path+"."+quoted[1:len(quoted)-1], "."), v[key]); err != nil {
				return err
			}
		}
	}
	return nil
}

func checkLength(key string, values []float64, length int) error {
	return must(len(values) == length, "%s must have %d numbers, not %d", key, length, len(values))
}

// checkWeight accepts 0, which stands for none.
func checkWeight(key string, weight float64) error {
	return must(weight == 0 || weight >= leastWeight, "%s must be 0 or at least %g, not %g", key, leastWeight, weight)
}

func checkText(key, value string, longest int) error {
	return must(text.Printable(value) && utf8.RuneCountInString(value) <= longest,
		"%s must be one line of at most %d characters", key, longest)
}

func checkSentence(key, value string) error {
	return cmp.Or(must(value != "", "%s is needed", key), checkText(key, value, longestSentence))
}

// checkLoad wants all parts of a load.
func (r *conversation) checkLoad(l load) error {
	return cmp.Or(
		checkLength("load.net", l.Net, len(r.shape.Net)),
		checkLength("load.imports", l.Imports, len(r.shape.Imports)),
		checkLength("load.weighted", l.Weighted, len(r.shape.Weighted)))
}

// checkRequest is the hosts' own check, made here so that the program is named.
func (r *conversation) checkRequest(request protocol.Request) error {
	slots := r.c.Slots()
	return request.CheckWeighted(slots, slots+len(r.shape.Imports), r.c.Households(), len(r.shape.Weighted)/slots)
}
