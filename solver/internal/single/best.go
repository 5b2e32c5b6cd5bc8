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
	grain  float64 // every regret is a multiple of this, if it is not 0
	enough float64
}

// Best improves a record of one plan, whose lower bound an adversary's mix proves, until the bounds meet or ctx ends.
func (s Search) Best(ctx context.Context, record *game.Record) error {
	return s.best(ctx, record, math.Inf(-1))
}

// best stops at a plan whose worst regret is at most enough, and does not finish while there may be one.
func (s Search) best(ctx context.Context, record *game.Record, enough float64) error {
	b := &best{record: record, grain: grain(s.Game.Set), enough: enough}
	if b.raise(record.Lower); b.over() {
		return nil
	}
	b.judge = newJudge(s.Game, record.Adversary, record.Upper, record.Upper)
	for _, plan := range s.Start {
		if _, err := b.Consider(ctx, plan); err != nil || b.over() || ctx.Err() != nil {
			return err
		}
	}
	b.narrow(record.Adversary, record.Upper)
	space, err := b.program(ctx, s.General, len(record.Adversary))
	if err != nil {
		return err
	}
	space.Columns[b.regret].Cost = 1
	tree := branch.New(space, b)
	defer tree.Close()
	scout := b.newScout()
	const slice = 16
	for nodes := 0; !b.over() && !tree.Done() && ctx.Err() == nil; nodes += slice {
		if err := scout.run(ctx, nodes); err != nil {
			return err
		}
		if err := tree.Run(ctx, slice); err != nil {
			return err
		}
		b.raise(tree.Bound() * b.scale)
	}
	return nil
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
	regret, err := b.worst(ctx, plan, b.record.Upper-b.blur()/2)
	if err == nil && regret <= b.record.Upper-b.blur()/2 {
		if regret <= b.record.Noise {
			regret = 0
		}
		b.record.KeepPlans(game.Pure(slices.Clone(plan)), regret)
	}
	return regret / b.scale, err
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
