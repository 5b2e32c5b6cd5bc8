// Package game plays the regret game: the planner mixes plans, and the adversary mixes costs.
//
// Write p for the chance that each item is used, and F*(c) for the cost of the best plan at costs c. Then
//
//	a planner's mix guarantees   max over c of  c·p - F*(c)
//	an adversary's mix w proves  F*(Σ w_c c) - Σ w_c F*(c)
//
// These two lines are the certificate. A Record computes them from the very mixes that it keeps, so a method,
// however clever, only proposes candidates: a fault in one can cost time, but cannot give a false bound.
package game

import (
	"context"
	"sync/atomic"

	"github.com/hedge/hedge/solver/internal/problem"
)

// Game is a problem with the set of costs that the adversary may choose from. It is safe for concurrent use.
type Game struct {
	Problem problem.Problem
	Set     Set

	calls   atomic.Int64
	parent  *Game // which counts this game's calls too
	oracles pool[problem.Oracle]
	vectors pool[[]float64]
}

// Set is the adversary's side of a game. It is safe for concurrent use.
type Set interface {
	// Centre returns the costs that one would plan for without hedging. The caller must not change them.
	Centre() []float64
	// Worst returns the adversary's best replies to the marginals p, the very best first and at least one,
	// and a bound at or above the worst expected regret of p. If ctx ends, the bound is weaker and still true.
	Worst(ctx context.Context, g *Game, p []float64) ([]Move, float64, error)
	// Expect writes the mix's expected costs.
	Expect(mix Mix[Move], costs []float64)
	// Regrets writes what the plan costs beyond each move's Value.
	Regrets(plan problem.Plan, moves []Move, regrets []float64)
}

// Move is one choice of costs. Each Set fills the fields that it needs.
type Move struct {
	Plan     problem.Plan // the plan that the adversary favours
	Scenario int
	Costs    []float64
	Value    float64 // the cost of some plan at these costs, and so at least F*
}

// Best solves the nominal problem, and counts the call.
func (g *Game) Best(ctx context.Context, costs []float64) (problem.Answer, error) {
	g.CountCall()
	oracle := g.oracles.take(g.Problem.NewOracle)
	defer g.oracles.give(oracle)
	return oracle.Best(ctx, costs)
}

// Borrow lends a zeroed number for each item. Fresh vectors for each round would keep the garbage collector busy.
func (g *Game) Borrow() []float64 {
	vector := g.vectors.take(func() []float64 { return make([]float64, g.Problem.Size()) })
	clear(vector)
	return vector
}

// Return takes back what Borrow lent.
func (g *Game) Return(vector []float64) { g.vectors.give(vector) }

// Calls counts the nominal problems solved so far.
func (g *Game) Calls() int { return int(g.calls.Load()) }

// CountCall counts an oracle's work that did not go through Best.
func (g *Game) CountCall() {
	for ; g != nil; g = g.parent {
		g.calls.Add(1)
	}
}

// Against returns the same problem with another adversary.
func (g *Game) Against(set Set) *Game { return &Game{Problem: g.Problem, Set: set, parent: g} }

// Guarantee is the first line of the certificate. It also returns the adversary's best replies.
func (g *Game) Guarantee(ctx context.Context, mix Mix[problem.Plan]) ([]Move, float64, error) {
	p := g.Borrow()
	defer g.Return(p)
	addMarginals(mix, p)
	replies, upper, err := g.Set.Worst(ctx, g, p)
	return replies, max(upper, 0), err
}

// MaxRegret is the worst regret of one plan.
func (g *Game) MaxRegret(ctx context.Context, plan problem.Plan) (float64, error) {
	_, upper, err := g.Guarantee(ctx, Pure(plan))
	return upper, err
}

// Proof is the second line of the certificate. It also returns the planner's best reply.
func (g *Game) Proof(ctx context.Context, mix Mix[Move]) (problem.Plan, float64, error) {
	costs, offset := g.Expect(mix)
	defer g.Return(costs)
	answer, err := g.Best(ctx, costs)
	return answer.Plan, answer.Bound - offset, err
}

// Expect returns the linear function that an adversary's mix makes of a plan's regret: its cost less the offset.
// The caller may keep the costs, or Return them.
func (g *Game) Expect(mix Mix[Move]) (costs []float64, offset float64) {
	costs = g.Borrow()
	g.Set.Expect(mix, costs)
	for _, entry := range mix {
		offset += entry.Weight * entry.Choice.Value
	}
	return costs, offset
}
