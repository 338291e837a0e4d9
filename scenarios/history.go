package scenarios

import (
	"maps"
	"math"
	"slices"
	"time"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/input/tree"
	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/forecast"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/internal/model/resolved"
)

// History is the values of a series before the horizon's start. A second loader, whose horizon ends at that start,
// reads the same keys with the same draws. What it cannot know is NaN, and its faults only mean that there is no
// history. The key history gives the values outright, as a resolved scenario does.

// daysBack is how many days of history each kind of series gets.
type daysBack struct{ load, demand, pv, outdoor, prices int }

// daysBackFor gives a power at least a day, from which a plan can guess what follows its window.
func daysBackFor(m forecast.Methods) daysBack {
	return daysBack{
		load: max(1, m.Load.DaysBack()), demand: max(1, m.Demand().DaysBack()), pv: max(1, m.PV.DaysBack()),
		outdoor: m.Outdoor.DaysBack(), prices: m.Prices.DaysBack(),
	}
}

func (d daysBack) atLeast(other daysBack) daysBack {
	return daysBack{
		load: max(d.load, other.load), demand: max(d.demand, other.demand), pv: max(d.pv, other.pv),
		outdoor: max(d.outdoor, other.outdoor), prices: max(d.prices, other.prices),
	}
}

// mostDaysBack is what any household needs. Faults wait until that household is read.
func mostDaysBack(top fields, base forecast.Methods) daysBack {
	quiet := newLoader(top.file)
	quiet.horizon, quiet.timeless = horizon.Horizon{Step: time.Hour, Slots: 1}, true
	top.loader = quiet
	most := daysBackFor(base)
	for _, n := range top.list("households") {
		if n.Get("forecast") != nil {
			most = most.atLeast(daysBackFor(readMethods(fields{scope: top.scope, node: n}, base)))
		}
	}
	return most
}

// slotsBack is how many slots reach back some days from the start, by the clock and in 24 hours each.
func (l *loader) slotsBack(days int) int {
	h := l.horizon
	length := max(time.Duration(days)*24*time.Hour, h.Start.Sub(h.Start.AddDate(0, 0, -days)))
	return int((length + h.Step - 1) / h.Step)
}

// lookBack is the loader of some days before the start.
func (l *loader) lookBack(days int) *loader {
	slots := l.slotsBack(days)
	past := newLoader(l.file)
	past.seed, past.present = l.seed, l
	past.horizon = horizon.Horizon{Start: l.horizon.Time(-slots), Step: l.horizon.Step, Slots: slots}
	return past
}

// calendar is the scenario's start, and how many days after its date this loader's horizon starts: 0 or fewer.
func (l *loader) calendar() (start time.Time, firstDay int) {
	if l.present == nil {
		return l.horizon.Start, 0
	}
	date := func(t time.Time) time.Time { return time.Date(t.Year(), t.Month(), t.Day(), 0, 0, 0, 0, time.UTC) }
	start = l.present.horizon.Start
	return start, int(date(l.horizon.Start).Sub(date(start)) / (24 * time.Hour))
}

// unknown is a series of the past that has no values.
func (l *loader) unknown() horizon.Series { return l.horizon.Constant(math.NaN()) }

// before is the values of a key on some days before the start, as far as they are known.
func (f fields) before(name string, days int) horizon.Series {
	n, k := f.value(name)
	s := f.within(name)
	s.loader = f.past
	cacheKey := fixedSeries{node: n, key: k}
	values, known := s.fixed[cacheKey]
	if !known {
		drawsBefore := s.draws
		values = s.series(n, k.Quantity)
		if len(s.faults) > 0 {
			values, s.faults = nil, nil
			clear(s.reported)
		}
		values = mended(values, k.Range, s.horizon.SlotsPerDay())
		if s.draws == drawsBefore && s.member == "" {
			s.fixed[cacheKey] = values
		}
	}
	return values[max(0, len(values)-f.slotsBack(days)):]
}

// mended is a history from its first valid value on. A later gap takes the value of a day before, or else the last.
func mended(values horizon.Series, valid format.Range, slotsPerDay int) horizon.Series {
	first := slices.IndexFunc(values, valid.Holds)
	if first < 0 {
		return horizon.Series{}
	}
	values = slices.Clone(values[first:])
	for t, v := range values {
		switch {
		case valid.Holds(v):
		case t >= slotsPerDay:
			values[t] = values[t-slotsPerDay]
		default:
			values[t] = values[t-1]
		}
	}
	return values
}

// historian collects the history of the scenario's own series, or of a household's.
type historian struct {
	// owner is the map that may have the key history.
	owner   fields
	days    daysBack
	history forecast.History
	// names are those of all series that could have a history.
	names []string
}

func newHistorian(owner fields, days daysBack) *historian {
	return &historian{owner: owner, days: days, history: forecast.History{}}
}

