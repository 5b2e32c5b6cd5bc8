package input

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/hedge/hedge/internal/usage"
)

// delimiters come in order of preference, since a comma is the likeliest to stand within a field.
const delimiters = "\t;|,"

var separatorLine = regexp.MustCompile(`^"?(?i:sep)=([[:ascii:]])"?[;,\t|]*(\r|\n|$)`)

// openDelimited reads CSV and its kin.
func openDelimited(s *source, named string) (*sheet, error) {
	named = cmp.Or(map[string]string{"tab": "\t", `\t`: "\t", "comma": ",", "semicolon": ";", "pipe": "|", "space": " "}[named], named)
	if len(named) > 1 || strings.ContainsAny(named, "\"\r\n") {
		return nil, usage.Errorf("--delimiter must be one character, or tab, but is %s", quote(named))
	}
	declared := separatorLine.FindSubmatch(head(s.text(), 256))
	candidates := delimiters
	if named != "" {
		candidates = named
	} else if declared != nil && !bytes.ContainsAny(declared[1], "\"\r\n") {
		candidates = string(declared[1])
	}
	var best *sheet
	bestScore := -1
	for _, delimiter := range []byte(candidates) {
		candidate := &sheet{at: place{file: s.name}, delimiter: delimiter}
		candidate.each = func(visit func(*row) bool) error {
			return scanRows(s, delimiter, func(r *row) bool { return declared != nil && r.line == 1 || visit(r) })
		}
		if score := scoreDelimiter(candidate.preview()); score > bestScore {
			best, bestScore = candidate, score
		}
	}
	return best, nil
}

// scoreDelimiter counts the rows that a delimiter splits into fields of which some are numbers, and their header.
func scoreDelimiter(rows []row) int {
	data, header := 0, 0
	for _, r := range rows {
		if r.filled() < 2 && (len(r.cells) < 2 || data > 0) {
			continue
		}
		if r.count(cell.isNumber) > 0 {
			data++
		} else if data == 0 {
			header = 1
		}
	}
	return data + header
}

var (
	errOpenQuote = errors.New("a quotation mark opens this field and is not closed where the field ends; " +
		`close it, and write one that belongs to the text as ""`)
	errLongField = fmt.Errorf("a field is longer than the limit of %d KiB; is this a table?", longestValue>>10)
	errLongRow   = fmt.Errorf("the row is past the limit of %d MiB or %d million fields", longestRow>>20, mostItems/1_000_000)
)

// rowScanner splits text into rows. Unlike encoding/csv it takes any line ending, spaces around quotes and a bare
// quote within a field, and yet refuses a quote that is never closed. It holds one row at a time.
type rowScanner struct {
	from      io.Reader
	readErr   error
	buffer    []byte
	at        int // where the next row starts
	line      int
	delimiter byte
	endsField [256]bool
	row       row
}

func scanRows(s *source, delimiter byte, visit func(*row) bool) error {
	r := &rowScanner{from: s.text(), buffer: make([]byte, 0, bufferSize), line: 1, delimiter: delimiter}
	r.endsField[delimiter], r.endsField['\r'], r.endsField['\n'] = true, true, true
	for r.at < len(r.buffer) || !errors.Is(r.readErr, io.EOF) {
		complete, err := r.split()
		if err == nil && !complete {
			err = r.refill()
		}
		if err != nil {
			return place{file: s.name, line: r.line, column: len(r.row.cells) + 1}.errorf("%w", err)
		}
		if complete && !visit(&r.row) {
			break
		}
	}
	return nil
}

// refill reads until the buffer is full, doubling it if one row fills it. So splitting a row again stays linear.
func (r *rowScanner) refill() error {
	if r.readErr != nil {
		return r.readErr
	}
	rest := r.buffer[r.at:]
	if len(rest) >= longestRow {
		return errLongRow
	}
	if len(rest) > cap(r.buffer)/2 {
		r.buffer = make([]byte, 0, min(2*cap(r.buffer), longestRow))
	}
	r.buffer, r.at = append(r.buffer[:0], rest...), 0
	for r.readErr == nil && len(r.buffer) < cap(r.buffer) {
		var n int
		n, r.readErr = r.from.Read(r.buffer[len(r.buffer):cap(r.buffer)])
		r.buffer = r.buffer[:len(r.buffer)+n]
	}
	return nil
}

