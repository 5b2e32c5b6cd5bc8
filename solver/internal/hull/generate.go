package hull

import (
	"context"
	"errors"
	"math"

	"github.com/hedge/hedge/solver/internal/game"
	"github.com/hedge/hedge/solver/internal/lp"
	"github.com/hedge/hedge/solver/internal/problem"
)

// generate is the general method. It minimises the summed distance between p and a mix's marginals by column
// generation. If that distance is not zero, the prices u of the last LP have u·x below u·p for every plan x.
//
// Only fractional items need rows. An item at 0 or 1 can be missed in just one direction, so its price is -1 or 1.
func generate(ctx context.Context, oracle problem.Oracle, p []float64, plans []problem.Plan) (game.Mix[problem.Plan], *Inequality, error) {
	model := lp.New()
	defer model.Close()
	var batch lp.Batch
	batch.Row(1, 1)
	rowOf := make([]int, len(p))
	costs := make([]float64, len(p)) // the negated prices
	for e, share := range p {
		if costs[e] = 1 - 2*share; share > 0 && share < 1 {
			rowOf[e] = batch.Len()
			batch.Row(share, share)
		}
	}
	model.AddRows(&batch)
	for row := 1; row < model.Rows(); row++ {
		for _, direction := range [2]float64{1, -1} {
			batch.Column(1, 0, lp.Infinity)
			batch.Put(row, direction)
		}
	}
	first := batch.Len()
	var columns []problem.Plan
	known := map[uint64]bool{}
	add := func(plan problem.Plan) bool {
		key := game.PlanKey(plan)
		if known[key] {
			return false
		}
		known[key], columns = true, append(columns, plan)
		missed := 0.0
		for _, e := range plan {
			if rowOf[e] == 0 {
				missed += costs[e]
			}
		}
		batch.Column(missed, 0, lp.Infinity)
		batch.Put(0, 1)
		for _, e := range plan {
			if rowOf[e] > 0 {
				batch.Put(rowOf[e], 1)
			}
		}
		return true
	}
	for _, plan := range plans {
		add(plan)
	}

	var mix game.Mix[problem.Plan]
	for sumPrice := math.Inf(1); ; {
		answer, err := oracle.Best(ctx, costs)
		if err = errors.Join(err, ctx.Err()); err != nil {
			return nil, nil, err
		}
		if answer.Bound > sumPrice-1e-9 || math.IsInf(answer.Bound, 1) || !add(answer.Plan) && mix != nil {
			if realises(mix, p) {
				return mix, nil, nil
			}
			return nil, separating(ctx, oracle, p, costs, answer.Bound), nil
		}
		model.AddColumns(&batch)
		if err = model.Solve(ctx, lp.Primal); err != nil && ctx.Err() == nil {
			err = model.Solve(ctx, lp.Afresh)
		}
		if err != nil {
			return nil, nil, err
		}
		weights, duals := model.Values()[first:], model.Duals()
		for j, weight := range weights {
			if weight < 1e-11 {
				weights[j] = 0
			}
		}
		mix, sumPrice = game.NewMix(columns, weights), duals[0]
		distance := 0.0
		for e, share := range game.Marginals(mix, len(p)) {
			if distance += math.Abs(share - p[e]); rowOf[e] > 0 {
				costs[e] = -duals[rowOf[e]]
			}
		}
		if distance < 1e-9 {
			return mix, nil, nil
		}
	}
}

// separating states the inequality costs·x ≥ bound, with its signs turned. It leaves out the unused items if
// it is still broken without them.
func separating(ctx context.Context, oracle problem.Oracle, p, costs []float64, bound float64) *Inequality {
	q := &Inequality{Relation: "<=", Limit: -bound, Unused: -1}
	most := 0.0
	for e, cost := range costs {
		if p[e] == 0 {
			costs[e] = 0
		} else if math.Abs(cost) > 1e-12 {
			q.Terms, most = append(q.Terms, Term{int32(e), -cost}), most+max(-cost, 0)
		}
	}
	if math.IsInf(bound, 1) {
		return &Inequality{Unused: 1, Relation: ">=", Limit: 1, Reason: "the items of positive probability hold no plan"}
	}
	if _, partial := oracle.(*signedPaths); partial { // it never tried the unused items, so one of them must outweigh all the rest
		q.Unused = -math.Ceil(most - q.Limit)
	} else if answer, err := oracle.Best(ctx, costs); err == nil && q.At(p)+answer.Bound > Tolerance {
		q.Unused, q.Limit = 0, -answer.Bound
	}
	return q
}
