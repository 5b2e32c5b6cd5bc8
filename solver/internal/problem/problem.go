// Package problem holds the nominal problems, one file each: how to find the cheapest plan for known costs,
// and how to tell that a plan is feasible. Every problem minimises; the caller negates profits.
// A problem opts in to a faster method by implementing a further interface.
package problem

import (
	"context"
	"slices"
)

// Plan lists item indexes: in travel order for a path, and ascending otherwise.
type Plan []int32

// Cost sums the plan's costs.
func (p Plan) Cost(costs []float64) float64 {
	total := 0.0
	for _, e := range p {
		total += costs[e]
	}
	return total
}

// Problem is a feasible, immutable nominal problem. It is safe for concurrent use.
type Problem interface {
	// Size is the number of items.
	Size() int
	// NewOracle returns an oracle with scratch space of its own, for one goroutine at a time.
	NewOracle() Oracle
	// Check takes distinct, valid indexes in any order. It returns them in a Plan's order, or says in a
	// planner's words why they are not a plan.
	Check(items []int32) (Plan, error)
}

// Oracle solves a nominal problem.
type Oracle interface {
	// Best returns a cheapest plan, which the caller owns. An oracle that can run long stops soon after ctx ends,
	// and then returns the best plan that it knows, with a Bound below its cost. It fails only if it knows none.
	Best(ctx context.Context, costs []float64) (Answer, error)
}

// Answer is an oracle's plan.
type Answer struct {
	Plan Plan
	// Bound is at most the cost of every plan. It is the Plan's cost if the oracle finished.
	Bound float64
}

// Namer gives an item's id, for messages.
type Namer func(item int32) string

func exact(plan Plan, costs []float64) (Answer, error) {
	return Answer{Plan: plan, Bound: plan.Cost(costs)}, nil
}

// ascending returns the items as a Plan that is not a path.
func ascending(items []int32) Plan {
	plan := append(Plan{}, items...)
	slices.Sort(plan)
	return plan
}
