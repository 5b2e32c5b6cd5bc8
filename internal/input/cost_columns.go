package input

import (
	"slices"
	"strings"
)

// findCostColumns takes the columns that are left for scenarios or items, if the layout has such, and ignores the rest.
func (t *table) findCostColumns() error {
	wide := t.layout == layoutScenarioColumns || t.layout == layoutScenarioRows
	switch {
	case !wide:
	case t.index[roleCost] >= 0:
		t.costColumns = []int{t.index[roleCost]}
	case t.layout == layoutScenarioColumns && len(t.options.Scenarios) > 0:
		chosen, err := t.resolve("--scenarios", t.options.Scenarios)
		if err != nil {
			return err
		}
		for _, i := range chosen {
			if t.columns[i].role == undecided {
				t.columns[i].flagged, t.costColumns = true, append(t.costColumns, i)
				t.assign(i, roleCost)
			}
		}
	default:
		t.costColumns = t.open(t.holdsCosts)
		if err := t.doubtAttributes(); err != nil {
			return err
		}
	}
	for _, i := range t.costColumns {
		if wide {
			t.assign(i, roleCost)
		}
	}
	for _, i := range t.open(anyColumn) {
		t.assign(i, ignored)
	}
	if len(t.costColumns) == 0 {
		return t.headerError(-1, `no column holds costs; a table needs "low" and "high", or a column of numbers for each scenario`)
	}
	return nil
}

func (t *table) holdsCosts(c *column) bool {
	if c.isText() || c.header == "" {
		return false
	}
	word := strings.Join(bareWords(c.header), "")
	switch {
	case remarkWords[word] || chanceWords[word] || c.header == "#":
		return false
	case t.layout == layoutScenarioRows: // where NO may be Norway, and ID Idaho
		numbersRows := indexWords[word] && c.countsUp() || word == "id" && c.evidence&^(wholeNumber|typedNumber) == 0
		return !numbersRows && !mentions(c.header, dateWords)
	case indexWords[word]:
		return false
	}
	m := meaningOf(c.header)
	return !m.isSure() || m.role == roleCost || m.role == roleWeight
}

// doubtAttributes asks about a column such as "length" that stands among the scenarios.
func (t *table) doubtAttributes() error {
	if t.layout != layoutScenarioColumns || len(t.costColumns) < 2 {
		return nil
	}
	doubtful := slices.DeleteFunc(slices.Clone(t.costColumns), func(i int) bool {
		return (i > 0 || !t.columns[i].numbersRows()) && !namesAttribute(t.columns[i].header)
	})
	if len(doubtful) == 0 {
		return nil
	}
	names := t.headers(doubtful)
	return t.headerError(doubtful[0], "%s holds numbers, but is not named like a scenario; leave it out with --ignore %s, "+
		"or list the scenarios with --scenarios", quote(names[0]), quote(strings.Join(names[:min(len(names), mostFaults)], ",")))
}

func namesAttribute(header string) bool {
	bare := bareWords(header)
	if len(bare) == 0 || strings.ContainsAny(strings.Join(bare, ""), "0123456789") || len(bare) > 1 && mentions(header, calendarWords) {
		return false
	}
	return attributeWords[bare[0]] || attributeWords[bare[len(bare)-1]]
}

// checkColumns refuses what would leave numbers unread or read by surprise, and tables past the limits.
func (t *table) checkColumns() error {
	first := slices.IndexFunc(t.columns, func(c column) bool { return !c.isEmpty() })
	wide := t.layout == layoutScenarioColumns && len(t.options.Scenarios) == 0 || t.layout == layoutScenarioRows
	for i, c := range t.columns {
		switch {
		case c.flagged:
		case c.role == roleCost && wide && t.hidden[i] && t.options.Hidden == "":
			return t.headerError(i, "the column %s is hidden; "+hiddenWayOut, quote(c.header))
		case c.role == ignored && c.header == "" && c.numbers > 0 && i != first && (wide || t.delimiter != 0):
			at, found := t.findCell(func(column int, c cell) bool { return column == i && c.isNumber() })
			return at.errorf("%s stands in a column with no header; %sname the column, or leave it out with --ignore %d",
				quote(found.text), t.strayDelimiter(), i+1)
		}
	}
	items, scenarios := t.rows, len(t.costColumns)
	if t.layout == layoutScenarioRows {
		items, scenarios = scenarios, items
	}
	if err := checkSize(items, scenarios); err != nil && t.layout != layoutLong {
		return t.at.errorf("%w", err)
	}
	return nil
}

func (t *table) strayDelimiter() string {
	if t.delimiter == ',' {
		return "if a number or a name on this line has a comma in it, put it in quotes; otherwise "
	}
	return ""
}

func checkSize(items, scenarios int) error {
	switch {
	case items > mostItems:
		return pastLimit("items", mostItems)
	case scenarios > mostScenarios:
		return pastLimit("scenarios", mostScenarios)
	case items*scenarios > MostCosts:
		return pastLimit("costs", MostCosts)
	}
	return nil
}
