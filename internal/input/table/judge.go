package table

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

// The sizes beyond which a series is implausible.
const (
	// A home draws about 1 kW on average, and its fuses hold it below 50 kW. Read as kW, its watts are beyond these.
	homeMeanKW, homePeakKW = 50, 250
	// unnamedMeanKW is the limit where no unit is named, since the Wh of a few minutes are no larger.
	unnamedMeanKW = 20
	// buildingMeanKW is the limit once the key unit has vouched for the values.
	buildingMeanKW = 1000
	// A kWh costs less than this in euros, dollars or kronor, while cents and prices per MWh are more.
	dearKWh = 5
	// hottestC is above the weather's records, and below a warm day in °F.
	hottestC = 55
	// Between these hours of the clock, a roof yields less than nightShare of its peak, or less than standbyKW.
	nightFrom, nightUntil = 23, 2
	nightShare, standbyKW = 0.1, 0.05
)

var (
	energyName = regexp.MustCompile(`[eé]nerg|consum|consomm|usage|verbrauch|verbruik|f[öo]rbru[kg]|kulutus|` +
		`yield|ertrag|arbeit|volume|zu[żz]yci|pob[oó]r|spot[řr]eb|fogyaszt|` +
		`preliev|afname|levering|bezug|menge|\bimport`)
	powerName = regexp.MustCompile(`power|leistung|puissance|pot[eê]n[cz]|vermogen|effekt|teho|\bmoc\b|demand|load`)
	// smallCurrency is one in which a kWh may well cost more than dearKWh.
	smallCurrency = regexp.MustCompile(
		`\b(jpy|yen|huf|ft|krw|won|inr|rs|czk|isk|rub|uah|rsd|clp|cop|ars|php|idr|vnd|pkr|kes|ngn|twd)\b|[¥円₩₹₽]|kč`)
	inTenths    = regexp.MustCompile(`(^|[ (\[])(0[.,]1|1/10) ?(°|deg|gra)|tenths|zehntel|dixièmes|décimas`)
	stationName = regexp.MustCompile(`^(# ?)?(stations?( ?id)?|stn|estaci[oó]n|stazione|num poste)$`)
)

// JudgeHomePower warns of a power that no home has. Like the other judges, it takes the values after their scale, and
// returns a cause that reads on from "the file", or nothing.
func (s *Series) JudgeHomePower(values horizon.Series) string {
	mean, peak := meanSize(values), max(slices.Max(values), -slices.Min(values))
	limit := float64(homeMeanKW)
	if !s.unitNamed {
		limit = unnamedMeanKW
	}
	if mean <= limit && peak <= homePeakKW || s.unitGiven && mean <= buildingMeanKW {
		return ""
	}
	return fmt.Sprintf("gives a mean of %s kW and a peak of %s kW, which is too much for a home; "+
		"set unit to W or Wh if it is in those, or to kW or kWh if the values are right; "+
		"set cumulative if they are a meter's register", text.Figure(mean), text.Figure(peak))
}

// JudgePrice warns of a price that is too high to be for a kWh.
func (s *Series) JudgePrice(values horizon.Series) string {
	mean := meanSize(values)
	if mean <= dearKWh || s.unitGiven || s.inSmallCurrency {
		return ""
	}
	return fmt.Sprintf("gives a mean price of %s per kWh; set unit to EUR/MWh or ct/kWh, in any currency, "+
		"or to EUR/kWh if the values are right", text.Figure(mean))
}

// JudgeTemperature warns of air that is hotter than any weather.
func (s *Series) JudgeTemperature(values horizon.Series) string {
	peak := slices.Max(values)
	if peak <= hottestC || s.unitGiven {
		return ""
	}
	return fmt.Sprintf("gives a temperature of %s °C; set unit to F or K, or scale to 0.1 if it is in tenths",
		text.Figure(peak))
}

// JudgeSun warns of solar power in the middle of the night.
func JudgeSun(values horizon.Series, h horizon.Horizon) string {
	least := max(standbyKW, nightShare*slices.Max(values))
	if h.Hours() > nightUntil { // so long a slot reaches into the day
		return ""
	}
	for t, kw := range values {
		if kw <= least {
			continue
		}
		if at := h.Time(t); at.Hour() >= nightFrom || at.Hour() < nightUntil {
			return fmt.Sprintf("gives %s kW of sun at %s (%s); "+
				"set zone to that of its stamps and time.zone to that of the homes, or pick another column",
				text.Figure(kw), at.Format("15:04"), at.Location())
		}
	}
	return ""
}

func meanSize(values horizon.Series) float64 {
	sum := 0.0
	for _, v := range values {
		sum += math.Abs(v)
	}
	return sum / float64(len(values))
}

// doubts lists what the file leaves open, though it changes the values. Each cause reads on from "the file".
func (c *column) doubts() []string {
	all := []string{c.stampsDoubt, c.zoneDoubt(), c.unitDoubt(), c.tenthsDoubt()}
	if c.spacing == irregularSteps && c.unit.energy && !c.cumulative && c.Stamps == "" && !c.atEnd {
		all = append(all, "has energies at irregular stamps, each read as that until the next stamp; "+
			"set stamps to end if it is that since the last, or else to start")
	}
	return slices.DeleteFunc(all, func(doubt string) bool { return doubt == "" })
}

func (c *column) zoneDoubt() string {
	if c.Zone != nil || c.clock == nil || c.evidence.sawOffset || c.zoneOf(c.clock) != nil {
		return ""
	}
	if c.facts.unknownZone != "" {
		return fmt.Sprintf("gives the zone %s, which is not known, and was read in %s; "+
			"set zone to a name such as Europe/Berlin", text.Quote(c.facts.unknownZone), c.location)
	}
	namesStation := func(name string) bool { return stationName.MatchString(normal(name)) }
	isFromStation := c.query.Quantity == format.Temperature && slices.ContainsFunc(c.names, namesStation)
	if !c.facts.hasPlace && !isFromStation || c.location.String() == "UTC" || c.keepsStandardTime(c.clock) {
		return ""
	}
	return fmt.Sprintf("looks like weather data, which keeps UTC or standard time all year, but names no zone "+
		"and was read in %s; set zone, most often to UTC", c.location)
}

// unitDoubt is for a column whose name speaks of energy, and that was read as kW. By the hour, the two are the same.
func (c *column) unitDoubt() string {
	isHourly := c.step == hour && c.spacing == evenSteps
	if c.query.Quantity != format.Power || c.unit.named || c.cumulative || c.query.Scaled || isHourly {
		return ""
	}
	name := c.fullName(c.columns[c.place])
	if c.dayRows || energyName.MatchString(name) && !powerName.MatchString(name) {
		return "names no unit for what may be energy, and was read as kW; set unit to kWh, Wh, kW or W"
	}
	return ""
}

// tenthsDoubt is for a temperature that the header or a legend gives in tenths, which in winter is plausible as it is.
func (c *column) tenthsDoubt() string {
	if c.query.Quantity != format.Temperature || c.query.Scaled {
		return ""
	}
	column := c.columns[c.place]
	if !inTenths.MatchString(c.fullName(column) + " " + normal(strings.Join(c.legendOf(column), " "))) {
		return ""
	}
	return "speaks of tenths of a degree, and was read in whole ones; set scale to 0.1, or to 1 if the values are right"
}
