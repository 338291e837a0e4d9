package report

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// The layout of a legend, in points.
const (
	rowHeight   = 14
	swatchWidth = 16
	swatchGap   = 4
	entryGap    = 12
	nameWidth   = chartWidth - 2*margin - swatchWidth - swatchGap
)

const (
	// mostEntries is how many series a legend names, and mostNameRunes how much of a name it shows.
	mostEntries, mostNameRunes = 30, 160
	// widerFont leaves room for a browser that lacks our font. DejaVu Sans, the usual one then, is this much wider.
	widerFont = 1.15
	// firstWideRune begins the scripts that our font lacks, and whose letters are about square.
	firstWideRune = '\u0530'
)

type legendEntry struct {
	name string
	line draw.LineStyle
}

// legend stands above a plot. A figure grows by its rows, so it neither covers the data nor takes room from it.
type legend struct {
	style draw.TextStyle
	lines []legendLine
	rows  int
}

// legendLine is a name with its swatch, or the rest of a long name without one.
type legendLine struct {
	legendEntry
	x   vg.Length
	row int
}

// layOutLegend fills rows from the top.
func layOutLegend(entries []legendEntry, style draw.TextStyle) legend {
	if more := len(entries) - mostEntries; more > 1 {
		entries = append(slices.Clone(entries[:mostEntries]), legendEntry{name: fmt.Sprintf("and %d more", more)})
	}
	style.XAlign, style.YAlign = draw.XLeft, draw.YCenter
	l := legend{style: style, rows: 1}
	x := vg.Length(margin)
	for _, entry := range entries {
		for _, part := range l.wrap(entry.name) {
			entry.name = part
			width := swatchWidth + swatchGap + l.widthOf(part)
			if x+width > chartWidth && x > margin {
				x = margin
				l.rows++
			}
			l.lines = append(l.lines, legendLine{legendEntry: entry, x: x, row: l.rows - 1})
			x += width + entryGap
			entry.line = draw.LineStyle{}
		}
	}
	return l
}

// wrap breaks a name into parts that fit a row. A very long one loses its middle, since names differ at either end.
func (l legend) wrap(name string) (parts []string) {
	runes := []rune(strings.Join(strings.FieldsFunc(name, unicode.IsControl), " "))
	if len(runes) > mostNameRunes {
		runes = slices.Concat(runes[:mostNameRunes/2], []rune("…"), runes[len(runes)-mostNameRunes/2:])
	}
	start := 0
	for i := range runes {
		if l.widthOf(string(runes[start:i+1])) > nameWidth {
			parts = append(parts, string(runes[start:i]))
			start = i
		}
	}
	return append(parts, string(runes[start:]))
}

func (l legend) widthOf(text string) (width vg.Length) {
	for _, r := range text {
		if r >= firstWideRune {
			width += fontSize
		} else {
			width += l.style.Width(string(r))
		}
	}
	return widerFont * width
}

func (l legend) height() vg.Length { return vg.Length(l.rows) * rowHeight }

func (l legend) draw(c draw.Canvas) {
	for _, line := range l.lines {
		x, y := c.Min.X+line.x, c.Max.Y-(vg.Length(line.row)+0.5)*rowHeight
		if line.line.Color != nil {
			c.StrokeLine2(line.line, x, y, x+swatchWidth, y)
		}
		c.FillText(l.style, vg.Point{X: x + swatchWidth + swatchGap, Y: y}, line.name)
	}
}