// add notes the history of the series under one of f's keys: the given one, or else some days of its own past.
func (h *historian) add(name string, f fields, key string, days int) {
	if !f.has(key) {
		return
	}
	h.addGiven(name, f.keys.Find(key).Range)
	if _, given := h.history[name]; !given && days > 0 && f.past != nil {
		h.history[name] = f.before(key, days)
	}
}

// addGiven notes what the key history has for a series, if anything.
func (h *historian) addGiven(name string, valid format.Range) {
	h.names = append(h.names, name)
	n := h.owner.node.Get("history").Get(name)
	if n == nil {
		return
	}
	s := h.owner.within("history").within(name)
	if n.Kind != tree.List {
		s.fault(n.Line, "must be a list of the values before the start, the latest last, not %s", n)
		return
	}
	values := append(horizon.Series{}, n.Numbers...)
	for _, item := range n.Items {
		v, ok := s.literal(item)
		if !ok {
			return
		}
		values = append(values, v)
	}
	if t := slices.IndexFunc(values, func(v float64) bool { return !valid.Holds(v) }); t >= 0 {
		s.fault(n.Line, "must be %s, but has %v", valid, values[t])
	}
	h.history[name] = values
}

// addRetail notes the history of the owner's own tariff.
func (h *historian) addRetail() {
	retail := fields{scope: h.owner.within("retail"), node: h.owner.node.Get("retail"), keys: retailKeys}
	h.add(forecast.Buy, retail, "buy", h.days.prices)
	h.add(forecast.Sell, retail, "sell", h.days.prices)
}

// addDevice notes the history of a device's series. f has the draw that stands.
func (h *historian) addDevice(id string, f fields) {
	for _, series := range []struct {
		key  string
		days int
	}{{"available_kw", h.days.pv}, {"demand_kw", h.days.demand}, {"ambient_c", h.days.outdoor}} {
		h.add(forecast.DeviceSeries(id, series.key), f, series.key, series.days)
	}
}

// checkNames refuses a history of no series.
func (h *historian) checkNames() {
	n := h.owner.node.Get("history")
	if n == nil {
		return
	}
	if n.Kind != tree.Map {
		h.owner.keyFault("history", "must be a map from the name of a series to a list of values, not %s", n)
	}
	for _, field := range n.Fields {
		if field.Value.Kind == tree.Null || slices.Contains(h.names, field.Key) {
			continue
		}
		known := "there is none"
		if h.names != nil {
			known = "it can have " + text.List(slices.Compact(slices.Sorted(slices.Values(h.names))), "and")
		}
		h.owner.within("history").fault(field.Line, "has %s, which is no series with a history here; %s",
			text.Quote(field.Key), known)
	}
}

// readForecasts reads the scenario's forecasts, and the history of the series that all households share.
func (l *loader) readForecasts(top fields, s *resolved.Scenario) {
	s.Forecast = readMethods(top, forecast.Methods{})
	days := mostDaysBack(top, s.Forecast)
	most := max(days.load, days.demand, days.pv, days.outdoor, days.prices)
	if slots := l.slotsBack(most); slots > format.MaxRollingSlots {
		top.keyFault("forecast",
			"needs %d days of history, which are %d slots, over the limit of %d; lower mean_of_days",
			most, slots, format.MaxRollingSlots)
	}
	if len(l.faults) == 0 {
		l.past = l.lookBack(most)
	}
	h := newHistorian(top, days)
	h.add(forecast.OutdoorC, top, "outdoor_c", days.outdoor)
	h.addRetail()
	costs := fields{scope: top.within("cost"), node: top.node.Get("cost"), keys: cost.Keys()}
	h.add(forecast.Energy, costs, "energy", s.Forecast.Prices.DaysBack())
	h.checkNames()

	s.Terms.Rolling.Prices = s.Forecast.Prices
	if before := h.history[forecast.Energy]; len(before) > 0 {
		s.Terms.Rolling.EnergyBefore = before
	}
	delete(h.history, forecast.Energy)
	s.History = h.history
}

// addHome notes the history of a household's series, but for its devices'. It takes the shared ones from the scenario.
func (h *historian) addHome(household *home.Home, shared forecast.History) {
	maps.Copy(h.history, shared)
	for name, tariff := range map[string]horizon.Series{
		forecast.Buy: household.Retail.Buy, forecast.Sell: household.Retail.Sell,
	} {
		if h.owner.node.Get("retail").Get(name) != nil {
			delete(h.history, name)
		} else if tariff != nil {
			h.addGiven(name, format.AnyNumber)
		}
	}
	h.addRetail()
	h.add(forecast.LoadKW, h.owner, "load_kw", h.days.load)
	h.add(forecast.PVKW, h.owner, "pv_kw", h.days.pv)
}
