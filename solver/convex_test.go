package solver_test

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/hedge/hedge/solver"
	"github.com/hedge/hedge/solver/internal/lp"
)

func describe(u *solver.Uncertainty) []byte {
	text, _ := json.Marshal(u)
	return text
}

// randomUncertainty draws a budget, limits or both, around a point that they all allow.
func (r reference) randomUncertainty(rng *rand.Rand) *solver.Uncertainty {
	u, point, spent, step := &solver.Uncertainty{}, make([]float64, len(r.Items)), 0.0, 0.0
	parts := 1 + rng.IntN(3)
	for e, item := range r.Items {
		share := float64(max(rng.IntN(4)-1, 0)) / 2
		if point[e] = item.Low + share*(item.High-item.Low); r.Problem.Maximizes() {
			point[e] = item.High - share*(item.High-item.Low)
		}
		spent, step = spent+share, max(step, (item.High-item.Low)/4)
	}
	if parts == 1 {
		spent = float64(rng.IntN(6)) / 2
	}
	if parts&1 != 0 {
		u.Budget = &spent
	}
	for k := 1 + rng.IntN(2); parts&2 != 0 && k > 0; k-- {
		u.Constraints = append(u.Constraints, randomConstraint(rng, point, step))
	}
	return u
}

// extremes lists costs among which the adversary has a best reply to every mix. For a convex set they are all its
// corners. At a corner, the items that are not at an end of their intervals are as many as some limits that are met
// exactly, and are fixed by them.
func (r reference) extremes(t *testing.T) [][]float64 {
	t.Helper()
	if r.Uncertainty == nil {
		return r.corners()
	}
	rows, n := r.limitRows(), len(r.Items)
	var found [][]float64
	var choose func(row int, tight []lp.MIPRow, loose []int)
	choose = func(row int, tight []lp.MIPRow, loose []int) {
		if row == len(rows) {
			found = append(found, r.cornersWith(rows, tight, loose)...)
			return
		}
		choose(row+1, tight, loose)
		first := 0
		if len(loose) > 0 {
			first = loose[len(loose)-1] + 1
		}
		for _, side := range slices.Compact([]float64{rows[row].Lower, rows[row].Upper}) {
			for e := first; e < n && !math.IsInf(side, 0); e++ {
				choose(row+1, append(slices.Clip(tight), lp.MIPRow{Upper: side, Value: rows[row].Value}), append(slices.Clip(loose), e))
			}
		}
	}
	choose(0, nil, nil)
	slices.SortFunc(found, slices.Compare)
	return slices.CompactFunc(found, slices.Equal)
}

// limitRows writes the budget and the limits as dense rows over the user's costs.
func (r reference) limitRows() (rows []lp.MIPRow) {
	for _, c := range r.Uncertainty.Constraints {
		row := lp.MIPRow{Lower: math.Inf(-1), Upper: math.Inf(1)}
		for _, item := range r.Items {
			row.Value = append(row.Value, c.Terms[item.ID])
		}
		if c.Min != nil {
			row.Lower = *c.Min
		}
		if c.Max != nil {
			row.Upper = *c.Max
		}
		rows = append(rows, row)
	}
	if r.Uncertainty.Budget == nil {
		return rows
	}
	row := lp.MIPRow{Lower: math.Inf(-1), Upper: *r.Uncertainty.Budget, Value: make([]float64, len(r.Items))}
	for e, item := range r.Items {
		best, worst := item.Low, item.High
		if r.Problem.Maximizes() {
			best, worst = worst, best
		}
		if best != worst {
			row.Value[e], row.Upper = 1/(worst-best), row.Upper+best/(worst-best)
		}
	}
	return append(rows, row)
}

// cornersWith tries every end for the items that are not loose, and solves the tight rows for those that are.
func (r reference) cornersWith(rows, tight []lp.MIPRow, loose []int) (found [][]float64) {
	dot := func(a, b []float64) (total float64) {
		for e := range a {
			total += a[e] * b[e]
		}
		return total
	}
	inverse := invert(tight, loose)
	skipped := 0
	for e, item := range r.Items {
		if item.Low == item.High || slices.Contains(loose, e) {
			skipped |= 1 << e
		}
	}
	costs, rest := make([]float64, len(r.Items)), make([]float64, len(tight))
	for ends := 0; inverse != nil && ends < 1<<len(costs); ends = (ends | skipped + 1) &^ skipped {
		for e, item := range r.Items {
			costs[e] = [2]float64{item.Low, item.High}[ends>>e&1]
		}
		for i, row := range tight {
			rest[i] = row.Upper - dot(row.Value, costs)
		}
		inside := true
		for i, e := range loose {
			costs[e] += dot(inverse[i], rest)
			inside = inside && costs[e] > r.Items[e].Low+1e-12 && costs[e] < r.Items[e].High-1e-12
		}
		for _, row := range rows {
			inside = inside && dot(row.Value, costs) > row.Lower-1e-10 && dot(row.Value, costs) < row.Upper+1e-10
		}
		if !inside {
			continue
		}
		corner := slices.Clone(costs)
		for e := range corner {
			if r.Problem.Maximizes() {
				corner[e] = -corner[e]
			}
		}
		found = append(found, corner)
	}
	return found
}

