package table

import (
	"slices"
	"strings"
)

// maxHeaderRows is the most rows that a header is taken to have.
const maxHeaderRows = 8

// headerRows lists the labels in each row of the header, from the lowest up. The header reaches up as far as rows
// name the columns of numbers.
func (h head) headerRows(at layout) [][]string {
	if at.header == noRow {
		return nil
	}
	var all [][]string
	if at.units != noRow {
		all = append(all, h.rows[at.units].labels())
	}
	all = append(all, h.rows[at.header].labels())
	for i := at.header - 1; i >= 0 && len(all) < maxHeaderRows; i-- {
		adjacent := h.rows[i].line+1 == h.rows[i+1].line
		if !adjacent || !h.classes[i].looksLikeHeader(h.usual) || h.statesFact(i) || h.givesNumber(i) {
			break
		}
		all = append(all, spread(h.rows[i].labels(), len(h.usual)))
	}
	return all
}

// statesFact reports whether row i says something of the file, such as its period or zone, and so heads no column.
func (h head) statesFact(i int) bool {
	first := h.rows[i].cell(0)
	key, _, _ := strings.Cut(normal(first), ":")
	isKey := zoneKey.MatchString(key) || unitKey.MatchString(key) || placeKey.MatchString(key)
	hasValue := parseStep(pair{key: key, value: h.rows[i].cell(1)}) != 0 || strings.Contains(first, ": ")
	isKeyOfStep := stepKey.MatchString(key) && hasValue
	isKey = isKey || h.rows[i].cell(2) == "" && zoneInSentence(h.rows[i].cell(1)) != nil
	isNumbers := h.classes[i][0] == isNumber
	return isKey || isKeyOfStep || isNumbers || slices.Contains(h.classes[i], isStamp) || strings.HasPrefix(first, "#")
}

// givesNumber reports whether row i is a key with a number or an amount.
func (h head) givesNumber(i int) bool {
	r := h.rows[i]
	return r.cell(0) != "" && (slices.Contains(h.classes[i], isNumber) || slices.ContainsFunc(r.labels(), hasAmount))
}

// spread repeats each label over the empty cells to its right, which is how merged cells are stored.
// The first cell stands over the time, or is a title.
func spread(labels []string, width int) []string {
	for len(labels) < width {
		labels = append(labels, "")
	}
	for column := 2; column < len(labels); column++ {
		if labels[column] == "" {
			labels[column] = labels[column-1]
		}
	}
	return labels
}

// labelsOf lists what the header says of a column: its name, and then its cell in each other row.
func (sh *shape) labelsOf(column int) []string {
	labels := []string{sh.name(column)}
	for _, r := range sh.headerRows {
		if column < len(r) && r[column] != "" && !slices.Contains(labels, r[column]) {
			labels = append(labels, r[column])
		}
	}
	return labels
}

// fullName is all the labels of a column, in lower case.
func (sh *shape) fullName(column int) string { return normal(strings.Join(sh.labelsOf(column), " ")) }

// otherNames lists the further rows of names by which a column can be asked for: each row of the header,
// and two neighbouring rows together in either order.
func (sh *shape) otherNames() [][]string {
	all := slices.Clone(sh.headerRows)
	for i := 1; i < len(sh.headerRows); i++ {
		lower, upper := sh.headerRows[i-1], sh.headerRows[i]
		all = append(all, joinRows(upper, lower), joinRows(lower, upper))
	}
	return all
}

func joinRows(first, second []string) []string {
	joined := make([]string, min(len(first), len(second)))
	for column := range joined {
		joined[column] = bracketed.ReplaceAllString(first[column], "") + " " + second[column]
	}
	return joined
}

// labelFor is the label of a column by which it was asked for, or else its name.
func (sh *shape) labelFor(column int, asked string) string {
	labels := sh.labelsOf(column)
	if found := columnsNamed(asked, labels); found != nil {
		return labels[found[0]]
	}
	return labels[0]
}
