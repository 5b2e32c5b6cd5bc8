package input

import (
	"bytes"
	"slices"
)

type cellKind uint8

const (
	textCell    cellKind = iota // as it was typed or exported; every cell of delimited text is one
	numberCell                  // a workbook's number, written with a point whatever the file's convention
	dateCell                    // a workbook's date or time
	formulaCell                 // a workbook's formula that was saved without its value
)

// cell is one field of a table, without the blanks at its edges.
type cell struct {
	text []byte
	kind cellKind
}

// row is one record of a table. It lasts until the next is read.
type row struct {
	line   int
	cells  []cell
	hidden bool
}

// sheet is a table in any container.
type sheet struct {
	at        place
	delimiter byte         // 0 in a workbook
	hidden    map[int]bool // columns, by index
	// each visits the rows from the top, until visit returns false.
	each func(visit func(*row) bool) error
}

func (s *sheet) place(line, column int) place {
	return place{file: s.at.file, sheet: s.at.sheet, line: line, column: column + 1}
}

func (r *row) cell(column int) cell {
	if column < 0 || column >= len(r.cells) {
		return cell{}
	}
	return r.cells[column]
}

// first is the index of the first cell that is not empty, or -1.
func (r *row) first() int {
	return slices.IndexFunc(r.cells, func(c cell) bool { return len(c.text) > 0 })
}

func (r *row) count(is func(cell) bool) (n int) {
	for _, c := range r.cells {
		if is(c) {
			n++
		}
	}
	return n
}

func (r *row) filled() int { return r.count(func(c cell) bool { return len(c.text) > 0 }) }

// isEmpty is also true of a line ruled under a header, as psql and Markdown draw it, and of a Markdown fence.
func (r *row) isEmpty() bool {
	if len(r.cells) == 1 && bytes.HasPrefix(r.cells[0].text, []byte("```")) {
		return true
	}
	for _, c := range r.cells {
		if len(c.text) > 0 && (len(c.text) < 3 || c.text[1] != '-' && c.text[1] != '=' || len(bytes.Trim(c.text, "-=+:")) > 0) {
			return false
		}
	}
	return true
}

// preview copies the top left corner of a table, without its empty rows. It stops quietly at a mistake,
// which the first full pass reports.
func (s *sheet) preview() (rows []row) {
	const mostRows, mostColumns, enoughCells = 100, 256, 1 << 18
	seen := 0
	_ = s.each(func(r *row) bool {
		if seen++; !r.isEmpty() {
			kept := row{line: r.line}
			for _, c := range r.cells[:min(len(r.cells), mostColumns)] {
				kept.cells = append(kept.cells, cell{bytes.Clone(c.text), c.kind})
			}
			rows, seen = append(rows, kept), seen+len(r.cells)
		}
		return len(rows) < mostRows && (seen < enoughCells || len(rows) > 0 && len(rows) < 3 && seen < 3*mostItems)
	})
	return rows
}
