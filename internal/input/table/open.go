package table

import (
	"errors"
	"os"
	"strings"
)

const maxFileBytes = 1 << 30

// The first bytes of the containers that are not text.
const (
	zipMagic      = "PK\x03\x04"
	oldExcelMagic = "\xd0\xcf\x11\xe0"
	gzipMagic     = "\x1f\x8b"
)

// stream is an open file. next returns io.EOF after the last row.
type stream struct {
	next  func() (row, error)
	close func()
	// form describes the container, and delimiter is 0 for a workbook.
	form      string
	delimiter rune
	// from1904 is set for a workbook whose days count from 1904. formulaAt is nil for any other kind of file.
	from1904  bool
	formulaAt func(line, column int) formula
}

func unreadable(err error) *Error { return fail(0, "cannot be read: %v", err) }

// open tells the kind of file by its content, whatever its name.
func open(source Source) (*stream, *Error) {
	f, fault := openRegular(source.Path)
	if fault != nil {
		return nil, fault
	}
	head := make([]byte, len(zipMagic))
	_, _ = f.ReadAt(head, 0) // a shorter file matches nothing
	magic := string(head)

	var opened *stream
	switch {
	case magic == zipMagic:
		defer f.Close()
		return openWorkbook(f, source.Sheet)
	case magic == oldExcelMagic:
		fault = fail(0, "is an old or encrypted Excel file; save it as xlsx or CSV")
	case strings.HasPrefix(magic, gzipMagic):
		fault = fail(0, "is compressed; unpack it first")
	default:
		opened, fault = openText(f, source)
	}
	if fault != nil {
		f.Close()
		return nil, fault
	}
	opened.close = func() { f.Close() }
	return opened, nil
}

// openRegular refuses what could block or never end, such as a pipe.
func openRegular(path string) (*os.File, *Error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, unreadable(errors.Unwrap(err))
	case !info.Mode().IsRegular():
		return nil, fail(0, "is not a file")
	case info.Size() > maxFileBytes:
		return nil, fail(0, "is over the limit of 1 GB for a data file")
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, unreadable(errors.Unwrap(err))
	}
	return f, nil
}
