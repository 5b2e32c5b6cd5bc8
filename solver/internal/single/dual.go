package single

import (
	"context"

	"github.com/hedge/hedge/solver/internal/branch"
	"github.com/hedge/hedge/solver/internal/game"
	"github.com/hedge/hedge/solver/internal/lp"
	"github.com/hedge/hedge/solver/internal/problem"
)

// manyMoves is the size of an adversary's mix from which the compact program beats cuts, of which it needs as many.
const manyMoves = 40

// program returns a copy of the judge's space to search in, which is the compact program where that pays.
func (j *judge) program(ctx context.Context, general bool, moves int) (branch.Space, error) {
	space := j.space.Clone()
	box, ok := j.game.Set.(*game.Intervals)
	_, prunes := j.game.Problem.(problem.Pruner)
	if !ok || !space.Integral || general || prunes && moves < manyMoves {
		return space, nil
	}
	answer, err := j.game.Best(ctx, box.High)
	if err == nil {
		j.substitute(space, box, j.regret, answer.Plan.Cost(box.High))
	}
	return space, err
}

// substitute adds the dual of the adversary's relaxed problem to a copy of the judge's space, and ties a column to it:
//
//	column ≥ high·x - (the relaxation's optimum at the costs low + d∘x).
//
// That is the plan's worst regret if the relaxation is exact, and otherwise a bound above it.
func (j *judge) substitute(space branch.Space, box *game.Intervals, column int, dearest float64) {
	inner := branch.NewSpace(j.game)
	// The adversary's plan is never dearer at its best than any plan is at its worst, which is what dearest gives.
	inner.Prune(box.Low, dearest)
	total := lp.MIPRow{Lower: -lp.Infinity}
	total.Put(j.cost, 1)
	total.Put(column, -1)
	prices := make([]lp.MIPRow, len(inner.Columns))
	price := func(row lp.MIPRow, side, lower, upper float64) {
		dual := -1
		for k, e := range row.Index {
			if inner.Columns[e].Upper > 0 {
				if dual < 0 {
					dual = space.Column(0, lower, upper)
					total.Put(dual, -side)
				}
				prices[e].Put(dual, row.Value[k])
			}
		}
	}
	for _, row := range inner.Rows {
		if row.Lower == row.Upper {
			price(row, row.Lower, -lp.Infinity, lp.Infinity)
			continue
		}
		if row.Lower > -lp.Infinity {
			price(row, row.Lower, 0, lp.Infinity)
		}
		if row.Upper < lp.Infinity {
			price(row, row.Upper, -lp.Infinity, 0)
		}
	}
	for e := range prices {
		if inner.Columns[e].Upper == 0 {
			continue
		}
		item := e < len(box.Low)
		if !item || !inner.Covering { // with costs of zero or more, a covering item's upper bound never binds
			price(lp.MIPRow{Index: []int32{int32(e)}, Value: []float64{1}}, 1, -lp.Infinity, 0)
		}
		if prices[e].Lower = -lp.Infinity; item {
			prices[e].Upper = box.Low[e] / j.scale
			prices[e].Put(e, (box.Low[e]-box.High[e])/j.scale)
		}
		space.Rows = append(space.Rows, prices[e])
	}
	space.Rows = append(space.Rows, total)
}
