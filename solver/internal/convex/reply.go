package convex

import (
	"context"
	"math"
	"slices"

	"github.com/hedge/hedge/solver/internal/branch"
	"github.com/hedge/hedge/solver/internal/game"
	"github.com/hedge/hedge/solver/internal/lp"
	"github.com/hedge/hedge/solver/internal/problem"
)

// reply is the search for the adversary's best answer to the marginals p. As a branch.Goal it minimises
// (low·p - regret) / scale.
type reply struct {
	*Set
	game *game.Game
	p    []float64

	move   game.Move
	regret float64
	// ceiling is the regret in the whole box, and so a bound on that in the set.
	ceiling       float64
	offset, scale float64
}

// Guess returns a good reply to p, at the price of a few nominal solves.
func (s *Set) Guess(ctx context.Context, g *game.Game, p []float64) (game.Move, error) {
	r, err := s.start(ctx, g, p)
	return r.move, err
}

// Worst implements game.Set.
func (s *Set) Worst(ctx context.Context, g *game.Game, p []float64) ([]game.Move, float64, error) {
	r, err := s.start(ctx, g, p)
	if err != nil {
		return nil, 0, err
	}
	upper := r.ceiling
	if r.regret < r.ceiling*(1-1e-12) && r.ceiling > 0 && ctx.Err() == nil {
		r.scale = max(r.regret, r.ceiling/100)
		space, err := r.formulate()
		if err != nil {
			return nil, 0, err
		}
		bound, err := branch.Minimize(ctx, space, r)
		if err != nil {
			return nil, 0, err
		}
		if upper = min(upper, r.offset-bound*r.scale); upper <= r.regret+2*branch.Tolerance*r.scale {
			upper = r.regret
		}
	}
	return []game.Move{r.move}, max(upper, r.regret), nil
}

// start climbs from the best reply in the whole box, and from the plan that is best when all goes well.
func (s *Set) start(ctx context.Context, g *game.Game, p []float64) (*reply, error) {
	r := &reply{Set: s, game: g, p: p, regret: math.Inf(-1), offset: dot(s.box.Low, p), scale: 1}
	replies, ceiling, err := s.box.Worst(ctx, g, p)
	if err != nil {
		return r, err
	}
	r.ceiling = ceiling
	if err = r.climb(ctx, replies[0].Plan); err != nil || r.regret >= ceiling*(1-1e-12) || ctx.Err() != nil {
		return r, err
	}
	costs, err := s.costsFor(p)
	if err != nil {
		return r, err
	}
	answer, err := g.Best(ctx, costs)
	if err != nil {
		return r, err
	}
	return r, r.climb(ctx, answer.Plan)
}

// climb takes turns at the best costs for a plan and the best plan for those costs, while the regret rises.
func (r *reply) climb(ctx context.Context, plan problem.Plan) error {
	for reached := math.Inf(-1); ; {
		move, regret, err := r.try(plan)
		if err != nil || regret <= reached || ctx.Err() != nil {
			return err
		}
		answer, err := r.game.Best(ctx, move.Costs)
		if err != nil || answer.Plan.Cost(move.Costs) >= move.Value {
			return err
		}
		reached, plan = regret, answer.Plan
	}
}

// try finds the costs that favour a plan most, and keeps the move if it is the best so far.
func (r *reply) try(plan problem.Plan) (game.Move, float64, error) {
	weights := slices.Clone(r.p)
	for _, e := range plan {
		weights[e]--
	}
	costs, err := r.costsFor(weights)
	if err != nil {
		return game.Move{}, 0, err
	}
	move, regret := game.Move{Plan: plan, Costs: costs, Value: plan.Cost(costs)}, dot(costs, weights)
	if regret > r.regret {
		r.move, r.regret = move, regret
	}
	return move, regret, nil
}

func (r *reply) formulate() (branch.Space, error) {
	space := branch.NewSpace(r.game)
	// A better reply must be cheap both in the whole box and beside the dearest that p can be.
	against := make([]float64, len(r.p))
	r.box.Against(r.p, against)
	space.Prune(against, dot(r.box.High, r.p)-r.regret)
	dearest, err := r.costsFor(r.p)
	if err != nil {
		return space, err
	}
	space.Prune(r.box.Low, dot(dearest, r.p)-r.regret)

	for e, share := range r.addShares(space.MIP, r.p, r.scale) {
		space.Columns[e].Cost = r.box.Low[e] / r.scale
		if share < 0 || space.Columns[e].Upper == 0 {
			continue
		}
		row := space.Row(-lp.Infinity, 1)
		row.Put(share, 1)
		row.Put(e, 1)
		if r.held[e] {
			row.Put(space.Column(r.spread(e)/r.scale, 0, 1), -1)
		}
	}
	return space, nil
}

// Cutoff implements branch.Goal.
func (r *reply) Cutoff() float64 { return (r.offset-r.regret)/r.scale - branch.Tolerance }

// Consider implements branch.Goal.
func (r *reply) Consider(_ context.Context, plan problem.Plan) (float64, error) {
	_, regret, err := r.try(plan)
	return (r.offset - regret) / r.scale, err
}

// Cuts implements branch.Goal. The program is complete from the start.
func (r *reply) Cuts(context.Context, branch.Point) ([]lp.MIPRow, error) { return nil, nil }

func dot(a, b []float64) float64 {
	total := 0.0
	for e, weight := range b {
		total += a[e] * weight
	}
	return total
}
