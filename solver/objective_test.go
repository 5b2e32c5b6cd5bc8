package solver_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/hedge/hedge/solver"
)

// asCustom hides an instance's kind behind an oracle that tries every plan. After is called with each answer.
func (r reference) asCustom(after func()) reference {
	in := *r.Instance
	in.Problem = solver.Problem{Kind: solver.Custom, Sense: solver.Min, Oracle: listedPlans{r.plans, after}}
	if r.Problem.Maximizes() {
		in.Problem.Sense = solver.Max
	}
	return reference{&in, r.plans}
}

type listedPlans struct {
	plans []uint
	after func()
}

func (l listedPlans) Cheapest(_ context.Context, costs []float64) (items []int, _ error) {
	best := l.plans[0]
	for _, plan := range l.plans {
		if costOf(plan, costs) < costOf(best, costs) {
			best = plan
		}
	}
	for e := range costs {
		if best>>e&1 == 1 {
			items = append(items, e)
		}
	}
	l.after()
	return items, nil
}

// forEachUncertainty checks every shape under intervals, scenarios, a budget, linear limits and both together, each
// with its table of regrets. Every third instance is also checked behind a custom oracle.
func forEachUncertainty(t *testing.T, count int, check func(t *testing.T, r reference, table [][]float64)) {
	var rng *rand.Rand
	var name string
	forEach(t, count, func(t *testing.T, r reference) {
		if name != t.Name() {
			name, rng = t.Name(), rand.New(rand.NewPCG(5, 5))
		}
		variants := []*solver.Uncertainty{nil}
		if len(r.Scenarios) == 0 {
			variants = append(variants, r.randomUncertainty(rng))
		}
		for _, r.Uncertainty = range variants {
			table := r.regrets(r.extremes(t))
			if check(t, r, table); rng.IntN(3) == 0 {
				check(t, r.asCustom(func() {}), table)
			}
			if t.Failed() {
				t.Logf("uncertainty: %s", describe(r.Uncertainty))
				return
			}
		}
	})
}

func (r reference) solveFor(t *testing.T, options solver.Options) *solver.Result {
	t.Helper()
	r.Options = options
	result := mustSolve(t, r.Instance, solver.WithPlanRegrets())
	if _, err := solver.Verify(t.Context(), r.Instance, result); err != nil {
		t.Errorf("%+v: Verify gave %v", options, err)
	}
	return result
}

func (r reference) wantOptimum(t *testing.T, table [][]float64, result *solver.Result, objective solver.Objective, want float64) {
	t.Helper()
	if result.Status != solver.Optimal || result.Objective != objective {
		t.Errorf("status %s for objective %s, with bounds %v and %v", result.Status, result.Objective, result.LowerBound, result.Regret)
	}
	near(t, "the regret", result.Regret, want)
	near(t, "the lower bound", result.LowerBound, want)
	near(t, "the plans' worst case", r.worst(t, table, result.Plans), want)
}

// worstCases gives each plan's worst regret.
func worstCases(table [][]float64) []float64 {
	worst := slices.Clone(table[0])
	for _, row := range table {
		for j, regret := range row {
			worst[j] = max(worst[j], regret)
		}
	}
	return worst
}

// within keeps the columns of the plans that meet a cap.
func within(table [][]float64, limit float64) [][]float64 {
	kept := make([][]float64, len(table))
	for j, worst := range worstCases(table) {
		for i := 0; i < len(table) && worst <= limit+1e-9; i++ {
			kept[i] = append(kept[i], table[i][j])
		}
	}
	return kept
}

var bothMethods = []solver.Method{solver.Auto, solver.DoubleOracle}

func TestDeterministicMatchesEnumeration(t *testing.T) {
	forEachUncertainty(t, 40, func(t *testing.T, r reference, table [][]float64) {
		for _, method := range bothMethods {
			options := solver.Options{Deterministic: true, Method: method}
			result := r.solveFor(t, options)
			r.wantOptimum(t, table, result, solver.Deterministic, bestSingle(table))
			if again := mustSolve(t, r.Instance); len(result.Plans) != 1 || !reflect.DeepEqual(again.Plans[0].Items, result.Plans[0].Items) {
				t.Errorf("the plans were %v, and then %v", result.Plans, again.Plans)
			}
		}
	})
}

