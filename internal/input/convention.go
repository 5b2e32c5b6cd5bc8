package input

import (
	"bytes"
	"fmt"
	"math"
)

// evidence is what numbers show of their file's decimal mark. A cell that is not a number has none.
type evidence uint8

const (
	typedNumber   evidence = 1 << iota // a workbook's, which has no convention
	wholeNumber                        // 1234
	pointIsMark                        // 1.5, 1,234.5, 1,234,567
	commaIsMark                        // 1,5, 1.234,5, 1.234.567
	doubtfulComma                      // 1,234
	doubtfulPoint                      // 1.234
	paddedPoint                        // 1.230, which is doubtful too
)

func (c cell) evidence() evidence {
	if c.kind == numberCell {
		return typedNumber
	}
	if c.kind != textCell || len(c.text) == 0 {
		return 0
	}
	if shown := plainEvidence(c.text); shown != 0 {
		return shown
	}
	withPoint, _, pointFits := c.number('.')
	if !pointFits && !bytes.ContainsAny(c.text, ".,") {
		return 0
	}
	withComma, _, commaFits := c.number(',')
	switch {
	case !pointFits && !commaFits:
		return 0
	case !commaFits:
		return pointIsMark
	case !pointFits:
		return commaIsMark
	case withPoint == withComma:
		return wholeNumber
	case math.Abs(withPoint) > math.Abs(withComma):
		return doubtfulComma
	case math.Mod(withComma, 10) == 0:
		return doubtfulPoint | paddedPoint
	}
	return doubtfulPoint
}

// plainEvidence is a short cut for digits with at most one mark among them, which is what most cells hold.
func plainEvidence(text []byte) evidence {
	text = bytes.TrimPrefix(text, []byte("-"))
	before := countDigits(text)
	if before == 0 || len(text) > longestNumber {
		return 0
	} else if before == len(text) {
		return wholeNumber
	}
	mark, fraction := text[before], text[before+1:]
	if mark != '.' && mark != ',' || len(fraction) == 0 || countDigits(fraction) < len(fraction) {
		return 0
	}
	switch couldGroup := len(fraction) == 3 && before <= 3 && text[0] != '0'; {
	case mark == ',' && couldGroup:
		return doubtfulComma
	case mark == ',':
		return commaIsMark
	case !couldGroup:
		return pointIsMark
	case fraction[2] == '0':
		return doubtfulPoint | paddedPoint
	}
	return doubtfulPoint
}

// decideDecimal chooses one decimal mark for the whole table, from the columns that are read as numbers.
func (t *table) decideDecimal() error {
	t.point = '.'
	if t.options.Decimal != "" {
		if t.options.Decimal == "comma" {
			t.point = ','
		}
		return nil
	}
	var seen evidence
	for _, c := range t.columns {
		if c.role.isNumeric() {
			seen |= c.evidence
		}
	}
	example := func(of evidence) (place, cell) {
		return t.findCell(func(column int, c cell) bool { return t.columns[column].role.isNumeric() && c.evidence()&of != 0 })
	}
	ask := func(of evidence) error {
		at, c := example(of)
		withPoint, _, _ := c.number('.')
		withComma, _, _ := c.number(',')
		return at.errorf("%s is ambiguous, and no other number shows the decimal mark; "+
			"give --decimal point if it means %v, or --decimal comma if it means %v", quote(c.text), withPoint, withComma)
	}
	switch {
	case seen&pointIsMark != 0 && seen&commaIsMark != 0:
		pointAt, point := example(pointIsMark)
		commaAt, comma := example(commaIsMark)
		const both = "%s is written for a decimal %s, but %s (line %d) for a decimal %s; " +
			"write them all one way. With --decimal point or --decimal comma, hedge lists those that differ"
		if pointAt.line > commaAt.line {
			return pointAt.errorf(both, quote(point.text), "point", quote(comma.text), commaAt.line, "comma")
		}
		return commaAt.errorf(both, quote(comma.text), "comma", quote(point.text), pointAt.line, "point")
	case seen&commaIsMark != 0:
		t.point = ','
	case seen&pointIsMark != 0:
	case seen&doubtfulComma != 0:
		return ask(doubtfulComma)
	// Programs write 1.234 for a fraction, so it is doubted only on a sign of a locale that writes thousands so:
	// semicolons, or 1.200 beside 950, which no one format for fractions gives.
	case seen&doubtfulPoint != 0 && (t.delimiter == ';' || seen&paddedPoint != 0 && seen&(wholeNumber|typedNumber) != 0):
		return ask(doubtfulPoint)
	case seen&doubtfulPoint != 0 && t.delimiter != ',':
		_, c := example(doubtfulPoint)
		t.draft.note("Read the point in %s as a decimal mark. If it parts thousands, give --decimal comma.", quote(c.text))
	}
	return nil
}

// unitCheck sees that numbers which are added together are in one unit.
type unitCheck struct {
	unit, example string
	bare          bool // a number other than zero had no unit
}

// add says why a number does not go with those before it. A currency may be left off, since accounts show it only
// at the head of a column, but 45 beside "2 h" could be minutes.
func (u *unitCheck) add(value float64, unit string, text []byte) error {
	if unit == "" {
		u.bare = u.bare || value != 0
	} else if u.unit == "" {
		u.unit, u.example = unit, string(text)
	} else if unit != u.unit {
		return fmt.Errorf("%s and %s are in different units; convert them to one", quote(text), quote(u.example))
	}
	if u.bare && u.unit != "" && measures[u.unit] {
		u.bare = false
		return fmt.Errorf("%s has a unit and other numbers have none; give all the same one, or none", quote(u.example))
	}
	return nil
}

// whyNotNumber completes a sentence about a cell that should hold a number.
func (t *table) whyNotNumber(c cell) string {
	switch {
	case c.kind == formulaCell:
		return "is a formula that was saved without its value; open the workbook in a spreadsheet and save it again"
	case timeShape.Match(c.text):
		return "is a time of day or a duration; give it as a number of minutes or hours"
	case c.isDate():
		return "is a date; if a spreadsheet made it one, format the cell as a number and type it again"
	case isNotFinite(c.text):
		return "is not a finite number; give a number, or leave the cell empty if the cost is not known"
	case c.isFailedNumber():
		return "is a spreadsheet's error; mend its formula"
	case c.isNumber():
		return "is not a number with the decimal " + t.decimalName() + " that the table is read with; correct it, or check --decimal"
	}
	return "is not a number; correct it, or leave its column out with --ignore"
}

func (t *table) decimalName() string {
	if t.point == ',' {
		return "comma"
	}
	return "point"
}