// split reads the next row, if the buffer holds all of it.
func (r *rowScanner) split() (complete bool, err error) {
	text, last := r.buffer, errors.Is(r.readErr, io.EOF)
	r.row.line, r.row.cells = r.line, r.row.cells[:0]
	breaks := 0
	for at := r.at; ; at++ {
		start := at
		for at < len(text) && text[at] == ' ' {
			at++
		}
		var field []byte
		if at < len(text) && text[at] == '"' {
			if field, at, err = r.quoted(at); err != nil {
				return false, err
			}
			breaks += countLines(field)
		}
		if field == nil {
			for at < len(text) && !r.endsField[text[at]] {
				at++
			}
			field = text[start:at]
		}
		switch {
		case at-start > longestValue:
			return false, errLongField
		case !last && (at == len(text) || at+1 == len(text) && text[at] == '\r'):
			return false, nil
		case len(r.row.cells) > mostItems:
			return false, errLongRow
		}
		r.row.cells = append(r.row.cells, cell{text: trimCell(field)})
		if at == len(text) || text[at] != r.delimiter {
			if bytes.HasPrefix(text[at:], []byte("\r\n")) {
				at++
			}
			r.at, r.line = min(at+1, len(text)), r.line+breaks+1
			return true, nil
		}
	}
}

// quoted reads the field whose opening quote is at start, and returns where it ends. The field is nil if the quotes
// are only part of its text, as in `"Old" Road`, or if the buffer ends first.
func (r *rowScanner) quoted(start int) (field []byte, end int, err error) {
	text := r.buffer
	for end = start + 1; ; end += 2 {
		n := bytes.IndexByte(text[end:], '"')
		if n < 0 && !errors.Is(r.readErr, io.EOF) && len(text)-start <= longestValue {
			return nil, len(text), nil
		} else if end += n; n < 0 || end-start > longestValue {
			return nil, 0, errOpenQuote
		}
		if end+1 == len(text) || text[end+1] != '"' {
			break
		}
	}
	field = text[start+1 : end]
	for end++; end < len(text) && text[end] == ' ' && r.delimiter != ' '; {
		end++
	}
	switch {
	case end == len(text) || r.endsField[text[end]]:
		if bytes.IndexByte(field, '"') >= 0 {
			field = bytes.ReplaceAll(field, []byte(`""`), []byte(`"`))
		}
		return field, end, nil
	case bytes.ContainsAny(field, "\r\n"+string(rune(r.delimiter))):
		return nil, 0, errOpenQuote
	}
	return nil, end, nil
}

func countLines(text []byte) (n int) {
	for i, c := range text {
		if c == '\r' || c == '\n' && (i == 0 || text[i-1] != '\r') {
			n++
		}
	}
	return n
}

// trimCell removes blanks, the end-of-file mark of DOS, and the guards that keep a spreadsheet from taking text for
// a number or a formula: ="007" and '=1+1.
func trimCell(text []byte) []byte {
	if len(text) == 0 {
		return text
	}
	if first, last := text[0], text[len(text)-1]; first > '\'' && first != '=' && first < utf8.RuneSelf && last > ' ' && last < utf8.RuneSelf {
		return text
	}
	text = bytes.TrimFunc(text, func(r rune) bool { return isBlank(r) || r == '\x1a' })
	if len(text) > 2 && bytes.HasPrefix(text, []byte(`="`)) && bytes.IndexByte(text[2:], '"') == len(text)-3 {
		return trimBlanks(text[2 : len(text)-1])
	}
	if len(text) > 0 && text[0] == '\'' && NeedsGuard(string(text)) {
		return trimBlanks(text[1:])
	}
	return text
}

// NeedsGuard reports whether a spreadsheet would run a field of CSV as a formula, or would once the apostrophes
// before it were gone. Such a field is written with one more apostrophe, which reading removes.
func NeedsGuard(text string) bool {
	text = strings.TrimLeftFunc(text, func(r rune) bool { return r == '\'' || isBlank(r) })
	first, _ := utf8.DecodeRuneInString(text)
	return strings.ContainsRune("=+-@＝＋－＠", first)
}