func TestCappedMatchesEnumeration(t *testing.T) {
	forEachUncertainty(t, 30, func(t *testing.T, r reference, table [][]float64) {
		caps := slices.Compact(slices.Sorted(slices.Values(worstCases(table))))
		for i, limit := range []float64{caps[0], caps[min(1, len(caps)-1)], caps[len(caps)/2] + 1e-4} {
			result := r.solveFor(t, solver.Options{MaxRegret: &limit, Method: bothMethods[i%2]})
			r.wantOptimum(t, table, result, solver.Capped, gameValue(t, within(table, limit)))
			for _, plan := range result.Plans {
				if worst := worstCases(table)[r.column(t, plan.Items)]; worst > limit+1e-9 {
					t.Errorf("a plan's worst regret is %v, above the cap of %v", worst, limit)
				}
			}
		}
		if caps[0] < 1e-6 {
			return
		}
		r.Options = solver.Options{MaxRegret: new(caps[0] * 0.999)}
		_, err := solver.Solve(t.Context(), r.Instance)
		smallest := regexp.MustCompile(`smallest cap that can be met is (\S+)$`).FindStringSubmatch(fmt.Sprint(err))
		if !isInputError(err) || smallest == nil {
			t.Fatalf("below the smallest cap, got %v", err)
		}
		limit, _ := strconv.ParseFloat(smallest[1], 64)
		near(t, "the smallest cap", limit, caps[0])
		r.solveFor(t, solver.Options{MaxRegret: &limit})
	})
}

func TestApproximationsKeepTheirGuarantees(t *testing.T) {
	forEachUncertainty(t, 25, func(t *testing.T, r reference, table [][]float64) {
		best, mixed := bestSingle(table), gameValue(t, table)
		for _, approximation := range []solver.Approximation{solver.NominalPlan, solver.DualWeightedPlan} {
			result := r.solveFor(t, solver.Options{Approximation: approximation})
			near(t, "the plan's worst case", result.Regret, r.worst(t, table, result.Plans))
			if len(result.Plans) != 1 || result.Status == solver.TimeLimit || result.LowerBound > best+1e-7 {
				t.Errorf("%s: got %+v, where the best plan has %v", approximation, result, best)
			}
			if approximation == solver.DualWeightedPlan {
				near(t, "the lower bound", result.LowerBound, mixed)
			} else if near(t, "the regret", result.Regret, result.Nominal.MaxRegret); r.Uncertainty != nil {
				near(t, "the guarantee", result.Guarantee, 0)
				continue
			} else if k := len(r.Scenarios); result.Guarantee != float64(k) && (k > 0 || result.Guarantee != 2) {
				t.Errorf("the guarantee is %v with %d scenarios", result.Guarantee, k)
			}
			if result.Guarantee < 1 || result.Regret > result.Guarantee*best*(1+1e-6)+1e-9 {
				t.Errorf("%s: regret %v is not within %v times %v", approximation, result.Regret, result.Guarantee, best)
			}
		}
	})
}

// Each solve is stopped before it starts, at some report of progress, or at some call of its oracle.
func TestStoppedObjectivesKeepTrueBounds(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 6))
	forEachUncertainty(t, 15, func(t *testing.T, r reference, table [][]float64) {
		best := bestSingle(table)
		limit := best * 1.2
		for _, goal := range []struct {
			options solver.Options
			value   float64
		}{
			{solver.Options{}, gameValue(t, table)},
			{solver.Options{Deterministic: true}, best},
			{solver.Options{Approximation: solver.NominalPlan}, best},
			{solver.Options{Approximation: solver.DualWeightedPlan}, best},
			{solver.Options{MaxRegret: &limit}, gameValue(t, within(table, limit))},
		} {
			ctx, cancel := context.WithCancel(t.Context())
			r, left := r, rng.IntN(6)
			tick := func() {
				if left--; left < 0 {
					cancel()
				}
			}
			report := solver.WithProgress(func(p solver.Progress) {
				if p.LowerBound > goal.value+1e-7 || p.Regret < goal.value-1e-7 {
					t.Errorf("%+v: progress %+v leaves out %v", goal.options, p, goal.value)
				}
				if r.Problem.Oracle == nil {
					tick()
				}
			})
			if r.Problem.Oracle != nil {
				r, left = r.asCustom(tick), rng.IntN(80)
			} else {
				tick()
			}
			r.Options = goal.options
			result, err := solver.Solve(ctx, r.Instance, report)
			cancel()
			if err != nil && goal.options.MaxRegret != nil && strings.Contains(err.Error(), "stopped before any plan within the cap") {
				continue
			} else if err != nil {
				t.Fatalf("%+v: %v", goal.options, err)
			}
			if result.LowerBound > goal.value+1e-7 || result.Regret < r.worst(t, table, result.Plans)-1e-7 {
				t.Errorf("%+v: got %+v, where the optimum is %v", goal.options, result, goal.value)
			}
			if _, err := solver.Verify(t.Context(), r.Instance, result); err != nil {
				t.Errorf("%+v: Verify gave %v", goal.options, err)
			}
		}
	})
}
