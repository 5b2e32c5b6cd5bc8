package input

import (
	"archive/zip"
	"bytes"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/hedge/hedge/solver"
)

const first = "Sheet1"

// book makes a workbook of the roads, with its header on row 3, and lets a test change it.
func book(t testing.TB, change func(*excelize.File) error) string {
	f := excelize.NewFile()
	defer f.Close()
	must(t, f.SetCellStr(first, "B1", "Road times"))
	must(t, f.SetSheetRow(first, "B3", &[]any{"id", "from", "to", "low", "high"}))
	for e, item := range roads().Items {
		must(t, f.SetSheetRow(first, "B"+string(rune('4'+e)), &[]any{item.ID, item.From, item.To, item.Low, item.High}))
	}
	must(t, change(f))
	content, err := f.WriteToBuffer()
	must(t, err)
	return content.String()
}

func formatted(cell string, value any, format string) func(*excelize.File) error {
	return func(f *excelize.File) error {
		style, err := f.NewStyle(&excelize.Style{CustomNumFmt: &format})
		if err == nil {
			err = f.SetCellValue(first, cell, value)
		}
		if err != nil {
			return err
		}
		return f.SetCellStyle(first, cell, cell, style)
	}
}

func withSheet(name string, rows ...[]any) func(*excelize.File) error {
	return func(f *excelize.File) error {
		_, err := f.NewSheet(name)
		for i := 0; i < len(rows) && err == nil; i++ {
			err = f.SetSheetRow(name, "A"+string(rune('1'+i)), &rows[i])
		}
		return err
	}
}

func withHiddenRow(f *excelize.File) error {
	if err := f.SetSheetRow(first, "B7", &[]any{"old", "Bern", "Genève", 1, 2}); err != nil {
		return err
	}
	return f.SetRowVisible(first, 7, false)
}

func unchanged(*excelize.File) error { return nil }

func TestEveryFormOfAWorkbookReadsAsTheCleanTable(t *testing.T) {
	second := withSheet("Last year", []any{"id", "low"}, []any{"a", 1})
	for _, c := range []struct {
		name   string
		change func(*excelize.File) error
		flags  TableOptions
	}{
		{name: "clean", change: unchanged},
		{name: "a number shown rounded", change: formatted("F4", 1900.25, `#,##0 "days";[Red]-#,##0`)},
		{name: "an id shown with zeros", change: formatted("B6", 7, "000")},
		{name: "a number as text in another convention", change: formatted("E4", "1.204,5", "@")},
		{name: "text in runs", change: func(f *excelize.File) error {
			return f.SetCellRichText(first, "D4", []excelize.RichTextRun{{Text: "Be", Font: &excelize.Font{Bold: true}}, {Text: "rn"}})
		}},
		{name: "a sheet of notes", change: withSheet("Notes", []any{"Ask the depot"}, []any{"Updated", "May"})},
		{name: "a sheet by name", change: second, flags: TableOptions{Sheet: "sheet1"}},
		{name: "a sheet by number", change: second, flags: TableOptions{Sheet: "1"}},
		{name: "a hidden row skipped", change: withHiddenRow, flags: TableOptions{Hidden: "skip"}},
		{name: "a hidden row included", change: func(f *excelize.File) error { return f.SetRowVisible(first, 5, false) }, flags: TableOptions{Hidden: "include"}},
		{name: "a calculation at the side", change: func(f *excelize.File) error { return f.SetCellValue(first, "J5", 12) }},
		{name: "totals never calculated", change: func(f *excelize.File) error {
			must(t, f.SetCellStr(first, "B7", "Total"))
			return f.SetCellFormula(first, "E7", "SUM(E4:E6)")
		}},
		{name: "merged cells", change: func(f *excelize.File) error {
			must(t, f.SetCellStr(first, "D6", ""))
			return f.MergeCell(first, "D5", "D6")
		}},
	} {
		t.Run(c.name, func(t *testing.T) {
			got, err := Read(inFolder(t, "roads.xlsx", book(t, c.change)), roadFlags.with(c.flags))
			checkReads(t, got, err, roads())
		})
	}
	flags := roadFlags
	flags.Stdin = strings.NewReader(gzipped(book(t, unchanged)))
	got, err := Read("-", flags)
	checkReads(t, got, err, roads())
}

