package solver_test

// The instances here are large enough, and their costs varied enough, that the searches have to branch.

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/hedge/hedge/internal/sample"
	"github.com/hedge/hedge/solver"
)

// correlatedKnapsack has profits that follow the weights, within a third either way.
func correlatedKnapsack(n int, seed uint64) *solver.Instance {
	rng := rand.New(rand.NewPCG(seed, 8))
	in := &solver.Instance{Problem: solver.Problem{Kind: solver.Knapsack}}
	for e := range n {
		weight := 10 + rng.IntN(90)
		in.Items = append(in.Items, solver.Item{ID: fmt.Sprint("e", e), Weight: float64(weight),
			Low: float64(weight + 10 - rng.IntN(weight/3)), High: float64(weight + 10 + rng.IntN(weight/3))})
		in.Problem.Capacity += float64(weight) / 2
	}
	return in
}

func asBinaryProgram(knapsack *solver.Instance) *solver.Instance {
	in, load := *knapsack, solver.Constraint{Terms: map[string]float64{}, Max: &knapsack.Problem.Capacity}
	for _, item := range in.Items {
		load.Terms[item.ID] = item.Weight
	}
	in.Problem = solver.Problem{Kind: solver.BinaryProgram, Sense: solver.Max, Constraints: []solver.Constraint{load}}
	return &in
}

func TestSearchesThatBranchMatchEnumeration(t *testing.T) {
	for seed := range uint64(3) {
		for _, c := range []struct {
			in       *solver.Instance
			feasible func(*solver.Instance, uint) bool
		}{
			{correlatedKnapsack(10, seed), fitsKnapsack},
			{asBinaryProgram(correlatedKnapsack(9, seed)), satisfiesProgram},
			{sample.Assignment(3, 4, seed), isAssignment},
			{sample.Layered(2, 3, seed), isPath},
			{sample.Mesh(solver.SpanningTree, 3, seed), isTree},
		} {
			r := reference{Instance: c.in}
			for set := range uint(1) << len(r.Items) {
				if c.feasible(c.in, set) {
					r.plans = append(r.plans, set)
				}
			}
			budgeted := *c.in
			budgeted.Uncertainty = &solver.Uncertainty{Budget: new(2.0)}
			for _, r.Instance = range []*solver.Instance{c.in, sample.Days(c.in, 0, 12, seed), &budgeted} {
				t.Run(fmt.Sprint(r.Problem.Kind, "/", seed), func(t *testing.T) { r.checkSearches(t) })
			}
		}
	}
}

func (r reference) checkSearches(t *testing.T) {
	var moves [][]float64
	if len(r.Scenarios) > 0 || r.Uncertainty != nil {
		moves = r.extremes(t)
	}
	// Under intervals, the corners that favour one plan are enough.
	for i := 0; i < len(r.plans) && len(r.Scenarios) == 0 && r.Uncertainty == nil; i++ {
		costs := make([]float64, len(r.Items))
		for e, item := range r.Items {
			ends := [2]float64{item.High, item.Low}
			if r.Problem.Maximizes() {
				ends = [2]float64{-item.Low, -item.High}
			}
			costs[e] = ends[r.plans[i]>>e&1]
		}
		moves = append(moves, costs)
	}
	table := r.regrets(moves)
	caps := slices.Sorted(slices.Values(worstCases(table)))
	limit := caps[min(5, len(caps)-1)]
	capped := gameValue(t, within(table, limit))
	for i, r := range []reference{r, r, r.asCustom(func() {})} {
		method := bothMethods[i%2]
		r.wantOptimum(t, table, r.solveFor(t, solver.Options{Deterministic: true, Method: method}), solver.Deterministic, caps[0])
		r.wantOptimum(t, table, r.solveFor(t, solver.Options{MaxRegret: &limit, Method: method}), solver.Capped, capped)
	}
}

func TestTwoWaysFindTheSameBestPlan(t *testing.T) {
	same := func(a, b *solver.Instance, method solver.Method) {
		t.Helper()
		a.Options = solver.Options{Deterministic: true}
		first := mustSolve(t, a)
		b.Options = solver.Options{Deterministic: true, Method: method}
		second := mustSolve(t, b)
		if near(t, "the regret", first.Regret, second.Regret); first.Status != solver.Optimal || second.Status != solver.Optimal {
			t.Errorf("the statuses are %s and %s", first.Status, second.Status)
		}
	}
	same(correlatedKnapsack(18, 1), asBinaryProgram(correlatedKnapsack(18, 1)), solver.Auto)
	for _, in := range []*solver.Instance{sample.Assignment(9, 10, 1), sample.Selection(30, 1), sample.Mesh(solver.MinCut, 5, 1)} {
		same(in, in, solver.DoubleOracle)
	}
}

// Neither search can finish in this time, so each must end with an open gap around the other's plan.
func TestHardSearchesStopAtTheirTimeLimit(t *testing.T) {
	knapsack := correlatedKnapsack(120, 2)
	var results []*solver.Result
	for _, in := range []*solver.Instance{knapsack, asBinaryProgram(knapsack)} {
		in.Options = solver.Options{Deterministic: true, TimeLimit: 400 * time.Millisecond}
		results = append(results, mustSolve(t, in))
	}
	for i, result := range results {
		if _, err := solver.Verify(t.Context(), knapsack, result); err != nil || result.Status != solver.TimeLimit || result.LowerBound > results[1-i].Regret {
			t.Errorf("status %s, with bounds %v and %v (%v)", result.Status, result.LowerBound, result.Regret, err)
		}
	}
}
