package solver_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/hedge/hedge/solver"
)

func init() {
	shapes = append(shapes,
		shape{name: "knapsack", build: randomKnapsack, feasible: fitsKnapsack},
		shape{name: "binary-program", build: randomProgram, feasible: satisfiesProgram})
}

func randomKnapsack(rng *rand.Rand) *solver.Instance {
	grain := []float64{1, 0.1, math.Pi}[rng.IntN(3)]
	in := &solver.Instance{Problem: solver.Problem{Kind: solver.Knapsack}, Items: make([]solver.Item, 1+rng.IntN(7))}
	for e := range in.Items {
		in.Items[e].Weight = float64(rng.IntN(8)) * grain
	}
	in.Problem.Capacity = float64(rng.IntN(3*len(in.Items))) * grain
	return in
}

func fitsKnapsack(in *solver.Instance, set uint) bool {
	weight := 0.0
	for _, item := range members(in, set) {
		weight += item.Weight
	}
	return weight <= in.Problem.Capacity+1e-9
}

// randomConstraint has small coefficients of both signs, and limits near its sum at the given point.
func randomConstraint(rng *rand.Rand, point []float64, step float64) solver.Constraint {
	c, sum := solver.Constraint{Terms: map[string]float64{}}, 0.0
	for e, value := range point {
		if rng.IntN(3) > 0 {
			coefficient := float64(rng.IntN(7) - 2)
			c.Terms[fmt.Sprint("e", e)] = coefficient
			sum += coefficient * value
		}
	}
	sides := 1 + rng.IntN(3)
	if sides&1 != 0 {
		c.Min = new(sum - step*float64(rng.IntN(3)))
	}
	if sides&2 != 0 {
		c.Max = new(sum + step*float64(rng.IntN(3)))
	}
	return c
}

func randomProgram(rng *rand.Rand) *solver.Instance {
	in := &solver.Instance{Problem: solver.Problem{Kind: solver.BinaryProgram}, Items: make([]solver.Item, 1+rng.IntN(7))}
	point := make([]float64, len(in.Items))
	for range rng.IntN(4) {
		for e := range point {
			point[e] = float64(rng.IntN(2))
		}
		in.Problem.Constraints = append(in.Problem.Constraints, randomConstraint(rng, point, 1.5))
	}
	return in
}

func satisfiesProgram(in *solver.Instance, set uint) bool {
	for _, c := range in.Problem.Constraints {
		sum := 0.0
		for _, item := range members(in, set) {
			sum += c.Terms[item.ID]
		}
		if c.Min != nil && sum < *c.Min || c.Max != nil && sum > *c.Max {
			return false
		}
	}
	return true
}

func wantRefusal(t *testing.T, in *solver.Instance, want string) {
	t.Helper()
	if _, err := solver.Solve(t.Context(), in); !isInputError(err) || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want an input error with %q", err, want)
	}
}

func TestFaultyProgramsAreRefused(t *testing.T) {
	items := []solver.Item{{ID: "north", High: 1}, {ID: "south", High: 1}}
	both := map[string]float64{"north": 2, "south": 2}
	for want, c := range map[string]solver.Constraint{
		`constraint 1 limits nothing`:         {Terms: both},
		`min (2) is above max (1)`:            {Terms: both, Min: new(2.0), Max: new(1.0)},
		`is not a number`:                     {Terms: both, Min: new(math.NaN())},
		`"nroth" is not an item`:              {Terms: map[string]float64{"nroth": 1}, Max: new(1.0)},
		`is not a finite number`:              {Terms: map[string]float64{"north": math.Inf(1)}, Max: new(1.0)},
		`"crew", whose sum is always between`: {Name: "crew", Terms: both, Min: new(5.0)},
		`all the constraints together`:        {Terms: both, Min: new(1.0), Max: new(1.0)},
	} {
		wantRefusal(t, &solver.Instance{Items: items, Problem: solver.Problem{Kind: solver.BinaryProgram, Constraints: []solver.Constraint{c}}}, want)
	}
	wantRefusal(t, &solver.Instance{Items: items, Problem: solver.Problem{Kind: solver.Knapsack, Capacity: -1}}, "capacity (-1) is negative")
	items[1].Weight = -2
	wantRefusal(t, &solver.Instance{Items: items, Problem: solver.Problem{Kind: solver.Knapsack}}, `weight (-2) of "south" is negative`)
}

// Both items together are over the limit by less than an integer-programming solver's tolerance.
func TestALimitIsNotBentByTolerances(t *testing.T) {
	items := []solver.Item{{ID: "a", Weight: 5e9, Low: 1, High: 2}, {ID: "b", Weight: 5e9 + 1, Low: 1, High: 2}}
	limit := solver.Constraint{Terms: map[string]float64{"a": 5e9, "b": 5e9 + 1}, Max: new(1e10)}
	for _, kind := range []solver.Kind{solver.Knapsack, solver.BinaryProgram} {
		for deterministic, want := range map[bool]float64{false: 0.5, true: 1} {
			in := &solver.Instance{Items: items, Options: solver.Options{Deterministic: deterministic},
				Problem: solver.Problem{Kind: kind, Sense: solver.Max, Capacity: 1e10, Constraints: []solver.Constraint{limit}}}
			near(t, string(kind), mustSolve(t, in).Regret, want)
		}
	}
}
