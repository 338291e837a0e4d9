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

func (u unit) mayBeEnergy() bool { return u.energy || !u.named }

// convert brings pieces into the scenario's unit. An energy becomes the mean power over its piece.
func (u unit) convert(pieces []piece) {
	for i := range pieces {
		p := &pieces[i]
		p.value = p.value*u.scale + u.shift
		if u.energy {
			p.value /= float64(p.to-p.from) / hour
		}
	}
}

// unnamedUnit follows the name of a unit that is only assumed.
const unnamedUnit = " (the file names no unit)"

var (
	// ownUnits are those of the scenario's keys.
	ownUnits = [...]string{
		format.Plain:       "as given",
		format.Power:       "kW",
		format.Price:       "per kWh",
		format.Temperature: "°C",
	}
	validUnits = [...]string{
		format.Plain:       "no unit",
		format.Power:       "W, kW, MW, Wh, kWh or MWh",
		format.Price:       "EUR/kWh, EUR/MWh or ct/kWh, in any currency",
		format.Temperature: "C, F or K",
	}
	// foreignUnit is one that a column of power may well have, and that is not converted.
	foreignUnit = regexp.MustCompile(`[(\[]\s*(mWh?|[GT]Wh?|[kMG]?J|[km]?[AV]|[kKM]?(?i:var?h?)|m3|m³|%)\s*[)\]]`)
	// phaseA is no unit in a name that has another.
	phaseA    = regexp.MustCompile(`\s*[(\[]A[)\]]`)
	onlyAUnit = regexp.MustCompile(`^[(\[]?(([km]?wh?)|[°º] ?[cf]|deg ?[cf]|\S{1,6} ?/ ?[km]?wh)[)\]]?$`)
)

// isUnit reports whether a cell is a unit and nothing else.
func isUnit(cell string) bool { return onlyAUnit.MatchString(strings.ToLower(cell)) }

// unitFor is the unit of a query's values: the key unit, or else the first of the file's hints that names one.
func unitFor(q *Query, line int, hints ...string) (unit, *Error) {
	valid := validUnits[q.Quantity]
	if q.Unit != "" {
		u := unitIn(q.Unit, q.Quantity)
		if !u.named || u.quantity != q.Quantity {
			return unit{}, fail(0, "cannot be read in %s; this key takes %s", text.Quote(q.Unit), valid)
		}
		return u, nil
	}
	for _, hint := range hints {
		if rest := phaseA.ReplaceAllString(hint, ""); rest != hint && unitIn(rest, q.Quantity).named {
			hint = rest
		}
		if q.Quantity == format.Power && foreignUnit.MatchString(hint) {
			return unit{}, fail(line, "has the column %s in a unit other than %s; "+
				"pick another column, or set unit and scale", text.Quote(hint), valid)
		}
		u := unitIn(hint, q.Quantity)
		if !u.named || q.Quantity == format.Plain {
			continue
		}
		if u.quantity != q.Quantity {
			return unit{}, fail(line, "has the column %s in %s, but this key takes %s; "+
				"pick another column, or set unit", text.Quote(hint), u.name, valid)
		}
		return u, nil
	}
	return unit{name: ownUnits[q.Quantity] + unnamedUnit, quantity: q.Quantity, scale: 1}, nil
}

// These bring the spellings of a unit to one.
var (
	camelCase   = regexp.MustCompile(`([a-z]{2})([kKM]?Wh|KWH|[kKM]W)\b`)
	splitPrefix = regexp.MustCompile(`\b([km]) (wh?)\b`)
	// wattHours and watts are spelled out, as in kilowatt-hours, Wattstunden and kilowatts.
	wattHours = regexp.MustCompile(`\b(?:(k)ilo|(m)ega)?-?(?:watt?[io]?|vatios?)[- ]?` +
		`(?:hours?|stunden?|heures?|uur|uren|horas?|or[ae]|tim\w*|tunti\w*|godzin\w*)\b`)
	watts     = regexp.MustCompile(`\b(?:(k)ilo|(m)ega)(?:watt?\w?|vatios?)\b`)
	spellings = strings.NewReplacer(
		"w·h", "wh", "w⋅h", "wh", "w*h", "wh",
		"kw h", "kwh", "mw h", "mwh", "kw-h", "kwh", "kw.h", "kwh",
	)
)

