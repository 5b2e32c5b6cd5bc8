// Package single handles the objectives that turn on each plan's own worst regret: the best single plan, and the
// best mix of plans that are each within a cap. Both are NP-hard.
//
// Every move of the adversary gives a cut: a plan x has worst regret at least costs·x - value. The searches are
// branch and cut over these, found by the adversary's best reply at whole and fractional points alike. So at each
// node the bound is about the value of the randomized game among that node's plans. Under intervals, a problem whose
// relaxation is exact has all the cuts at once, through the dual of that relaxation.
package single

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/hedge/hedge/solver/internal/branch"
	"github.com/hedge/hedge/solver/internal/game"
	"github.com/hedge/hedge/solver/internal/lp"
	"github.com/hedge/hedge/solver/internal/problem"
)

const (
	// The pool keeps more cuts when they are dear to find again.
	smallPool, largePool = 200, 3000
	cutsPerRound         = 4
)

// guesser is an adversary whose best reply is dear, and that has a cheaper good one.
type guesser interface {
	Guess(ctx context.Context, g *game.Game, p []float64) (game.Move, error)
	Box() *game.Intervals
}

// Dear reports whether each best reply of the adversary, or of the planner, is an integer program.
func Dear(g *game.Game) bool {
	_, guesses := g.Set.(guesser)
	return guesses || branch.NewSpace(g).Hard
}

// judge finds plans' worst regrets, and keeps the cuts that it learns on the way.
//
// Its space has two more columns, in units of scale: the regret, and the plan's cost at the base costs. Cuts are
// written as differences from the base, which under intervals makes them as sparse as a plan.
type judge struct {
	game         *game.Game
	space        branch.Space
	scale        float64
	base         []float64
	regret, cost int
	dear         bool

	pool    []cut
	clock   int
	verdict map[uint64]float64
	point   []float64
	asked   int // fractional points that the adversary has answered
	looked  int // and that it might have
}

type cut struct {
	lp.MIPRow
	used   int
	breach float64
}

// newJudge starts from an adversary's mix. Plans whose regret is above the limit are of no interest.
func newJudge(g *game.Game, adversary game.Mix[game.Move], limit, scale float64) *judge {
	j := &judge{game: g, space: branch.NewSpace(g), scale: scale, dear: Dear(g), verdict: map[uint64]float64{}}
	switch set := g.Set.(type) {
	case *game.Intervals:
		j.base = set.High
	case guesser:
		j.base = set.Box().Low
	default:
		j.base = make([]float64, g.Problem.Size())
	}
	j.narrow(adversary, limit)
	j.regret, j.cost = j.space.Column(0, 0, lp.Infinity), j.space.Column(0, -lp.Infinity, lp.Infinity)
	row := j.space.Row(0, 0)
	row.Put(j.cost, -1)
	for e, cost := range j.base {
		if j.space.Columns[e].Upper > 0 {
			row.Put(e, cost/scale)
		}
	}
	j.point = make([]float64, len(j.space.Columns))
	for _, entry := range adversary[:min(len(adversary), smallPool)] {
		j.learn(entry.Choice)
	}
	return j
}

// narrow leaves out the items that the adversary's mix shows to be in no plan with regret within the limit.
func (j *judge) narrow(adversary game.Mix[game.Move], limit float64) {
	costs, offset := j.game.Expect(adversary)
	j.space.Prune(costs, limit+offset)
	for _, entry := range adversary[:min(len(adversary), 100)] {
		costs, offset = j.game.Expect(game.Pure(entry.Choice))
		j.space.Prune(costs, limit+offset)
	}
}

// learn adds a move's cut to the pool.
func (j *judge) learn(move game.Move) {
	costs, value := j.game.Expect(game.Pure(move))
	row := lp.MIPRow{Lower: -lp.Infinity, Upper: value / j.scale}
	for e, cost := range costs {
		if change := cost - j.base[e]; j.space.Columns[e].Upper > 0 && math.Abs(change) > 1e-15*math.Abs(cost) {
			row.Put(e, change/j.scale)
		}
	}
	row.Put(j.cost, 1)
	row.Put(j.regret, -1)
	if slices.ContainsFunc(j.pool, func(c cut) bool {
		return c.Upper == row.Upper && slices.Equal(c.Index, row.Index) && slices.Equal(c.Value, row.Value)
	}) {
		return
	}
	if size := len(j.pool); size >= largePool || size >= smallPool && !j.dear {
		slices.SortStableFunc(j.pool, func(a, b cut) int { return cmp.Compare(b.used, a.used) })
		j.pool = j.pool[:size*3/4]
	}
	j.clock++
	j.pool = append(j.pool, cut{MIPRow: row, used: j.clock})
}

