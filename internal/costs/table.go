package costs

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/hedge/hedge/internal/input"
	"github.com/hedge/hedge/internal/suggest"
	"github.com/hedge/hedge/internal/usage"
	"github.com/hedge/hedge/solver"
)

// table gathers a source's rows into vectors, in which NaN marks a cost that no row has given yet.
type table struct {
	source    Source
	base      *solver.Instance
	index     map[string]int
	rows      int
	low, high []float64
	scenarios map[string][]float64
}

func newTable(source Source, base *solver.Instance) *table {
	t := &table{source: source, base: base, index: make(map[string]int, len(base.Items)), scenarios: map[string][]float64{}}
	for e := range base.Items {
		t.index[base.Items[e].ID] = e
	}
	if source.columns == intervalColumns {
		t.low, t.high = t.blank(), t.blank()
	}
	return t
}

func (t *table) blank() []float64 { return slices.Repeat([]float64{math.NaN()}, len(t.base.Items)) }

func (t *table) add(cells [3]*string) error {
	t.rows++
	err := t.place(cells)
	if err == nil {
		return nil
	}
	shown := make([]string, len(cells))
	for c, cell := range cells {
		if shown[c] = t.source.columns[c] + " NULL"; cell != nil {
			shown[c] = fmt.Sprintf("%s %.80q", t.source.columns[c], *cell)
		}
	}
	return usage.Errorf("%s row %d (%s): %w", t.source.Name, t.rows, strings.Join(shown, ", "), err)
}

func (t *table) place(cells [3]*string) error {
	if c := slices.Index(cells[:], nil); c >= 0 {
		return fmt.Errorf("%s is NULL; give it a value", t.source.columns[c])
	}
	id := input.Name(*cells[0])
	e, known := t.index[id]
	if !known {
		return fmt.Errorf("unknown item, which %q does not have%s", t.base.Name, suggest.DidYouMean(id, slices.Sorted(maps.Keys(t.index))))
	}
	if t.low != nil {
		return cmp.Or(set(&t.low[e], *cells[1]), set(&t.high[e], *cells[2]))
	}
	name := input.Name(*cells[1])
	if t.scenarios[name] == nil {
		if (len(t.scenarios)+1)*len(t.index) > input.MostCosts {
			return fmt.Errorf("this scenario takes the instance past the limit of %d costs", input.MostCosts)
		}
		t.scenarios[name] = t.blank()
	}
	return set(&t.scenarios[name][e], *cells[2])
}

func set(cost *float64, cell string) error {
	if !math.IsNaN(*cost) {
		return errors.New("it is a duplicate of an earlier row; give each cost once")
	}
	number, err := strconv.ParseFloat(strings.TrimSpace(cell), 64)
	if err != nil || math.IsNaN(number) || math.IsInf(number, 0) {
		return fmt.Errorf("%.80q is not a finite number", cell)
	}
	*cost = number
	return nil
}

func (t *table) instance() (*solver.Instance, error) {
	if t.rows == 0 {
		return nil, usage.Errorf("%s is empty; it needs a row for each item of %q", t.source.Name, t.base.Name)
	}
	in := *t.base
	in.Items, in.Scenarios = slices.Clone(in.Items), nil
	for e := range in.Items {
		item := &in.Items[e]
		if item.Low, item.High = 0, 0; t.low != nil {
			item.Low, item.High = t.low[e], t.high[e]
		}
	}
	if err := t.complete(t.low, ""); err != nil {
		return nil, err
	}
	for _, name := range t.scenarioOrder() {
		if err := t.complete(t.scenarios[name], fmt.Sprintf(" in scenario %q", name)); err != nil {
			return nil, err
		}
		in.Scenarios = append(in.Scenarios, solver.Scenario{Name: name, Costs: t.scenarios[name]})
	}
	if err := in.Validate(); err != nil {
		return nil, fmt.Errorf("%s: %w", t.source.Name, err)
	}
	return &in, nil
}

func (t *table) complete(costs []float64, where string) error {
	if e := slices.IndexFunc(costs, math.IsNaN); e >= 0 {
		return usage.Errorf("%s is missing the item %q%s; it needs a row for each item of %q", t.source.Name, t.base.Items[e].ID, where, t.base.Name)
	}
	return nil
}

// scenarioOrder does not depend on the order of the rows, so the same costs make the same revision.
// Scenarios that stay keep their order, and new ones follow by name.
func (t *table) scenarioOrder() (names []string) {
	fresh := maps.Clone(t.scenarios)
	for _, scenario := range t.base.Scenarios {
		if fresh[scenario.Name] != nil {
			names = append(names, scenario.Name)
			delete(fresh, scenario.Name)
		}
	}
	return append(names, slices.Sorted(maps.Keys(fresh))...)
}
