package single

import (
	"cmp"
	"context"
	"slices"

	"github.com/hedge/hedge/solver/internal/game"
	"github.com/hedge/hedge/solver/internal/problem"
)

// mostNeighbours is the size of neighbourhood past which swaps are not tried.
const mostNeighbours = 200_000

type swap struct {
	out, in int32 // -1 for none
	bound   float64
}

// polish takes a plan downhill, by dropping an item, adding one or both.
func (b *best) polish(ctx context.Context, plan problem.Plan, regret float64) error {
	tries := 150
	if b.dear {
		tries = 10
	}
	for budget := b.effort + tries*b.callEffort(); ctx.Err() == nil && !b.over(); {
		var next problem.Plan
		for _, move := range b.swaps(plan, regret-b.blur()) {
			items := slices.DeleteFunc(slices.Clone(plan), func(e int32) bool { return e == move.out })
			if move.in >= 0 {
				items = append(items, move.in)
			}
			if b.effort > budget || ctx.Err() != nil {
				return nil //nolint:nilerr // the end of ctx is a time limit, not a failure
			}
			neighbour, err := b.game.Problem.Check(items)
			if err != nil {
				continue
			}
			value, err := b.within(ctx, neighbour, regret)
			if err != nil {
				return err
			}
			if value < regret-b.blur() {
				next, regret = neighbour, value
				break
			}
		}
		if plan = next; next == nil {
			break
		}
	}
	return nil
}

// swaps lists the changes to a plan that its worst cuts leave below the limit, the most promising first.
func (b *best) swaps(plan problem.Plan, limit float64) (found []swap) {
	n := len(b.base)
	if (len(plan)+1)*(n-len(plan)) > mostNeighbours {
		return nil
	}
	// Index 0 of each cut's costs stands for no item.
	var costs [][]float64
	var regrets []float64
	for _, row := range b.worstCuts(plan, 12) {
		dense := append([]float64{0}, b.base...)
		for k, e := range row.Index {
			if int(e) < n {
				dense[e+1] += row.Value[k] * b.scale
			}
		}
		costs, regrets = append(costs, dense), append(regrets, plan.Cost(dense[1:])-row.Upper*b.scale)
	}
	taken := game.Marginals(game.Pure(plan), n)
	for _, out := range append(problem.Plan{-1}, plan...) {
		for in := int32(-1); int(in) < n; in++ {
			if in >= 0 && (taken[in] > 0 || b.space.Columns[in].Upper == 0) {
				continue
			}
			move := swap{out: out, in: in}
			for k := 0; k < len(costs) && move.bound < limit; k++ {
				move.bound = max(move.bound, regrets[k]+costs[k][in+1]-costs[k][out+1])
			}
			if move.bound < limit {
				found = append(found, move)
			}
		}
	}
	slices.SortStableFunc(found, func(a, b swap) int { return cmp.Compare(a.bound, b.bound) })
	return found
}
