package render

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hedge/hedge/solver"
)

// briefWidth is about how much of a line a plan may fill in a list of plans.
const briefWidth = 72

// Plan writes a whole plan in the planner's terms: a route as its nodes, an assignment as its pairs, and anything
// else as its items. Without an instance it gives the items' ids.
func Plan(in *solver.Instance, items []string) string {
	steps, separator := NewNamer(in).Steps(items)
	return strings.Join(steps, separator)
}

// Namer holds the index of an instance's items, so that many plans cost one pass over them.
type Namer struct {
	problem solver.Problem
	items   map[string]*solver.Item
	// parallel marks the ends that several items share, where nodes alone would not tell the items apart.
	parallel map[[2]string]bool
}

// NewNamer indexes an instance, which may be nil.
func NewNamer(in *solver.Instance) Namer {
	if in == nil || in.Problem.Kind != solver.ShortestPath && in.Problem.Kind != solver.Assignment {
		return Namer{}
	}
	n := Namer{
		problem:  in.Problem,
		items:    make(map[string]*solver.Item, len(in.Items)),
		parallel: make(map[[2]string]bool, len(in.Items)),
	}
	for i := range in.Items {
		item := &in.Items[i]
		n.items[item.ID] = item
		_, seen := n.parallel[n.ends(item)]
		n.parallel[n.ends(item)] = seen
	}
	return n
}

func (n Namer) ends(item *solver.Item) [2]string {
	if n.problem.Kind == solver.ShortestPath && n.problem.Undirected && item.To < item.From {
		return [2]string{item.To, item.From}
	}
	return [2]string{item.From, item.To}
}

// arrival names where an item leads, and the item too if another leads there from the same place.
func (n Namer) arrival(item *solver.Item, node string) string {
	if n.parallel[n.ends(item)] {
		return fmt.Sprintf("%s (by %s)", Text(node), Text(item.ID))
	}
	return Text(node)
}

// Steps gives the parts of a plan's text, and what goes between them.
func (n Namer) Steps(items []string) (steps []string, separator string) {
	if len(items) == 0 {
		return []string{"(nothing)"}, ""
	}
	if route, ok := n.route(items); ok {
		return route, " → "
	}
	for _, id := range items {
		if item := n.items[id]; item != nil && n.problem.Kind == solver.Assignment {
			steps = append(steps, Text(item.From)+" → "+n.arrival(item, item.To))
		} else {
			steps = append(steps, Text(id))
		}
	}
	return steps, ", "
}

// route follows items from the source. It fails if they are not a path in travel order.
func (n Namer) route(items []string) ([]string, bool) {
	if n.problem.Kind != solver.ShortestPath {
		return nil, false
	}
	at := n.problem.Source
	steps := []string{Text(at)}
	for _, id := range items {
		switch item := n.items[id]; {
		case item != nil && item.From == at:
			at = item.To
		case item != nil && item.To == at && n.problem.Undirected:
			at = item.From
		default:
			return nil, false
		}
		steps = append(steps, n.arrival(n.items[id], at))
	}
	return steps, true
}

// Brief is a plan with its middle left out if it is long.
func (n Namer) Brief(items []string) string {
	steps, separator := n.Steps(items)
	if fits(steps, separator) {
		return strings.Join(steps, separator)
	}
	return shorten("", steps, separator, " ("+Count(len(items), "item")+")")
}

// contrast is Brief, but gives a long plan by how it differs from another, which it calls name.
// Long plans of one strategy tend to start and end alike, so their briefs would look the same.
func (n Namer) contrast(items, other []string, name string) string {
	steps, separator := n.Steps(items)
	added, dropped := without(items, other), without(other, items)
	if fits(steps, separator) || 10*len(added) > 9*len(items) {
		return n.Brief(items)
	}
	lead, changed := "like "+name+", but with ", added
	switch {
	case len(added) == 0 && len(dropped) == 0:
		return "the same as " + name
	case len(added) == 0:
		lead, changed = "like "+name+", but without ", dropped
	}
	count := " (" + Count(len(changed), "item") + ")"
	if route, ok := n.route(items); ok && len(added) > 0 {
		// Item k joins nodes k and k+1, so this runs from where the routes first part to where they last join.
		from, to := slices.Index(items, added[0]), slices.Index(items, added[len(added)-1])+1
		return shorten("like "+name+", but by ", route[from:to+1], separator, " ("+Count(len(added), "other item")+")")
	}
	steps, separator = n.Steps(changed)
	return shorten(lead, steps, separator, count)
}

func without(items, others []string) []string {
	unwanted := make(map[string]bool, len(others))
	for _, id := range others {
		unwanted[id] = true
	}
	return slices.DeleteFunc(slices.Clone(items), func(id string) bool { return unwanted[id] })
}

func fits(steps []string, separator string) bool {
	return len(steps) < 4 || cellWidth(strings.Join(steps, separator)) <= briefWidth
}

// shorten joins the steps after lead. If they are too long it leaves out those before the last, and ends with count.
func shorten(lead string, steps []string, separator, count string) string {
	if whole := lead + strings.Join(steps, separator); len(steps) < 3 || cellWidth(whole) <= briefWidth {
		return whole
	}
	head, tail := lead+steps[0], separator+"…"+separator+steps[len(steps)-1]+count
	for _, step := range steps[1 : len(steps)-2] {
		if cellWidth(head+separator+step+tail) > briefWidth {
			break
		}
		head += separator + step
	}
	return head + tail
}
