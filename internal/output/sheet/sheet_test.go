package sheet_test

import (
	"encoding/csv"
	"errors"
	"math"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/flexhood/flexhood/internal/dev/proptest"
	"github.com/flexhood/flexhood/internal/output/sheet"
)

// written is the row that fill writes, without the header.
func written(fill func(w *sheet.Writer)) string {
	var out strings.Builder
	w := sheet.New(&out, "h")
	fill(w)
	w.End()
	if err := w.Flush(); err != nil {
		return err.Error()
	}
	return strings.TrimSuffix(strings.TrimPrefix(out.String(), "h\n"), "\n")
}

func TestNumbersHaveAtMostNineDecimalsAndNoExponent(t *testing.T) {
	for v, want := range map[float64]string{
		0: "0", 100: "100", -2.5: "-2.5", 0.05: "0.05", 1e-9: "0.000000001", -1e-10: "0",
		2.0 / 3: "0.666666667", 9.9999999999: "10", 1e15: "1000000000000000", math.Inf(1): "+Inf", math.NaN(): "NaN",
	} {
		if got := written(func(w *sheet.Writer) { w.Number(v) }); got != want {
			t.Errorf("%v: got %s, want %s", v, got, want)
		}
	}
}

func TestANumberReadsBackWithinItsLastDecimal(t *testing.T) {
	proptest.Check(t, 500, func(t *rapid.T) {
		v := rapid.Float64Range(-1e12, 1e12).Draw(t, "v")
		cell := written(func(w *sheet.Writer) { w.Number(v) })
		back, err := strconv.ParseFloat(cell, 64)
		if err != nil || math.Abs(back-v) > 0.5e-9+1e-15*math.Abs(v) {
			t.Fatalf("%v was written as %s", v, cell)
		}
	})
}

func TestAMissingValueIsAnEmptyCell(t *testing.T) {
	got := written(func(w *sheet.Writer) { w.Int(-3).Maybe(nil, new(0.5)).MaybeInt(new(7)).MaybeInt(nil) })
	if got != "-3,,0.5,7," {
		t.Errorf("got %s", got)
	}
}

func TestTextStaysOneCellAndNeverAFormula(t *testing.T) {
	for s, want := range map[string]string{"elm": "elm", "=A1": "'=A1", "a;=A1": `"a;=A1"`, "a\tb": "\"a\tb\""} {
		if got := sheet.Quote(s); got != want {
			t.Errorf("%q: got %s, want %s", s, got, want)
		}
	}
	proptest.Check(t, 200, func(t *rapid.T) {
		s := rapid.StringOf(rapid.SampledFrom([]rune("aé ,;\"\n"))).Draw(t, "s")
		row := written(func(w *sheet.Writer) { w.Text(s).Int(1) })
		cells, err := csv.NewReader(strings.NewReader(row)).Read()
		if err != nil || len(cells) != 2 || cells[0] != s {
			t.Fatalf("%q reads back as %q, %v", s, cells, err)
		}
	})
}

const manyRows = 50_000

func writeMany(w *sheet.Writer) {
	for range manyRows {
		w.Raw("abc").End()
	}
}

func TestALongFileIsWrittenAsItGrowsAndWhole(t *testing.T) {
	var out strings.Builder
	w := sheet.New(&out, "h")
	writeMany(w)
	if out.Len() == 0 {
		t.Error("everything is still buffered")
	}
	if err := w.Flush(); err != nil || out.String() != "h\n"+strings.Repeat("abc\n", manyRows) {
		t.Errorf("got %d bytes, %v", out.Len(), err)
	}
}

var errFull = errors.New("the disk is full")

// failsOnce refuses its first write only.
type failsOnce struct{ failed bool }

func (f *failsOnce) Write(p []byte) (int, error) {
	if f.failed {
		return len(p), nil
	}
	f.failed = true
	return 0, errFull
}

func TestAnEarlyErrorIsNotForgotten(t *testing.T) {
	w := sheet.New(&failsOnce{}, "h")
	writeMany(w)
	if err := w.Flush(); !errors.Is(err, errFull) {
		t.Errorf("got %v", err)
	}
}
