package result

import "testing"

// HoldCells lowers the household-slots that are held for power flows, for the length of a test.
func HoldCells(t *testing.T, cells int) {
	t.Helper()
	usual := mostCellsHeld
	mostCellsHeld = cells
	t.Cleanup(func() { mostCellsHeld = usual })
}
