package table

import (
	"regexp"
	"strings"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/input/text"
)

// unit turns a file's values into the scenario's: value·scale + shift, in kW, kWh, price per kWh or °C.
type unit struct {
	name         string
	quantity     format.Quantity
	scale, shift float64
	// energy is set for an amount per step, and named unless the unit is the key's own for want of another.
	energy, named bool
}

var (
	perEnergy = regexp.MustCompile(`(/|\bper |\beur |\busd |\bgbp |\bct |\bcents? |\bp ) ?([km]?wh)\b`)
	cents     = regexp.MustCompile(`\b(ct|cts|cents?|eurocents?|pence|rp|rappen)\b|[øö]re\b|¢|\b(c|p) ?(/|per )|\bp kwh\b|c€`)
	camelCase = regexp.MustCompile(`([a-z]{2})([kKM]?Wh|KWH|[kKM]W)\b`)
	spelt     = strings.NewReplacer("kilowatt-hours", "kwh", "kilowatt hours", "kwh", "kilowatt-hour", "kwh", "kilowatt hour", "kwh", "kilowatts", "kw", "kilowatt", "kw",
		"w·h", "wh", "w⋅h", "wh", "w*h", "wh", "kw h", "kwh", "mw h", "mwh", "kw-h", "kwh", "kw.h", "kwh")
	// foreign are units that a column of power may well have, and that are not converted.
	foreign     = regexp.MustCompile(`[(\[]\s*(mWh?|[GT]Wh?|[kMG]?J|[km]?[AV]|[kM]?(?i:var?h?)|m3|m³|%)\s*[)\]]`)
	splitPrefix = regexp.MustCompile(`\b([km]) (wh?)\b`)
	anEnergy    = regexp.MustCompile(`\b([km]?)wh\b(.?)`)
	// A lone W, F or K counts only in brackets or as a suffix, since it may as well be a name.
	aPower     = regexp.MustCompile(`\b([km])w\b([^/]|$)|(^|[(\[_]\s*)(w)\s*([)\]]|$)|\bwatts?\b`)
	fahrenheit = regexp.MustCompile(`[°º]\s*f\b|\bdeg ?f\b|fahrenheit|(^|[(\[_]\s*)f\s*([)\]]|$)`)
	kelvin     = regexp.MustCompile(`kelvin|(^|[(\[_]\s*)k\s*([)\]]|$)`)
	celsius    = regexp.MustCompile(`[°º]\s*c\b|\bdeg ?c\b|celsius|(^|[(\[_]\s*)c\s*([)\]]|$)`)
	register   = regexp.MustCompile(`cumul|kumul|acumul|zählerstand|meterstand`)
	onlyAUnit  = regexp.MustCompile(`^[(\[]?(([km]?wh?)|[°º] ?[cf]|deg ?[cf]|\S{1,6} ?/ ?[km]?wh)[)\]]?$`)

	prefixes = map[string]float64{"": 1e-3, "k": 1, "m": 1e3}
)

func isUnit(cell string) bool { return onlyAUnit.MatchString(strings.ToLower(cell)) }

// unitIn finds the unit that a column's name, or the key unit, mentions.
func unitIn(name string, want format.Quantity) (u unit, found bool) {
	lower := spelt.Replace(strings.ToLower(camelCase.ReplaceAllString(name, "$1 $2")))
	words := splitPrefix.ReplaceAllString(strings.ReplaceAll(lower, "_", " "), "$1$2")
	label := func(prefix string) string { return strings.Replace(prefix, "m", "M", 1) }
	energy, inCents := anEnergy.FindStringSubmatch(words), cents.MatchString(words)
	switch power := aPower.FindStringSubmatch(words); {
	case perEnergy.MatchString(words) || want == format.Price && (energy != nil && strings.Contains(words, "pri") || inCents):
		u = unit{name: "per kWh", quantity: format.Price, scale: 1}
		if energy != nil {
			u.name, u.scale = "per "+label(energy[1])+"Wh", 1/prefixes[energy[1]]
		}
		if inCents {
			u.name, u.scale = "cents "+u.name, u.scale/100
		}
	case energy != nil && (energy[2] != "/" || !strings.Contains(words, "/m")):
		u = unit{name: label(energy[1]) + "Wh", quantity: format.Power, scale: prefixes[energy[1]], energy: true}
	case power != nil || aPower.MatchString(lower):
		prefix := append(power, "", "")[1]
		u = unit{name: label(prefix) + "W", quantity: format.Power, scale: prefixes[prefix]}
	case want != format.Temperature && !strings.ContainsAny(lower, "°º"):
		return u, false
	case fahrenheit.MatchString(lower):
		u = unit{name: "°F", quantity: format.Temperature, scale: 1 / 1.8, shift: -32 / 1.8}
	case kelvin.MatchString(lower):
		u = unit{name: "K", quantity: format.Temperature, scale: 1, shift: -273.15}
	case celsius.MatchString(lower):
		u = unit{name: "°C", quantity: format.Temperature, scale: 1}
	default:
		return u, false
	}
	u.named = true
	return u, true
}

var (
	ownUnits   = [...]string{format.Plain: "as given", format.Power: "kW", format.Price: "per kWh", format.Temperature: "°C"}
	validUnits = [...]string{format.Plain: "no unit", format.Power: "W, kW, MW, Wh, kWh or MWh", format.Price: "EUR/kWh, EUR/MWh or ct/kWh, in any currency", format.Temperature: "C, F or K"}
)

// unitFor is the unit of a query's values: the key unit, or else the first of the file's hints that names one.
func unitFor(q *Query, line int, hints ...string) (unit, *Error) {
	if q.Unit != "" {
		u, found := unitIn(q.Unit, q.Quantity)
		if !found || u.quantity != q.Quantity {
			return u, fail(0, "cannot be read in %s; this key takes %s", text.Quote(q.Unit), validUnits[q.Quantity])
		}
		return u, nil
	}
	for _, hint := range hints {
		if q.Quantity == format.Power && foreign.MatchString(hint) {
			return unit{}, fail(line, "has the column %s in a unit other than %s; pick another column, or set unit and scale", text.Quote(hint), validUnits[format.Power])
		}
		u, found := unitIn(hint, q.Quantity)
		if !found || q.Quantity == format.Plain {
			continue
		}
		if u.quantity != q.Quantity {
			return u, fail(line, "has the column %s in %s, but this key takes %s; pick another column, or set unit", text.Quote(hint), u.name, validUnits[q.Quantity])
		}
		return u, nil
	}
	return unit{name: ownUnits[q.Quantity] + " (the file names no unit)", quantity: q.Quantity, scale: 1}, nil
}
