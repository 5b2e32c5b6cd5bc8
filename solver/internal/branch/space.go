package branch

import (
	"context"
	"math"
	"slices"

	"github.com/hedge/hedge/solver/internal/game"
	"github.com/hedge/hedge/solver/internal/lp"
	"github.com/hedge/hedge/solver/internal/problem"
)

// Space is a problem's plans, as the start of an integer program. Callers add costs, columns and rows.
type Space struct {
	problem.Formulation
	Game *game.Game
	// Priced means that the problem has no formulation, and that the items are tied to plans from the oracle.
	Priced bool
}

// NewSpace uses the problem's formulation, if it has one.
func NewSpace(g *game.Game) Space {
	space := Space{Game: g}
	if formulator, ok := g.Problem.(problem.Formulator); ok {
		space.Formulation = formulator.Formulate()
	}
	if space.MIP == nil {
		space.MIP, space.Priced = lp.NewBinaryMIP(g.Problem.Size()), true
	}
	return space
}

// cheapest is the oracle for costs of any sign. A covering problem's plan takes along every item that pays.
func (s Space) cheapest(ctx context.Context, costs []float64) (problem.Answer, error) {
	if !s.Covering {
		return s.Game.Best(ctx, costs)
	}
	clipped := make([]float64, len(costs))
	for e, cost := range costs {
		clipped[e] = max(cost, 0)
	}
	answer, err := s.Game.Best(ctx, clipped)
	for e, cost := range costs {
		if cost < 0 {
			answer.Plan, answer.Bound = append(answer.Plan, int32(e)), answer.Bound+cost
		}
	}
	slices.Sort(answer.Plan)
	answer.Plan = slices.Compact(answer.Plan)
	return answer, err
}

// Clone returns a space that can be changed without changing this one.
func (s Space) Clone() Space {
	s.MIP = s.MIP.Clone()
	return s
}

func (s Space) size() int { return s.Game.Problem.Size() }

// Prune removes the items that only plans dearer than the limit use, if the problem can tell them.
func (s Space) Prune(costs []float64, limit float64) {
	if pruner, ok := s.Game.Problem.(problem.Pruner); ok {
		for e, bound := range pruner.Through(costs) {
			if bound > limit+1e-12*math.Abs(limit) {
				s.Columns[e].Upper = 0
			}
		}
	}
}

// Read returns the plan at a whole point, which is nil if there is none, or the plan nearest to any other point.
func (s Space) Read(ctx context.Context, values []float64, whole bool) (problem.Plan, error) {
	values = values[:s.size()]
	if whole && !s.Covering {
		return s.check(values), nil
	}
	distance := make([]float64, len(values))
	for e, value := range values {
		if distance[e] = 0.5 - value; s.Covering {
			distance[e] = max(1-value, 0)
		}
	}
	answer, err := s.Game.Best(ctx, distance)
	if err != nil {
		return nil, err
	}
	return append(problem.Plan{}, answer.Plan...), nil
}

// check returns the plan that the values round to, or nil.
func (s Space) check(values []float64) problem.Plan {
	if values == nil {
		return nil
	}
	plan, err := s.Game.Problem.Check(problem.Ones(values[:s.size()]))
	if err != nil {
		return nil
	}
	return append(problem.Plan{}, plan...)
}

// Minimize runs a search whose goal adds no cuts, and returns Tree.Bound. It takes the space over.
// A hard problem goes to Cbc, whose own cuts it needs.
func Minimize(ctx context.Context, space Space, goal Goal) (float64, error) {
	if space.Hard {
		// The tree takes over if Cbc fails, or if its plan passes only by its tolerances.
		answer, failure := space.Solve(ctx, goal.Cutoff(), 0)
		if failure == nil && answer.Values == nil {
			return answer.Bound, nil
		}
		if plan := space.check(answer.Values); plan != nil {
			value, err := goal.Consider(ctx, plan)
			if answer.Finished && value <= answer.Bound+100*Tolerance {
				return value, err
			}
			if err != nil || ctx.Err() != nil {
				return answer.Bound, err
			}
		}
	}
	tree := New(space, goal)
	defer tree.Close()
	err := tree.Run(ctx, math.MaxInt)
	return tree.Bound(), err
}
