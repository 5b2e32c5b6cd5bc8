package input

import (
	"archive/zip"
	"bufio"
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// mostWorkbookBytes is the limit on a workbook once unpacked. It keeps offsets into its text within 32 bits.
const mostWorkbookBytes = 2 << 30

// workbook reads xlsx files as a stream of XML. A spreadsheet library's stream gives a cell's value but not whether
// it is a date, a number or a formula never calculated, and telling those apart is what keeps a cost from being misread.
type workbook struct {
	parts        map[string]*zip.File // by path, in lower case
	sheets       []sheetEntry
	from         int // the year in which serial dates start
	formats      []cellFormat
	text         []byte // of shared strings and cells
	shared       []span
	uncalculated bool
}

type sheetEntry struct {
	name, part string
	hidden     bool
}

type span struct{ start, end uint32 }

// cellFormat is what a number format says of the number.
type cellFormat struct {
	date, time bool
	digits     int // to which it is padded with zeros
}

func openWorkbook(s *source, d *draft) (*sheet, error) {
	w, err := readWorkbook(s)
	if err == nil {
		var cells *sheetCells
		if cells, err = w.choose(d); err == nil {
			return &sheet{at: place{file: s.name, sheet: cells.name}, hidden: cells.hiddenColumns, each: cells.each}, nil
		}
	}
	return nil, place{file: s.name}.errorf("%w", err)
}

func damagedWorkbook(cause error) error {
	return fmt.Errorf("the workbook is damaged (%w); open it in a spreadsheet and save it again", cause)
}

func readWorkbook(s *source) (*workbook, error) {
	raw, sizeOf := s.raw, s.size
	if s.gzipped {
		unpacked := &spool{stream: s.bytes()}
		closeFile := s.close
		raw, sizeOf, s.close = unpacked, unpacked.drain, func() { unpacked.close(); closeFile() }
	}
	size, err := sizeOf()
	if err != nil {
		return nil, err
	}
	archive, err := zip.NewReader(raw, size)
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return nil, damagedWorkbook(err)
	}
	w := &workbook{parts: map[string]*zip.File{}, from: 1900}
	// Package zip gives no more of a part than it declares, so the declared sizes can be trusted as limits.
	var unpacked uint64
	for _, part := range archive.File {
		w.parts[strings.ToLower(strings.ReplaceAll(part.Name, `\`, "/"))] = part
		if unpacked += min(part.UncompressedSize64, mostBytes); unpacked > mostWorkbookBytes {
			return nil, fmt.Errorf("the workbook unpacks to more than the limit of %d GiB; save the sheet as CSV", mostWorkbookBytes>>30)
		}
	}
	if err := checkUnpacked(int64(unpacked), size); err != nil {
		return nil, err
	}
	if w.parts["xl/workbook.xml"] == nil {
		return nil, errors.New("this is a zip archive, but not an xlsx workbook; unpack it, or if it is a spreadsheet, save it as .xlsx or CSV")
	}
	return w, errors.Join(w.readSheetList(), w.readFormats(), w.readSharedStrings())
}

// element is a start tag, an end tag, or text.
type element struct {
	start, end string
	attributes []xml.Attr
	text       []byte
}

func (e *element) attribute(name string) string {
	for _, a := range e.attributes {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

func (e *element) number(name string) int {
	n, _ := strconv.Atoi(e.attribute(name)) // 0 is the default of each that is read
	return n
}

func (e *element) flag(name string) bool {
	return e.attribute(name) == "1" || e.attribute(name) == "true"
}

// tokenLimit stops the XML decoder, which would hold a value of any length.
type tokenLimit struct {
	from io.Reader
	left int
}

func (l *tokenLimit) Read(p []byte) (int, error) {
	if l.left <= 0 {
		return 0, errors.New("one value in it is longer than a spreadsheet allows")
	}
	n, err := l.from.Read(p)
	l.left -= n
	return n, err
}

// scan visits the elements of a part. A part that is not there has none.
func (w *workbook) scan(name string, visit func(*element) error) error {
	part := w.parts[name]
	if part == nil {
		return nil
	}
	content, err := part.Open()
	if err != nil {
		return damagedWorkbook(err)
	}
	defer content.Close()
	limit := &tokenLimit{from: content}
	decoder := xml.NewDecoder(bufio.NewReaderSize(limit, bufferSize))
	var e element
	for depth := 0; depth <= deepest; {
		limit.left = 16 * longestValue
		token, err := decoder.RawToken()
		if errors.Is(err, io.EOF) && depth == 0 {
			return nil
		} else if err != nil {
			return damagedWorkbook(err)
		}
		switch token := token.(type) {
		case xml.StartElement:
			e, depth = element{start: token.Name.Local, attributes: token.Attr}, depth+1
		case xml.EndElement:
			e, depth = element{end: token.Name.Local}, depth-1
		case xml.CharData:
			e = element{text: token}
		default:
			continue
		}
		if err := visit(&e); err != nil {
			return err
		}
	}
	return fmt.Errorf("the workbook's XML is nested deeper than the limit of %d", deepest)
}

func (w *workbook) readSheetList() error {
	targets := map[string]string{}
	err := w.scan("xl/_rels/workbook.xml.rels", func(e *element) error {
		if target := strings.ToLower(e.attribute("Target")); strings.HasSuffix(e.attribute("Type"), "/worksheet") {
			if !path.IsAbs(target) {
				target = path.Join("/xl", target)
			}
			targets[e.attribute("Id")] = target[1:]
		}
		return nil
	})
	return cmp.Or(err, w.scan("xl/workbook.xml", func(e *element) error {
		part := targets[e.attribute("id")]
		if e.start == "sheet" && part != "" && !slices.ContainsFunc(w.sheets, func(s sheetEntry) bool { return s.part == part }) {
			state := e.attribute("state")
			w.sheets = append(w.sheets, sheetEntry{cmp.Or(Name(e.attribute("name")), part), part, state != "" && state != "visible"})
		} else if e.start == "workbookPr" && e.flag("date1904") {
			w.from = 1904
		} else if e.start == "calcPr" {
			w.uncalculated = e.flag("fullCalcOnLoad")
		}
		if len(w.sheets) > mostSheets {
			return fmt.Errorf("the workbook has more than the limit of %d sheets", mostSheets)
		}
		return nil
	}))
}

const mostSheets = 10_000

func (w *workbook) readFormats() error {
	custom, inCellStyles := map[int]cellFormat{}, false
	return w.scan("xl/styles.xml", func(e *element) error {
		switch {
		case e.start == "numFmt" && len(w.formats) == 0: // later ones belong to conditional styles
			custom[e.number("numFmtId")] = parseFormat(e.attribute("formatCode"))
		case e.start == "cellXfs" || e.end == "cellXfs":
			inCellStyles = e.start != ""
		case e.start == "xf" && inCellStyles:
			id := e.number("numFmtId")
			format, defined := custom[id]
			if !defined { // ECMA-376 part 1, 18.8.30 lists the built-in formats
				format.date = id >= 14 && id <= 17 || id == 22 || id >= 27 && id <= 36 || id >= 50 && id <= 58
				format.time = id >= 18 && id <= 22 || id >= 45 && id <= 47
			}
			w.formats = append(w.formats, format)
		}
		return nil
	})
}

var (
	formatLiteral = regexp.MustCompile(`"[^"]*"|[\\_*].|\[[^\]]*\]|general`)
	formatElapsed = regexp.MustCompile(`\[(h+|m+|s+)\]`)
)

func parseFormat(code string) cellFormat {
	code = strings.ToLower(code)
	if strings.Trim(code, "0") == "" {
		return cellFormat{digits: min(len(code), longestName)}
	}
	bare := formatLiteral.ReplaceAllString(code, "")
	if strings.ContainsAny(bare, "#?") || strings.Contains(bare, "0") && !strings.Contains(bare, "s.0") {
		return cellFormat{}
	}
	time := strings.ContainsAny(bare, "hs") || formatElapsed.MatchString(code)
	return cellFormat{time: time, date: strings.ContainsAny(bare, "dy") || !time && strings.Contains(bare, "m")}
}

// richText gathers the text of a string, which may come in runs, and may carry a pronunciation that is not part of it.
type richText struct {
	text             []byte
	inText, phonetic bool
}

var escapedCharacter = regexp.MustCompile(`_x[0-9A-Fa-f]{4}_`)

func (r *richText) see(e *element) {
	switch {
	case e.start == "rPh" || e.end == "rPh":
		r.phonetic = e.start != ""
	case e.start == "t" || e.end == "t":
		r.inText = e.start != ""
	case r.inText && !r.phonetic && len(r.text) <= longestValue:
		r.text = append(r.text, e.text...)
	}
}

func (r *richText) take() []byte {
	text := r.text
	if r.text = r.text[:0]; bytes.Contains(text, []byte("_x")) {
		text = escapedCharacter.ReplaceAllFunc(text, func(escape []byte) []byte {
			code, _ := strconv.ParseUint(string(escape[2:6]), 16, 16) // the pattern has matched four digits
			return []byte(strings.Trim(string(rune(code)), "\x00"))
		})
	}
	return trimBlanks(text)
}

func (w *workbook) keep(text []byte) span {
	start := len(w.text)
	w.text = append(w.text, text...)
	return span{uint32(start), uint32(len(w.text))}
}

func (w *workbook) readSharedStrings() error {
	var text richText
	return w.scan("xl/sharedstrings.xml", func(e *element) error {
		if text.see(e); e.end == "si" {
			w.shared = append(w.shared, w.keep(text.take()))
		}
		return nil
	})
}

// choose reads the sheet that was asked for or, failing that, the only one that could hold costs.
func (w *workbook) choose(d *draft) (*sheetCells, error) {
	var names []string
	for _, entry := range w.sheets {
		names = append(names, entry.name)
	}
	if d.table.Sheet != "" {
		found, err := pick(names, []string{d.table.Sheet}, "sheet")
		if err == nil && len(found) > 1 {
			err = fmt.Errorf("several sheets are named like %s; give its exact name", quote(d.table.Sheet))
		}
		if err != nil {
			return nil, err
		}
		return w.readSheet(w.sheets[found[0]])
	}
	var chosen *sheetCells
	for _, entry := range w.sheets {
		if entry.hidden {
			continue
		}
		cells, err := w.readSheet(entry)
		switch {
		case err != nil:
			return nil, err
		case !cells.couldBeTable() && len(w.sheets) > 1:
		case chosen != nil:
			return nil, fmt.Errorf("more than one sheet has a table; choose among %s with --sheet", quoteSome(names))
		default:
			chosen = cells
		}
	}
	if chosen == nil {
		return nil, fmt.Errorf("no sheet that shows has a table of numbers; choose among %s with --sheet", quoteSome(names))
	}
	if len(w.sheets) > 1 {
		d.note("Read the sheet %s, the only one that shows a table of numbers.", quote(chosen.name))
	}
	return chosen, nil
}
