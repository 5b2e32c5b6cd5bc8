package single

import (
	"context"
	"math"

	"github.com/hedge/hedge/solver/internal/branch"
	"github.com/hedge/hedge/solver/internal/game"
	"github.com/hedge/hedge/solver/internal/lp"
)

// probeNodes is how far Cbc goes for a good reply, which makes as true a cut as the best one.
const probeNodes = 20

// guess adds the cut of a good reply to p, if the adversary has a cheap way to one. It reports whether it has.
func (j *judge) guess(ctx context.Context, p []float64) (bool, error) {
	switch set := j.game.Set.(type) {
	case guesser:
		move, err := set.Guess(ctx, j.game, p)
		if err == nil {
			j.learn(move)
		}
		return true, err
	case *game.Intervals:
		if j.space.Hard {
			j.probe(ctx, set, p, 0, probeNodes)
		}
		return j.space.Hard, nil
	}
	return false, nil
}

// refute looks for a cut that puts a plan's regret above the limit, where that is cheaper than finding its worst case.
func (j *judge) refute(ctx context.Context, p []float64, limit float64) error {
	box, ok := j.game.Set.(*game.Intervals)
	if !ok || !j.space.Hard {
		_, err := j.guess(ctx, p)
		return err
	}
	for nodes := probeNodes; nodes <= 25*probeNodes; nodes *= 25 {
		if regret, finished := j.probe(ctx, box, p, limit, nodes); finished || regret > limit || ctx.Err() != nil {
			break
		}
	}
	return nil //nolint:nilerr // the end of ctx is a time limit, not a failure
}

// exactly returns the worst expected regret of p, or a bound above it if ctx ends, and adds the cuts of the best replies.
func (j *judge) exactly(ctx context.Context, p []float64) (float64, error) {
	if box, ok := j.game.Set.(*game.Intervals); ok && j.space.Hard {
		if regret, ok := j.probe(ctx, box, p, 0, 0); ok {
			return regret, nil
		}
	}
	replies, regret, err := j.game.Set.Worst(ctx, j.game, p)
	for _, move := range replies[:min(len(replies), cutsPerRound)] {
		j.learn(move)
	}
	return max(regret, 0), err
}

// probe asks Cbc for a reply that beats all those in the pool and gives more regret than above, which is far quicker
// than asking afresh. It returns the greatest regret known, and whether the search finished.
func (j *judge) probe(ctx context.Context, box *game.Intervals, p []float64, above float64, nodes int) (regret float64, finished bool) {
	space, costs := branch.NewSpace(j.game), make([]float64, len(p))
	box.Against(p, costs)
	for e, cost := range costs {
		space.Columns[e].Cost, regret = cost, regret+box.High[e]*p[e]
	}
	least := lp.Infinity
	for _, c := range j.pool {
		least = min(least, c.reply.Cost(costs))
	}
	j.game.CountCall()
	// At a plan, the replies' costs are a grain apart.
	step := branch.Tolerance * j.scale
	if nodes == 0 {
		step = max(step, 0.99*j.grain)
	}
	answer, err := space.Solve(ctx, min(least-step, regret-above), nodes)
	if j.effort += 20 + answer.Nodes; err != nil {
		return 0, false
	}
	if answer.Values != nil {
		plan, _ := space.Read(ctx, answer.Values, true)
		if plan == nil {
			return 0, false
		}
		j.learn(box.Favour(plan))
		least = math.Min(least, plan.Cost(costs))
	}
	return max(regret-least, 0), answer.Finished
}
