package input

import (
	"bytes"
	"slices"
)

// The layouts of a table.
const (
	layoutIntervals       = "intervals"
	layoutScenarioColumns = "a column per scenario"
	layoutLong            = "long"
	layoutScenarioRows    = "a row per scenario"
)

// column is one column of a table, with what the survey found in it.
type column struct {
	header                       string
	numbers, texts, dates, marks uint32 // marks are those of a missing number, such as NA
	evidence                     evidence
	role                         role
	flagged                      bool // a flag gave the role
	irregular                    bool // its cells do not count up by one, as row numbers do
	clock                        bool // its first text is a time of day
	next                         float64
}

func (c *column) isEmpty() bool { return c.numbers+c.texts+c.marks == 0 }
func (c *column) isText() bool  { return c.numbers == 0 && c.texts > 0 }

// numbersRows reports whether the cells run 1, 2, 3 or 0, 1, 2, which costs hardly do.
func (c *column) numbersRows() bool {
	return c.countsUp() && c.numbers > 3 && (c.next == float64(c.numbers) || c.next == float64(c.numbers+1))
}

// namesThings allows for some names, such as 007, that are numbers.
func (c *column) namesThings() bool { return c.texts > 0 && c.texts >= c.numbers }
func (c *column) countsUp() bool    { return c.numbers > 1 && !c.irregular }

// table reads a sheet into a draft: it finds the header, surveys the columns, gives each a role, and builds.
type table struct {
	*sheet
	draft   *draft
	options TableOptions
	form    Form

	headerLine  int // 0 if there is no header
	headerWidth int
	columns     []column
	rows        int
	narrowest   int // the fewest fields in a row with numbers
	lastData    int // the line of the last row with numbers
	layout      string
	index       [ignored]int // the first column with each role, or -1
	costColumns []int
	point       byte

	costUnit, weightUnit unitCheck
	skipped              []string // rows that are not data
	skippedCount         int
	lines                []int32 // of each item, or of each scenario if they are the rows
}

func openTable(d *draft, s *source) (*table, error) {
	format, err := s.format()
	if err != nil {
		return nil, err
	}
	t := &table{draft: d, options: d.table, form: forms[d.Problem.Kind]}
	switch {
	case format == formatWorkbook:
		t.sheet, err = openWorkbook(s, d)
	case format != formatText:
		err = place{file: s.name}.errorf("this is %s, where a table (CSV, TSV or xlsx) is needed", format)
	case t.options.Sheet != "":
		err = place{file: s.name}.errorf("--sheet is for workbooks, and this is delimited text")
	default:
		t.sheet, err = openDelimited(s, t.options.Delimiter)
	}
	return t, err
}

// readTable fills in a draft's items and scenarios.
func readTable(d *draft, s *source) error {
	if len(d.table.Scenarios) == 0 {
		for _, scenario := range d.Scenarios {
			d.table.Scenarios = append(d.table.Scenarios, scenario.Name)
		}
	}
	d.Scenarios = nil
	t, err := openTable(d, s)
	if err != nil {
		return err
	}
	return t.run(t.chooseHeader, t.survey, t.assignRoles, t.checkColumns, t.decideDecimal, t.build, t.keepScenarios, t.dropSummaries, t.describe)
}

