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
	// mostRounds limits the rounds of cuts at a fractional point below the root.
	mostRounds = 4
	// guessShare is the most effort that goes to fractional points when each reply is a run of Cbc.
	guessShare = 0.4
)

// guesser is an adversary whose best reply is dear, and that has a cheaper good one.
type guesser interface {
	Guess(ctx context.Context, g *game.Game, p []float64) (game.Move, error)
	Box() *game.Intervals
}

// Hard reports whether the nominal problem is an integer program.
func Hard(g *game.Game) bool { return branch.NewSpace(g).Hard }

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
	dear         bool    // each best reply is an integer program
	grain        float64 // every regret is a multiple of this, if it is not 0

	pool    []cut
	clock   int
	verdict map[uint64]float64
	point   []float64
	// effort counts the work done, in about the time of a node, and guessed is the part spent on fractional points.
	effort, guessed int
}

type cut struct {
	lp.MIPRow
	reply  problem.Plan
	used   int
	breach float64
}

// newJudge starts from an adversary's mix. Plans whose regret is above the limit are of no interest.
func newJudge(g *game.Game, adversary game.Mix[game.Move], limit, scale float64) *judge {
	j := &judge{game: g, space: branch.NewSpace(g), scale: scale, grain: grain(g.Set), verdict: map[uint64]float64{}}
	j.dear = j.space.Hard
	switch set := g.Set.(type) {
	case *game.Intervals:
		j.base = set.High
	case guesser:
		j.base, j.dear = set.Box().Low, true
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
	j.pool = append(j.pool, cut{MIPRow: row, reply: move.Plan, used: j.clock})
}

// broken returns up to count of the pool's cuts that the point breaks by more than the margin, the worst first.
func (j *judge) broken(values []float64, margin float64, count int) (rows []lp.MIPRow) {
	var found []*cut
	for i := range j.pool {
		c := &j.pool[i]
		if c.breach = c.At(values) - c.Upper; c.breach > margin {
			found = append(found, c)
		}
	}
	slices.SortStableFunc(found, func(a, b *cut) int { return cmp.Compare(b.breach, a.breach) })
	for _, c := range found[:min(len(found), count)] {
		j.clock++
		rows, c.used = append(rows, c.MIPRow), j.clock
	}
	return rows
}

// worstCuts returns the pool's cuts that give a plan the most regret. It leaves the plan in the judge's point.
func (j *judge) worstCuts(plan problem.Plan, count int) []lp.MIPRow {
	clear(j.point)
	for _, e := range plan {
		j.point[e] = 1
	}
	j.point[j.cost] = plan.Cost(j.base) / j.scale
	return j.broken(j.point, 0, count)
}

// atLeast is a bound below a plan's worst regret, from the pool alone.
func (j *judge) atLeast(plan problem.Plan) float64 {
	rows := j.worstCuts(plan, 1)
	// The cuts have no entries for items that were left out.
	if len(rows) == 0 || slices.ContainsFunc(plan, func(e int32) bool { return j.space.Columns[e].Upper == 0 }) {
		return 0
	}
	return (rows[0].At(j.point) - rows[0].Upper) * j.scale
}

// worst returns a plan's worst regret or, if that is above the limit, perhaps only a bound that is too.
func (j *judge) worst(ctx context.Context, plan problem.Plan, limit float64) (float64, error) {
	key := game.PlanKey(plan)
	if regret, ok := j.verdict[key]; ok {
		return regret, nil
	}
	clearly := limit + branch.Tolerance*j.scale/10
	if bound := j.atLeast(plan); bound > clearly {
		return bound, nil
	}
	p := game.Marginals(game.Pure(plan), len(j.base))
	j.effort += j.callEffort()
	if j.dear {
		if err := j.refute(ctx, p, clearly); err != nil {
			return 0, err
		}
		if bound := j.atLeast(plan); bound > clearly {
			return bound, nil
		}
	}
	regret, err := j.exactly(ctx, p)
	if err == nil && regret <= limit {
		j.verdict[key] = regret
	}
	return regret, err
}

// callEffort is the least effort of one reply by the adversary.
func (j *judge) callEffort() int {
	if j.space.Hard {
		return 100
	}
	return 3
}

// cuts serves branch.Goal. Room is how far the point's bound is from the cutoff.
func (j *judge) cuts(ctx context.Context, at branch.Point, room float64) ([]lp.MIPRow, error) {
	j.effort++
	margin := branch.Tolerance
	if !at.Whole {
		// A cut that is barely broken costs a solve and gains little.
		if margin = max(1e-7, 0.1*min(room, 1)); at.Depth == 0 {
			margin = max(1e-7, margin/20)
		} else if at.Round >= mostRounds {
			return nil, nil
		}
	}
	rows := j.broken(at.Values, margin, cutsPerRound)
	if len(rows) > 0 || !at.Whole && j.space.Hard && float64(j.guessed) > guessShare*float64(j.effort) {
		return rows, nil
	}
	p := make([]float64, len(j.base))
	for e := range p {
		if p[e] = min(at.Values[e], 1); at.Whole || p[e] < branch.Tolerance {
			p[e] = math.Abs(math.Round(p[e]))
		}
	}
	before := j.effort
	j.effort += j.callEffort()
	guessed, err := j.guess(ctx, p)
	if guessed {
		rows = j.broken(at.Values, margin, cutsPerRound)
	}
	if !at.Whole {
		j.guessed += j.effort - before
	}
	if err != nil || len(rows) > 0 || guessed && !at.Whole {
		return rows, err
	}
	_, err = j.exactly(ctx, p)
	return j.broken(at.Values, margin, cutsPerRound), err
}
