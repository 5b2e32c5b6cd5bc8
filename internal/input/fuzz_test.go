package input

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf8"

	"github.com/hedge/hedge/internal/usage"
	"github.com/hedge/hedge/solver"
)

// checkSound sees that a reader gave a usage error, or an instance that the solver takes and that a file can hold.
func checkSound(t *testing.T, got *Reading, err error) {
	if err != nil {
		checkRefuses(t, err)
		return
	}
	must(t, got.Instance.Validate())
	must(t, Fits(got.Instance))
	for _, item := range got.Instance.Items {
		if Name(item.ID) != item.ID || !utf8.ValidString(item.ID) {
			t.Errorf("the id %q is not tidy", item.ID)
		}
	}
}

// fuzzFlags makes a choice of flags from some bits.
func fuzzFlags(bits uint8) Options {
	o := []Options{roadFlags, anyOne, {Kind: solver.Assignment}, {Kind: solver.Knapsack, Capacity: new(5.0)}}[bits&3]
	o.Table = TableOptions{ScenarioRows: bits&4 != 0, Missing: missingChoices[bits>>3&3], Hidden: hiddenChoices[bits>>5&1], HeaderRow: int(bits >> 6)}
	return o
}

func FuzzTable(f *testing.F) {
	for _, c := range roadForms {
		f.Add(c.text, uint8(0))
	}
	for _, c := range dayForms {
		f.Add(c.text, map[bool]uint8{false: 1, true: 5}[c.flags.ScenarioRows])
	}
	for _, c := range tableMistakes {
		f.Add(c.text, uint8(9))
	}
	f.Fuzz(func(t *testing.T, text string, bits uint8) {
		got, err := readText("t.csv", text, fuzzFlags(bits))
		checkSound(t, got, err)
		if _, _, err := ReadNumbers("-", "cost", Options{Stdin: strings.NewReader(text)}); err != nil {
			checkRefuses(t, err)
		}
	})
}

// Whatever encoding/csv writes must come back field for field.
func FuzzRows(f *testing.F) {
	f.Add("a", "b \"c\"", "1,5\n2")
	f.Fuzz(func(t *testing.T, a, b, c string) {
		want := []string{"start", a, b, c}
		if all := a + " " + b + " " + c; !utf8.ValidString(all) || strings.Contains(all, "\x00") || len(all) > longestValue/4 {
			return
		}
		var text bytes.Buffer
		must(t, csv.NewWriter(&text).WriteAll([][]string{want, want}))
		rows := 0
		must(t, scanRows(bytesSource("t", text.Bytes()), ',', func(r *row) bool {
			if rows++; !slices.EqualFunc(r.cells, want, func(c cell, field string) bool { return bytes.Equal(c.text, trimCell([]byte(field))) }) {
				t.Errorf("%q was read as %q", want, r.cells)
			}
			return true
		}))
		if rows != 2 {
			t.Errorf("read %d rows of 2", rows)
		}
	})
}

// A plain number must be strconv's to the last bit, and the evidence of any must agree with its readings.
func FuzzNumber(f *testing.F) {
	for _, text := range []string{"0.1", "-1204.5", "1e-7", "123456789012345.6", "1.234,5", "($1,234.50)", "1 234,5 €", "12,34,567", "5,-", "7%", "1,234"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if got, ok := parseDecimal([]byte(text), '.'); ok {
			if want, err := strconv.ParseFloat(text, 64); err != nil || math.Float64bits(got) != math.Float64bits(want) {
				t.Errorf("%q was read as %v, want %v, %v", text, got, want, err)
			}
		}
		c := cell{text: []byte(text)}
		withPoint, _, pointFits := c.number('.')
		withComma, _, commaFits := c.number(',')
		shown := c.evidence()
		if len(text) < longestNumber && (shown == pointIsMark && commaFits || shown == commaIsMark && pointFits ||
			shown == wholeNumber && withPoint != withComma || (shown != 0) != (pointFits || commaFits)) {
			t.Errorf("%q has the evidence %b, but reads as %v (%v) and %v (%v)", text, shown, withPoint, pointFits, withComma, commaFits)
		}
	})
}

