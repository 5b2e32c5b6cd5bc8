package input

import (
	"maps"
	"slices"

	"github.com/hedge/hedge/internal/usage"
	"github.com/hedge/hedge/solver"
)

// Form is what a file says for one kind of problem.
type Form struct {
	Needs, May []string // fields of the problem
	Ends       bool     // its items have from and to
	Weight     bool     // its items have a weight
}

var forms = map[solver.Kind]Form{
	solver.Selection:     {Needs: []string{"count"}},
	solver.ShortestPath:  {Needs: []string{"source", "target"}, May: []string{"directed"}, Ends: true},
	solver.Assignment:    {Ends: true},
	solver.SpanningTree:  {Ends: true},
	solver.MinCut:        {May: []string{"source", "target", "directed"}, Ends: true},
	solver.Knapsack:      {Needs: []string{"capacity"}, Weight: true},
	solver.BinaryProgram: {May: []string{"constraints", "model"}},
}

// FormOf returns the form of a kind that files can hold.
func FormOf(kind solver.Kind) (Form, bool) {
	form, known := forms[kind]
	return form, known
}

// Has reports whether the kind's problem has a field.
func (f Form) Has(field string) bool {
	return field == "kind" || field == "sense" || slices.Contains(f.Needs, field) || slices.Contains(f.May, field)
}

// Fits says why an instance that a Go program made would not read back the same from a file.
func Fits(in *solver.Instance) error {
	form, p := forms[in.Problem.Kind], in.Problem
	kept := p
	form.keep(&kept)
	if kept.Count != p.Count || kept.Source != p.Source || kept.Target != p.Target || kept.Undirected != p.Undirected ||
		kept.Capacity != p.Capacity || len(kept.Constraints) != len(p.Constraints) {
		return usage.Errorf("the problem sets a field that a problem of the kind %s does not read; leave it at zero", p.Kind)
	}
	longest := 0
	for _, item := range in.Items {
		if !form.Ends && (item.From != "" || item.To != "") || !form.Weight && item.Weight != 0 {
			return usage.Errorf("the item %s sets a field that this instance does not read; leave it at zero", quote(item.ID))
		}
		longest = max(longest, len(item.ID), len(item.From), len(item.To))
	}
	for _, scenario := range in.Scenarios {
		longest = max(longest, len(scenario.Name))
	}
	if longest > longestName {
		return usage.Errorf("a name has %d bytes, and the limit is %d; shorten it", longest, longestName)
	}
	return nil
}

// keep clears the fields that the kind does not have.
func (f Form) keep(p *solver.Problem) {
	if !f.Has("count") {
		p.Count = 0
	}
	if !f.Has("source") {
		p.Source, p.Target, p.Undirected = "", "", false
	}
	if !f.Has("capacity") {
		p.Capacity = 0
	}
	if !f.Has("constraints") {
		p.Constraints = nil
	}
}

// Kinds lists the kinds that files can hold.
func Kinds() []string {
	var names []string
	for _, kind := range slices.Sorted(maps.Keys(forms)) {
		names = append(names, string(kind))
	}
	return names
}

// KindHint ends a message about an unknown kind with the one that was probably meant.
func KindHint(typed string) string { return hint(typed, Kinds()) }
