// Package text reads files in the encodings that editors and spreadsheets save, and handles users' words.
package text

import (
	"bufio"
	"bytes"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// Decode returns r as UTF-8 without a byte-order mark, and the name of the encoding that it found.
// Only UTF-16 and UTF-32 are converted here. Legacy bytes pass through, for Mend to deal with.
func Decode(r io.Reader) (io.Reader, string) {
	buffered := bufio.NewReaderSize(r, 1<<16)
	head, _ := buffered.Peek(512) // a short file is no error, and a real one shows at the next read
	through := func(e encoding.Encoding, name string) (io.Reader, string) {
		return transform.NewReader(buffered, e.NewDecoder()), name
	}
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case bytes.HasPrefix(head, []byte("\xff\xfe\x00\x00")) || bytes.HasPrefix(head, []byte("\x00\x00\xfe\xff")):
		return through(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), "UTF-32")
	case bytes.HasPrefix(head, []byte("\xfe\xff")) || zeros[0] > len(head)/4 && zeros[1] < zeros[0]/4:
		return through(unicode.UTF16(unicode.BigEndian, unicode.UseBOM), "UTF-16")
	case bytes.HasPrefix(head, []byte("\xff\xfe")) || zeros[1] > len(head)/4 && zeros[0] < zeros[1]/4:
		return through(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "UTF-16")
	}
	for bytes.HasPrefix(head, []byte("\xef\xbb\xbf")) {
		_, _ = buffered.Discard(3) // they were just peeked
		head = head[3:]
	}
	return buffered, "UTF-8"
}

// Legacy is the code page assumed for bytes that are not UTF-8.
const Legacy = "Windows-1252"

// Mend returns s as UTF-8, reading as Legacy each byte that is not.
func Mend(s string) string {
	if utf8.ValidString(s) {
		return s
	}
	var b strings.Builder
	for s != "" {
		r, size := utf8.DecodeRuneInString(s)
		if size == 1 {
			r = charmap.Windows1252.DecodeByte(s[0])
		}
		b.WriteRune(r)
		s = s[size:]
	}
	return b.String()
}
