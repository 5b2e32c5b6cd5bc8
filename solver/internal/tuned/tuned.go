// Package tuned holds the fast methods for interval games whose problem has a known structure. Each improves a
// game.Record, which certifies whatever it is offered. One that meets numerical trouble simply returns with the gap
// open, and its caller goes on with the double oracle.
package tuned

import (
	"context"
	"slices"

	"github.com/hedge/hedge/solver/internal/game"
	"github.com/hedge/hedge/solver/internal/problem"
)

// The two players, as indexes.
const (
	planner = iota
	adversary
)

// Task is an interval game to solve.
type Task struct {
	Game   *game.Game
	Box    *game.Intervals
	Record *game.Record
	// Plans are cuts from an earlier solve.
	Plans []problem.Plan
	// Core is the last solution of an earlier solve. A method may leave its own here.
	Core []CoreArc
	// Trimmed is set if the optimal strategy was too large to list, so that no other method should try.
	Trimmed bool
}

// Run uses the method that suits the game's problem, and returns its name, or "" if there is none.
func (t *Task) Run(ctx context.Context) (string, error) {
	switch p := t.Game.Problem.(type) {
	case problem.Flow:
		return "core-lp", t.solveFlow(ctx, p)
	case *problem.Cut:
		return t.solveCut(ctx, p)
	case *problem.Selection:
		return "thresholds", t.solveSelection(ctx, p)
	case *problem.Tree:
		return "primal-dual", t.solveTree(ctx, p)
	}
	return "", nil
}

// start lists the plans that seed a core.
func (t *Task) start() []problem.Plan {
	return append([]problem.Plan{t.Record.Plans[0].Choice, t.Record.Adversary[0].Choice.Plan}, t.Plans...)
}

// offer certifies the mixes that split returns for both players, at once, and returns the best reply to each.
func (t *Task) offer(ctx context.Context, split func(player int) problem.Split) (replies []problem.Plan, err error) {
	var toPlans []game.Move
	var toMoves problem.Plan
	err = game.Both(func() (err error) {
		s := split(planner)
		if mix := game.NewMix(s.Plans, s.Weights); len(mix) > 0 && len(mix) <= t.Game.Problem.Size()+1 {
			toPlans, _, err = t.Record.OfferPlans(ctx, t.Game, mix)
		}
		return err
	}, func() (err error) {
		s := split(adversary)
		moves := make([]game.Move, len(s.Plans))
		for i, plan := range s.Plans {
			moves[i] = t.Box.Favour(plan)
		}
		if mix := game.NewMix(moves, s.Weights); len(mix) > 0 {
			toMoves, _, err = t.Record.OfferAdversary(ctx, t.Game, mix)
		}
		return err
	})
	if len(toPlans) > 0 {
		replies = append(replies, toPlans[0].Plan)
	}
	if toMoves != nil {
		replies = append(replies, toMoves)
	}
	return replies, err
}

// reply finds each player's best reply to the marginals that shares writes into a zeroed slice.
// The bounds are true only if the marginals are those of some mixes.
func (t *Task) reply(ctx context.Context, shares func(player int, marginals []float64)) (replies []problem.Plan, lower, upper float64, err error) {
	replies = make([]problem.Plan, 2)
	var margins [2]float64
	against := func(player int, own []float64, convert func(marginals, costs []float64)) func() error {
		return func() error {
			costs := t.Game.Borrow()
			defer t.Game.Return(costs)
			shares(player, costs)
			total := 0.0
			for e, share := range costs {
				total += share * own[e]
			}
			convert(costs, costs)
			answer, err := t.Game.Best(ctx, costs)
			replies[player], margins[player] = answer.Plan, total-answer.Bound
			return err
		}
	}
	err = game.Both(against(planner, t.Box.High, t.Box.Against), against(adversary, t.Box.Low, t.Box.Under))
	return replies, -margins[adversary], margins[planner], err
}

// costAgainst is what a player pays for an item, given the other's share of it.
func costAgainst(player int, low, high, other float64) float64 {
	if player == planner {
		other = 1 - other
	}
	return low + (high-low)*other
}

// typicalSpread is the unit in which the LPs measure costs: the median of high - low over the plans' uncertain items.
func typicalSpread(box *game.Intervals, plans []problem.Plan) float64 {
	var spreads []float64
	for _, e := range slices.Concat(plans...) {
		if spread := box.High[e] - box.Low[e]; spread > 0 {
			spreads = append(spreads, spread)
		}
	}
	if len(spreads) == 0 {
		return 1
	}
	slices.Sort(spreads)
	return spreads[(len(spreads)-1)/2]
}
