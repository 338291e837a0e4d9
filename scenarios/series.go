package scenarios

import (
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/input/tree"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

// seriesForms are the keys that mark the forms of series that are maps. The first that a map has decides.
var seriesForms = []string{"file", "profile", "when", "values", "sum", "each_slot"}

// seriesTerm is the range of a number within a series. The key's own range applies once all is scaled and summed.
var seriesTerm = format.Range{Min: -1e9, Max: 1e9}

// series reads a key as one value per slot. It is nil if the key is absent.
func (f fields) series(name string) horizon.Series {
	n, k := f.value(name)
	if n == nil {
		return nil
	}
	cacheKey := fixedSeries{node: n, key: k}
	if values, ok := f.fixed[cacheKey]; ok {
		return values
	}
	s := f.within(name)
	faultsBefore, drawsBefore := len(f.faults), f.draws
	values := s.series(n, k.Quantity)
	if values == nil {
		f.spoilt++
		return f.horizon.Constant(0)
	}
	if len(f.faults) > faultsBefore {
		return values
	}
	drawn := f.draws > drawsBefore
	if t := slices.IndexFunc(values, func(v float64) bool { return !k.Range.Holds(v) }); t >= 0 {
		report := s.fault
		if drawn {
			report = s.unlucky
		}
		advice := ""
		if n.Get("file") != nil {
			advice = "; check the column, and set unit if the file names none"
		}
		report(n.Line, "must be %s, but is %v in slot %d%s", k.Range, values[t], t, advice)
		return values
	}
	values = f.distinct.Shared(values)
	if !drawn && f.member == "" {
		f.fixed[cacheKey] = values
	}
	return values
}

// series reads any form of series. It is nil after a fault.
func (s scope) series(n *tree.Node, q format.Quantity) horizon.Series {
	switch {
	case s.present != nil && (n.Kind == tree.List || n.Get("each_slot") != nil): // these begin with the horizon
		return s.unknown()
	case n.Kind == tree.List:
		return s.listed(n)
	case n.Kind != tree.Map || isDistribution(n):
		return s.horizon.Constant(s.number(n, seriesTerm))
	case len(n.Fields) == 0:
		s.fault(n.Line, "is an empty map")
		return nil
	}
	for _, form := range seriesForms {
		if n.Get(form) != nil {
			f := s.fields(n, seriesKeys[form])
			values := f.scaled(f.form(form, q))
			if form == "file" && values != nil && s.present == nil {
				f.judgeFile(values, q)
			}
			return values
		}
	}
	if !isClockMap(n) {
		first := n.Fields[0]
		s.fault(first.Line, "has the key %s, but a series that is a map has clock times as keys, or one of %s",
			text.Quote(first.Key), text.List(slices.Concat(seriesForms, distributions), "or"))
		return nil
	}
	valueAt := s.clockValues(n)
	if valueAt == nil {
		return nil
	}
	return s.byClock(func(_, minute int) float64 { return valueAt(minute) })
}

// form reads one of the seriesForms, before its scale.
func (f fields) form(form string, q format.Quantity) horizon.Series {
	switch form {
	case "file":
		if f.present != nil {
			return f.earlierInFile(q)
		}
		return f.fromFile(q)
	case "profile":
		return f.profile()
	case "when":
		return f.when(q)
	case "values":
		return f.scope.series(f.node.Get("values"), q)
	case "sum":
		return f.sum(q)
	}
	return f.eachSlot()
}

// scaled applies the key scale. It leaves values as they are, since other households may share them.
func (f fields) scaled(values horizon.Series) horizon.Series {
	scale := f.number("scale")
	if scale == 1 {
		return values
	}
	scaled := slices.Clone(values)
	for t := range scaled {
		scaled[t] *= scale
	}
	return scaled
}

func (f fields) sum(q format.Quantity) horizon.Series {
	total := f.horizon.Constant(0)
	for i, item := range f.list("sum") {
		for t, v := range f.within(strconv.Itoa(i)).series(item, q) {
			total[t] += v
		}
	}
	return total
}

// eachSlot draws from a distribution anew for each slot.
func (f fields) eachSlot() horizon.Series {
	distribution := f.node.Get("each_slot")
	streamOf := f.slotStreams()
	values := f.horizon.Constant(0)
	for t := range values {
		v, ok := f.draw(distribution, streamOf(t), f.literal)
		if !ok {
			break
		}
		values[t] = v
	}
	return values
}

// slotStreams gives the random stream from which each slot is drawn.
func (f fields) slotStreams() func(slot int) *rand.Rand {
	if !f.has("stagger_slots") {
		own := f.stream()
		return func(int) *rand.Rand { return own }
	}
	first := f.place.index * f.integer("stagger_slots")
	return func(slot int) *rand.Rand { return f.sharedStream(first + slot) }
}

// listed reads a list with a number or a distribution for each slot.
func (s scope) listed(n *tree.Node) horizon.Series {
	values := horizon.Series(n.Numbers)
	for t, item := range n.Items {
		if item.Kind == tree.Map {
			values = append(values, s.within(strconv.Itoa(t)).number(item, format.AnyNumber))
			continue
		}
		at := s
		at.path += " in slot " + strconv.Itoa(t)
		v, ok := at.literal(item)
		if !ok {
			return nil
		}
		values = append(values, v)
	}
	if len(values) == s.horizon.Slots {
		return values
	}
	if !s.timeless {
		s.fault(n.Line, "has %d values, but the horizon has %d slots", len(values), s.horizon.Slots)
	}
	return nil
}

// isClockMap reports whether a node is a map whose first key starts with a digit.
func isClockMap(n *tree.Node) bool {
	if n.Kind != tree.Map || len(n.Fields) == 0 {
		return false
	}
	key := n.Fields[0].Key
	return key != "" && key[0] >= '0' && key[0] <= '9'
}

// clockValues reads {"07:00": 0.2, …} as a value for each minute of the day. Each holds until the next, and the last
// one on past midnight. It is nil after a fault.
func (s scope) clockValues(n *tree.Node) func(minute int) float64 {
	valueFrom := map[int]float64{}
	for _, field := range n.Fields {
		minute, ok := parseClock(field.Key)
		minute %= minutesPerDay // 24:00 is 00:00
		if _, taken := valueFrom[minute]; taken || !ok {
			s.fault(field.Line, `has the key %s, which is not a clock time of its own, such as "07:00"`,
				text.Quote(field.Key))
			return nil
		}
		valueFrom[minute] = s.within(field.Key).number(field.Value, seriesTerm)
	}
	starts := slices.Sorted(maps.Keys(valueFrom))
	values := make([]float64, len(starts))
	for i, start := range starts {
		values[i] = valueFrom[start]
	}
	return func(minute int) float64 {
		begun, _ := slices.BinarySearch(starts, minute+1)
		if begun == 0 {
			return values[len(values)-1]
		}
		return values[begun-1]
	}
}
