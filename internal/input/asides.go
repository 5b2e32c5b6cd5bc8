package input

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// repeatsHeader knows the header of a second page, or of a second file joined to the first.
func (t *table) repeatsHeader(r *row) bool {
	if t.headerLine == 0 || len(r.cells) < t.headerWidth {
		return false
	}
	for i := range t.headerWidth {
		if string(r.cells[i].text) != t.columns[i].header {
			return false
		}
	}
	return true
}

func (t *table) isFootnote(r *row) bool {
	text := r.cells[r.first()].text
	if bytes.HasPrefix(text, []byte("# ")) && r.first() == 0 && countDigits(text[2:]) == 0 {
		return true
	}
	mayBe := text[0] < '0' || text[0] > 'z' || bytes.ContainsAny(text, " :")
	return mayBe && r.count(cell.isNumber) < min(2, t.headerWidth-1) && r.filled() < t.headerWidth && footnote.Match(text)
}

// skip records a row that is left out.
func (t *table) skip(r *row) {
	if t.skippedCount++; len(t.skipped) < mostFaults {
		t.skipped = append(t.skipped, fmt.Sprintf("line %d (%s)", r.line, quote(r.cells[r.first()].text)))
	}
}

// isAside knows the rows that cannot be an item or a scenario: units, headings, remarks, and totals without a full
// name. Keys are the columns that name a row. A row with a name and no costs is otherwise one whose costs are missing.
func (t *table) isAside(r *row, keys []int, first, afterGap bool) bool {
	blanks := 0
	for _, i := range keys {
		if text := r.cell(i).text; len(text) == 0 || t.form.Ends && string(text) == "-" {
			blanks++
		}
	}
	named := blanks == 0
	switch {
	case named && r.cell(t.costColumns[0]).isNumber(), t.layout == layoutScenarioRows && t.attributeOf(r) != undecided:
		return false
	case !named && t.options.Totals != "keep" && hasTotalsLabel(r):
		return true
	}
	units, marks, texts := 0, 0, 0
	opening := r.cells[r.first()].text
	for _, i := range t.costColumns {
		switch c := r.cell(i); {
		case len(c.text) == 0:
		case c.isNumber() || c.isFailedNumber():
			return false
		case c.isMissing():
			marks++
		case isUnit(c.text) || isBracketed(c.text) && (!named || isBracketed(opening)):
			units++
		default:
			texts++
		}
	}
	below := r.line > t.lastData
	switch {
	case blanks == len(keys) && blanks > 0, first && units > 0 && texts == 0:
		return true
	case marks > 0:
		return false
	case r.filled() == 1 && (!named || below && afterGap || labelOf(string(opening)) == total):
		return true
	case len(r.cells) == 1 && t.delimiter != 0:
		return below && len(bytes.Fields(opening)) > 2 || isProse(r.cells[0])
	}
	return below && r.filled() < t.headerWidth && slices.ContainsFunc(r.cells[:min(len(r.cells), t.costColumns[0]+1)], isProse)
}

// isProse tells a sentence from a name, even one such as "Smith and Sons Ltd."
func isProse(c cell) bool {
	small := 0
	for word := range bytes.FieldsSeq(c.text) {
		if first, _ := utf8.DecodeRune(word); unicode.IsLower(first) {
			small++
		}
	}
	return small >= 3 || bytes.Contains(c.text, []byte(": "))
}

// hasTotalsLabel reports whether a row that lacks part of its name is one of totals. People are called Max and Min,
// so those words are left to be judged by their numbers.
func hasTotalsLabel(r *row) bool {
	l := labelOf(string(r.cells[r.first()].text))
	return l != ordinary && l < least || slices.ContainsFunc(r.cells, func(c cell) bool { return labelOf(string(c.text)) == total })
}

func isUnit(text []byte) bool {
	unit, _, _ := strings.Cut(strings.TrimPrefix(string(bytes.Trim(text, "()[]")), "in "), "/")
	_, known, ok := readDressing("", unit)
	return ok && known != ""
}

func isBracketed(text []byte) bool { return text[0] == '[' || text[0] == '(' }
