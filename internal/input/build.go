package input

import (
	"slices"
	"strconv"

	"github.com/hedge/hedge/solver"
)

// build reads the rows into the draft.
func (t *table) build() error {
	switch t.layout {
	case layoutLong:
		return t.buildLong()
	case layoutScenarioRows:
		return t.buildScenarioRows()
	}
	return t.buildItemRows()
}

// eachRecord visits the rows that are data, until there are enough faults to report.
func (t *table) eachRecord(visit func(*row) error) (err error) {
	var keys, extras []int
	for i, c := range t.columns {
		if c.role == roleID || c.role == roleFrom || c.role == roleTo || c.role == roleScenario {
			keys = append(keys, i)
		} else if c.role == ignored && c.numbers > 0 && t.delimiter == ',' {
			extras = append(extras, i)
		}
	}
	previous, first := t.headerLine, true
	readErr := t.eachData(func(r *row) bool {
		if t.isAside(r, keys, first, r.line > previous+1) {
			t.skip(r)
			return true
		}
		previous, first = r.line, false
		// A stray comma pushes numbers to the right, and an empty last column could hide that.
		if len(r.cells) > max(t.headerWidth, t.narrowest) && slices.ContainsFunc(extras, func(i int) bool { return r.cell(i).isNumber() }) {
			t.draft.faults.add(t.place(r.line, -1), "this row has %d fields, and the header %d; "+
				"if a number or a name has a comma in it, put it in quotes", len(r.cells), t.headerWidth)
		}
		err = visit(r)
		return err == nil && !t.draft.faults.full()
	}, t.skip)
	if err == nil && readErr == nil && t.draft.faults.full() {
		return t.at.errorf("stopped after %d mistakes; there may be more", mostFaults)
	} else if err == nil {
		return readErr
	}
	return err
}

// text reads a name.
func (t *table) text(r *row, column int) string {
	c := r.cell(column)
	if c.kind == formulaCell {
		t.draft.faults.add(t.place(r.line, column), "%s %s", quote(c.text), t.whyNotNumber(c))
	} else if len(c.text) > longestName {
		t.draft.faults.add(t.place(r.line, column), "the name %w", checkName(c.text))
	}
	return composed(c.text)
}

// number reads a cost or a weight. It returns absent for a missing one, and 0 after a fault.
func (t *table) number(r *row, column int, units *unitCheck) float64 {
	c := r.cell(column)
	value, unit, ok := c.number(t.point)
	switch {
	case ok:
		if err := units.add(value, unit, c.text); err != nil {
			t.draft.faults.add(t.place(r.line, column), "%w", err)
		}
		return value
	case c.isMissing():
		return absent
	}
	t.draft.faults.add(t.place(r.line, column), "%s under %s %s", quote(c.text), quote(t.name(column)), t.whyNotNumber(c))
	return 0
}

// item reads what a row says of its item, costs aside.
func (t *table) item(r *row) solver.Item {
	item := solver.Item{ID: t.text(r, t.index[roleID]), From: t.text(r, t.index[roleFrom]), To: t.text(r, t.index[roleTo]), Weight: absent}
	if t.form.Weight {
		item.Weight = t.number(r, t.index[roleWeight], &t.weightUnit)
	}
	return item
}

// columnOf gives the column that holds one of an item's fields, or -1.
func (t *table) columnOf(field string) int { return t.index[1+slices.Index(roleNames, field)] }

func (t *table) buildItemRows() error {
	d := t.draft
	d.Items, t.lines = make([]solver.Item, 0, t.rows), make([]int32, 0, t.rows)
	var costs [][]float64
	if t.layout == layoutScenarioColumns {
		costs = makeColumns(len(t.costColumns), t.rows)
	}
	err := t.eachRecord(func(r *row) error {
		e, known := len(d.Items), len(d.faults.found)
		if e == t.rows {
			return t.at.errorf(changedWhileRead)
		}
		item := t.item(r)
		if t.index[roleID] < 0 && !t.form.Ends {
			item.ID = strconv.Itoa(e + 1)
		}
		if costs == nil {
			item.Low, item.High = t.number(r, t.index[roleLow], &t.costUnit), t.number(r, t.index[roleHigh], &t.costUnit)
		}
		for s, column := range costs {
			column[e] = t.number(r, t.costColumns[s], &t.costUnit)
		}
		if len(d.faults.found) > known {
			d.faulty[e] = true
		}
		d.Items, t.lines = append(d.Items, item), append(t.lines, int32(r.line))
		return nil
	})
	for s, column := range costs {
		d.Scenarios = append(d.Scenarios, solver.Scenario{Name: t.name(t.costColumns[s]), Costs: column[:len(d.Items)]})
	}
	t.locateWith(func(s spot) place {
		line, column := t.headerLine, t.columnOf(s.field)
		if s.item >= 0 {
			line = int(t.lines[s.item])
		}
		if s.scenario >= 0 {
			column = t.costColumns[s.scenario]
		}
		return t.place(line, column)
	})
	return err
}

const changedWhileRead = "the file changed while it was being read; try again"

func (t *table) locateWith(locate func(spot) place) {
	t.draft.locateItem = func(spots []spot) (places []place) {
		for _, s := range spots {
			places = append(places, locate(s))
		}
		return places
	}
}
