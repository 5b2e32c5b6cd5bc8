package problem

// The knapsack oracle is dynamic programming over an expanding core. Items are sorted by profit per weight, and the
// greedy packing stops at the break item. Working outward from there, each step lets one more item be put in or
// taken out. Of the packings that result, it keeps those that no lighter one beats and whose bound is above the best
// so far. With whole weights that takes O(n · capacity) at worst, and mostly far less.
//
// When profits follow weights the linear bound is weak, so a long list of packings brings in a second bound, which
// also prices the number of items, and a search for one outside item that fills a packing exactly.

import (
	"cmp"
	"context"
	"math"
	"math/bits"
	"slices"
	"sort"
)

const (
	// manyPackings is the length of list at which the dearer bound pays for itself.
	manyPackings = 500
	// mostPackings bounds the memory. A longer list is split, and its halves are searched in turn.
	mostPackings = 1 << 20
)

type good struct {
	weight, profit, rate float64
	item                 int32
}

// packing differs from the greedy one in the goods whose steps are marked: the latest steps in recent, and each
// earlier 64 in a chain of trails.
type packing struct {
	weight, profit float64
	recent         uint64
	earlier, count int32
}

type trail struct {
	steps   uint64
	earlier int32
}

type knapsackOracle struct {
	*Knapsack
	limit       int // on the length of the list
	goods       []good
	greedy      int     // the goods before this one are in the greedy packing
	order       []int32 // the good of each step
	trails      []trail
	list, spare []packing

	best    float64
	flipped []int32 // the goods in which the best packing differs from the greedy one
	noise   float64
	counted countBound
}

func (o *knapsackOracle) Best(ctx context.Context, costs []float64) (Answer, error) {
	plan := Plan{}
	o.goods = o.goods[:0]
	for e, cost := range costs {
		if size := o.sizes[e]; cost < 0 && size == 0 {
			plan = append(plan, int32(e))
		} else if cost < 0 && size <= o.room {
			o.goods = append(o.goods, good{size, -cost, -cost / size, int32(e)})
		}
	}
	slices.SortFunc(o.goods, func(a, b good) int { return cmp.Or(cmp.Compare(b.rate, a.rate), cmp.Compare(a.item, b.item)) })
	start := packing{earlier: -1}
	for o.greedy = 0; o.greedy < len(o.goods) && start.weight+o.goods[o.greedy].weight <= o.room; o.greedy++ {
		start.weight, start.profit = start.weight+o.goods[o.greedy].weight, start.profit+o.goods[o.greedy].profit
	}
	start.count = int32(o.greedy)
	o.best, o.flipped, o.noise = start.profit, o.flipped[:0], 1e-14*start.profit
	o.order, o.trails, o.counted = o.order[:0], o.trails[:0], countBound{}
	open := 0.0
	if o.greedy < len(o.goods) {
		o.list = append(o.list[:0], start)
		if !o.search(ctx, o.greedy-1, o.greedy, o.limit) {
			open = start.profit + (o.room-start.weight)*o.goods[o.greedy].rate - o.best
		}
	}
	taken := make([]bool, len(o.goods))
	fill(taken[:o.greedy], true)
	for _, i := range o.flipped {
		taken[i] = !taken[i]
	}
	for i, g := range o.goods {
		if taken[i] {
			plan = append(plan, g.item)
		}
	}
	slices.Sort(plan)
	return Answer{plan, plan.Cost(costs) - max(open, 0)}, nil
}

// search carries the list through the goods from left down and from right up. It reports whether it finished.
func (o *knapsackOracle) search(ctx context.Context, left, right, limit int) bool {
	for work, due := 0, manyPackings; len(o.list) > 0 && (left >= 0 || right < len(o.goods)); {
		if work += len(o.list); work > 1<<14 || limit < o.limit {
			if work = 0; ctx.Err() != nil {
				return false
			}
		}
		if len(o.list) > limit {
			return o.split(ctx, left, right, limit)
		}
		if len(o.list) > due {
			due = 2 * len(o.list)
			o.complete(left, right)
			if o.counted.gain == nil {
				o.counted = o.priceCount()
			}
		}
		i := right
		if right == len(o.goods) || left >= 0 && o.greedy-1-left < right-o.greedy {
			i, left = left, left-1
		} else {
			right++
		}
		o.step(i, left, right)
	}
	return true
}

func (o *knapsackOracle) split(ctx context.Context, left, right, limit int) bool {
	half, steps, trails := len(o.list)/2, len(o.order), len(o.trails)
	later := slices.Clone(o.list[half:])
	limit = max(limit*3/4, 16)
	if o.list = o.list[:half]; !o.search(ctx, left, right, limit) {
		return false
	}
	o.list, o.order, o.trails = append(o.list[:0], later...), o.order[:steps], o.trails[:trails]
	return o.search(ctx, left, right, limit)
}

// change is what flipping a good does to a packing.
func (o *knapsackOracle) change(i int) (weight, profit float64, count int32) {
	if i < o.greedy {
		return -o.goods[i].weight, -o.goods[i].profit, -1
	}
	return o.goods[i].weight, o.goods[i].profit, 1
}

