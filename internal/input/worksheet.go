package input

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
)

// The size of a sheet, which the format fixes.
const (
	sheetRows    = 1 << 20
	sheetColumns = 1 << 14
)

// sheetCells holds a sheet's cells compactly, since parsing XML is too slow to do for each pass.
type sheetCells struct {
	*workbook
	name          string
	rows          []sheetRow
	cells         []sheetCell
	area          int // how many cells the rows have, with the empty ones among them
	hiddenColumns map[int]bool
	merged        map[[2]int]int // the last line of each merged range, by its first line and column
}

type sheetRow struct {
	line, start int
	hidden      bool
}

type sheetCell struct {
	text   span
	column uint16
	kind   cellKind
}

// rawCell is a cell as the XML has it.
type rawCell struct {
	column, style        int
	kind                 string
	value, formula       []byte
	hasValue, hasFormula bool
	inline               richText
	within               string
}

func (w *workbook) readSheet(entry sheetEntry) (*sheetCells, error) {
	s := &sheetCells{workbook: w, name: entry.name, hiddenColumns: map[int]bool{}, merged: map[[2]int]int{}}
	var c rawCell
	var current sheetRow
	hiddenUpTo := 0
	err := w.scan(entry.part, func(e *element) error {
		c.inline.see(e)
		switch {
		case e.start == "c":
			column, _ := parseReference(e.attribute("r"))
			c.column, c.style, c.kind = max(c.column+1, column), e.number("s"), e.attribute("t")
			c.value, c.formula, c.hasValue, c.hasFormula = c.value[:0], c.formula[:0], false, false
		case e.start == "v" || e.start == "f":
			c.within, c.hasValue, c.hasFormula = e.start, c.hasValue || e.start == "v", c.hasFormula || e.start == "f"
		case e.text != nil && c.within == "v" && len(c.value) <= longestValue:
			c.value = append(c.value, e.text...)
		case e.text != nil && c.within == "f" && len(c.formula) <= longestName:
			c.formula = append(c.formula, e.text...)
		case e.end == "c":
			return s.add(current, &c)
		case e.start == "row":
			current = sheetRow{line: max(current.line+1, min(e.number("r"), sheetRows+1)), start: len(s.cells), hidden: e.flag("hidden")}
			c.column = 0
		case e.start == "col" && e.flag("hidden"):
			for column := max(e.number("min"), hiddenUpTo+1); column <= min(e.number("max"), sheetColumns); column++ {
				s.hiddenColumns[column-1], hiddenUpTo = true, column
			}
		case e.start == "mergeCell":
			first, last, _ := strings.Cut(e.attribute("ref"), ":")
			column, line := parseReference(first)
			_, s.merged[[2]int{line, column - 1}] = parseReference(last)
		case e.end != "":
			c.within = ""
		}
		return nil
	})
	return s, err
}

// parseReference reads a cell's name, such as B7. Both numbers count from 1.
func parseReference(name string) (column, line int) {
	for ; name != "" && name[0] >= 'A' && name[0] <= 'Z' && column <= sheetColumns; name = name[1:] {
		column = column*26 + int(name[0]-'A') + 1
	}
	line, _ = strconv.Atoi(name) // 0 if there is none
	return column, line
}

func (s *sheetCells) add(r sheetRow, c *rawCell) error {
	kept := sheetCell{column: uint16(c.column - 1)}
	switch inline := c.inline.take(); {
	case c.kind == "inlineStr":
		kept.text = s.keep(inline)
	case c.hasFormula && !s.isCalculated(c):
		kept.text, kept.kind = s.keep(append([]byte("="), c.formula...)), formulaCell
	case len(c.value) == 0:
	case c.kind == "s":
		i, err := strconv.Atoi(strings.TrimSpace(string(c.value)))
		if err != nil || i < 0 || i >= len(s.shared) {
			return damagedWorkbook(errors.New("a cell's text is not there"))
		}
		kept.text = s.shared[i]
	case c.kind == "b":
		kept.text = s.keep([]byte(strings.ToUpper(strconv.FormatBool(c.value[0] == '1'))))
	case c.kind == "d":
		kept.text, kept.kind = s.keep([]byte(strings.TrimSuffix(string(c.value), "T00:00:00"))), dateCell
	default:
		text := (&richText{text: c.value}).take()
		if value, ok := parseDecimal(text, '.'); ok && (c.kind == "" || c.kind == "n") {
			text, kept.kind = s.display(value, c.style)
		}
		kept.text = s.keep(text)
	}
	if kept.text.start == kept.text.end {
		return nil
	}
	if len(s.rows) == 0 || s.rows[len(s.rows)-1].line != r.line {
		s.rows, s.area = append(s.rows, r), s.area+c.column
	} else {
		s.area += c.column - 1 - int(s.cells[len(s.cells)-1].column)
	}
	switch {
	case r.line == 0 || r.line > sheetRows || c.column == 0 || c.column > sheetColumns:
		return damagedWorkbook(errors.New("a cell lies outside its sheet"))
	case s.area > MostCosts || len(s.text) > mostWorkbookBytes:
		return pastLimit("cells", MostCosts)
	}
	s.cells = append(s.cells, kept)
	return nil
}

