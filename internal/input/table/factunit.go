package table

import (
	"regexp"
	"slices"
	"strings"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/input/text"
)

var (
	unitKey = regexp.MustCompile(`(^| )(units?|uom|\S*einheit|unit[eéà]s?|unidad(es?)?|\S*eenheid|\S*enhe[td]|` +
		`\S*yksikkö|jednostka)( |$)`)
	// unitPhrase is a unit as a title gives it: in brackets, after "in", or as its last word.
	unitPhrase = regexp.MustCompile(`[(\[][^()\[\]]+[)\]]|\b(?:[Ii]n|en|em|i|w|v) +\S+(?: per \S+| hours)?|` +
		`(?:^|\s)(?:\S+/)?(?:[kM]?Wh|kW)$`)
	// anAmount is a number with a unit, such as a contract's 6.9 kW, which says nothing of the table.
	anAmount = regexp.MustCompile(`(?i)(^|[\s:=(])[\d.,]*\d ?([km]?wh?p?|kva|°[cf])\b`)
	// keyOfNumber ends in a unit and its number, as "Size (kW): 4" does.
	keyOfNumber = regexp.MustCompile(`^[\s:=]*-?[\d.,]+\s*$`)
)

func hasAmount(cell string) bool { return anAmount.MatchString(cell) }

// unitAround is the unit that the text around the table gives for a column. If there is none, it is not named.
// What is said of the column itself comes first, then a key such as Unit, then a title, and then a footer.
func (sh *shape) unitAround(column int, want format.Quantity) (unit, *Error) {
	for _, hints := range [][]string{sh.legendOf(column), sh.unitValues(), sh.titleUnits(), sh.footerUnits()} {
		var found unit
		for _, hint := range hints {
			u := unitIn(hint, want)
			if !u.named || u.quantity != want || foreignUnit.MatchString(hint) {
				continue
			}
			if found.named && found != u {
				return unit{}, fail(sh.headerLine, "names both %s and %s above its header; "+
					"set unit to that of the column %s", found.name, u.name, text.Quote(sh.name(column)))
			}
			found = u
		}
		if found.named {
			return found, nil
		}
	}
	return unit{}, nil
}

// legendOf lists what lines above or below the table say of a column: "P: power (W)", or a key "P units".
func (sh *shape) legendOf(column int) []string {
	if !sh.isNamed(column) {
		return nil
	}
	name := normal(sh.name(column))
	var hints []string
	for _, p := range sh.facts.pairs {
		if unitKey.MatchString(p.key) && strings.TrimSpace(unitKey.ReplaceAllString(p.key, " ")) == name {
			hints = append(hints, p.value)
		}
	}
	for _, r := range slices.Concat(sh.facts.above, sh.tables.legend) {
		line := strings.TrimLeft(r.joined(), "# ")
		rest, found := strings.CutPrefix(normal(line), name)
		if found && rest != "" && strings.ContainsRune(": =", rune(rest[0])) {
			hints = append(hints, unitPhrases(line)...)
		}
	}
	return hints
}

// unitValues lists the values of keys such as Unit, unless the key is for some column.
func (sh *shape) unitValues() []string {
	var values []string
	for _, p := range sh.facts.pairs {
		if !unitKey.MatchString(p.key) || hasAmount(p.value) {
			continue
		}
		subject := strings.TrimSpace(unitKey.ReplaceAllString(p.key, " "))
		isSubject := func(name string) bool { return normal(name) == subject }
		if subject == "" || !slices.ContainsFunc(sh.names, isSubject) {
			values = append(values, p.value)
		}
	}
	return values
}

// titleUnits lists the units in lines that are one text, and that are no legend of some column.
func (sh *shape) titleUnits() []string { return sh.unitsInLines(sh.facts.above) }

// footerUnits lists those below the table, in lines without a number. A total there may be in another unit.
func (sh *shape) footerUnits() []string {
	return sh.unitsInLines(slices.DeleteFunc(slices.Clone(sh.tables.legend), func(r row) bool {
		return strings.ContainsAny(r.joined(), "0123456789")
	}))
}

func (sh *shape) unitsInLines(lines []row) []string {
	var phrases []string
	for _, r := range lines {
		line := strings.TrimLeft(r.joined(), "# ")
		firstWord, _, _ := strings.Cut(strings.ReplaceAll(line, ":", " "), " ")
		if classify(r).count(isText) <= 2 && !slices.Contains(sh.names, firstWord) {
			phrases = append(phrases, unitPhrases(line)...)
		}
	}
	return phrases
}

// unitPhrases lists the parts of a line that may be units, and that belong to no number in it.
func unitPhrases(line string) []string {
	var phrases []string
	for _, at := range unitPhrase.FindAllStringIndex(line, -1) {
		phrase, rest := line[at[0]:at[1]], line[at[1]:]
		endsAmount := at[0] > 0 && isDigit(line[at[0]-1]) && line[at[0]] == ' '
		if !hasAmount(phrase) && !endsAmount && !keyOfNumber.MatchString(rest) {
			phrases = append(phrases, strings.TrimRight(phrase, ".,;"))
		}
	}
	return phrases
}
