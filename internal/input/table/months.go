package table

import "strings"

// monthSpellings has each month's names, in the forms that dates use, in the main languages of Europe.
var monthSpellings = [monthsPerYear]string{
	"january januari januar jänner janvier janeiro enero gennaio tammikuuta stycznia styczeń",
	"february februari februar février fevrier febrero fevereiro febbraio helmikuuta lutego luty",
	"march märz maerz mrz mars marts maart mrt marzo março maaliskuuta marca marzec",
	"april avril abril aprile huhtikuuta kwietnia kwiecień",
	"may mai maj maja mei mayo maio maggio toukokuuta",
	"june juni juin junio junho giugno kesäkuuta czerwca czerwiec",
	"july juli juillet julio julho luglio heinäkuuta lipca lipiec",
	"august augusti augustus août aout agosto elokuuta sierpnia sierpień",
	"september septembre septiembre setembro settembre syyskuuta września wrzesień",
	"october oktober octobre octubre outubro ottobre lokakuuta października",
	"november novembre noviembre novembro marraskuuta listopada",
	"december dezember desember décembre diciembre dezembro dicembre joulukuuta grudnia grudzień",
}

// monthByName has the number of the month for each name and each abbreviation of three letters or more.
var monthByName = indexMonths()

func indexMonths() map[string]int {
	const shortest = 3
	index := map[string]int{}
	for i, spellings := range monthSpellings {
		for name := range strings.FieldsSeq(spellings) {
			for length := shortest; length <= len(name); length++ {
				if index[name[:length]] == 0 { // "mar" is March, though November starts so in Finnish
					index[name[:length]] = i + 1
				}
			}
		}
	}
	delete(index, "jui") // June or July
	return index
}

// monthAfterDay scans a month's name in any language, with the "de" on either side in "5 de mayo de 2024".
// It is 0 for any other word. Before the day, words such as Gen and Out would too often be something else.
func (c *cursor) monthAfterDay() int {
	c.rest = strings.TrimPrefix(c.rest, "de ")
	end := strings.IndexAny(c.rest, "-/., ")
	if end < 0 {
		return 0
	}
	name := strings.ToLower(c.rest[:end])
	c.rest = c.rest[end:]
	if strings.HasPrefix(c.rest, " de ") {
		c.rest = c.rest[len(" de"):]
	}
	return monthByName[name]
}