func TestWorkbookMistakesNameTheCell(t *testing.T) {
	for _, c := range []struct {
		change func(*excelize.File) error
		flags  TableOptions
		says   string
	}{
		{change: formatted("E5", 9, "0.0"), says: `t.xlsx sheet "Sheet1" cell E5: low (9) is above high (2)`},
		{change: formatted("E5", time.Date(2024, 5, 1, 0, 0, 0, 0, time.UTC), "d-mmm"), says: `cell E5: "2024-05-01" under "low" is a date`},
		{change: formatted("E5", 0.0625, "[h]:mm"), says: `"01:30:00" under "low" is a time`},
		{change: formatted("E5", true, "General"), says: `"TRUE" under "low" is not a number`},
		{change: func(f *excelize.File) error {
			must(t, f.SetCellValue(first, "E5", nil))
			return f.SetCellFormula(first, "E5", "F5/2")
		}, says: `"=F5/2" under "low" is a formula that was saved without its value`},
		{change: withHiddenRow, says: "row 7: this row is hidden or filtered out; give --hidden"},
		{change: withSheet("Last year", []any{"id", "low"}, []any{"a", 1}), says: `choose among "Sheet1", "Last year" with --sheet`},
		{change: unchanged, flags: TableOptions{Sheet: "Shet1"}, says: `did you mean "Sheet1"?`},
	} {
		_, err := readText("t.xlsx", book(t, c.change), roadFlags.with(c.flags))
		checkRefuses(t, err, c.says)
	}
}

// archive makes a workbook around one sheet's XML, as programs other than spreadsheets write them.
func archive(t testing.TB, sheet string) string {
	var content bytes.Buffer
	w := zip.NewWriter(&content)
	for name, text := range map[string]string{
		"xl/workbook.xml":            `<workbook><workbookPr date1904="1"/><sheets><sheet name="S" r:id="a"/></sheets><calcPr fullCalcOnLoad="1"/></workbook>`,
		"xl/_rels/workbook.xml.rels": `<Relationships><Relationship Id="a" Type="x/worksheet" Target="/xl/S.xml"/></Relationships>`,
		"xl/styles.xml":              `<styleSheet><cellStyleXfs><xf/></cellStyleXfs><cellXfs><xf/><xf numFmtId="14"/></cellXfs></styleSheet>`,
		"xl/sharedStrings.xml":       `<sst><si><t>東京</t><rPh><t>トウキョウ</t></rPh></si></sst>`,
		"xl/S.xml":                   sheet,
	} {
		part, err := w.Create(name)
		must(t, err)
		_, err = part.Write([]byte(text))
		must(t, err)
	}
	must(t, w.Close())
	return content.String()
}

const bareSheet = `<x:worksheet><x:cols><x:col min="4" max="4" hidden="true"/></x:cols><x:sheetData>
<x:row><x:c t="inlineStr"><x:is><x:t>date</x:t></x:is></x:c><x:c t="s"><x:v>0</x:v></x:c><x:c t="str"><x:f>A1</x:f><x:v>a_x0026_b</x:v></x:c><x:c><x:v>7</x:v></x:c></x:row>
<x:row><x:c s="1"><x:v>1</x:v></x:c><x:c><x:f>1/10</x:f><x:v>0.10000000000000001</x:v></x:c><x:c><x:v>1.234</x:v></x:c><x:c><x:v>3</x:v></x:c></x:row>
</x:sheetData></x:worksheet>`

func TestAWorkbookFromAnotherProgram(t *testing.T) {
	flags := Options{Kind: solver.Selection, Count: new(1), Table: TableOptions{ScenarioRows: true}}
	_, err := readText("t.xlsx", archive(t, bareSheet), flags)
	checkRefuses(t, err, `cell D1: the column "7" is hidden`)

	flags.Table.Hidden = "skip"
	got, err := readText("t.xlsx", archive(t, bareSheet), flags)
	if must(t, err); sketch(got.Instance) != "東京 a&b | 1904-01-02[0.1 1.234]" {
		t.Errorf("read %s", sketch(got.Instance))
	}
	_, err = readText("t.xlsx", archive(t, swap(bareSheet, "0.10000000000000001", "0")), flags)
	checkRefuses(t, err, "cell B2", "saved without its value")
	_, err = readText("t.xlsx", archive(t, bareSheet[:strings.Index(bareSheet, "</x:sheetData>")]), flags)
	checkRefuses(t, err, "damaged")
}