// The tokenizer must take just what encoding/json takes, however the text arrives.
func FuzzJSON(f *testing.F) {
	f.Add(roadsJSON)
	f.Add(daysJSON)
	for _, c := range documentMistakes {
		f.Add(c.text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		in, err := ParseJSON([]byte(text))
		checkSound(t, &Reading{Instance: in}, err)

		tokens, current := newJSONTokens(iotest.OneByteReader(strings.NewReader(text))), token{kind: null}
		for err = nil; err == nil && current.kind != endOfFile; {
			err = tokens.next(&current)
		}
		if (err == nil) != json.Valid([]byte(text)) && !errors.Is(err, errTooDeep) && len(text) < longestValue {
			t.Errorf("%q gave %v, unlike encoding/json", text, err)
		}
	})
}

func FuzzYAML(f *testing.F) {
	f.Add(roadsYAML)
	for _, c := range documentMistakes {
		f.Add(c.text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		// It goes no further than the document, so that no path which the fuzzer makes up is opened.
		d := newDraft("t.yaml")
		open, err := bytesSource("t.yaml", []byte(text)).tokens(formatYAML)
		if err == nil {
			err = readInstanceFile(d, "t.yaml", open)
		}
		if err == nil {
			d.checkForm()
			err = d.finish(true)
		}
		checkSound(t, &Reading{Instance: d.Instance}, err)
	})
}

func FuzzWorksheet(f *testing.F) {
	f.Add(bareSheet, uint8(37))
	f.Add(swap(bareSheet, "</x:sheetData>", `<row r="9"><c r="B9"><v>1</v></c></row></x:sheetData><mergeCell ref="A2:A9"/>`), uint8(5))
	f.Fuzz(func(t *testing.T, sheet string, bits uint8) {
		got, err := readText("t.xlsx", archive(t, sheet), fuzzFlags(bits))
		checkSound(t, got, err)
	})
}

func FuzzWorkbook(f *testing.F) {
	f.Add(book(f, formatted("B6", 7, "000")), "#,##0")
	f.Add(archive(f, bareSheet), "[h]:mm")
	f.Fuzz(func(t *testing.T, content, format string) {
		got, err := readText("t.xlsx", content, roadFlags)
		checkSound(t, got, err)
		if shown := parseFormat(format); shown.digits > 0 && (shown.date || shown.time) {
			t.Errorf("%q is both a padded number and a date", format)
		}
	})
}

func fuzzModel(f *testing.F, extension string, read func(*source) (*model, error)) {
	for _, c := range modelForms {
		if strings.HasSuffix(c.file, extension) {
			f.Add(c.text)
		}
	}
	for _, c := range modelMistakes {
		if strings.HasSuffix(c.file, extension) {
			f.Add(c.text)
		}
	}
	f.Fuzz(func(t *testing.T, text string) {
		m, err := read(bytesSource("m", []byte(text)))
		if err != nil {
			if !usage.Is(err) {
				t.Errorf("%v is not a usage error", err)
			}
			return
		}
		for _, r := range m.rows {
			for name, coefficient := range r.terms {
				if !m.has(name) || math.IsNaN(coefficient) || math.IsInf(coefficient, 0) {
					t.Errorf("the row %q has %v times %q", r.name, coefficient, name)
				}
			}
			if math.IsNaN(r.min) || math.IsNaN(r.max) {
				t.Errorf("the row %q lies between %v and %v", r.name, r.min, r.max)
			}
		}
	})
}

func FuzzMPS(f *testing.F) { fuzzModel(f, ".mps", readMPS) }
func FuzzLP(f *testing.F)  { fuzzModel(f, ".lp", readLP) }
