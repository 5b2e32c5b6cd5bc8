package solver_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/hedge/hedge/solver"
)

func TestSolveMatchesEnumeration(t *testing.T) {
	forEach(t, 80, func(t *testing.T, r reference) {
		table := r.regrets(r.corners())
		value := gameValue(t, table)
		for _, method := range []solver.Method{solver.Auto, solver.DoubleOracle} {
			r.Options.Method = method
			result := mustSolve(t, r.Instance, solver.WithPlanRegrets())
			if result.Status != solver.Optimal || len(result.Plans) > len(r.Items)+1 {
				t.Errorf("%s: status %s with %d plans", method, result.Status, len(result.Plans))
			}
			near(t, "the regret", result.Regret, value)
			near(t, "the lower bound", result.LowerBound, value)
			near(t, "the plans' worst case", r.worst(t, table, result.Plans), value)
			for _, plan := range result.Plans {
				near(t, "a plan's worst case", *plan.MaxRegret, r.worst(t, table, []solver.Plan{{Probability: 1, Items: plan.Items}}))
			}
			if proof, err := solver.Verify(t.Context(), r.Instance, result); err != nil || !proof.Optimal {
				t.Errorf("%s: Verify gave %+v, %v", method, proof, err)
			}
		}
	})
}

// Mixing never does worse than the best single plan, and gains at most a factor of 2 under intervals or k under
// k scenarios. The nominal plan is within the same factor of the mix.
func TestBoundsBetweenRandomizedAndDeterministic(t *testing.T) {
	forEach(t, 60, func(t *testing.T, r reference) {
		table, result := r.regrets(r.corners()), mustSolve(t, r.Instance)
		factor := 2.0
		if len(r.Scenarios) > 0 {
			factor = float64(len(r.Scenarios))
		}
		chain := []float64{result.Regret, bestSingle(table), result.Nominal.MaxRegret, factor * result.Regret}
		for i := 1; i < len(chain); i++ {
			if chain[i-1] > chain[i]*(1+1e-6)+1e-9 {
				t.Errorf("randomized, deterministic, nominal and its bound are out of order: %v", chain)
			}
		}
		near(t, "the nominal plan's worst case", result.Nominal.MaxRegret,
			r.worst(t, table, []solver.Plan{{Probability: 1, Items: result.Nominal.Items}}))
	})
}

func TestTightExamples(t *testing.T) {
	one := solver.Problem{Kind: solver.Selection, Count: 1}
	result := mustSolve(t, &solver.Instance{Problem: one, Items: []solver.Item{{ID: "a", High: 1}, {ID: "b", High: 1}}})
	near(t, "the regret under intervals", result.Regret, 0.5)
	near(t, "a single plan's", result.Nominal.MaxRegret, 1)

	for _, k := range []int{2, 3, 7, 40} {
		in := &solver.Instance{Problem: one}
		for s := range k {
			costs := make([]float64, k)
			costs[s] = 1
			in.Items = append(in.Items, solver.Item{ID: fmt.Sprint(s)})
			in.Scenarios = append(in.Scenarios, solver.Scenario{Name: fmt.Sprint(s), Costs: costs})
		}
		result := mustSolve(t, in)
		near(t, "the regret under scenarios", result.Regret, 1/float64(k))
		near(t, "a single plan's", result.Nominal.MaxRegret, 1)
	}
}

func scaled(in *solver.Instance, factor float64) *solver.Instance {
	out := *in
	out.Items, out.Scenarios = slices.Clone(in.Items), slices.Clone(in.Scenarios)
	for e := range out.Items {
		out.Items[e].Low *= factor
		out.Items[e].High *= factor
	}
	for s := range out.Scenarios {
		out.Scenarios[s].Costs = slices.Clone(out.Scenarios[s].Costs)
		for e := range out.Items {
			out.Scenarios[s].Costs[e] *= factor
		}
	}
	return &out
}

func checkScaling(t *testing.T, in *solver.Instance) {
	t.Helper()
	want := mustSolve(t, in)
	for _, factor := range []float64{1, 1e-6, 1e9} {
		got := mustSolve(t, scaled(in, factor))
		if math.Abs(got.Regret/factor-want.Regret) > 1e-12*want.Regret {
			t.Errorf("times %g, the regret is %v, from %v", factor, got.Regret, want.Regret)
		}
		if got.Status != want.Status || !reflect.DeepEqual(got.Plans, want.Plans) || !reflect.DeepEqual(got.Adversary, want.Adversary) {
			t.Errorf("times %g, the strategies changed", factor)
		}
	}
}

func TestScalingChangesOnlyTheScale(t *testing.T) {
	forEach(t, 40, func(t *testing.T, r reference) { checkScaling(t, r.Instance) })
}

func TestEvaluateMatchesEnumeration(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	forEach(t, 40, func(t *testing.T, r reference) {
		var plans []solver.Plan
		for _, probability := range []float64{0.5, 0.3, 0.2} {
			plans = append(plans, solver.Plan{Probability: probability, Items: r.ids(r.plans[rng.IntN(len(r.plans))])})
		}
		got, err := solver.Evaluate(t.Context(), r.Instance, plans)
		if err != nil || !got.Exact {
			t.Fatalf("got %+v, %v", got, err)
		}
		near(t, "the regret", got.Regret, r.worst(t, r.regrets(r.corners()), plans))
		near(t, "the difference in cost", math.Abs(got.Cost-got.BestCost), got.Regret)
		costs := make([]float64, len(r.Items))
		for e, item := range r.Items {
			if costs[e] = got.Costs[item.ID]; r.Problem.Maximizes() {
				costs[e] = -costs[e]
			}
		}
		near(t, "the regret at the costs given", r.worst(t, r.regrets([][]float64{costs}), plans), got.Regret)
	})
}

func (r reference) ids(set uint) []string {
	ids := []string{}
	for _, item := range members(r.Instance, set) {
		ids = append(ids, item.ID)
	}
	return ids
}

func TestFeasibilityMatchesTheDefinition(t *testing.T) {
	for i, s := range shapes {
		rng := rand.New(rand.NewPCG(uint64(i), 7))
		for range 60 {
			r := s.draw(rng, false)
			if len(r.plans) == 0 {
				if _, err := solver.Solve(t.Context(), r.Instance); !isInputError(err) {
					t.Fatalf("%+v has no plan, but Solve gave %v", r.Instance, err)
				}
				continue
			}
			for range 30 {
				set := uint(rng.IntN(1 << len(r.Items)))
				if rng.IntN(2) == 0 {
					set = r.plans[rng.IntN(len(r.plans))]
				}
				if _, err := r.CheckPlan(r.ids(set)); (err == nil) != slices.Contains(r.plans, set) {
					t.Fatalf("%+v: %v gave %v", r.Instance, r.ids(set), err)
				}
			}
		}
	}
}

func isInputError(err error) bool {
	var input *solver.InputError
	return errors.As(err, &input)
}
