package input

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	utf16 "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
	"golang.org/x/text/unicode/norm"
)

const byteOrderMark = "\ufeff"

var (
	errBinary = errors.New("this is not text (it has a NUL byte); hedge reads JSON, YAML, CSV, TSV and xlsx, plain or in gzip")
	errMixed  = errors.New("the text is UTF-8 in some places and not in others, so one name could be read as two; " +
		"save it again as UTF-8, or name its encoding, as in --encoding windows-1252")
	errCodePage = errors.New("the text is neither Unicode nor Windows-1252; save it again as UTF-8, " +
		"or name its encoding, as in --encoding windows-1251")
	errNotUTF8 = errors.New("the text is not valid UTF-8; save it again as UTF-8")
)

// text returns the content from its start, as UTF-8 without a byte-order mark.
func (s *source) text() io.Reader {
	raw := bufio.NewReaderSize(s.bytes(), bufferSize)
	start, _ := raw.Peek(4)
	var decoded io.Reader = raw
	check := &textCheck{guessed: &s.guessed, strict: s.encoding != ""}
	wide := wideEncoding(start)
	switch {
	case bytes.HasPrefix(start, []byte(byteOrderMark)):
		for bytes.HasPrefix(start, []byte(byteOrderMark)) {
			_, _ = raw.Discard(len(byteOrderMark))
			start, _ = raw.Peek(len(byteOrderMark))
		}
		check.strict = true
	case wide != nil:
		decoded = wide.NewDecoder().Reader(raw)
	case s.encoding != "":
		named, err := htmlindex.Get(s.encoding)
		if err != nil {
			return failingReader{fmt.Errorf("unknown encoding %q; use a name such as utf-8, windows-1250 or shift_jis", s.encoding)}
		}
		if named != utf16.UTF8 {
			decoded = named.NewDecoder().Reader(raw)
		}
	}
	return transform.NewReader(decoded, check)
}

// wideEncoding knows UTF-16 and UTF-32 by their marks, or by the zeros in the first characters.
func wideEncoding(start []byte) encoding.Encoding {
	if len(start) < 4 {
		return nil
	}
	switch first := string(start); {
	case first == "\xff\xfe\x00\x00", first == "\x00\x00\xfe\xff":
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case first[:2] == "\xff\xfe", first[:2] == "\xfe\xff", first[0] != 0 && first[1] == 0 && first[2] != 0:
		return utf16.UTF16(utf16.LittleEndian, utf16.UseBOM)
	case first[0] == 0 && first[1] != 0 && first[3] != 0:
		return utf16.UTF16(utf16.BigEndian, utf16.UseBOM)
	}
	return nil
}

// textCheck passes UTF-8 through. If the first character outside ASCII is not UTF-8, it decodes Windows-1252.
type textCheck struct {
	transform.NopResetter
	strict  bool // only UTF-8 will do
	guessed *bool
	unicode bool // a character outside ASCII was UTF-8
	legacy  bool // one was not
	run     int  // how many of the latest characters were outside ASCII
}

func (c *textCheck) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	if nul := bytes.IndexByte(src, 0); nul >= 0 {
		src, atEOF, err = src[:nul], true, errBinary
	}
	for read < len(src) {
		n := copy(dst[written:], src[read:read+asciiPrefix(src[read:])])
		if n > 0 {
			c.run = 0
		}
		if written, read = written+n, read+n; read == len(src) {
			break
		}
		if len(dst)-written < utf8.UTFMax {
			return written, read, transform.ErrShortDst
		}
		if !atEOF && !utf8.FullRune(src[read:]) {
			return written, read, transform.ErrShortSrc
		}
		r, size := utf8.DecodeRune(src[read:])
		switch {
		case size == 1 && c.strict:
			return written, read, errNotUTF8
		// In Windows-1252, a capital with an accent may stand before a quotation mark, which is UTF-8 by chance.
		// The pairs that spell Latin letters and signs do not come by chance.
		case size == 1 && c.unicode, size > 1 && c.legacy && (r < 0x180 || size > 2 && src[read] == 0xe2):
			return written, read, errMixed
		case size == 1 || c.legacy:
			c.legacy, *c.guessed = true, true
			r, size = charmap.Windows1252.DecodeByte(src[read]), 1
			// Western words have an accent here and there, while other scripts have no ASCII letters at all.
			const longestRun = 3
			if c.run++; r == '\u00a0' || r == '–' || r == '—' {
				c.run = 0
			} else if c.run > longestRun || r == utf8.RuneError || unicode.IsControl(r) {
				return written, read, errCodePage
			}
		default:
			c.unicode = true
		}
		written, read = written+utf8.EncodeRune(dst[written:], r), read+size
	}
	return written, read, err
}

func asciiPrefix(text []byte) int {
	n := 0
	for ; n+8 <= len(text); n += 8 {
		w := text[n : n+8]
		if w[0]|w[1]|w[2]|w[3]|w[4]|w[5]|w[6]|w[7] >= utf8.RuneSelf {
			break
		}
	}
	for n < len(text) && text[n] < utf8.RuneSelf {
		n++
	}
	return n
}

// composed gives a name the one spelling that its composed and decomposed forms share.
func composed(name []byte) string {
	if asciiPrefix(name) == len(name) {
		return string(name)
	}
	return norm.NFC.String(string(name))
}

// isBlank reports whether r cannot be seen at the edge of a cell.
func isBlank(r rune) bool { return unicode.IsSpace(r) || r == '\ufeff' || r == '\u200b' }

func trimBlanks(text []byte) []byte {
	if n := len(text); n > 0 && text[0]-'!' < utf8.RuneSelf-'!' && text[n-1]-'!' < utf8.RuneSelf-'!' {
		return text
	}
	return bytes.TrimFunc(text, isBlank)
}

// Name gives a typed name the form that names have once they are read.
func Name(typed string) string { return norm.NFC.String(strings.TrimFunc(typed, isBlank)) }
