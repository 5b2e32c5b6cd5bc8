package export

import (
	"encoding/csv"
	"io"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode/utf16"

	"github.com/xuri/excelize/v2"

	"github.com/hedge/hedge/internal/input"
	"github.com/hedge/hedge/internal/usage"
)

// Table is a header and the rows below it, which are made as they are written.
type Table struct {
	name   string
	header []string
	rows   func(write func(...cell) error) error
}

// cell is text, a number, a time, or nothing. JSON writes a plan or a truth as such, in place of its text.
type cell struct {
	text   string
	number *float64
	time   *time.Time
	items  []string
	truth  *bool
}

func text(s string) cell                       { return cell{text: s} }
func number[N int | int64 | float64](x N) cell { return cell{number: new(float64(x))} }
func flag(is bool) cell                        { return cell{text: strconv.FormatBool(is), truth: &is} }

// list puts a plan in one cell, as `hedge evaluate --plan` takes it.
func list(items []string) cell {
	quoted := make([]string, len(items))
	for i, item := range items {
		if quoted[i] = item; strings.ContainsAny(item, ",\"\r\n") {
			quoted[i] = `"` + strings.ReplaceAll(item, `"`, `""`) + `"`
		}
	}
	return cell{text: strings.Join(quoted, ","), items: items}
}

// guard keeps a spreadsheet that opens a CSV file from running text as a formula.
func guard(text string) string {
	if input.NeedsGuard(text) {
		return "'" + text
	}
	return text
}

func (t *Table) writeDelimited(w io.Writer, delimiter rune) error {
	out := csv.NewWriter(w)
	out.Comma = delimiter
	var record []string
	write := func(cells ...cell) error {
		record = record[:0]
		for _, c := range cells {
			switch {
			case c.number != nil:
				record = append(record, string(appendNumber(nil, *c.number)))
			case c.time != nil:
				record = append(record, c.time.UTC().Format(time.RFC3339Nano))
			default:
				record = append(record, guard(c.text))
			}
		}
		return out.Write(record)
	}
	if err := t.each(write); err != nil {
		return err
	}
	out.Flush()
	return out.Error()
}

// each writes the header and then the rows.
func (t *Table) each(write func(...cell) error) error {
	var header []cell
	for _, name := range t.header {
		header = append(header, text(name))
	}
	if err := write(header...); err != nil {
		return err
	}
	return t.rows(write)
}

// workbookStyles are the styles of a header's cells, of text and of times.
type workbookStyles struct{ header, text, time int }

func addStyles(book *excelize.File) (s workbookStyles, err error) {
	const asText = 49 // the built-in format "@", under which text stays text when it is edited
	if s.header, err = book.NewStyle(&excelize.Style{NumFmt: asText, Font: &excelize.Font{Bold: true}}); err != nil {
		return s, err
	}
	if s.text, err = book.NewStyle(&excelize.Style{NumFmt: asText}); err != nil {
		return s, err
	}
	s.time, err = book.NewStyle(&excelize.Style{CustomNumFmt: new(`yyyy-mm-dd hh:mm:ss "UTC"`)})
	return s, err
}

func (t *Table) writeWorkbook(w io.Writer) error {
	if len(t.header) > excelize.MaxColumns {
		return usage.Errorf("a sheet holds %d columns, and this table has %d; write it as CSV", excelize.MaxColumns, len(t.header))
	}
	book := excelize.NewFile()
	defer book.Close()
	styles, err := addStyles(book)
	if err != nil {
		return err
	}
	sheet, err := t.startSheet(book)
	if err != nil {
		return err
	}
	line := 0
	err = t.each(func(cells ...cell) error {
		if line++; line > excelize.TotalRows {
			return usage.Errorf("a sheet holds %d rows, and this table has more; write it as CSV", excelize.TotalRows)
		}
		values := make([]any, len(cells))
		for i, c := range cells {
			switch {
			case c.number != nil:
				values[i] = *c.number
			case c.time != nil:
				values[i] = excelize.Cell{StyleID: styles.time, Value: c.time.UTC()}
			case len(c.text) > excelize.TotalCellChars && len(utf16.Encode([]rune(c.text))) > excelize.TotalCellChars:
				return usage.Errorf("a cell holds %d characters, and row %d needs more; give --by-item, or write CSV", excelize.TotalCellChars, line)
			case line == 1:
				values[i] = excelize.Cell{StyleID: styles.header, Value: escapeCell(c.text)}
			case c.text != "":
				values[i] = excelize.Cell{StyleID: styles.text, Value: escapeCell(c.text)}
			}
		}
		return sheet.SetRow("A"+strconv.Itoa(line), values)
	})
	if err == nil {
		err = sheet.Flush()
	}
	if err != nil {
		return err
	}
	return book.Write(w)
}

var notInXML = regexp.MustCompile(`[\x00-\x08\x0b\x0c\x0e-\x1f\x{fffe}\x{ffff}]`)

// escapeCell spells out the control characters that XML cannot hold, which would otherwise all become the same one.
func escapeCell(text string) string {
	return notInXML.ReplaceAllStringFunc(text, func(c string) string { return strings.Trim(strconv.QuoteToASCII(c), `"`) })
}

func (t *Table) startSheet(book *excelize.File) (*excelize.StreamWriter, error) {
	if err := book.SetSheetName(book.GetSheetName(0), t.name); err != nil {
		return nil, err
	}
	sheet, err := book.NewStreamWriter(t.name)
	if err != nil {
		return nil, err
	}
	const wideEnoughForATime = 23
	if err := sheet.SetColWidth(1, len(t.header), wideEnoughForATime); err != nil {
		return nil, err
	}
	return sheet, sheet.SetPanes(&excelize.Panes{Freeze: true, YSplit: 1, TopLeftCell: "A2", ActivePane: "bottomLeft"})
}
