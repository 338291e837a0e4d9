package table

import (
	"cmp"
	"math"
	"strings"
	"time"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

// logConvention is how a log's cells are meant.
type logConvention struct {
	convention
	mark int
	unit unit
}

// log turns the kept rows into charges, once the whole file has been seen.
func (l *logReader) log() (*Log, *Error) {
	if len(l.users) == 0 {
		return nil, cmp.Or(l.timeless, fail(0, "has no charges; check where, from and until"))
	}
	meant, fault := l.settle()
	if fault != nil {
		return nil, fault
	}
	if l.rows == nil && (l.earliest[meant.dateOrder] > l.keepUntil || l.latest[meant.dateOrder] < l.keepFrom) {
		return nil, fail(0, "has charges from %s to %s, but the horizon starts on %s; move time.start",
			wallTime(l.earliest[meant.dateOrder]).Format(time.DateOnly),
			wallTime(l.latest[meant.dateOrder]).Format(time.DateOnly), l.window.Start.Format(time.DateOnly))
	}
	log := &Log{Users: l.users, Form: l.describe(meant)}
	for _, r := range l.rows {
		c := meant.timesOf(r)
		if !c.reaches(l.window) {
			continue
		}
		if fault := l.check(c); fault != nil {
			return nil, fault
		}
		c.KWh, fault = l.energyOf(r, meant)
		if fault != nil {
			return nil, fault
		}
		log.Charges = append(log.Charges, c)
	}
	return log, nil
}

func (l *logReader) settle() (meant logConvention, fault *Error) {
	meant.location = l.settleZone()
	meant.dateOrder, fault = l.settleDateOrder()
	if fault != nil {
		return meant, fault
	}
	l.marksByPlace = []marks{l.energyMarks}
	energies := column{view: &l.view}
	meant.mark, fault = energies.decimalMark()
	if fault != nil {
		return meant, fault
	}
	hints := append(l.labelsOf(l.energyColumn), row{cells: l.units}.cell(l.energyColumn))
	meant.unit, fault = unitFor(&Query{Quantity: format.Power, Unit: l.query.Unit}, l.headerLine, hints...)
	switch {
	case fault != nil:
		return meant, fault
	case !meant.unit.named:
		meant.unit.name = "kWh" + unnamedUnit
	case !meant.unit.energy:
		return meant, fail(l.headerLine, "has the column %s in %s, but a charge takes Wh, kWh or MWh; "+
			"pick another column, or set unit", text.Quote(l.name(l.energyColumn)), meant.unit.name)
	}
	return meant, nil
}

// timesOf is a row's charge without its energy.
func (m logConvention) timesOf(r logRow) Charge {
	c := Charge{Line: r.line, User: r.user}
	c.From, _ = m.timeOf(r.from)
	first, last := m.timeOf(r.until)
	c.Until = first
	if first.Before(c.From) { // it may end in the second pass through a repeated hour
		c.Until = last
	}
	return c
}

// timeOf is when a stamp is. The two times differ in the hour that repeats, and are zero for nil.
func (m logConvention) timeOf(s *stamp) (first, last time.Time) {
	if s == nil {
		return first, last
	}
	wall := s.date[m.dateOrder] + int64(s.clock)
	if s.hasOffset {
		at := wallTime(wall - int64(s.offset))
		return at, at
	}
	first, last, _ = horizon.InZone(wallTime(wall), m.location)
	return first, last
}

// reaches reports whether some of the charge lies in a horizon. One that lacks a time counts as a moment.
func (c Charge) reaches(h horizon.Horizon) bool {
	first, last := cmp.Or(c.From, c.Until), cmp.Or(c.Until, c.From)
	inside := func(t time.Time) bool { return !t.Before(h.Start) && t.Before(h.End()) }
	return inside(first) || first.Before(h.Start) && last.After(h.Start)
}

func (l *logReader) check(c Charge) *Error {
	switch {
	case !c.Until.IsZero() && c.Until.Before(c.From):
		return fail(c.Line, "has a charge that ends before it starts; correct it, or check from, until and date_order")
	case l.idColumn != noColumn && c.User == "":
		return fail(c.Line, "has a charge without a user in the column %s; name one, or leave it out with where",
			text.Quote(l.name(l.idColumn)))
	}
	return nil
}

// energyOf is a row's kWh, or NaN if its cell is blank.
func (l *logReader) energyOf(r logRow, meant logConvention) (float64, *Error) {
	if isBlank(r.energy) {
		return nan, nil
	}
	n := parseNumber(r.energy)
	value := n[point]
	if meant.mark == comma {
		value = n[comma]
	}
	// 1,234 is always in doubt, but 1.234 only in a file that could hold decimal commas.
	inDoubt := n.valid() && n[point] != n[comma] && (math.Abs(n[point]) > math.Abs(n[comma]) || l.delimiter == ';')
	if meant.mark == unknownMark && inDoubt {
		return 0, fail(r.line, "has a number that is %v with a decimal point and %v with a decimal comma; "+
			`set decimal to "." or ","`, n[point], n[comma])
	}
	kwh := value * meant.unit.scale
	if !format.NotNegative.Holds(kwh) {
		return 0, fail(r.line, "has %s where the column %s needs an energy %s kWh",
			text.Quote(r.energy), text.Quote(l.name(l.energyColumn)), format.NotNegative)
	}
	return kwh, nil
}

// describe lists everything that was detected, so that the user can see a wrong guess.
func (l *logReader) describe(meant logConvention) string {
	parts := []string{l.form}
	if meant.mark == comma {
		parts = append(parts, "decimal comma")
	}
	dates := column{view: &l.view}
	dates.convention = meant.convention
	zone := "zone " + meant.location.String()
	if l.evidence.sawOffset {
		zone = "zone from each stamp's offset"
	}
	return strings.Join(append(parts, dates.describeDates(), zone, "unit "+meant.unit.name), ", ")
}
