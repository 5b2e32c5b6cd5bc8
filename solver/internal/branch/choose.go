package branch

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/hedge/hedge/solver/internal/lp"
)

const (
	// reliable is how often an item must have been fixed each way before its record is trusted.
	reliable = 2
	// mostTrials limits the items that are tried out at one node.
	mostTrials = 8
)

// gains records how much the bound has risen for each unit by which an item was moved down or up.
type gains struct {
	items [][2]mean
	all   [2]mean
}

type mean struct{ sum, count float64 }

func newGains(n int) gains { return gains{items: make([][2]mean, n)} }

func (g *gains) note(f fixing, gain, moved float64) {
	if moved > whole && gain >= 0 && !math.IsInf(gain, 0) {
		for _, m := range [2]*mean{&g.items[f.item][f.value], &g.all[f.value]} {
			m.sum, m.count = m.sum+gain/moved, m.count+1
		}
	}
}

// score is the product of the two gains expected from branching on an item at this value.
func (g *gains) score(item int32, value float64) float64 {
	score := 1.0
	for side, moved := range [2]float64{value, 1 - value} {
		m := g.items[item][side]
		if m.count == 0 {
			m = mean{g.all[side].sum + 1, g.all[side].count + 1}
		}
		score *= max(moved*m.sum/m.count, 1e-7)
	}
	return score
}

// choose picks the item to branch on, by reliability branching. It returns -1 if no free item is fractional.
func (t *Tree) choose(ctx context.Context, at priced) int32 {
	var candidates []int32
	for e, state := range t.lp.state {
		if state == free && fractional(at.values[e]) {
			candidates = append(candidates, int32(e))
		}
	}
	if len(candidates) == 0 {
		return -1
	}
	better := func(a, b int32) int {
		return cmp.Or(cmp.Compare(t.gains.score(b, at.values[b]), t.gains.score(a, at.values[a])), cmp.Compare(a, b))
	}
	slices.SortFunc(candidates, better)
	for _, e := range candidates[:min(len(candidates), mostTrials)] {
		if known := t.gains.items[e]; t.lp.hull == nil && len(candidates) > 1 && min(known[0].count, known[1].count) < reliable {
			t.try(ctx, e, at)
		}
	}
	return slices.MinFunc(candidates, better)
}

// try solves both children of an item for their gains, and puts the model back as it was.
func (t *Tree) try(ctx context.Context, item int32, at priced) {
	model, column := t.lp.model, int(t.lp.place[item])
	columns, rows := model.Basis()
	for side, moved := range [2]float64{at.values[item], 1 - at.values[item]} {
		model.SetBounds(column, float64(side), float64(side))
		reached := t.goal.Cutoff()
		err := model.Solve(ctx, lp.Dual)
		if err == nil {
			reached = min(reached, model.Objective())
		}
		if err == nil || errors.Is(err, lp.ErrInfeasible) {
			t.gains.note(fixing{item, int8(side)}, max(reached-at.objective, 0), moved)
		}
		model.SetBounds(column, 0, 1)
		model.SetBasis(columns, rows)
	}
}