// broken returns the pool's cuts that the point breaks most, by more than the margin, and the greatest breach.
func (j *judge) broken(values []float64, margin float64) (rows []lp.MIPRow, most float64) {
	var found []*cut
	for i := range j.pool {
		c := &j.pool[i]
		if c.breach = c.At(values) - c.Upper; c.breach > margin {
			found = append(found, c)
		}
	}
	slices.SortStableFunc(found, func(a, b *cut) int { return cmp.Compare(b.breach, a.breach) })
	for _, c := range found[:min(len(found), cutsPerRound)] {
		j.clock++
		rows, c.used, most = append(rows, c.MIPRow), j.clock, max(most, c.breach)
	}
	return rows, most
}

// atLeast is a bound below a plan's worst regret, from the pool alone. It is of use only if it is above the limit.
func (j *judge) atLeast(plan problem.Plan, limit float64) float64 {
	clear(j.point)
	for _, e := range plan {
		if j.space.Columns[e].Upper == 0 {
			return 0 // the cuts leave this item out
		}
		j.point[e] = 1
	}
	j.point[j.cost] = plan.Cost(j.base) / j.scale
	_, most := j.broken(j.point, limit/j.scale+branch.Tolerance)
	return most * j.scale
}

// worst returns a plan's worst regret or, if that is above the limit, perhaps only a bound that is too.
func (j *judge) worst(ctx context.Context, plan problem.Plan, limit float64) (float64, error) {
	if bound := j.atLeast(plan, limit); bound > limit {
		return bound, nil
	}
	key := game.PlanKey(plan)
	if regret, ok := j.verdict[key]; ok && regret <= limit {
		return regret, nil
	}
	p := game.Marginals(game.Pure(plan), len(j.base))
	if set, ok := j.game.Set.(guesser); ok {
		move, err := set.Guess(ctx, j.game, p)
		if err != nil {
			return 0, err
		}
		if j.learn(move); plan.Cost(move.Costs)-move.Value > limit {
			return plan.Cost(move.Costs) - move.Value, nil
		}
	}
	replies, regret, err := j.game.Set.Worst(ctx, j.game, p)
	if err != nil {
		return 0, err
	}
	if j.learn(replies[0]); regret <= limit {
		j.verdict[key] = max(regret, 0)
	}
	return max(regret, 0), nil
}

// cuts serves branch.Goal. Room is how far the point's bound is from the cutoff.
func (j *judge) cuts(ctx context.Context, at branch.Point, room float64) ([]lp.MIPRow, error) {
	margin := branch.Tolerance
	if !at.Whole {
		// A cut that is barely broken costs a solve and gains little.
		if margin = max(1e-7, 0.1*min(room, 1)); at.Depth == 0 {
			margin = max(1e-7, margin/20)
		} else if at.Round >= 4 {
			return nil, nil
		}
	}
	if rows, _ := j.broken(at.Values, margin); len(rows) > 0 {
		return rows, nil
	}
	if !at.Whole && j.space.Hard {
		if j.looked++; at.Depth > 0 && float64(j.asked) > 0.02*float64(j.looked) {
			return nil, nil
		}
		j.asked++
	}
	p := make([]float64, len(j.base))
	for e := range p {
		if p[e] = min(at.Values[e], 1); p[e] < branch.Tolerance {
			p[e] = 0
		}
	}
	var replies []game.Move
	var err error
	if set, ok := j.game.Set.(guesser); ok && !at.Whole {
		replies = make([]game.Move, 1)
		replies[0], err = set.Guess(ctx, j.game, p)
	} else {
		replies, _, err = j.game.Set.Worst(ctx, j.game, p)
	}
	if err != nil {
		return nil, err
	}
	for _, move := range replies[:min(len(replies), cutsPerRound)] {
		j.learn(move)
	}
	rows, _ := j.broken(at.Values, margin)
	return rows, nil
}
