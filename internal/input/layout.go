package input

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/hedge/hedge/solver"
)

// Layout says how a table was understood.
type Layout struct {
	File       string   `json:"file"`
	Sheet      string   `json:"sheet,omitempty"`
	Delimiter  string   `json:"delimiter,omitempty"`
	Decimal    string   `json:"decimal"`
	HeaderLine int      `json:"header_line"`
	Layout     string   `json:"layout"`
	Columns    []Column `json:"columns"`
}

// Column says what one column was read as: a role, "scenario costs", "item costs" or "ignored".
type Column struct {
	Number int    `json:"number"`
	Header string `json:"header"`
	ReadAs string `json:"read_as"`
}

// describe records the layout, and notes whatever in it was not spelled out by the table or the flags.
func (t *table) describe() error {
	l := &Layout{File: t.at.file, Sheet: t.at.sheet, Decimal: t.decimalName(), HeaderLine: t.headerLine, Layout: t.layout}
	if t.delimiter != 0 {
		l.Delimiter = string(rune(t.delimiter))
	}
	t.draft.layout = l
	costsOf := map[string]string{layoutScenarioColumns: "scenario", layoutScenarioRows: "item"}[t.layout]
	t.ignoreDropped()
	var read, costs, left []string
	costsAs, leftNumbers := costsOf+" costs", false
	for i, c := range t.columns {
		as := c.role.String()
		switch {
		case c.header == "" && c.isEmpty():
			continue
		case c.role == roleCost && costsOf != "":
			if as = costsAs; !c.flagged {
				costs = append(costs, c.header)
			}
		case c.flagged:
		case c.role == ignored:
			left, leftNumbers = append(left, t.title(i)), leftNumbers || c.numbers > 0 && c.header != ""
		case !strings.EqualFold(c.header, as):
			read = append(read, fmt.Sprintf("%s as %s", quote(t.title(i)), as))
		}
		l.Columns = append(l.Columns, Column{i + 1, c.header, as})
	}
	if len(costs) == 1 {
		read = append(read, fmt.Sprintf("%s as the one %s", quote(costs[0]), costsOf))
	} else if len(costs) > 1 {
		read = append(read, fmt.Sprintf("%s as %ss (%s)", plural(len(costs), "column"), costsOf, quoteSome(costs)))
	}
	if len(read) > 0 {
		t.draft.note("Read %s.%s", strings.Join(read, ", "), t.rangeHint(costs))
	}
	if len(left) > 0 && leftNumbers && t.layout == layoutIntervals {
		t.draft.note("Ignored %s: %s. To read columns as scenarios in place of low and high, list them with --scenarios.",
			plural(len(left), "column"), quoteSome(left))
	} else if len(left) > 0 {
		t.draft.note("Ignored %s: %s.", plural(len(left), "column"), quoteSome(left))
	}
	t.noteSkipped()
	t.noteHashes()
	return nil
}

func (t *table) title(i int) string {
	if t.columns[i].header == "" {
		return "column " + t.name(i)
	}
	return t.name(i)
}

// ignoreDropped marks the columns that turned out to be totals, which have had a note of their own.
func (t *table) ignoreDropped() {
	kept := map[string][]int{layoutScenarioColumns: t.draft.scenarioIndex, layoutScenarioRows: t.draft.itemIndex}[t.layout]
	for k, i := range t.costColumns {
		if _, found := slices.BinarySearch(kept, k); kept != nil && !found {
			t.columns[i].role, t.columns[i].flagged = ignored, true
		}
	}
}

// rangeHint speaks up when two scenarios could be the ends of a range under names that hedge does not know.
func (t *table) rangeHint(names []string) string {
	if t.layout != layoutScenarioColumns || len(names) != 2 || seriesOf(names[0]) != "" ||
		!isBelow(t.draft.Scenarios[0], t.draft.Scenarios[1]) {
		return ""
	}
	return fmt.Sprintf(" If they are the ends of each cost's range, give --column %s --column %s.", quote("low="+names[0]), quote("high="+names[1]))
}

func isBelow(a, b solver.Scenario) bool {
	for e := range a.Costs {
		if a.Costs[e] > b.Costs[e] {
			return false
		}
	}
	return true
}

// noteHashes speaks up when a few names start with #, as rows that were meant to be commented out do.
func (t *table) noteHashes() {
	var names []string
	for _, item := range t.draft.Items {
		if name := cmp.Or(item.ID, item.From); strings.HasPrefix(name, "#") {
			names = append(names, name)
		}
	}
	if len(names) > 0 && len(names) < len(t.draft.Items) {
		t.draft.note("Read %s as items. A line is a comment only if a space follows its #.", quoteSome(names))
	}
}

func (t *table) noteSkipped() {
	if more := t.skippedCount - len(t.skipped); more > 0 {
		t.skipped = append(t.skipped, fmt.Sprintf("and %d more", more))
	}
	if t.skippedCount > 0 {
		t.draft.note("Skipped as titles, remarks or totals: %s.", strings.Join(t.skipped, ", "))
	}
}
