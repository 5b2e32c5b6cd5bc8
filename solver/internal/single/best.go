package single

import (
	"context"
	"math"
	"slices"

	"github.com/hedge/hedge/solver/internal/branch"
	"github.com/hedge/hedge/solver/internal/game"
	"github.com/hedge/hedge/solver/internal/lp"
	"github.com/hedge/hedge/solver/internal/problem"
)

const (
	// headStart is the effort that the tree has to itself. Most searches end within it.
	headStart = 1000
	// evenAfter is the number of barren scouting runs after which the tree gets half of the effort.
	evenAfter    = 6
	nodesPerTurn = 4
)

// Search finds the best single plan, or the best capped mix.
type Search struct {
	Game *game.Game
	// Start holds plans to try first, likeliest first.
	Start []problem.Plan
	// General keeps to cuts where a compact program would serve.
	General bool
}

// best is the search for the plan of least worst regret, as a branch.Goal.
type best struct {
	*judge
	record *game.Record
	enough float64
}

// Best improves a record of one plan, whose lower bound an adversary's mix proves, until the bounds meet or ctx ends.
func (s Search) Best(ctx context.Context, record *game.Record) error {
	return s.best(ctx, record, math.Inf(-1))
}

// best stops at a plan whose worst regret is at most enough, and does not finish while there may be one.
func (s Search) best(ctx context.Context, record *game.Record, enough float64) error {
	if record.Closed() && record.Lower > enough {
		return nil
	}
	b := &best{newJudge(s.Game, record.Adversary, record.Upper, record.Upper), record, enough}
	b.raise(record.Lower)
	for _, plan := range s.Start {
		if _, err := b.Consider(ctx, plan); err != nil || b.over() || ctx.Err() != nil {
			return err
		}
	}
	if b.over() {
		return nil
	}
	b.narrow(record.Adversary, record.Upper)
	space, err := b.program(ctx, s.General, len(record.Adversary))
	if err != nil {
		return err
	}
	space.Columns[b.regret].Cost = 1
	tree := branch.New(space, b)
	defer tree.Close()
	return b.alternate(ctx, tree)
}

// alternate shares the effort between the tree, which alone can prove, and the quicker ways to good plans.
// Those get less of it the longer they bring nothing.
func (b *best) alternate(ctx context.Context, tree *branch.Tree) (err error) {
	scout, polished, due, barren := b.newScout(), math.Inf(1), b.effort+headStart, 0
	if b.space.Hard {
		due = 0
	}
	for err == nil && !b.over() && !tree.Done() && ctx.Err() == nil {
		effort, upper := b.effort, b.record.Upper
		switch {
		case effort >= due && scout != nil:
			err = scout.run(ctx)
			if barren++; b.record.Upper < upper {
				barren = 0
			}
			due = b.effort + (b.effort-effort)*barren/evenAfter
		case effort >= due && upper < polished && !b.space.Covering:
			err = b.polish(ctx, b.record.Plans[0].Choice, upper)
			polished = b.record.Upper
		default:
			err = tree.Run(ctx, nodesPerTurn)
			b.effort += nodesPerTurn
			b.raise(tree.Bound() * b.scale)
		}
	}
	return err
}

func (b *best) over() bool {
	return b.record.Upper <= b.enough || b.record.Closed() && b.record.Lower > b.enough
}

// blur is how far rounding may have moved a bound.
func (b *best) blur() float64 { return 4*branch.Tolerance*b.record.Upper + b.record.Noise }

// raise records a bound on the plans that have not been considered, rounded up to the grain.
func (b *best) raise(bound float64) {
	if b.grain > b.blur() {
		bound = max(bound, math.Ceil((bound-b.blur())/b.grain)*b.grain)
	}
	if bound >= b.record.Upper-b.blur() {
		bound = b.record.Upper
	}
	b.record.KeepAdversary(b.record.Adversary, bound)
}

// Cutoff implements branch.Goal.
func (b *best) Cutoff() float64 {
	slack := max(b.record.Gap*b.record.Upper/2, b.grain-2*b.blur())
	return max(b.record.Upper-slack, min(b.enough+b.blur(), b.record.Upper)) / b.scale
}

// Consider implements branch.Goal.
func (b *best) Consider(ctx context.Context, plan problem.Plan) (float64, error) {
	regret, err := b.within(ctx, plan, b.record.Upper)
	return regret / b.scale, err
}

// within returns a plan's worst regret if that is below the limit, and keeps the plan if it is the best so far.
func (b *best) within(ctx context.Context, plan problem.Plan, limit float64) (float64, error) {
	limit -= b.blur() / 2
	regret, err := b.worst(ctx, plan, limit)
	if err == nil && regret <= limit {
		if regret <= b.record.Noise {
			regret = 0
		}
		b.record.KeepPlans(game.Pure(slices.Clone(plan)), regret)
	}
	return regret, err
}

// Cuts implements branch.Goal.
func (b *best) Cuts(ctx context.Context, at branch.Point) ([]lp.MIPRow, error) {
	return b.cuts(ctx, at, b.Cutoff()-at.Bound)
}

// grain is the step between the regrets that a plan can have, or 0. The corners of a convex set have none.
func grain(set game.Set) float64 {
	var lists [][]float64
	switch set := set.(type) {
	case *game.Intervals:
		lists = [][]float64{set.Low, set.High}
	case *game.Scenarios:
		lists = set.Costs
	}
	units, scale := problem.Grain(lists...)
	return units / scale
}
