package input

import (
	"slices"
	"strings"

	"github.com/hedge/hedge/solver"
)

// attributeOf knows a row, among those of scenarios, that gives each item's from, to or weight.
func (t *table) attributeOf(r *row) role {
	if !t.form.Ends && !t.form.Weight {
		return undecided
	}
	m := meaningOf(string(r.cell(t.index[roleScenario]).text))
	if t.form.Ends && (m.role == roleFrom || m.role == roleTo) || t.form.Weight && m.role == roleWeight {
		return m.role
	}
	return undecided
}

func (t *table) buildScenarioRows() error {
	d := t.draft
	d.Items = make([]solver.Item, len(t.costColumns))
	for e, column := range t.costColumns {
		d.Items[e] = solver.Item{ID: t.name(column), Weight: absent}
	}
	nameColumns := t.withRole(roleScenario)
	var attributeLines [ignored]int
	err := t.eachRecord(func(r *row) error {
		if attribute := t.attributeOf(r); attribute != undecided && attributeLines[attribute] == 0 {
			attributeLines[attribute] = r.line
			t.readAttribute(r, attribute)
			return nil
		}
		var parts []string
		for _, column := range nameColumns {
			parts = append(parts, t.text(r, column))
		}
		costs := make([]float64, len(t.costColumns))
		for e, column := range t.costColumns {
			costs[e] = t.number(r, column, &t.costUnit)
		}
		d.Scenarios = append(d.Scenarios, solver.Scenario{Name: strings.TrimSpace(strings.Join(parts, " ")), Costs: costs})
		t.lines = append(t.lines, int32(r.line))
		return nil
	})
	t.locateWith(func(s spot) place {
		line, column := max(t.headerLine, attributeLines[1+slices.Index(roleNames, s.field)]), t.index[roleScenario]
		if s.item >= 0 {
			column = t.costColumns[s.item]
		}
		if s.scenario >= 0 {
			line = int(t.lines[s.scenario])
		}
		return t.place(line, column)
	})
	switch {
	case err != nil:
		return err
	case len(d.Scenarios) == 0:
		return t.at.errorf("the table has no row of costs")
	case t.form.Weight && attributeLines[roleWeight] == 0:
		return t.at.errorf(`a knapsack needs each item's weight; add a row named "weight"`)
	case t.form.Ends && attributeLines[roleFrom] == 0 && attributeLines[roleTo] == 0:
		return t.splitEnds()
	}
	return nil
}

func (t *table) withRole(r role) (found []int) {
	for i := range t.columns {
		if t.columns[i].role == r {
			found = append(found, i)
		}
	}
	return found
}

func (t *table) readAttribute(r *row, attribute role) {
	for e, column := range t.costColumns {
		switch item := &t.draft.Items[e]; attribute {
		case roleFrom:
			item.From = t.text(r, column)
		case roleTo:
			item.To = t.text(r, column)
		default:
			item.Weight = t.number(r, column, &t.weightUnit)
		}
	}
}

// splitEnds takes each item's ends from its header, such as "A -> B".
func (t *table) splitEnds() error {
	for e := range t.draft.Items {
		item := &t.draft.Items[e]
		for _, arrow := range []string{"->", "→", ">", " to ", " - ", "–", "-"} {
			if ends := strings.Split(item.ID, arrow); len(ends) == 2 {
				item.From, item.To = Name(ends[0]), Name(ends[1])
				break
			}
		}
		if (item.From == "" || item.To == "") && labelOf(item.ID) == ordinary {
			return t.headerError(t.costColumns[e], `the item %s has no ends; head its column as in "A -> B", `+
				`or add rows named "from" and "to"`, quote(item.ID))
		}
	}
	return nil
}