// invert returns the inverse of the rows' entries in the given columns, or nil if there is none.
func invert(rows []lp.MIPRow, columns []int) [][]float64 {
	k := len(rows)
	m := make([][]float64, k)
	for i := range m {
		m[i] = make([]float64, 2*k)
		for j, e := range columns {
			m[i][j] = rows[i].Value[e]
		}
		m[i][k+i] = 1
	}
	for j := range k {
		pivot := slices.IndexFunc(m[j:], func(row []float64) bool { return math.Abs(row[j]) > 1e-9 })
		if pivot < 0 {
			return nil
		}
		m[j], m[j+pivot] = m[j+pivot], m[j]
		for i := range m {
			factor := m[i][j] / m[j][j]
			if i == j {
				factor = 1 - 1/m[j][j]
			}
			for c := range m[i] {
				m[i][c] -= factor * m[j][c]
			}
		}
	}
	for i := range m {
		m[i] = m[i][k:]
	}
	return m
}

func TestConvexSetsMatchEnumeration(t *testing.T) {
	forEachUncertainty(t, 40, func(t *testing.T, r reference, table [][]float64) {
		result := r.solveFor(t, solver.Options{})
		r.wantOptimum(t, table, result, solver.Randomized, gameValue(t, table))
		if noted := strings.Contains(strings.Join(result.Notes, " "), "NP-hard"); noted != (r.Uncertainty != nil) {
			t.Errorf("the notes are %q", result.Notes)
		}
		got, err := solver.Evaluate(t.Context(), r.Instance, []solver.Plan{{Probability: 1, Items: r.ids(r.plans[0])}})
		if err != nil || !got.Exact {
			t.Fatalf("Evaluate gave %+v, %v", got, err)
		}
		near(t, "one plan's worst case", got.Regret, worstCases(table)[0])
	})
}

func oneOfTwo(u solver.Uncertainty) *solver.Instance {
	return &solver.Instance{Problem: solver.Problem{Kind: solver.Selection, Count: 1}, Uncertainty: &u,
		Items: []solver.Item{{ID: "a", Low: 1, High: 3}, {ID: "b", Low: 1, High: 3}}}
}

func TestEmptySetsAreRefused(t *testing.T) {
	sum := map[string]float64{"a": 1, "b": 1}
	for want, u := range map[string]solver.Uncertainty{
		"leaves the set of costs empty": {Budget: new(-1.0)},
		"is not a finite number":        {Budget: new(math.NaN())},
		`meet constraint "total"`:       {Constraints: []solver.Constraint{{Name: "total", Terms: sum, Min: new(7.0)}}},
		"meet all its limits together":  {Budget: new(1.0), Constraints: []solver.Constraint{{Terms: sum, Min: new(5.0)}}},
		`"c" is not an item`:            {Constraints: []solver.Constraint{{Terms: map[string]float64{"c": 1}, Min: new(1.0)}}},
	} {
		wantRefusal(t, oneOfTwo(u), want)
	}
}

func TestVerifyChecksThatCostsAreInTheSet(t *testing.T) {
	in := oneOfTwo(solver.Uncertainty{Budget: new(0.5), Constraints: []solver.Constraint{{Terms: map[string]float64{"b": 1}, Max: new(1.5)}}})
	result := mustSolve(t, in)
	near(t, "the regret", result.Regret, 1.0/3)
	for i := range result.Adversary {
		result.Adversary[i].Items = nil
	}
	if proof, err := solver.Verify(t.Context(), in, result); err != nil || !proof.Optimal {
		t.Errorf("with costs alone, got %+v, %v", proof, err)
	}
	for want, costs := range map[string]map[string]float64{
		"of a budget of 0.5":   {"a": 3, "b": 1},
		"break constraint 1":   {"a": 1, "b": 2},
		"outside its interval": {"a": 0, "b": 1},
		`no cost for "b"`:      {"a": 1},
	} {
		result.Adversary[0].Costs = costs
		if _, err := solver.Verify(t.Context(), in, result); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
