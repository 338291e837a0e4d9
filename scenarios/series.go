package scenarios

import (
	"cmp"
	"slices"
	"strconv"
	"time"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/input/tree"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

// series reads a key as one value per slot. It is nil if the key is absent.
func (f fields) series(name string) horizon.Series {
	n, k := f.value(name)
	if n == nil {
		return nil
	}
	if v, ok := f.fixed[fixedSeries{n, k}]; ok {
		return v
	}
	s := f.within(name)
	faults, draws := len(f.faults), f.draws
	v := s.series(n, k.Quantity)
	if v == nil {
		f.spoilt++
		return f.horizon.Constant(0)
	}
	if t := slices.IndexFunc(v, func(x float64) bool { return !k.Range.Holds(x) }); t >= 0 && len(f.faults) == faults {
		report := s.fault
		if f.draws > draws {
			report = s.unlucky
		}
		report(n.Line, "must be %s, but is %v in slot %d", k.Range, v[t], t)
	}
	if f.draws == draws && len(f.faults) == faults && f.member == "" {
		f.fixed[fixedSeries{n, k}] = v
	}
	return v
}

// series reads any form of series. It is nil after a fault.
func (s scope) series(n *tree.Node, q format.Quantity) horizon.Series {
	switch {
	case n.Kind == tree.List:
		return s.listed(n)
	case n.Kind != tree.Map || isDistribution(n):
		return s.horizon.Constant(s.number(n, format.Range{Min: -1e9, Max: 1e9}))
	case len(n.Fields) == 0:
		s.fault(n.Line, "is an empty map")
		return nil
	}
	forms := []string{"file", "profile", "values", "sum", "each_slot"}
	for _, form := range forms {
		if n.Get(form) == nil {
			continue
		}
		f := s.fields(n, seriesKeys[form])
		v := f.form(form, q)
		if scale := f.number("scale"); scale != 1 {
			v = slices.Clone(v)
			for t := range v {
				v[t] *= scale
			}
		}
		return v
	}
	if first := n.Fields[0]; first.Key == "" || first.Key[0] < '0' || first.Key[0] > '9' {
		s.fault(first.Line, "has the key %s, but a series that is a map has clock times as keys, or one of %s",
			text.Quote(first.Key), text.List(slices.Concat(forms, distributions), "or"))
		return nil
	}
	return s.clockMap(n)
}

func (f fields) form(form string, q format.Quantity) horizon.Series {
	n, v := f.node.Get(form), f.horizon.Constant(0)
	switch form {
	case "file":
		return f.column(q)
	case "profile":
		return f.profile()
	case "values":
		return f.scope.series(n, q)
	case "sum":
		for i, item := range f.list("sum") {
			for t, x := range f.within(strconv.Itoa(i)).series(item, q) {
				v[t] += x
			}
		}
	default:
		rng, ok := f.stream(), true
		for t := 0; t < len(v) && ok; t++ {
			v[t], ok = f.draw(n, rng, f.literal)
		}
	}
	return v
}

func (s scope) listed(n *tree.Node) horizon.Series {
	v := horizon.Series(n.Numbers)
	for t, item := range n.Items {
		if item.Kind == tree.Map {
			v = append(v, s.within(strconv.Itoa(t)).number(item, format.AnyNumber))
			continue
		}
		at := s
		at.path += " in slot " + strconv.Itoa(t)
		x, ok := at.literal(item)
		if !ok {
			return nil
		}
		v = append(v, x)
	}
	if len(v) != s.horizon.Slots {
		if !s.timeless {
			s.fault(n.Line, "has %d values, but the horizon has %d slots", len(v), s.horizon.Slots)
		}
		return nil
	}
	return v
}

// clockMap reads {"07:00": 0.2, …}. Each value holds until the next, and the last one on past midnight.
func (s scope) clockMap(n *tree.Node) horizon.Series {
	type change struct {
		minute int
		value  float64
	}
	var changes []change
	for _, field := range n.Fields {
		minute, ok := parseClock(field.Key)
		if minute %= minutesPerDay; !ok || slices.ContainsFunc(changes, func(c change) bool { return c.minute == minute }) {
			s.fault(field.Line, `has the key %s, which is not a clock time of its own, such as "07:00"`, text.Quote(field.Key))
			return nil
		}
		changes = append(changes, change{minute, s.within(field.Key).number(field.Value, format.Range{Min: -1e9, Max: 1e9})})
	}
	slices.SortFunc(changes, func(a, b change) int { return cmp.Compare(a.minute, b.minute) })
	return s.byClock(func(_, minute int) float64 {
		i, _ := slices.BinarySearchFunc(changes, minute+1, func(c change, minute int) int { return cmp.Compare(c.minute, minute) })
		return changes[(i+len(changes)-1)%len(changes)].value
	})
}

// clockMinute is what the wall clock shows during a minute of the horizon.
type clockMinute struct{ day, minute int16 }

// byClock is each slot's mean of a function of the wall clock. Days count from the start's date.
func (l *loader) byClock(value func(day, minute int) float64) horizon.Series {
	h := l.horizon
	step := int(h.Step / time.Minute)
	if l.clock == nil {
		day, date := -1, 0
		for i := range h.Slots * step {
			t := h.Start.Add(time.Duration(i) * time.Minute)
			if t.Day() != date {
				day, date = day+1, t.Day()
			}
			l.clock = append(l.clock, clockMinute{int16(day), int16(60*t.Hour() + t.Minute())})
		}
	}
	v := make(horizon.Series, h.Slots)
	for t := range v {
		minutes := l.clock[t*step : (t+1)*step]
		// Summing the differences keeps a value that holds all slot exactly as it was typed.
		first, rise := value(int(minutes[0].day), int(minutes[0].minute)), 0.0
		for _, m := range minutes[1:] {
			rise += value(int(m.day), int(m.minute)) - first
		}
		v[t] = first + rise/float64(step)
	}
	return v
}
