package input

import (
	"math"
	"slices"
)

// gaps says which items and scenarios lack a cost.
type gaps struct {
	items, scenarios []bool
	first            []spot // the first gap of each of the first few items
	count            int
}

func (d *draft) findGaps() gaps {
	g := gaps{items: make([]bool, len(d.Items)), scenarios: make([]bool, len(d.Scenarios))}
	found := func(at spot) {
		if g.count++; !g.items[at.item] && len(g.first) < mostFaults {
			g.first = append(g.first, at)
		}
		g.items[at.item] = true
	}
	for s, scenario := range d.Scenarios {
		for e, cost := range scenario.Costs {
			if math.IsNaN(cost) && !d.isFaulty(e) {
				g.scenarios[s] = true
				found(spot{e, s, "costs"})
			}
		}
	}
	for e := 0; e < len(d.Items) && len(d.Scenarios) == 0; e++ {
		if math.IsNaN(d.Items[e].Low) && !d.isFaulty(e) {
			found(spot{e, -1, "low"})
		} else if math.IsNaN(d.Items[e].High) && !d.isFaulty(e) {
			found(spot{e, -1, "high"})
		}
	}
	return g
}

// settleGaps drops what lacks a cost if it was asked to, and otherwise says where the gaps are.
// The error that it returns sums them up, and belongs after the faults.
func (d *draft) settleGaps(hasFlags bool) error {
	g := d.findGaps()
	if g.count == 0 {
		return nil
	}
	items := marked(g.items, func(e int) string { return d.Items[e].ID })
	scenarios := marked(g.scenarios, func(s int) string { return d.Scenarios[s].Name })
	switch {
	case d.table.Missing == dropItems && len(items) < len(d.Items):
		d.note("Dropped %s with missing costs: %s.", plural(len(items), "item"), quoteSome(items))
		d.dropItems(g.items)
		return nil
	case d.table.Missing == dropScenarios && len(scenarios) < len(d.Scenarios):
		d.note("Dropped %s with missing costs: %s.", plural(len(scenarios), "scenario"), quoteSome(scenarios))
		d.dropScenarios(g.scenarios)
		return nil
	}
	d.reportGaps(g)
	if !hasFlags {
		return nil
	}
	way := "fill them in"
	if len(items) < len(d.Items) {
		way += ", or give --missing drop-items to leave out " + plural(len(items), "item")
	}
	if len(scenarios) < len(d.Scenarios) {
		way += ", or give --missing drop-scenarios to leave out " + plural(len(scenarios), "scenario")
	}
	if d.table.Missing == dropItems || d.table.Missing == dropScenarios && len(d.Scenarios) > 0 {
		way = "--missing " + d.table.Missing + " would leave nothing, so " + way
	}
	return place{}.errorf("costs are missing for %d of %s (%s); %s", len(items), plural(len(d.Items), "item"), quoteSome(items), way)
}

func (d *draft) reportGaps(g gaps) {
	var c complaints
	for _, at := range g.first {
		if id := quote(d.Items[at.item].ID); at.scenario >= 0 {
			c.add(at, "the cost of %s in scenario %s is missing", id, quote(d.Scenarios[at.scenario].Name))
		} else {
			c.add(at, "the %s cost of %s is missing", at.field, id)
		}
	}
	d.report(c)
	// So that the solver's checks go on to other mistakes.
	for e, lacking := range g.items {
		if lacking {
			d.Items[e].Low, d.Items[e].High = 0, 0
		}
	}
	for _, scenario := range d.Scenarios {
		for e, cost := range scenario.Costs {
			if math.IsNaN(cost) {
				scenario.Costs[e] = 0
			}
		}
	}
}

func (d *draft) dropItems(marks []bool) {
	if d.itemIndex == nil {
		d.itemIndex = indexes(len(d.Items))
	}
	d.Items, d.itemIndex = without(d.Items, marks), without(d.itemIndex, marks)
	for s := range d.Scenarios {
		d.Scenarios[s].Costs = without(d.Scenarios[s].Costs, marks)
	}
}

func (d *draft) dropScenarios(marks []bool) {
	if d.scenarioIndex == nil {
		d.scenarioIndex = indexes(len(d.Scenarios))
	}
	d.Scenarios, d.scenarioIndex = without(d.Scenarios, marks), without(d.scenarioIndex, marks)
}

func (d *draft) scenarioNames() []string {
	names := make([]string, len(d.Scenarios))
	for s, scenario := range d.Scenarios {
		names[s] = scenario.Name
	}
	return names
}

func marked(marks []bool, name func(int) string) (names []string) {
	for i, mark := range marks {
		if mark {
			names = append(names, name(i))
		}
	}
	return names
}

// without removes the marked values, in place.
func without[T any](values []T, marks []bool) []T {
	kept := values[:0]
	for i, value := range values {
		if !marks[i] {
			kept = append(kept, value)
		}
	}
	return slices.Clip(kept)
}

func indexes(n int) []int {
	all := make([]int, n)
	for i := range all {
		all[i] = i
	}
	return all
}
