package render

import (
	"bufio"
	"io"
	"regexp"
	"strings"
	"unicode"

	"golang.org/x/text/width"
)

// widestColumn stops one long cell from pushing a whole column off the screen. A longer cell overflows.
const widestColumn = 60

// quantity matches the cells of a column that is aligned to the right.
var quantity = regexp.MustCompile(`^[<>≤]? ?-?[0-9][0-9.,]*(e[-+]?[0-9]+)?(%| m?s)?$`)

// Table writes aligned columns, with numbers to the right. The header may be nil.
func Table(w io.Writer, header []string, rows [][]string) error {
	out := bufio.NewWriter(w)
	writeTable(out, "", header, rows)
	return out.Flush()
}

type column struct {
	width int
	// A column goes to the right if it has numbers and no words.
	numbers, words bool
}

func writeTable(out *bufio.Writer, indent string, header []string, rows [][]string) {
	var columns []column
	var lines [][]string
	add := func(row []string, isHeader bool) {
		cells := make([]string, len(row))
		for i, cell := range row {
			if i == len(columns) {
				columns = append(columns, column{})
			}
			cells[i] = Text(cell)
			columns[i].width = min(max(columns[i].width, cellWidth(cells[i])), widestColumn)
			switch {
			case isHeader || cell == "" || cell == "-":
			case quantity.MatchString(cell):
				columns[i].numbers = true
			default:
				columns[i].words = true
			}
		}
		lines = append(lines, cells)
	}
	if header != nil {
		add(header, true)
	}
	for _, row := range rows {
		add(row, false)
	}
	for _, cells := range lines {
		for i, cell := range cells {
			padding := strings.Repeat(" ", max(columns[i].width-cellWidth(cell), 0))
			if columns[i].words || !columns[i].numbers {
				cells[i] = cell + padding
			} else {
				cells[i] = padding + cell
			}
		}
		// A bufio.Writer keeps its first error for Flush.
		_, _ = out.WriteString(strings.TrimRight(indent+strings.Join(cells, "  "), " ") + "\n")
	}
}

// cellWidth counts the terminal cells that s fills.
func cellWidth(s string) int {
	cells := 0
	for _, r := range s {
		if r <= unicode.MaxASCII {
			cells++
			continue
		}
		switch kind := width.LookupRune(r).Kind(); {
		case unicode.In(r, unicode.Mn, unicode.Me, unicode.Cf):
		case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
			cells += 2
		default:
			cells++
		}
	}
	return cells
}
