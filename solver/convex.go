package solver

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/hedge/hedge/solver/internal/convex"
	"github.com/hedge/hedge/solver/internal/game"
	"github.com/hedge/hedge/solver/internal/lp"
)

const convexNote = "With a budget or linear limits on the costs, even one plan's worst case is NP-hard to find. " +
	"Large instances may need a time limit, at which both bounds are still true."

// narrowed reports whether the costs are in a convex set that is more than a box.
func (in *Instance) narrowed() bool {
	return in.Uncertainty != nil && (in.Uncertainty.Budget != nil || len(in.Uncertainty.Constraints) > 0)
}

func (m *model) readLimits(found *mistakes) {
	if !m.narrowed() {
		return
	}
	if budget := m.Uncertainty.Budget; budget != nil && *budget < 0 {
		found.general("uncertainty.budget", "the budget is %v, which leaves the set of costs empty; it must be zero or more", *budget)
	} else if budget != nil && !(*budget <= math.MaxFloat64) {
		found.general("uncertainty.budget", "the budget (%v) is not a finite number", *budget)
	}
	var err error
	m.limits, err = m.rules("uncertainty.constraints", m.Uncertainty.Constraints)
	found.include(err)
}

// narrow gives the game its adversary: the box, or the convex set within it.
func (m *model) narrow(box *game.Intervals) error {
	if m.game.Set = box; !m.narrowed() {
		return nil
	}
	budget := math.Inf(1)
	if m.Uncertainty.Budget != nil {
		budget = *m.Uncertainty.Budget
	}
	convert := func(limit float64) float64 {
		if math.Abs(limit) == lp.Infinity {
			return m.units.sign * limit
		}
		return m.units.cost(limit)
	}
	limits := slices.Clone(m.limits)
	for i := range limits {
		limit := &limits[i]
		if limit.Lower, limit.Upper = convert(limit.Lower), convert(limit.Upper); m.Problem.Maximizes() {
			limit.Lower, limit.Upper = limit.Upper, limit.Lower
		}
	}
	set, err := convex.New(box, budget, limits)
	if err != nil {
		return mistake("uncertainty", "the set of costs is empty: %v; loosen or remove a limit", err)
	}
	m.game.Set = set
	return nil
}

// readCosts reads an adversary's move in a convex set. Its plan is optional, and saves a nominal solve.
func (m *model) readCosts(set *convex.Set, move Move) (game.Move, error) {
	read := game.Move{Costs: make([]float64, len(m.Items))}
	for e, item := range m.Items {
		cost, ok := move.Costs[item.ID]
		if !ok {
			return read, fmt.Errorf("it gives no cost for %q", item.ID)
		}
		read.Costs[e] = m.units.cost(cost)
	}
	err := set.Check(read.Costs, m.id)
	if err != nil {
		return read, err
	}
	if move.Items != nil {
		read.Plan, err = m.plan(move.Items)
	} else {
		answer, failure := m.game.Best(context.Background(), read.Costs)
		read.Plan, err = answer.Plan, failure
	}
	read.Value = read.Plan.Cost(read.Costs)
	return read, err
}
