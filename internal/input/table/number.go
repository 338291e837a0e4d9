package table

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/width"
)

// The two decimal marks.
const (
	point = iota
	comma
	unknownMark = -1
)

// number is a cell read with each decimal mark. A reading that fails is NaN.
type number [2]float64

func (n number) valid() bool { return !math.IsNaN(n[point]) || !math.IsNaN(n[comma]) }

var nan = math.NaN()

// either is the reading with a decimal point, or else that with a comma.
func (n number) either() float64 {
	if math.IsNaN(n[point]) {
		return n[comma]
	}
	return n[point]
}

// blanks are what exports write where they have no value. None has more bytes than longestBlank.
var blanks = []string{
	"", "-", "--", "---", "–", "—", "?", "na", "n/a", "n.a.", "n/e", "#n/a", "nan", "null", "none", "nil",
	"unavailable", "unknown", "missing", "no data", "not available",
	"n/d", "n.d.", "#n/d", "n.v.", "#nv", "k.a.", "#n/b", "#saknas!", "#i/t", "#puuttuu!",
	"fehlt", "unbekannt", "nicht verfügbar", "keine daten",
	"indisponible", "non disponible", "inconnu", "manquant",
	"no disponible", "desconocido", "sin datos", "indisponível", "desconhecido", "sem dados",
	"non disponibile", "sconosciuto", "mancante", "niet beschikbaar", "onbekend", "geen data", "geen gegevens",
	"saknas", "okänd", "otillgänglig", "mangler", "ukjent", "ukendt", "utilgjengelig", "puuttuu", "ei saatavilla",
	"brak", "brak danych", "niedostępny", "nieznany", "ingen data", "ei tietoa", "nessun dato", "pas de données",
	"n.b.", "n.c.", "nd", "offline", "undefined", "///", "***",
	"#value!", "#div/0!", "#num!", "#ref!", "#wert!", "#valeur!", "#waarde!",
}

const longestBlank = len("niet beschikbaar")

func isBlank(cell string) bool {
	if len(cell) > longestBlank || cell != "" && isDigit(cell[0]) {
		return false
	}
	return slices.Contains(blanks, strings.ToLower(cell))
}

var decorations = strings.NewReplacer(
	" ", "", "\u00a0", "", "\u202f", "", "\u2009", "", "'", "", "’", "", // between thousands
	"−", "-", "–", "-",
	"€", "", "$", "", "£", "",
)

func parseNumber(cell string) number {
	if mayBeDecorated(cell) {
		cell = decorations.Replace(width.Narrow.String(cell))
		inner, opens := strings.CutPrefix(cell, "(")
		if opens && strings.HasSuffix(inner, ")") { // an accountant's minus
			cell = "-" + strings.TrimSuffix(inner, ")")
		}
	}
	if digits, trailingMinus := strings.CutSuffix(cell, "-"); trailingMinus {
		cell = "-" + digits
	}
	return number{point: parseWithMarks(cell, '.', ','), comma: parseWithMarks(cell, ',', '.')}
}

// mayBeDecorated is the quick test that spares plain numbers. In ASCII, decorations and brackets come before +.
func mayBeDecorated(cell string) bool {
	for i := range len(cell) {
		if cell[i] < '+' || cell[i] >= utf8.RuneSelf {
			return true
		}
	}
	return false
}

// parseWithMarks reads a number with a given decimal mark and thousands mark, or returns NaN.
func parseWithMarks(cell string, decimal, thousands byte) float64 {
	if strings.IndexByte(cell, thousands) >= 0 {
		whole, _, _ := strings.Cut(cell, string(decimal))
		if !isGrouped(strings.TrimLeft(whole, "+-"), thousands) {
			return nan
		}
		cell = strings.ReplaceAll(whole, string(thousands), "") + cell[len(whole):]
	}
	if decimal == ',' {
		if strings.IndexByte(cell, '.') >= 0 {
			return nan
		}
		cell = strings.Replace(cell, ",", ".", 1)
	}
	if cell == "" || strings.ContainsAny(cell, "xXnN_") { // no hexadecimal, infinity or NaN
		return nan
	}
	v, err := strconv.ParseFloat(cell, 64)
	if err != nil {
		return nan
	}
	return v
}

// isGrouped reports whether a mark parts a whole number into threes.
func isGrouped(digits string, mark byte) bool {
	const group = len(",000")
	first := strings.IndexByte(digits, mark)
	if first < 1 || first >= group || digits[0] == '0' || (len(digits)-first)%group != 0 {
		return false
	}
	for i, c := range []byte(digits[first:]) {
		startsGroup := i%group == 0
		if startsGroup && c != mark || !startsGroup && !isDigit(c) {
			return false
		}
	}
	return true
}

func isDigit(c byte) bool { return c >= '0' && c <= '9' }

// marks is what is known of the decimal mark: for each, the first line that only it can read, or 0.
type marks [2]int

func (m *marks) observe(n number, line int) {
	for mark := range m {
		other := 1 - mark
		if m[mark] == 0 && !math.IsNaN(n[mark]) && math.IsNaN(n[other]) {
			m[mark] = line
		}
	}
}

func (m *marks) known() bool { return m[point] != 0 || m[comma] != 0 }

func (m *marks) mixed() bool { return m[point] != 0 && m[comma] != 0 }
