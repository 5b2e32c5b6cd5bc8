package branch

import (
	"cmp"
	"context"
	"slices"

	"github.com/hedge/hedge/solver/internal/game"
	"github.com/hedge/hedge/solver/internal/lp"
	"github.com/hedge/hedge/solver/internal/problem"
)

// hull stands in for a formulation. It keeps the items' values x a mix of plans from the oracle:
//
//	x = Σ λ_j plan_j,  Σ λ = 1,  λ ≥ 0.
//
// Branching bounds x and not the plans, so the oracle never has to force an item in or out.
type hull struct {
	first int // the row of item 0; the sum's row follows the last item's
	known map[uint64]bool
}

// tie adds the hull's rows. They stay empty in the list of rows, since the oracle prices them.
func (r *relaxation) tie() {
	r.hull.first = len(r.rows)
	for e := range r.global {
		r.batch.Row(0, 0)
		r.batch.Put(e, 1)
	}
	r.batch.Row(1, 1)
	r.rows = append(r.rows, make([]liveRow, len(r.global)+1)...)
}

// admit reports whether the plan is new.
func (r *relaxation) admit(plan problem.Plan) bool {
	key := game.PlanKey(plan)
	if r.hull.known[key] {
		return false
	}
	r.hull.known[key] = true
	r.batch.Column(0, 0, lp.Infinity)
	for _, e := range plan {
		r.batch.Put(r.hull.first+int(e), -1)
	}
	r.batch.Put(r.hull.first+len(r.global), 1)
	r.model.AddColumns(&r.batch)
	return true
}

// seed admits a plan that agrees with the node's fixings, and reports false if there is none.
func (r *relaxation) seed(ctx context.Context) (bool, error) {
	costs, forced := make([]float64, len(r.state)), 0.0
	for e, state := range r.state {
		if state != free {
			costs[e], forced = float64(1-2*state), forced+float64(state)
		} else if r.last != nil {
			// Too slight to outweigh a fixing, this leans toward the last point.
			costs[e] = -min(max(r.last[e], 0), 1) / float64(2*len(costs))
		}
	}
	answer, err := r.space.cheapest(ctx, costs)
	if err != nil || answer.Plan.Cost(costs) > 0.25-forced {
		return false, cmp.Or(err, ctx.Err())
	}
	r.admit(answer.Plan)
	return true, nil
}

// grow completes the bound with the cheapest plan at the items' prices, and reports whether that plan is worth adding.
func (r *relaxation) grow(ctx context.Context, at *priced, duals []float64) (bool, error) {
	prices := slices.Clone(duals[r.hull.first:][:len(r.state)])
	for e, state := range r.state {
		if state == free {
			prices[e] = at.reduced[e]
		} else {
			at.bound += (at.reduced[e] - prices[e]) * float64(state)
		}
	}
	answer, err := r.space.cheapest(ctx, prices)
	if err != nil {
		return false, err
	}
	at.bound, at.reduced = at.bound+answer.Bound, nil
	return at.bound < at.objective-Tolerance/10 && r.admit(answer.Plan), nil
}
