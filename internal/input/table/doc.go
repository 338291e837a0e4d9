// Package table reads time series from tables as people download them: CSV, TSV, xlsx and EPW.
//
// It knows no vendor, and works from a file's shape. Where a file can be read in two ways, both are carried until some
// row rules one out. If none does, the error names the key that settles it.
//
// [Read] takes a file through these stages, in order. Each has the file of its name, and some have more.
//
//  1. open turns the bytes into a stream of rows of cells (delimited.go, workbook.go).
//  2. shape finds the header, the row of units and the first row of data in the head of the file (weather.go).
//  3. view picks the columns that a query needs (names.go), and those that hold the time (findclock.go).
//  4. collect streams the rows once, reads their times (clock.go), and keeps those near the horizon (router.go).
//  5. convention settles how the stamps are meant: the order of day and month, the zone (zone.go), and whether they
//     start or end their step.
//  6. timeline puts the kept rows in order on the absolute clock, and finds their step.
//  7. column lays a column's values end to end as pieces, in the scenario's unit (unit.go, register.go).
//  8. gaps checks that the pieces cover the horizon, and fills what is missing.
//  9. resample turns the pieces into a value for each slot.
//  10. describe tells the user how the file was understood.
//
// read.go runs stages 1 to 4, and answer.go the others. All stages share the readers of a single cell: row.go,
// class.go, number.go and stamp.go.
//
// Times are in seconds since 1970. A wall time is what a clock on the wall showed, counted as if it were UTC.
// An absolute time is Unix time.
package table
