package export

import (
	"cmp"
	"maps"
	"slices"

	"github.com/hedge/hedge/internal/input"
	"github.com/hedge/hedge/internal/render"
	"github.com/hedge/hedge/internal/views"
	"github.com/hedge/hedge/solver"
)

// ends adds the columns from and to, if the instance is known and is a graph.
type ends map[string]*solver.Item

func endsOf(in *solver.Instance) ends {
	if in == nil {
		return nil
	}
	if form, _ := input.FormOf(in.Problem.Kind); !form.Ends {
		return nil
	}
	items := make(ends, len(in.Items))
	for e := range in.Items {
		items[in.Items[e].ID] = &in.Items[e]
	}
	return items
}

func (e ends) header() []string {
	if e == nil {
		return []string{"item"}
	}
	return []string{"item", "from", "to"}
}

func (e ends) cells(id string) []cell {
	if e == nil {
		return []cell{text(id)}
	}
	item := cmp.Or(e[id], &solver.Item{})
	return []cell{text(id), text(item.From), text(item.To)}
}

// writeSteps writes a row for each of a plan's items, after the cells that they share. An empty plan still has one.
func (e ends) writeSteps(write func(...cell) error, shared []cell, items []string) error {
	if len(items) == 0 {
		return write(slices.Concat(shared, []cell{{}}, e.cells(""))...)
	}
	for i, id := range items {
		if err := write(slices.Concat(shared, []cell{number(i + 1)}, e.cells(id))...); err != nil {
			return err
		}
	}
	return nil
}

// Plans lists a strategy's plans, with a row for each or for each of their items. The instance may be nil.
func Plans(in *solver.Instance, r *solver.Result, byItem bool) *Table {
	t, graph := &Table{name: "plans", header: []string{"plan", "probability", "max_regret"}}, endsOf(in)
	isRoute := graph != nil && in.Problem.Kind == solver.ShortestPath
	switch {
	case byItem:
		t.header = slices.Concat(t.header, []string{"step"}, graph.header())
	case isRoute:
		t.header = append(t.header, "items", "route")
	default:
		t.header = append(t.header, "items")
	}
	t.rows = func(write func(...cell) error) (err error) {
		for i, plan := range r.Plans {
			switch shared := []cell{number(i + 1), number(plan.Probability), {number: plan.MaxRegret}}; {
			case byItem:
				err = graph.writeSteps(write, shared, plan.Items)
			case isRoute:
				err = write(append(shared, list(plan.Items), text(render.Plan(in, plan.Items)))...)
			default:
				err = write(append(shared, list(plan.Items))...)
			}
			if err != nil {
				return err
			}
		}
		return nil
	}
	return t
}

// Marginals lists the chance that each item is used, likeliest first. The instance may be nil.
func Marginals(in *solver.Instance, r *solver.Result) *Table {
	graph := endsOf(in)
	return &Table{name: "marginals", header: append(graph.header(), "probability"), rows: func(write func(...cell) error) error {
		likelier := func(a, b string) int { return cmp.Or(cmp.Compare(r.Marginals[b], r.Marginals[a]), cmp.Compare(a, b)) }
		for _, id := range slices.SortedFunc(maps.Keys(r.Marginals), likelier) {
			if err := write(append(graph.cells(id), number(r.Marginals[id]))...); err != nil {
				return err
			}
		}
		return nil
	}}
}

// Decisions lists the decisions that each visits, with a row for each or for each item that was drawn.
func Decisions(each func(visit func(views.Decision) error) error, byItem bool) *Table {
	t := &Table{name: "decisions", header: []string{"decision", "instance", "schedule", "slot", "key", "drawn_at", "revision",
		"plan", "probability", "max_regret", "status", "stale", "overridden", "override_reason", "used_items"}}
	if t.header = append(t.header, "items"); byItem {
		t.header = append(t.header[:len(t.header)-2], "step", "item")
	}
	t.rows = func(write func(...cell) error) error {
		return each(func(d views.Decision) error {
			shared := []cell{number(d.ID), text(d.Instance), text(d.Schedule), {time: d.Slot}, text(d.Key), {time: &d.DrawnAt},
				number(d.Revision), number(d.Plan), number(d.Probability), {number: d.MaxRegret}, text(d.Status), flag(d.Stale),
				flag(d.Overridden), text(d.OverrideReason)}
			if byItem {
				return ends(nil).writeSteps(write, shared, d.Items)
			}
			return write(append(shared, list(d.UsedItems), list(d.Items))...)
		})
	}
	return t
}

// Items lists an instance's items with their costs. Scenarios are written long, so that none can be taken for
// another column because of its name.
func Items(in *solver.Instance) *Table {
	form, _ := input.FormOf(in.Problem.Kind)
	t := &Table{name: "items", header: []string{"id"}}
	if form.Ends {
		t.header = append(t.header, "from", "to")
	}
	if form.Weight {
		t.header = append(t.header, "weight")
	}
	if t.header = append(t.header, "low", "high"); len(in.Scenarios) > 0 {
		t.header = append(t.header[:len(t.header)-2], "scenario", "cost")
	}
	t.rows = func(write func(...cell) error) (err error) {
		for e := 0; e < len(in.Items) && err == nil; e++ {
			item := in.Items[e]
			shared := []cell{text(item.ID)}
			if form.Ends {
				shared = append(shared, text(item.From), text(item.To))
			}
			if form.Weight {
				shared = append(shared, number(item.Weight))
			}
			if len(in.Scenarios) == 0 {
				err = write(append(shared, number(item.Low), number(item.High))...)
			}
			for s := 0; s < len(in.Scenarios) && err == nil; s++ {
				err = write(append(shared, text(in.Scenarios[s].Name), number(in.Scenarios[s].Costs[e]))...)
			}
		}
		return err
	}
	return t
}
