// Package table reads time series from tables as people download them: CSV, TSV, xlsx, EPW and NEM12.
//
// It knows no vendor, and works from a file's shape. Where a file can be read in two ways, both are carried until some
// row rules one out. If none does, the error names the key that settles it.
//
// [Read] takes a file through these stages, in order.
//
//  1. Decode: open.go turns the bytes into a stream of rows of cells (delimited.go, workbook.go, dateformat.go).
//  2. Find the table: split.go cuts the stream into tables, and shape.go finds the header (header.go) and the first
//     row of data. Two formats have a shape of their own (weather.go, nem12.go).
//  3. Read the facts: facts.go reads the text around the table (factzone.go, factunit.go).
//  4. Collect: view.go picks the columns that a query needs (names.go, dayrows.go), and those that hold the time
//     (findclock.go, guessclock.go). collect.go streams the rows, reads their times (clock.go, typical.go), and keeps
//     those near the horizon (router.go).
//  5. Build the clock: convention.go settles the order of day and month, the zone (zone.go, standardtime.go), and
//     whether stamps end their step (stampends.go). timeline.go puts the rows on the absolute clock, and finds their
//     steps (spacing.go).
//  6. Convert: column.go lays a column's values end to end as pieces (conflict.go), without what is damaged (codes.go,
//     stray.go, dropout.go, formula.go), in the scenario's unit (unit.go, register.go). gaps.go fills what is
//     missing, and resample.go gives a value for each slot.
//  7. Judge: describe.go says how the file was understood, and judge.go what is in doubt or implausible.
//
// read.go runs stages 1 to 4, and answer.go the others. choice.go picks among the answers of several tables.
// All stages share the readers of a single cell: row.go, class.go, number.go, stamp.go and months.go.
//
// Times are in seconds since 1970. A wall time is what a clock on the wall showed, counted as if it were UTC.
// An absolute time is Unix time.
package table
