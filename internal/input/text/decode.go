// Package text reads files in the encodings that editors and spreadsheets save, and handles users' words.
package text

import (
	"bufio"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

const (
	bufferBytes = 64 << 10
	// headBytes is how much of a text its encoding is judged by.
	headBytes = 512
)

// The byte-order marks.
const (
	markUTF8        = "\xef\xbb\xbf"
	markUTF16Big    = "\xfe\xff"
	markUTF16Little = "\xff\xfe"
	markUTF32Big    = "\x00\x00\xfe\xff"
	markUTF32Little = "\xff\xfe\x00\x00"
)

// Decode returns r as UTF-8 without a byte-order mark, and the name of the encoding that it found.
// Only UTF-16 and UTF-32 are converted here. Legacy bytes pass through, for Mend to deal with.
func Decode(r io.Reader) (io.Reader, string) {
	buffered := bufio.NewReaderSize(r, bufferBytes)
	peeked, _ := buffered.Peek(headBytes) // a short file is no error, and a real one shows at the next read
	head := string(peeked)
	if wide, name := wideEncoding(head); wide != nil {
		return transform.NewReader(buffered, wide.NewDecoder()), name
	}
	for strings.HasPrefix(head, markUTF8) { // each tool that saved the file may have added one
		_, _ = buffered.Discard(len(markUTF8)) // they were just peeked
		head = head[len(markUTF8):]
	}
	return buffered, "UTF-8"
}

// wideEncoding is UTF-16 or UTF-32 if a text starts like one, or else nil.
func wideEncoding(head string) (encoding.Encoding, string) {
	// Without a mark, UTF-16 shows in its Latin letters, whose high byte is 0.
	var zeros [2]int
	for i := range len(head) {
		if head[i] == 0 {
			zeros[i%2]++
		}
	}
	even, odd := zeros[0], zeros[1]
	looksBigEndian := even > len(head)/4 && odd < even/4
	looksLittleEndian := odd > len(head)/4 && even < odd/4

	switch {
	case strings.HasPrefix(head, markUTF32Little) || strings.HasPrefix(head, markUTF32Big):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), "UTF-32"
	case strings.HasPrefix(head, markUTF16Big) || looksBigEndian:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM), "UTF-16"
	case strings.HasPrefix(head, markUTF16Little) || looksLittleEndian:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "UTF-16"
	}
	return nil, ""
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
