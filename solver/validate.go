package solver

import (
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/hedge/hedge/internal/suggest"
)

// largestCost leaves room for sums and products to stay finite.
const largestCost = 1e100

// Validate reports the first several mistakes in the instance, each as an *InputError, or why it has no plan.
// That a binary program has no solution, or that a convex set is empty, may show only in Solve.
func (in *Instance) Validate() error {
	_, err := newModel(in)
	return err
}

func (m *mistakes) checkProblem(p Problem) (kind, bool) {
	k, known := kinds[p.Kind]
	if !known {
		var names []string
		for _, name := range slices.Sorted(maps.Keys(kinds)) {
			if name != Custom {
				names = append(names, string(name))
			}
		}
		hint := suggest.DidYouMean(string(p.Kind), names)
		if hint == "" {
			hint = "; the kinds are " + strings.Join(names, ", ")
		}
		m.general("problem.kind", "unknown kind of problem %q%s", p.Kind, hint)
	}
	if p.Sense != "" && p.Sense != Min && p.Sense != Max {
		m.general("problem.sense", `unknown sense %q; use "min" or "max"`, p.Sense)
	}
	if k.nonNegative && p.Maximizes() {
		m.general("problem.sense", "a %s problem can only be minimised", p.Kind)
	}
	return k, known
}

func (m *mistakes) checkOptions(o Options) {
	if !(o.Gap >= 0 && o.Gap < 1) {
		m.general("options.gap", "the gap is %v, but is a share of the regret, from 0 to below 1", o.Gap)
	}
	if o.TimeLimit < 0 {
		m.general("options.time_limit", "the time limit (%v) is negative", o.TimeLimit)
	}
	if o.Method != "" && o.Method != Auto && o.Method != DoubleOracle {
		m.general("options.method", "unknown method %q; use %q or %q", o.Method, Auto, DoubleOracle)
	}
	if a := o.Approximation; a != "" && a != NominalPlan && a != DualWeightedPlan {
		m.general("options.approximation", "unknown approximation %q; use %q or %q", a, NominalPlan, DualWeightedPlan)
	}
	if o.MaxRegret != nil && !(*o.MaxRegret >= 0 && *o.MaxRegret <= math.MaxFloat64) {
		m.general("options.max_regret", "the cap on regret is %v, but must be a finite number of zero or more", *o.MaxRegret)
	}
	capped, approximate := o.MaxRegret != nil, o.Approximation != ""
	if o.Deterministic && (capped || approximate) || capped && approximate {
		m.general("options", "deterministic, max-regret and approximation ask for different things; choose one")
	}
}

// checkItems also fills the index.
func (m *mistakes) checkItems(in *Instance, k kind, index *nameIndex) {
	if len(in.Items) == 0 {
		m.general("items", "the instance has no items")
	}
	for e := range in.Items {
		item := &in.Items[e]
		if first := index.add(item.ID, int32(e)); item.ID == "" {
			m.add(e, -1, "id", "item %d has no id", e+1)
		} else if int(first) != e {
			m.add(e, -1, "id", "duplicate id %q; give each item an id of its own", item.ID)
		}
		if k.ends && item.From == "" {
			m.add(e, -1, "from", `%q has no "from", which the %s problem needs`, item.ID, in.Problem.Kind)
		}
		if k.ends && item.To == "" {
			m.add(e, -1, "to", `%q has no "to", which the %s problem needs`, item.ID, in.Problem.Kind)
		}
		if len(in.Scenarios) > 0 {
			continue
		}
		if floor := k.floor(); !inRange(item.Low, floor) {
			m.add(e, -1, "low", "low (%v) of %q %s", item.Low, item.ID, whyOutOfRange(item.Low, in.Problem.Kind))
		} else if !inRange(item.High, -largestCost) {
			m.add(e, -1, "high", "high (%v) of %q %s", item.High, item.ID, whyOutOfRange(item.High, in.Problem.Kind))
		} else if item.Low > item.High {
			m.add(e, -1, "low", "low (%v) is above high (%v) for %q; are the columns swapped?", item.Low, item.High, item.ID)
		}
	}
}

func (m *mistakes) checkScenarios(in *Instance, k kind) {
	if len(in.Scenarios) > 0 && in.Uncertainty != nil {
		m.general("uncertainty", "uncertainty narrows intervals, and cannot be used with scenarios")
	}
	names := make(map[string]bool, len(in.Scenarios))
	floor := k.floor()
	for s, scenario := range in.Scenarios {
		if scenario.Name == "" {
			m.add(-1, s, "scenarios", "scenario %d has no name", s+1)
		} else if names[scenario.Name] {
			m.add(-1, s, "scenarios", "duplicate scenario %q; give each a name of its own", scenario.Name)
		}
		names[scenario.Name] = true
		if len(scenario.Costs) != len(in.Items) {
			m.add(-1, s, "costs", "scenario %q has %d costs for %d items", scenario.Name, len(scenario.Costs), len(in.Items))
			continue
		}
		for e, cost := range scenario.Costs {
			if !inRange(cost, floor) {
				m.add(e, s, "costs", "the cost (%v) of %q in scenario %q %s",
					cost, in.Items[e].ID, scenario.Name, whyOutOfRange(cost, in.Problem.Kind))
			}
			if len(*m) == mostMistakes {
				return
			}
		}
	}
}

func (k kind) floor() float64 {
	if k.nonNegative {
		return 0
	}
	return -largestCost
}

func inRange(cost, floor float64) bool { return cost >= floor && cost <= largestCost }

func whyOutOfRange(cost float64, k Kind) string {
	switch {
	case math.IsNaN(cost) || math.IsInf(cost, 0):
		return "is not a finite number"
	case math.Abs(cost) > largestCost:
		return "is past the limit of 1e100"
	}
	return "is negative, which a " + string(k) + " problem does not allow"
}
