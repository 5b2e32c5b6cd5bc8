package input

import (
	"maps"
	"slices"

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
