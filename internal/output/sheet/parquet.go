package sheet

import (
	"io"

	"github.com/parquet-go/parquet-go"
)

const (
	// rowsPerGroup bounds what a Parquet file holds in memory, and what a reader must load at one time.
	rowsPerGroup = 1 << 20
	// rowsPerBatch is how many rows are handed to the encoder at once.
	rowsPerBatch = 1 << 12
)

// Parquet streams a table whose columns are the tagged fields of Row.
type Parquet[Row any] struct {
	file  *parquet.GenericWriter[Row]
	batch []Row
	err   error
}

// NewParquet starts a file. Snappy is the compression that every reader has.
func NewParquet[Row any](out io.Writer) *Parquet[Row] {
	file := parquet.NewGenericWriter[Row](out,
		parquet.Compression(&parquet.Snappy), parquet.MaxRowsPerRowGroup(rowsPerGroup))
	return &Parquet[Row]{file: file}
}

// Add adds a row.
func (p *Parquet[Row]) Add(row Row) {
	p.batch = append(p.batch, row)
	if len(p.batch) == rowsPerBatch {
		p.flush()
	}
}

func (p *Parquet[Row]) flush() {
	if p.err == nil {
		_, p.err = p.file.Write(p.batch)
	}
	p.batch = p.batch[:0]
}

// Err is the first error so far.
func (p *Parquet[Row]) Err() error { return p.err }

// Close ends the file, and returns the first error.
func (p *Parquet[Row]) Close() error {
	p.flush()
	if p.err != nil {
		return p.err
	}
	return p.file.Close()
}
