package tuned

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/hedge/hedge/solver/internal/problem"
)

// mostEntries bounds the items that a selection's plans list in all. An optimal mix can need n plans of n/2 items.
const mostEntries = 1 << 26

// solveSelection needs no LP. Choosing k items has the dual F*(c) = max over t of k t - Σ (t - c)⁺, so each player's
// problem is a convex search for one threshold t. For a given t, an item has a share that costs its low and a rest
// that costs its high, and the best marginals fill k greedily. The share is (t - low)/d for the planner and
// (high - t)/d for the adversary. The search takes O(n log n) in all.
func (t *Task) solveSelection(ctx context.Context, selection *problem.Selection) error {
	low, high := t.Box.Low, t.Box.High
	type piece struct {
		cost float64
		item int32
		rest bool
	}
	pieces := make([]piece, 0, 2*len(low))
	for e := range low {
		pieces = append(pieces, piece{low[e], int32(e), false}, piece{high[e], int32(e), true})
	}
	slices.SortFunc(pieces, func(a, b piece) int { return cmp.Or(cmp.Compare(a.cost, b.cost), cmp.Compare(a.item, b.item)) })

	// fill returns the player's objective, to be minimised, and adds to the marginals if there are any.
	fill := func(player int, threshold float64, marginals []float64) float64 {
		value := 0.0
		for _, end := range [2][]float64{low, high}[player] {
			value += positive(threshold - end)
		}
		room := float64(selection.Count)
		for _, p := range pieces {
			share := 0.0
			if e := p.item; high[e] > low[e] {
				share = min(positive([2]float64{threshold - low[e], high[e] - threshold}[player])/(high[e]-low[e]), 1)
			}
			if p.rest {
				share = 1 - share
			}
			share = min(share, room)
			if value += share * (p.cost - threshold); marginals != nil {
				marginals[p.item] += share
			}
			if room -= share; room == 0 {
				break
			}
		}
		return value
	}
	mostPlans := max(mostEntries/max(selection.Count, 1), 2)
	var trimmed [2]bool
	_, err := t.offer(ctx, func(player int) problem.Split {
		best := goldenSection(pieces[0].cost, pieces[len(pieces)-1].cost, func(threshold float64) float64 { return fill(player, threshold, nil) })
		marginals := make([]float64, len(low))
		fill(player, best, marginals)
		split := selection.Split(marginals, mostPlans)
		trimmed[player] = len(split.Plans) > mostPlans/2
		return split
	})
	t.Trimmed = trimmed[0] || trimmed[1]
	return err
}

// goldenSection minimises a convex function as closely as floating point allows.
func goldenSection(from, to float64, f func(float64) float64) float64 {
	const ratio = 1 / math.Phi
	left, right := to-ratio*(to-from), from+ratio*(to-from)
	atLeft, atRight := f(left), f(right)
	for steps := 0; steps < 200 && from < left && left < right && right < to; steps++ {
		if atLeft <= atRight {
			to, right, atRight = right, left, atLeft
			left = right - (1-ratio)*(right-from)
			atLeft = f(left)
		} else {
			from, left, atLeft = left, right, atRight
			right = left + (1-ratio)*(to-left)
			atRight = f(right)
		}
	}
	if atLeft <= atRight {
		return left
	}
	return right
}
