package solver

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/hedge/hedge/solver/internal/lp"
	"github.com/hedge/hedge/solver/internal/problem"
)

func buildKnapsack(m *model) (problem.Problem, error) {
	var found mistakes
	if capacity := m.Problem.Capacity; !inRange(capacity, 0) {
		found.general("problem.capacity", "the capacity (%v) %s", capacity, whyOutOfRange(capacity, Knapsack))
	}
	weights := make([]float64, len(m.Items))
	for e, item := range m.Items {
		if weights[e] = item.Weight; !inRange(item.Weight, 0) {
			found.add(e, -1, "weight", "the weight (%v) of %q %s", item.Weight, item.ID, whyOutOfRange(item.Weight, Knapsack))
		}
	}
	if len(found) > 0 {
		return nil, found.err()
	}
	return problem.NewKnapsack(weights, m.Problem.Capacity), nil
}

func buildBinary(m *model) (problem.Problem, error) {
	rules, err := m.rules("problem.constraints", m.Problem.Constraints)
	if err != nil {
		return nil, err
	}
	noPlan := mistake("problem.constraints", "no choice of items satisfies all the constraints together; loosen or remove one")
	binary, err := problem.NewBinary(len(m.Items), rules, noPlan)
	if err != nil {
		return nil, mistake("problem.constraints", "%v", err)
	}
	return binary, nil
}

// rules turns constraints into rows over the items' indexes.
func (m *model) rules(field string, constraints []Constraint) ([]problem.Rule, error) {
	var found mistakes
	rules := make([]problem.Rule, len(constraints))
	for i, c := range constraints {
		rule := &rules[i]
		rule.Name, rule.Lower, rule.Upper = fmt.Sprintf("constraint %q", c.Name), -lp.Infinity, lp.Infinity
		if c.Name == "" {
			rule.Name = fmt.Sprintf("constraint %d", i+1)
		}
		if c.Min != nil {
			rule.Lower = max(*c.Min, -lp.Infinity)
		}
		if c.Max != nil {
			rule.Upper = min(*c.Max, lp.Infinity)
		}
		switch {
		case c.Min == nil && c.Max == nil:
			found.general(field, `%s limits nothing; give it a "min", a "max" or both`, rule.Name)
		case math.IsNaN(rule.Lower) || math.IsNaN(rule.Upper):
			found.general(field, "a limit of %s is not a number", rule.Name)
		case rule.Lower > rule.Upper:
			found.general(field, "min (%v) is above max (%v) in %s; are they swapped?", rule.Lower, rule.Upper, rule.Name)
		}
		for _, id := range slices.Sorted(maps.Keys(c.Terms)) {
			if len(found) == mostMistakes {
				return nil, found.err()
			}
			if e, err := m.item(id); err != nil {
				found.general(field, "in %s, %v", rule.Name, err)
			} else if value := c.Terms[id]; !inRange(value, -largestCost) {
				found.general(field, "in %s, the coefficient (%v) of %q %s", rule.Name, value, id, whyOutOfRange(value, m.Problem.Kind))
			} else {
				rule.Put(int(e), value)
			}
		}
	}
	return rules, found.err()
}
