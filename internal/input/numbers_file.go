package input

import (
	"math"
	"slices"

	"github.com/hedge/hedge/solver"
)

// ReadNumbers reads a number for each of some items, and notes on how it did. The file is a table of ids and numbers,
// with or without a header, or an object that maps the one to the other, or a result, whose marginals are read.
// What names the numbers: "probability" or "cost".
func ReadNumbers(path, what string, o Options) (map[string]float64, []string, error) {
	if err := o.Table.check(); err != nil {
		return nil, nil, err
	}
	s, err := openSource(path, o.Stdin, o.Table.Encoding)
	if err != nil {
		return nil, nil, err
	}
	defer s.close()
	format, err := s.format()
	if err != nil {
		return nil, nil, err
	}
	d := newDraft(s.name)
	d.table = o.Table
	numbers := map[string]float64{}
	if format == formatJSON || format == formatYAML {
		err = readNumberObject(d, s, format, what, numbers)
	} else {
		err = readNumberTable(d, s, what, numbers)
	}
	if err = d.faults.err(err); err != nil {
		return nil, nil, err
	}
	d.noteEncoding(s)
	return numbers, d.notes, nil
}

func readNumberObject(d *draft, s *source, format, what string, numbers map[string]float64) error {
	open, err := s.tokens(format)
	if err != nil {
		return err
	}
	// A result is known by its marginals, which may come after anything else.
	isResult := false
	scout := &document{tokens: open(), file: s.name, faults: &faults{}}
	scout.advance()
	scout.entries("the file", func(key string, _ place) {
		isResult = isResult || key == "marginals" && scout.kind == objectStart && what == "probability"
		scout.skip()
	})
	f := &document{tokens: open(), file: s.name, faults: &d.faults}
	entry := func(id string, at place) {
		if _, repeated := numbers[id]; repeated {
			d.faults.add(at, "duplicate id %s; give each item one %s", quote(id), what)
		} else if len(numbers) == mostItems {
			f.stop(pastLimit("items", mostItems))
		}
		numbers[id] = f.number("the " + what + " of " + quote(id))
	}
	if f.advance() {
		f.entries("the file", func(key string, at place) {
			switch {
			case !isResult:
				entry(key, at)
			case key == "marginals":
				f.entries(key, entry)
			default:
				f.skip()
			}
		})
		f.advance()
	}
	return f.broken
}

func readNumberTable(d *draft, s *source, what string, numbers map[string]float64) error {
	t, err := openTable(d, s)
	if err != nil {
		return err
	}
	err = t.run(t.chooseOptionalHeader, t.survey, t.applyColumnFlags, func() error { return t.findPair(what) },
		t.findCostColumns, t.checkColumns, t.decideDecimal, t.buildItemRows, t.dropSummaries)
	if err != nil {
		return err
	}
	t.noteSkipped()
	if t.form.Ends {
		d.Problem.Kind = solver.ShortestPath
		d.nameItems()
	}
	var c complaints
	for e, item := range d.Items {
		_, repeated := numbers[item.ID]
		numbers[item.ID] = d.Scenarios[0].Costs[e]
		switch {
		case item.ID == "":
			c.add(spot{e, -1, "id"}, "this row has no id")
		case repeated:
			c.add(spot{e, -1, "id"}, "duplicate id %s; give each item one %s", quote(item.ID), what)
		case math.IsNaN(numbers[item.ID]):
			c.add(spot{e, 0, "costs"}, "the %s of %s is missing; fill it in, or remove the row", what, quote(item.ID))
		}
	}
	d.report(c)
	return nil
}

// chooseOptionalHeader takes the first row with a number for data, unless a word in it marks it as a header.
func (t *table) chooseOptionalHeader() error {
	rows := t.preview()
	if t.headerLine = t.options.HeaderRow; t.headerLine > 0 || len(rows) == 0 {
		return nil
	}
	i := findHeader(rows)
	header := &rows[i]
	t.headerLine = header.line
	meantAsNumber := func(c cell) bool {
		return len(c.text) > 0 && (countDigits(c.text) > 0 || c.isNumber() || c.isMissing() || c.isFailedNumber())
	}
	if header.count(meantAsNumber) == 0 || meaningOf(string(header.cells[header.first()].text)).isSure() {
		return nil
	}
	for i > 0 && len(rows[i-1].cells) > 1 {
		i--
	}
	t.headerLine, t.headerWidth, t.columns = rows[i].line-1, len(header.cells), make([]column, len(header.cells))
	return nil
}

// findPair finds the column of ids, or those of ends, and the column of numbers.
func (t *table) findPair(what string) error {
	t.layout = layoutScenarioColumns
	if err := t.claim(roleID); err != nil {
		return err
	}
	from, _ := t.candidate(roleFrom)
	to, _ := t.candidate(roleTo)
	left := t.open(anyColumn)
	switch {
	case t.index[roleID] >= 0:
	case (from >= 0 || t.index[roleFrom] >= 0) && (to >= 0 || t.index[roleTo] >= 0):
		t.form.Ends = true
		if err := t.findKeys(); err != nil {
			return err
		}
	case len(left) > 0:
		t.assign(left[max(0, slices.IndexFunc(left, func(i int) bool { return t.columns[i].namesThings() }))], roleID)
	}
	if t.index[roleCost] >= 0 {
		return nil
	}
	candidates := t.open(func(c *column) bool { return is(c.header, map[string]bool{what: true}) })
	if len(candidates) == 0 {
		candidates = t.open(func(c *column) bool {
			return c.numbers > 0 && !meaningOf(c.header).isSure() || meaningOf(c.header).role == roleCost
		})
	}
	if len(candidates) != 1 {
		return t.headerError(-1, "the table needs a column of ids and one of numbers, but has %d of numbers; "+
			"head the right one %q", len(candidates), what)
	}
	t.assign(candidates[0], roleCost)
	return nil
}