// isCalculated reports whether a formula's value was saved with it. Libraries that write formulas leave it out or,
// as XlsxWriter does, write 0 and ask for the whole workbook to be calculated when it is opened.
func (s *sheetCells) isCalculated(c *rawCell) bool {
	if len(c.value) == 0 {
		return c.hasValue && c.kind == "str"
	}
	return !s.uncalculated || string(c.value) != "0"
}

// display writes a number in full, whatever its format rounds it to, but as a date or with zeros if it shows so.
func (s *sheetCells) display(value float64, style int) ([]byte, cellKind) {
	var format cellFormat
	if style >= 0 && style < len(s.formats) {
		format = s.formats[style]
	}
	const lastDay, day = 2958465, 24 * 60 * 60 // 9999-12-31
	whole, seconds := value == math.Trunc(value), int64(math.Round(value*day))
	switch {
	case math.Abs(value) > lastDay && (format.date || format.time):
	case format.date:
		// Day 1 is 1900-01-01 in a calendar that has a 29 February 1900.
		start := time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)
		if s.from == 1904 {
			start = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
		}
		layout := time.DateTime
		if whole && !format.time {
			layout = time.DateOnly
		}
		return time.Unix(start.Unix()+seconds, 0).UTC().AppendFormat(nil, layout), dateCell
	case format.time:
		return fmt.Appendf(nil, "%02d:%02d:%02d", seconds/3600, seconds/60%60, seconds%60), dateCell
	case format.digits > 1 && whole && value >= 0:
		return fmt.Appendf(nil, "%0*.0f", format.digits, value), numberCell
	}
	if size := math.Abs(value); size > 1e21 || size < 1e-9 {
		return strconv.AppendFloat(nil, value, 'g', -1, 64), numberCell
	}
	return strconv.AppendFloat(nil, value, 'f', -1, 64), numberCell
}

// each visits the rows. A cell that is merged downward stands in each row that it covers, if that has anything else.
func (s *sheetCells) each(visit func(*row) bool) error {
	type carried struct {
		cell cell
		last int
	}
	var r row
	var above []carried // by column
	for i, stored := range s.rows {
		end := len(s.cells)
		if i+1 < len(s.rows) {
			end = s.rows[i+1].start
		}
		width := int(s.cells[end-1].column) + 1
		r = row{line: stored.line, hidden: stored.hidden, cells: slices.Grow(r.cells[:0], width)[:width]}
		clear(r.cells)
		for column, from := range above[:min(width, len(above))] {
			if from.last >= r.line {
				r.cells[column] = from.cell
			}
		}
		for _, c := range s.cells[stored.start:end] {
			r.cells[c.column] = cell{s.text[c.text.start:c.text.end], c.kind}
			if last := s.merged[[2]int{r.line, int(c.column)}]; last > r.line {
				above = append(above, make([]carried, max(0, width-len(above)))...)
				above[c.column] = carried{r.cells[c.column], last}
			}
		}
		if !visit(&r) {
			break
		}
	}
	return nil
}

// couldBeTable tells a sheet of costs from a cover or a page of notes.
func (s *sheetCells) couldBeTable() bool {
	rows, withNumbers := 0, 0
	_ = s.each(func(r *row) bool { // it cannot fail
		if r.filled() > 1 {
			if rows++; r.count(cell.isNumber)+r.count(cell.isFailedNumber) > 0 {
				withNumbers++
			}
		}
		return rows < 2 || withNumbers == 0
	})
	return rows > 1 && withNumbers > 0
}