// step merges the list, which rises in both weight and profit, with its copy in which good i is flipped.
func (o *knapsackOracle) step(i, left, right int) {
	weight, profit, count := o.change(i)
	old, merged := o.list, o.spare[:0]
	// No packing with this flip can beat the best if the linear bound at the break item's rate cannot.
	rate, reach := o.goods[o.greedy].rate, math.Inf(-1)
	for k := range old {
		reach = max(reach, old[k].profit+(o.room-old[k].weight)*rate)
	}
	if reach+profit-weight*rate <= o.best+o.noise {
		return
	}
	if len(o.order) > 0 && len(o.order)%64 == 0 {
		for k := range old {
			o.trails = append(o.trails, trail{old[k].recent, old[k].earlier})
			old[k].recent, old[k].earlier = 0, int32(len(o.trails)-1)
		}
	}
	mark := uint64(1) << (len(o.order) % 64)
	o.order = append(o.order, int32(i))

	// Spare room fills at no more than the next good's rate, and excess weight sheds at no less than the last one's.
	fills, sheds := 0.0, math.Inf(1)
	if right < len(o.goods) {
		fills = o.goods[right].rate
	}
	if left >= 0 {
		sheds = o.goods[left].rate
	}
	rest := o.counted.rest(left, right)
	top := math.Inf(-1)
	for a, b := 0, 0; a < len(old) || b < len(old); {
		var p packing
		if b == len(old) || a < len(old) && old[a].weight <= old[b].weight+weight {
			p, a = old[a], a+1
		} else {
			p, b = old[b], b+1
			p.weight, p.profit, p.count, p.recent = p.weight+weight, p.profit+profit, p.count+count, p.recent|mark
		}
		if p.profit <= top {
			continue
		}
		top = p.profit
		spare, slope := o.room-p.weight, sheds
		if spare >= 0 {
			if slope = fills; p.profit > o.best {
				o.keep(p)
			}
		}
		target := o.best + o.noise - p.profit
		if spare*slope <= target || spare*o.counted.perWeight-float64(p.count)*o.counted.perItem+rest <= target {
			continue
		}
		if last := len(merged) - 1; last >= 0 && merged[last].weight == p.weight {
			merged = merged[:last]
		}
		merged = append(merged, p)
	}
	o.list, o.spare = merged, old
}

// keep makes a packing the best so far.
func (o *knapsackOracle) keep(p packing) {
	o.best, o.flipped = p.profit, o.flipped[:0]
	at := trail{p.recent, p.earlier}
	for first := (len(o.order) - 1) / 64 * 64; ; first, at = first-64, o.trails[at.earlier] {
		for steps := at.steps; steps != 0; steps &= steps - 1 {
			o.flipped = append(o.flipped, o.order[first+bits.TrailingZeros64(steps)])
		}
		if at.earlier < 0 {
			return
		}
	}
}

// complete pairs each good outside the core with the best packing that can bear its flip.
func (o *knapsackOracle) complete(left, right int) {
	for i := range o.goods {
		if i > left && i < right {
			continue
		}
		weight, profit, _ := o.change(i)
		k := sort.Search(len(o.list), func(k int) bool { return o.list[k].weight+weight > o.room }) - 1
		if k >= 0 && o.list[k].profit+profit > o.best {
			o.keep(o.list[k])
			o.best, o.flipped = o.best+profit, append(o.flipped, int32(i))
		}
	}
}

// countBound is a Lagrangian bound with a price on weight and one on the number of items. No packing has more than
// some count of items, and none that beats the best has fewer than some other; the price's sign says which is used.
type countBound struct {
	perWeight, perItem, count float64
	gain                      []float64 // what flipping the goods before each can add at these prices
}

// rest is the part of a packing's bound that is the same for all.
func (c countBound) rest(left, right int) float64 {
	if c.gain == nil {
		return math.Inf(1)
	}
	return c.perItem*c.count + c.gain[left+1] + (c.gain[len(c.gain)-1] - c.gain[right])
}

func (o *knapsackOracle) priceCount() countBound {
	weights, profits := make([]float64, len(o.goods)), make([]float64, len(o.goods))
	for i, g := range o.goods {
		weights[i], profits[i] = g.weight, g.profit
	}
	// The bounds on the count are eased by rounding's worth, since their sums run in another order.
	most, fewest := mostThatFit(weights, o.room*(1+1e-15)), 0
	slices.Sort(profits)
	for total := 0.0; fewest < len(profits) && total <= o.best+o.noise/2; fewest++ {
		total += profits[len(profits)-1-fewest]
	}
	c, low, high := countBound{count: float64(most)}, 0.0, profits[len(profits)-1]
	if most > o.greedy {
		c.count, low, high = float64(fewest), -o.goods[o.greedy].rate*weights[len(weights)-1], 0
	}
	scratch := make([]good, len(o.goods))
	for round := 0; round < 60 && (most <= o.greedy || fewest > o.greedy); round++ {
		var count float64
		c.perItem = (low + high) / 2
		if c.perWeight, count = o.relax(c.perItem, scratch); count > c.count+1e-9 {
			low = c.perItem
		} else {
			high = c.perItem
		}
	}
	c.gain = make([]float64, len(o.goods)+1)
	for i := range o.goods {
		weight, profit, count := o.change(i)
		gain := profit - c.perWeight*weight - c.perItem*float64(count)
		if gain < 1e-15*math.Abs(profit) {
			gain = 0
		}
		c.gain[i+1] = c.gain[i] + gain
	}
	return c
}

// relax solves the linear relaxation with a price on each item. It returns the price of weight and the count taken.
func (o *knapsackOracle) relax(perItem float64, scratch []good) (perWeight, count float64) {
	for i, g := range o.goods {
		scratch[i] = good{weight: g.weight, rate: (g.profit - perItem) / g.weight}
	}
	slices.SortFunc(scratch, func(a, b good) int { return cmp.Compare(b.rate, a.rate) })
	room := o.room
	for _, g := range scratch {
		if g.rate <= 0 {
			break
		}
		if g.weight > room {
			return g.rate, count + room/g.weight
		}
		room, count = room-g.weight, count+1
	}
	return 0, count
}
