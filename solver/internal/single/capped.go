package single

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/hedge/hedge/solver/internal/branch"
	"github.com/hedge/hedge/solver/internal/game"
	"github.com/hedge/hedge/solver/internal/lp"
	"github.com/hedge/hedge/solver/internal/problem"
)

const (
	// capTolerance lets a cap that was printed to ten digits admit the plan that it came from.
	capTolerance = 1e-9
	// harvestNodes is how far a search goes before it may stop with the cheaper plans that it has found.
	harvestNodes = 64
	// excessPrice is what a unit of regret above the cap costs where the search must keep its programs feasible.
	excessPrice = 1000
)

// ErrUnmet says that no plan within the cap was found. The record of the best single plan then bounds the smallest cap.
var ErrUnmet = errors.New("no plan within the cap was found")

// capped is column generation over the plans within a cap. As a branch.Goal it is the search for the cheapest of
// them at the adversary's expected costs.
type capped struct {
	*judge
	limit    float64
	admitted []problem.Plan
	known    map[uint64]bool

	costs           []float64
	cheapest, slack float64
}

// Capped finds the best mix of plans whose worst regrets are each at most the limit. It starts from a record of the
// best single plan known and one of the best mix, and returns its own, which is closed unless ctx ended.
func (s Search) Capped(ctx context.Context, one, mixed *game.Record, limit float64) (*game.Record, error) {
	limit += limit*capTolerance + one.Noise
	improved := one.Improved
	if one.Upper > limit {
		one.Improved = nil // its bounds are not those of a mix
		if err := s.best(ctx, one, limit); err != nil && ctx.Err() == nil {
			return nil, err
		}
		if one.Upper > limit {
			return nil, ErrUnmet
		}
	}
	record := &game.Record{Plans: one.Plans, Upper: one.Upper, Adversary: mixed.Adversary, Lower: mixed.Lower,
		Gap: one.Gap, Noise: one.Noise, Improved: improved}
	if record.Closed() {
		return record, nil
	}
	c := &capped{judge: newJudge(s.Game, mixed.Adversary, limit, one.Upper), limit: limit, known: map[uint64]bool{}}
	c.admit(one.Plans[0].Choice)
	for _, plan := range s.Start {
		if _, err := c.allows(ctx, plan); err != nil || ctx.Err() != nil {
			return record, err
		}
	}
	if !slices.ContainsFunc(mixed.Plans, func(w game.Weighted[problem.Plan]) bool { return !c.known[game.PlanKey(w.Choice)] }) {
		record.KeepPlans(mixed.Plans, mixed.Upper)
	}
	space, err := c.program(ctx, s.General, len(mixed.Adversary))
	if err != nil {
		return record, err
	}
	if space.Priced {
		row := space.Row(-lp.Infinity, limit/c.scale)
		row.Put(c.regret, 1)
		row.Put(space.Column(excessPrice, 0, lp.Infinity), -1)
	} else {
		space.Columns[c.regret].Upper = limit / c.scale
	}
	return record, c.generate(ctx, record, space)
}

// generate takes turns at the game among the plans admitted and at the search for one that would improve it.
func (c *capped) generate(ctx context.Context, record *game.Record, space branch.Space) (err error) {
	var cuts game.Cuts
	for count := 0; count < len(c.admitted) && !record.Closed() && ctx.Err() == nil; {
		inner := &game.Record{Plans: record.Plans, Upper: record.Upper, Adversary: record.Adversary, Lower: math.Inf(-1),
			Gap: record.Gap / 4, Noise: record.Noise, Improved: func(_, upper float64) { record.Report(0, upper) }}
		cuts.Plans, count = append(cuts.Plans, c.admitted[count:]...), len(c.admitted)
		if cuts, err = (game.DoubleOracle{Game: c.game, Planner: c.among}).Run(ctx, inner, cuts); err != nil {
			return err
		}
		if record.KeepPlans(inner.Plans, inner.Upper); record.Closed() || ctx.Err() != nil {
			return nil //nolint:nilerr // the end of ctx is a time limit, not a failure
		}
		costs, offset := c.game.Expect(inner.Adversary)
		c.slack = record.Gap * record.Upper / 4
		bound, err := c.price(ctx, space.Clone(), costs)
		if err != nil {
			return err
		}
		record.KeepAdversary(inner.Adversary, bound-offset)
	}
	return nil
}

// among is the oracle of the game among the plans admitted.
func (c *capped) among(_ context.Context, costs []float64) (problem.Answer, error) {
	plan := slices.MinFunc(c.admitted, func(a, b problem.Plan) int { return cmp.Compare(a.Cost(costs), b.Cost(costs)) })
	return problem.Answer{Plan: plan, Bound: plan.Cost(costs)}, nil
}

// price returns a bound below the cost of every plan within the cap. It stops soon after it has admitted one that
// is cheaper than all before, since only the last search has to be a proof.
func (c *capped) price(ctx context.Context, space branch.Space, costs []float64) (float64, error) {
	known, _ := c.among(ctx, costs)
	c.costs, c.cheapest = costs, known.Bound
	free, err := c.game.Best(ctx, costs)
	if err != nil {
		return 0, err
	}
	if _, err = c.Consider(ctx, free.Plan); err != nil || c.cheapest <= free.Bound+c.slack {
		return free.Bound, err
	}
	space.Prune(costs, c.cheapest)
	for e, cost := range costs {
		space.Columns[e].Cost = cost / c.scale
	}
	tree := branch.New(space, c)
	defer tree.Close()
	for !tree.Done() && c.cheapest >= known.Bound-c.slack && ctx.Err() == nil {
		if err := tree.Run(ctx, harvestNodes); err != nil {
			return 0, err
		}
	}
	return max(free.Bound, min(c.cheapest, tree.Bound()*c.scale)), nil
}

func (c *capped) admit(plan problem.Plan) {
	c.known[game.PlanKey(plan)], c.admitted = true, append(c.admitted, plan)
}

// allows admits a plan if it is within the cap.
func (c *capped) allows(ctx context.Context, plan problem.Plan) (bool, error) {
	if c.known[game.PlanKey(plan)] {
		return true, nil
	}
	regret, err := c.worst(ctx, plan, c.limit)
	if err != nil || regret > c.limit {
		return false, err
	}
	c.admit(plan)
	return true, nil
}

// Cutoff implements branch.Goal.
func (c *capped) Cutoff() float64 { return (c.cheapest - c.slack) / c.scale }

// Consider implements branch.Goal.
func (c *capped) Consider(ctx context.Context, plan problem.Plan) (float64, error) {
	cost := plan.Cost(c.costs)
	if cost < c.cheapest {
		if allowed, err := c.allows(ctx, plan); !allowed {
			return math.Inf(1), err
		}
		c.cheapest = cost
	}
	return cost / c.scale, nil
}

// Cuts implements branch.Goal. Regret costs nothing up to the cap, so only a cut that is broken there counts.
func (c *capped) Cuts(ctx context.Context, at branch.Point) ([]lp.MIPRow, error) {
	at.Values = slices.Clone(at.Values)
	at.Values[c.regret] = max(at.Values[c.regret], c.limit/c.scale)
	return c.cuts(ctx, at, max(c.Cutoff()-at.Bound, 0.01))
}
