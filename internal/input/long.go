package input

import (
	"bytes"
	"math"
	"slices"

	"github.com/hedge/hedge/solver"
)

// unseen marks a cost for which the table has had no row yet. Like absent it is a NaN, but another one.
const unseen = 0x7ff8_0000_0000_0bad

// longTable gathers rows of one cost each, which may come in any order.
type longTable struct {
	*table
	items, scenarios map[string]int
	scenarioLines    []int32
	key              []byte
}

func (t *table) buildLong() error {
	l := &longTable{table: t, items: map[string]int{}, scenarios: map[string]int{}}
	if err := t.eachRecord(l.add); err != nil {
		return err
	}
	for s := range t.draft.Scenarios {
		l.extend(s, len(t.draft.Items))
	}
	t.draft.locateItem = l.locate
	return nil
}

// itemKey is a row's id or, if the table has none, its ends.
func (l *longTable) itemKey(r *row) []byte {
	if l.index[roleID] >= 0 {
		return r.cell(l.index[roleID]).text
	}
	l.key = append(append(append(l.key[:0], r.cell(l.index[roleFrom]).text...), 0), r.cell(l.index[roleTo]).text...)
	return l.key
}

func lookUp(index map[string]int, name []byte) (int, bool) {
	i, known := index[string(name)]
	if !known {
		i, known = index[composed(name)]
	}
	return i, known
}

func (l *longTable) add(r *row) error {
	d := l.draft
	e, knownItem := lookUp(l.items, l.itemKey(r))
	if !knownItem {
		e = len(d.Items)
		l.items[composed(l.itemKey(r))] = e
		d.Items, l.lines = appendDoubling(d.Items, l.item(r)), append(l.lines, int32(r.line))
	} else if l.index[roleID] >= 0 && l.form.Ends || l.form.Weight {
		l.checkSame(r, e)
	}
	s, knownScenario := lookUp(l.scenarios, r.cell(l.index[roleScenario]).text)
	if !knownScenario {
		name := l.text(r, l.index[roleScenario])
		s, l.scenarios[name] = len(d.Scenarios), len(d.Scenarios)
		d.Scenarios, l.scenarioLines = append(d.Scenarios, solver.Scenario{Name: name}), append(l.scenarioLines, int32(r.line))
	}
	if err := checkSize(len(d.Items), len(d.Scenarios)); err != nil {
		return l.place(r.line, -1).errorf("%w", err)
	}
	l.extend(s, e+1)
	cost := &d.Scenarios[s].Costs[e]
	if math.Float64bits(*cost) != unseen {
		d.faults.add(l.place(r.line, l.index[roleCost]), "%s has a duplicate cost in scenario %s; keep one, or give parallel items ids of their own",
			quote(bytes.ReplaceAll(l.itemKey(r), []byte{0}, []byte("-"))), quote(d.Scenarios[s].Name))
	}
	*cost = l.number(r, l.index[roleCost], &l.costUnit)
	return nil
}

func (l *longTable) extend(scenario, items int) {
	costs := &l.draft.Scenarios[scenario].Costs
	if len(*costs) < items {
		*costs = slices.Grow(*costs, len(l.draft.Items)-len(*costs))
	}
	for len(*costs) < items {
		*costs = append(*costs, math.Float64frombits(unseen))
	}
}

// checkSame sees that a later row of an item agrees with its first, where it says anything.
func (l *longTable) checkSame(r *row, e int) {
	item := &l.draft.Items[e]
	differs := func(field role) {
		l.draft.faults.add(l.place(r.line, l.index[field]), "%s has another %q here than on line %d; an item keeps one in all scenarios",
			quote(item.ID), field, l.lines[e])
	}
	for i, name := range [...]string{item.From, item.To} {
		field := roleFrom + role(i)
		if text := r.cell(l.index[field]).text; len(text) > 0 && string(text) != name && composed(text) != name {
			differs(field)
		}
	}
	if l.form.Weight {
		if weight := l.number(r, l.index[roleWeight], &l.weightUnit); math.IsNaN(item.Weight) {
			item.Weight = weight
		} else if !math.IsNaN(weight) && weight != item.Weight {
			differs(roleWeight)
		}
	}
}

// locate finds a cost's own row by reading the table again. One that has no row is placed at its item's first.
func (l *longTable) locate(spots []spot) []place {
	places := make([]place, len(spots))
	for i, s := range spots {
		if s.item >= 0 {
			places[i] = l.place(int(l.lines[s.item]), l.columnOf(s.field))
		} else {
			places[i] = l.place(int(l.scenarioLines[s.scenario]), l.index[roleScenario])
		}
	}
	_ = l.eachData(func(r *row) bool { // these rows have been read without a mistake
		e, knownItem := lookUp(l.items, l.itemKey(r))
		s, knownScenario := lookUp(l.scenarios, r.cell(l.index[roleScenario]).text)
		for i, wanted := range spots {
			if knownItem && knownScenario && wanted.item == e && wanted.scenario == s {
				places[i] = l.place(r.line, l.index[roleCost])
			}
		}
		return true
	}, func(*row) {})
	return places
}