func (t *table) run(steps ...func() error) error {
	for _, step := range steps {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

func (t *table) chooseHeader() error {
	rows := t.preview()
	if t.headerLine = t.options.HeaderRow; t.headerLine > 0 || len(rows) == 0 {
		return nil
	}
	i := findHeader(rows)
	// Rows that give the items' ends have no numbers, and stand below the header.
	for i > 0 && t.options.ScenarioRows && t.form.Ends && givesEnds(&rows[i]) && rows[i-1].filled() >= rows[i].filled()-1 {
		i--
	}
	t.headerLine = rows[i].line
	if looksLikeData(&rows[i], rows[i+1:]) {
		return t.place(t.headerLine, -1).errorf("the table seems to have no header, since this row has numbers; "+
			"add one, such as id,low,high, or give --header-row %d if these are the columns' names", t.headerLine)
	}
	for _, r := range rows[:i] {
		if r.count(cell.isNumber) > 0 {
			t.skip(&r)
		}
	}
	return nil
}

func givesEnds(r *row) bool {
	m := meaningOf(string(r.cells[r.first()].text))
	return m.role == roleFrom || m.role == roleTo
}

// eachData visits the rows below the header that may be data, and passes other rows that have text to aside.
func (t *table) eachData(visit func(*row) bool, aside func(*row)) error {
	return t.each(func(r *row) bool {
		switch {
		case r.line == t.headerLine && t.columns == nil:
			t.setHeader(r)
		case r.line <= t.headerLine || r.isEmpty() || r.hidden && t.options.Hidden == "skip":
		case t.repeatsHeader(r) || t.isFootnote(r):
			aside(r)
		default:
			return visit(r)
		}
		return true
	})
}

func (t *table) setHeader(r *row) {
	t.columns, t.headerWidth = make([]column, len(r.cells)), len(r.cells)
	for i, c := range r.cells {
		// A header may be wrapped over several lines of its cell.
		if bytes.ContainsAny(c.text, "\r\n") {
			c.text = bytes.Join(bytes.Fields(c.text), []byte(" "))
		}
		if len(c.text) == 0 || c.text[0] != 'U' || !unnamed.Match(c.text) {
			t.columns[i].header = composed(c.text)
		}
	}
}

// survey finds what each column holds. It keeps nothing else, so a table past the limits is refused in little memory.
func (t *table) survey() error {
	var stopped error
	numbers := 0
	err := t.eachData(func(r *row) bool {
		before := numbers
		for i, c := range r.cells {
			if len(c.text) == 0 {
				continue
			}
			if i >= len(t.columns) {
				t.columns = append(t.columns, make([]column, i+1-len(t.columns))...)
			}
			if t.columns[i].see(c) {
				numbers++
			}
		}
		if t.rows++; numbers > before {
			if t.lastData = r.line; t.narrowest == 0 || len(r.cells) < t.narrowest {
				t.narrowest = len(r.cells)
			}
		}
		switch {
		case r.hidden && t.options.Hidden == "":
			stopped = t.place(r.line, -1).errorf("this row is hidden or filtered out; " + hiddenWayOut)
		case t.rows > MostCosts:
			stopped = t.place(r.line, -1).errorf("%w", pastLimit("costs", MostCosts))
		case t.rows > mostItems && t.rows&(1<<20-1) == 0 && !slices.ContainsFunc(t.columns, t.mayNameScenarios):
			stopped = t.place(r.line, -1).errorf("%w", pastLimit("items", mostItems))
		}
		return stopped == nil
	}, func(*row) {})
	switch {
	case err != nil:
		return err
	case stopped != nil:
		return stopped
	case t.options.HeaderRow > 0 && !slices.ContainsFunc(t.columns, func(c column) bool { return c.header != "" }):
		return t.place(t.headerLine, -1).errorf("--header-row names a line with nothing on it")
	case t.rows == 0:
		return t.at.errorf("the table has no rows below its header")
	case len(t.columns) == 1:
		return t.place(t.headerLine, -1).errorf("the table has only one column; part its fields with commas, semicolons, " +
			"tabs or pipes, or name another character with --delimiter")
	}
	return nil
}

const hiddenWayOut = "give --hidden skip to read only what shows, or --hidden include to read it all"

func (t *table) mayNameScenarios(c column) bool {
	return len(t.options.Columns) > 0 || meaningOf(c.header).role == roleScenario
}

// see counts a cell that is not empty, and reports whether it is, or was meant to be, a number.
func (c *column) see(cell cell) bool {
	// A column that is plainly text is spared the closer look, which is slow for names and dates.
	if c.texts > 100 && c.numbers == 0 && cell.kind != numberCell && plainEvidence(cell.text) == 0 {
		if c.texts++; c.dates > c.texts/2 {
			c.dates++
		}
		return false
	}
	shown := cell.evidence()
	switch {
	case shown != 0:
		if c.evidence |= shown; !c.irregular {
			value, ok := parseDecimal(cell.text, '.')
			c.irregular, c.next = !ok || shown > wholeNumber || c.numbers > 0 && value != c.next, value+1
		}
	case cell.isMissing():
		c.marks++
		return false
	case !cell.isFailedNumber():
		if c.texts++; cell.isDate() {
			c.dates++
		}
		c.clock = c.clock || c.texts == 1 && timeShape.Match(cell.text)
		return false
	}
	c.numbers++
	return true
}

// findCell reads the table again for the first cell that a message should show.
func (t *table) findCell(matches func(column int, c cell) bool) (at place, found cell) {
	at = t.at
	_ = t.eachData(func(r *row) bool { // the survey has read these rows without a mistake
		for i, c := range r.cells {
			if len(c.text) > 0 && matches(i, c) {
				at, found = t.place(r.line, i), cell{bytes.Clone(c.text), c.kind}
				return false
			}
		}
		return true
	}, func(*row) {})
	return at, found
}
