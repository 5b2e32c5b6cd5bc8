package input

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"unicode/utf8"
)

// expectation is what JSON's grammar allows next.
type expectation uint8

const (
	aValue expectation = iota
	aValueOrEnd
	aKey
	aKeyOrEnd
	aColon
	aCommaOrEnd
	nothingMore
)

// jsonTokens scans JSON from a stream. It allocates nothing for a token and knows each one's line and column,
// neither of which encoding/json offers.
type jsonTokens struct {
	from      io.Reader
	readErr   error
	buffer    []byte
	at        int // in buffer
	line      int
	lineStart int    // where in buffer the line would start, if every character on it were one byte
	open      []byte // the closing bracket of each open object and list
	expect    expectation
}

func newJSONTokens(from io.Reader) *jsonTokens {
	return &jsonTokens{from: from, line: 1, buffer: make([]byte, 0, 2*longestValue)}
}

// refill keeps what is unread and reads more. It reports whether there was any.
func (j *jsonTokens) refill() bool {
	kept := copy(j.buffer[:cap(j.buffer)], j.buffer[j.at:])
	j.lineStart, j.at, j.buffer = j.lineStart-j.at, 0, j.buffer[:kept]
	if kept > longestValue {
		j.readErr = fmt.Errorf("a value is longer than the limit of %d KiB", longestValue>>10)
	}
	for j.readErr == nil && len(j.buffer) == kept {
		var n int
		n, j.readErr = j.from.Read(j.buffer[kept:cap(j.buffer)])
		j.buffer = j.buffer[:kept+n]
	}
	return len(j.buffer) > kept
}

func (j *jsonTokens) next(t *token) error {
	for {
		if j.at == len(j.buffer) && !j.refill() {
			t.kind, t.line, t.column = endOfFile, j.line, j.at-j.lineStart+1
			if j.expect == nothingMore && errors.Is(j.readErr, io.EOF) {
				return nil
			}
			return j.ended()
		}
		c := j.buffer[j.at]
		switch {
		case c == ' ' || c == '\t' || c == '\r':
		case c == '\n':
			j.line, j.lineStart = j.line+1, j.at+1
		case c == ',' && j.expect == aCommaOrEnd:
			if j.expect = aValue; j.open[len(j.open)-1] == '}' {
				j.expect = aKey
			}
		case c == ':' && j.expect == aColon:
			j.expect = aValue
		default:
			t.line, t.column = j.line, j.at-j.lineStart+1
			return j.scan(t, c)
		}
		j.at++
	}
}

func (j *jsonTokens) ended() error {
	if !errors.Is(j.readErr, io.EOF) {
		return j.readErr
	}
	return errors.New("the JSON ends too soon; is the file cut short, or a bracket or quotation mark missing?")
}

func (j *jsonTokens) scan(t *token, c byte) (err error) {
	wantsValue := j.expect == aValue || j.expect == aValueOrEnd
	switch {
	case c == '"' && (j.expect == aKey || j.expect == aKeyOrEnd):
		j.expect = aColon
		return j.scanText(t)
	case c == '}' || c == ']':
		mayEnd := j.expect == aCommaOrEnd || j.expect == aKeyOrEnd || j.expect == aValueOrEnd
		if !mayEnd || c != j.open[len(j.open)-1] {
			return j.unexpected()
		}
		t.kind, j.open, j.at = closing, j.open[:len(j.open)-1], j.at+1
	case !wantsValue:
		return j.unexpected()
	case c == '{' || c == '[':
		if len(j.open) == deepest {
			return errTooDeep
		}
		if j.at++; c == '{' {
			t.kind, j.open, j.expect = objectStart, append(j.open, '}'), aKeyOrEnd
		} else {
			t.kind, j.open, j.expect = listStart, append(j.open, ']'), aValueOrEnd
		}
		return nil
	case c == '"':
		err = j.scanText(t)
	default:
		err = j.scanWord(t)
	}
	if j.expect = aCommaOrEnd; len(j.open) == 0 {
		j.expect = nothingMore
	}
	return err
}

func (j *jsonTokens) unexpected() error {
	r, _ := utf8.DecodeRune(j.buffer[j.at:])
	switch {
	case r == '/' || r == '#':
		return errors.New("JSON has no comments; remove this one, or use YAML")
	case j.expect == nothingMore:
		return errors.New("there is more after the end of the JSON; a file holds one object")
	case r == '}' && j.expect == aKey, r == ']' && j.expect == aValue:
		return fmt.Errorf("JSON allows no comma before %q; remove it", r)
	}
	wanted := [...]string{aValue: "a value", aValueOrEnd: "a value", aKey: "a name in double quotes",
		aKeyOrEnd: "a name in double quotes", aColon: "a colon", aCommaOrEnd: "a comma or the matching bracket"}
	return fmt.Errorf("this is not valid JSON: %q stands where %s should", r, wanted[j.expect])
}

func (j *jsonTokens) scanText(t *token) error {
	escaped, continuations := false, 0
	for n := 1; ; n++ {
		for j.at+n >= len(j.buffer) {
			if !j.refill() {
				return j.ended()
			}
		}
		switch c := j.buffer[j.at+n]; {
		case c == '"':
			quoted := j.buffer[j.at : j.at+n+1]
			t.kind, t.text = quotedText, quoted[1:n]
			j.at, j.lineStart = j.at+n+1, j.lineStart+continuations
			if escaped {
				return t.unescape(quoted)
			}
			return nil
		case c == '\\':
			escaped = true
			n++
		case c < ' ':
			return errors.New("this text has a line break or a control character in it; is its closing quotation mark missing?")
		case !utf8.RuneStart(c):
			continuations++
		}
	}
}

func (t *token) unescape(quoted []byte) error {
	var text string
	if json.Unmarshal(quoted, &text) != nil {
		return errors.New(`this text has an escape that JSON does not know; write a backslash as \\`)
	}
	t.text = []byte(text)
	return nil
}

// scanWord reads a number, true, false or null.
func (j *jsonTokens) scanWord(t *token) error {
	n := 0
	for {
		rest := j.buffer[j.at:]
		for n < len(rest) && inWord[rest[n]] {
			n++
		}
		if n < len(rest) || !j.refill() {
			break
		}
	}
	if j.at+n == len(j.buffer) && j.readErr != nil && !errors.Is(j.readErr, io.EOF) {
		return j.readErr
	}
	t.text = j.buffer[j.at : j.at+n]
	switch {
	case n == 0:
		return j.unexpected()
	case isJSONNumber(t.text):
		t.kind = numeral
	case string(t.text) == "null":
		t.kind = null
	case string(t.text) == "true" || string(t.text) == "false":
		t.kind = boolean
	case isNotFinite(t.text):
		return fmt.Errorf("%s is not a finite number", t.text)
	default:
		return fmt.Errorf("%s is not valid JSON; text needs double quotes, and numbers look like 0.5 or 1e3", quote(t.text))
	}
	j.at += n
	return nil
}

var inWord = func() (in [256]bool) {
	for _, c := range "0123456789+-.abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ" {
		in[c] = true
	}
	return in
}()

func isJSONNumber(word []byte) bool {
	word = bytes.TrimPrefix(word, []byte("-"))
	n := countDigits(word)
	if n == 0 || n > 1 && word[0] == '0' {
		return false
	}
	if word = word[n:]; len(word) > 0 && word[0] == '.' {
		if n = countDigits(word[1:]); n == 0 {
			return false
		}
		word = word[1+n:]
	}
	return len(word) == 0 || isExponent(word)
}
