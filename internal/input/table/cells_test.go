package table

import (
	"fmt"
	"testing"
)

func TestCellsGiveBackBothReadingsOfEveryNumber(t *testing.T) {
	words := []string{"7", "-0", "0.25", "0,25", "1.234", "-1,234", "1.234,5", "1,234e-5", "1e3", "", "text"}
	var list cells
	for i := range blockCells + len(words) {
		list.add(parseNumber(words[i%len(words)]))
	}
	list.add(number{1, 2})
	if got := list.at(list.count - 1); got != (number{1, 2}) {
		t.Errorf("unrelated readings came back as %v", got)
	}
	for i := blockCells - len(words); i < blockCells+len(words); i++ {
		word := words[i%len(words)]
		if got, want := fmt.Sprint(list.at(i)), fmt.Sprint(parseNumber(word)); got != want {
			t.Errorf("%q came back as %s, want %s", word, got, want)
		}
	}
}
