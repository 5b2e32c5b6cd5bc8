package input

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

type tokenKind uint8

const (
	endOfFile tokenKind = iota
	closing             // of an object or a list
	objectStart
	listStart
	null
	boolean
	numeral
	quotedText
	plainText // of YAML: a name, a number or a boolean, as the field requires
)

// token is one step through a JSON or YAML document. Its text lasts until the next is read.
type token struct {
	kind         tokenKind
	text         []byte
	line, column int
}

type tokens interface{ next(*token) error }

var errTooDeep = fmt.Errorf("objects and lists are nested deeper than the limit of %d", deepest)

// document reads typed values from tokens. Each method reads the value that starts at the current token, and leaves
// the value's last token current. A value of the wrong type is a fault and is skipped. After an error that reading
// cannot go on from, every token is endOfFile.
type document struct {
	token
	tokens tokens
	file   string
	faults *faults
	broken error
}

func (d *document) here() place { return place{file: d.file, line: d.line, column: d.column} }

// advance reads a token, and reports whether it starts a value.
func (d *document) advance() bool {
	if d.broken != nil || d.faults.full() {
		d.kind = endOfFile
	} else if err := d.tokens.next(&d.token); err != nil {
		d.stop(err)
	}
	return d.kind > closing
}

func (d *document) stop(err error) { d.broken, d.kind = d.here().errorf("%w", err), endOfFile }

func (d *document) skip() {
	if d.kind == objectStart || d.kind == listStart {
		for d.advance() {
			d.skip()
		}
	}
}

func (d *document) mismatch(what, wanted string) {
	found := quote(d.text)
	switch d.kind {
	case objectStart:
		found = "an object"
	case listStart:
		found = "a list"
	case null:
		found = "null"
	case boolean, numeral:
		found = strings.Trim(found, `"`)
	}
	d.faults.add(d.here(), "%s must be %s, but is %s", what, wanted, found)
	d.skip()
}

// object calls read for each field whose value is not null. It refuses unknown and repeated fields.
func (d *document) object(what string, fields []string, read func(field string)) {
	if d.kind != objectStart {
		d.mismatch(what, "an object with fields such as "+quote(fields[0]))
		return
	}
	var seen uint
	for d.advance() {
		i := slices.IndexFunc(fields, func(field string) bool { return field == string(d.text) })
		switch {
		case d.kind < null:
			d.mismatch("a field's name", "text")
			i = -1
		case i < 0:
			d.faults.add(d.here(), "unknown field %s in %s%s", quote(d.text), what, fieldHint(string(d.text), fields))
		case seen&(1<<i) != 0:
			d.faults.add(d.here(), "%q is given twice in %s; keep one", fields[i], what)
			i = -1
		}
		if !d.advance() {
			return
		}
		if i < 0 {
			d.skip()
		} else if seen |= 1 << i; d.kind != null {
			read(fields[i])
		}
	}
}

// otherWords are names that people try for fields, and that no likeness of spelling would lead from.
var otherWords = map[string]string{
	"min": "low", "lower": "low", "max": "high", "upper": "high", "name": "id", "origin": "from", "destination": "to",
	"agent": "from", "task": "to", "source": "from", "target": "to", "type": "kind", "edges": "items", "k": "count",
	"undirected": "directed", "maximize": "sense", "budget": "uncertainty", "from": "source", "to": "target",
}

func fieldHint(typed string, fields []string) string {
	if meant := otherWords[strings.ToLower(typed)]; slices.Contains(fields, meant) {
		return fmt.Sprintf("; did you mean %q?", meant)
	}
	if typed != "" && countDigits([]byte(typed)) == len(typed) {
		return "; write numbers with a decimal point and no commas"
	}
	return hint(typed, fields)
}

// entries calls read for each entry of an object whose keys are the user's names. Read must refuse a repeated one.
func (d *document) entries(what string, read func(key string, at place)) {
	if d.kind != objectStart {
		d.mismatch(what, "an object")
		return
	}
	for d.advance() {
		at := d.here()
		if key := d.name("a name in " + what); d.advance() {
			read(key, at)
		}
	}
}

func (d *document) list(what string, read func()) {
	if d.kind != listStart {
		d.mismatch(what, "a list")
		return
	}
	for d.advance() {
		read()
	}
}

// name reads text. A number is a name as it is written, except that JSON's 7.0 is its 7.
func (d *document) name(what string) string {
	text := trimBlanks(d.text)
	switch {
	case d.kind < numeral:
		d.mismatch(what, "text")
		return ""
	case d.kind == numeral:
		text = bytes.TrimSuffix(text, []byte(".0"))
	}
	if err := checkName(text); err != nil {
		d.faults.add(d.here(), "%s %w", what, err)
		return ""
	}
	return composed(text)
}

func checkName(name []byte) error {
	if len(name) > longestName {
		return fmt.Errorf("is longer than the limit of %d bytes", longestName)
	}
	if bytes.IndexByte(name, 0) >= 0 {
		return fmt.Errorf("%s has a NUL character; remove it", quote(name))
	}
	return nil
}

// number reads a finite number, which may be in quotes. It returns 0 after a fault.
func (d *document) number(what string) float64 {
	if d.kind >= numeral {
		if value, ok := parseDecimal(d.text, '.'); ok {
			return value
		}
		if isNotFinite(d.text) {
			d.faults.add(d.here(), "%s is %s, which is not a finite number", what, quote(d.text))
			return 0
		}
	}
	d.mismatch(what, "a number such as 1234.5")
	return 0
}

func (d *document) whole(what string) int {
	value := d.number(what)
	if value != math.Trunc(value) || math.Abs(value) > math.MaxInt32 {
		d.mismatch(what, "a whole number")
		return 0
	}
	return int(value)
}

func (d *document) boolean(what string) bool {
	if d.kind == boolean || d.kind == plainText {
		switch strings.ToLower(string(d.text)) {
		case "true", "yes", "on":
			return true
		case "false", "no", "off":
			return false
		}
	}
	d.mismatch(what, "true or false")
	return false
}

// search is the keys and list indexes that lead to a value, and the nearest that has been come to it.
type search struct {
	path  []string
	found place
}

// find places each search within the current value, which the first depth steps of their paths lead to.
func (d *document) find(searches []*search, depth int) {
	for _, s := range searches {
		s.found = d.here()
	}
	if len(searches) == 0 || d.kind >= null {
		d.skip()
		return
	}
	var step []byte
	isObject := d.kind == objectStart
	for index := int64(0); d.advance(); index++ {
		if step = strconv.AppendInt(step[:0], index, 10); isObject {
			step = append(step[:0], d.text...)
			d.skip()
			d.advance()
		}
		var inner []*search
		for _, s := range searches {
			if depth < len(s.path) && s.path[depth] == string(step) {
				inner = append(inner, s)
			}
		}
		d.find(inner, depth+1)
	}
}
