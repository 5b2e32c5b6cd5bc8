// Package tuned holds the fast methods for interval games whose problem has a known structure. Each improves a
// game.Record, which certifies whatever it is offered. One that meets numerical trouble simply returns with the gap
// open, and its caller goes on with the double oracle.
package tuned

import (
	"cmp"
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
	// Near holds cuts for the double oracle to go on from, beside those on record.
	Near game.Cuts
}

// widestSpread, as a multiple of the nominal plan's regret, is the most high - low that the methods take as it is.
const widestSpread = 100

// Run uses the method that suits the game's problem, and returns its name, or "" if there is none.
//
// A planner may mark an item that can fail with a huge high. Run then solves a stand-in game with such ranges cut
// short. Its optimum mixes nearly the right plans, and only the tiny chances of those items are left to mend.
func (t *Task) Run(ctx context.Context) (string, error) {
	var high []float64
	for e, low := range t.Box.Low {
		if limit := low + widestSpread*t.Record.Upper; t.Box.High[e] > limit {
			if high == nil {
				high = slices.Clone(t.Box.High)
			}
			high[e] = limit
		}
	}
	if high == nil {
		return t.run(ctx)
	}
	standIn := *t
	standIn.Box = game.NewIntervals(t.Box.Low, high)
	standIn.Game = t.Game.Against(standIn.Box)
	standIn.Record = &game.Record{Plans: t.Record.Plans, Upper: t.Record.Upper, Adversary: t.Record.Adversary, Gap: t.Record.Gap / 100, Noise: t.Record.Noise}
	method, err := standIn.run(ctx)
	if err != nil || method == "" {
		return method, err
	}
	t.Core, t.Trimmed = standIn.Core, standIn.Trimmed
	t.Near = game.Cuts{Plans: standIn.Record.Plans.Choices(), Moves: standIn.Record.Adversary.Choices()}
	if _, _, err = t.Record.OfferPlans(ctx, t.Game, standIn.Record.Plans); err == nil {
		_, _, err = t.Record.OfferAdversary(ctx, t.Game, standIn.Record.Adversary)
	}
	return method, err
}

func (t *Task) run(ctx context.Context) (string, error) {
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

// smallRoads is the size below which a search for a path takes less time than waking another core.
const smallRoads = 5000

// both does each player's work, at once if that is quicker.
func (t *Task) both(first, second func() error) error {
	if _, isPath := t.Game.Problem.(*problem.Path); isPath && t.Game.Problem.Size() < smallRoads {
		return cmp.Or(first(), second())
	}
	return game.Both(first, second)
}

// offer certifies the mixes that split returns for both players, and returns the best reply to each.
func (t *Task) offer(ctx context.Context, split func(player int) problem.Split) (replies []problem.Plan, err error) {
	var toPlans []game.Move
	var toMoves problem.Plan
	err = t.both(func() (err error) {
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
	err = t.both(against(planner, t.Box.High, t.Box.Against), against(adversary, t.Box.Low, t.Box.Under))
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
	spread := func(e int32) float64 { return box.High[e] - box.Low[e] }
	return cmp.Or(median(slices.DeleteFunc(slices.Concat(plans...), func(e int32) bool { return spread(e) == 0 }), spread), 1)
}

// median is 0 if there are no items.
func median(items []int32, value func(item int32) float64) float64 {
	if len(items) == 0 {
		return 0
	}
	values := make([]float64, len(items))
	for i, e := range items {
		values[i] = value(e)
	}
	slices.Sort(values)
	return values[(len(values)-1)/2]
}