// These find a unit in a name in lower case. A lone W, F, K or C counts only in brackets or as a suffix, since it may
// as well be a name.
var (
	perEnergy = regexp.MustCompile(`(/|\bper |\beur |\busd |\bgbp |\bct |\bcents? |\bp ) ?([km]?wh)\b`)
	anEnergy  = regexp.MustCompile(`\b([km]?)wh\b(.?)`)
	aPower    = regexp.MustCompile(`\b([km])w\b([^/]|$)|(^|[(\[_]\s*)(w)\s*([)\]]|$)|\b(watts?|vatios)\b|` +
		`\b(in|en|em|i|power|leistung|puissance|pot[eê]n[cz]i?a|vermogen|effekt|teho)[ ,/]+w($|[ )\]])`)
	fahrenheit = regexp.MustCompile(`[°º]\s*f\b|\bdeg(rees?)? ?f\b|fahrenheit|(^|[(\[_]\s*)f\s*([)\]]|$)`)
	kelvin     = regexp.MustCompile(`kelvin|(^|[(\[_]\s*)k\s*([)\]]|$)`)
	celsius    = regexp.MustCompile(`[°º]\s*c\b|\bdeg ?c\b|celsius|(^|[(\[_]\s*)c\s*([)\]]|$)`)
	// cents are the hundredths of the currencies.
	cents = regexp.MustCompile(`\b(ct|cts|(euro ?)?c[eéê]nt(s|imes?|imos?|esimi|avos?|en)?|eurct|ceur|eurc|` +
		`pence|penny|rp|rappen|snt|sentt?i[aä]?|centai|ctm?s?|oere|grosz[ey]?|paise)\b|` +
		`\b(usc|gbx|sent?|ore|gr|bani?|hal|lipa|kurus)\.? ?/ ?kwh|` +
		`[øö]re\b|\bhal[eé]ř|\bfill[eé]r|kuruş|стотинк|ст\.? ?/|λεπτ|¢|\b(c|p) ?(/|per )|\b[cp] kwh\b|c€|€c`)
	// priceWord makes an energy in a name the amount that a price is for.
	priceWord = regexp.MustCompile(`pri|pre[icçz]|tarif|hinta|[€$£]|\b(pro|par|por|pr|euros?|sek|nok|dkk|chf)\b`)
)

// prefix is a metric prefix of W or Wh, with its size in kilos.
type prefix struct {
	symbol string
	kilos  float64
}

// prefixes are by their lower case, in which m is mega.
var prefixes = map[string]prefix{
	"":  {symbol: "", kilos: 1e-3},
	"k": {symbol: "k", kilos: 1},
	"m": {symbol: "M", kilos: 1e3},
}

// unitIn finds the unit that a column's name, or the key unit, mentions. If there is none, the result is not named.
func unitIn(name string, want format.Quantity) unit {
	lower := spellings.Replace(strings.ToLower(camelCase.ReplaceAllString(name, "$1 $2")))
	lower = watts.ReplaceAllString(wattHours.ReplaceAllString(lower, "${1}${2}wh"), "${1}${2}w")
	words := splitPrefix.ReplaceAllString(strings.ReplaceAll(lower, "_", " "), "$1$2")

	energy := anEnergy.FindStringSubmatch(words) // its prefix, and the character after it
	inCents := cents.MatchString(words) || strings.Contains(name, "GBp")
	suggestsPrice := inCents || energy != nil && priceWord.MatchString(words)
	if perEnergy.MatchString(words) || want == format.Price && suggestsPrice {
		u := priceUnit(energy)
		if inCents {
			u.name = "cents " + u.name
			u.scale /= 100
		}
		return u
	}
	perArea := energy != nil && energy[2] == "/" && strings.Contains(words, "/m") // as in Wh/m²
	if energy != nil && !perArea {
		p := prefixes[energy[1]]
		return unit{name: p.symbol + "Wh", quantity: format.Power, scale: p.kilos, energy: true, named: true}
	}
	if power := aPower.FindStringSubmatch(words); power != nil {
		return powerUnit(prefixes[power[1]])
	}
	if aPower.MatchString(lower) { // a suffix such as _w
		return powerUnit(prefixes[""])
	}
	if want == format.Temperature || strings.ContainsAny(lower, "°º") {
		return temperatureUnitIn(lower)
	}
	return unit{}
}

// priceUnit is a price for the energy that anEnergy has matched, or else for a kWh.
func priceUnit(energy []string) unit {
	p := prefixes["k"]
	if energy != nil {
		p = prefixes[energy[1]]
	}
	return unit{name: "per " + p.symbol + "Wh", quantity: format.Price, scale: 1 / p.kilos, named: true}
}

func powerUnit(p prefix) unit {
	return unit{name: p.symbol + "W", quantity: format.Power, scale: p.kilos, named: true}
}

func temperatureUnitIn(lower string) unit {
	const (
		fahrenheitPerKelvin = 1.8
		freezingFahrenheit  = 32
		freezingKelvin      = 273.15
	)
	u := unit{quantity: format.Temperature, scale: 1, named: true}
	switch {
	case fahrenheit.MatchString(lower):
		u.name = "°F"
		u.scale = 1 / fahrenheitPerKelvin
		u.shift = -freezingFahrenheit / fahrenheitPerKelvin
	case kelvin.MatchString(lower):
		u.name = "K"
		u.shift = -freezingKelvin
	case celsius.MatchString(lower):
		u.name = "°C"
	default:
		return unit{}
	}
	return u
}
