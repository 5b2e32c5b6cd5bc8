package tuned

import (
	"context"
	"math"
	"slices"

	"github.com/hedge/hedge/solver/internal/forest"
	"github.com/hedge/hedge/solver/internal/game"
	"github.com/hedge/hedge/solver/internal/problem"
)

const (
	// stepSize must stay below 1.
	stepSize = 0.99
	// An edge's spread counts as at least this share of the typical one where it divides.
	leastSpread = 1e-3
	// The steps between checks of the gap, and the most in all.
	stepsPerCheck, mostSteps = 10, 200_000
	// The LP is first tried at this gap or after this many steps, whichever comes first. Each failure makes the gap
	// a thirtieth, and more than doubles the steps.
	firstFinishGap, firstFinishSteps = 1e-5, 400
)

// solveTree is for spanning trees, whose polytope has no small description. It takes primal-dual steps with exact
// projection, on the edges of the trees seen so far:
//
//	p' = Π(p - τ (high - d q)/d),   q' = Π(q - τ (low + d (2p' - p))/d)
//
// They close most of the gap quickly and then crawl, but by then they show which limits matter, and one LP finishes.
func (t *Task) solveTree(ctx context.Context, tree *problem.Tree) error {
	start := t.start()
	c := &treeCore{tree: tree, box: t.Box, nodes: len(tree.Nodes), scale: typicalSpread(t.Box, start[:2]), has: make([]bool, tree.Size())}
	c.origin = median(start[0], func(e int32) float64 { return t.Box.Low[e] })
	c.restore(t.Core)
	c.grow(start...)
	defer func() { t.Core = c.save() }()

	for finishGap, finishSteps := firstFinishGap, firstFinishSteps; ; {
		for range min(1+c.steps/4, stepsPerCheck) {
			if c.step(); ctx.Err() != nil {
				break
			}
		}
		replies, lower, upper, err := t.reply(ctx, c.shares)
		if err != nil {
			return err
		}
		t.Record.Report(lower, upper)
		last := ctx.Err() != nil || c.steps >= mostSteps || t.Record.Meet(lower, upper)
		ripe := c.grow(replies...) == 0 && upper-lower <= upper*finishGap || c.steps >= finishSteps
		if !ripe && !last {
			continue
		}
		finishSteps = 2*c.steps + firstFinishSteps
		if exact := ripe && c.finish(ctx); !exact && !last {
			finishGap /= 30
			continue
		}
		if replies, err = t.offer(ctx, c.split); err != nil || t.Record.Closed() || ctx.Err() != nil || c.grow(replies...) == 0 {
			return err
		}
		c.restart()
	}
}

// treeCore holds both players' points, by the edges' places in the core.
type treeCore struct {
	tree  *problem.Tree
	box   *game.Intervals
	nodes int
	// Costs are measured from origin, which changes no regret since all trees have the same number of edges.
	origin, scale float64

	has   []bool // by item
	items []int32
	edges []forest.Edge
	idle  []uint8
	ease  []float64 // 1/d

	// Only next, the result of the latest step, is sure to be in the polytope.
	point, anchor, next [2][]float64
	steps, sinceRestart int
	firstResidual       float64

	target    []float64
	projector forest.Projector
}

func (c *treeCore) grow(plans ...problem.Plan) (added int) {
	for _, plan := range plans {
		for _, e := range plan {
			if c.has[e] || c.tree.Tail[e] == c.tree.Head[e] {
				continue
			}
			c.edges = append(c.edges, forest.Edge{U: c.tree.Tail[e], V: c.tree.Head[e], ID: int32(len(c.items))})
			c.has[e], c.items, c.idle, c.target = true, append(c.items, e), append(c.idle, 0), append(c.target, 0)
			c.ease = append(c.ease, 1/max(c.box.High[e]-c.box.Low[e], leastSpread*c.scale))
			for player := range c.point {
				c.point[player], c.anchor[player], c.next[player] = append(c.point[player], 0), append(c.anchor[player], 0), append(c.next[player], 0)
			}
			added++
		}
	}
	return added
}

// cost is what a player pays for the edge at a place, given the other's share of it.
func (c *treeCore) cost(player, place int, other float64) float64 {
	return costAgainst(player, c.box.Low[c.items[place]]-c.origin, c.box.High[c.items[place]]-c.origin, other)
}

// step uses reflected Halpern averaging. It restarts when the residual has fallen to a fifth, or the epoch has grown
// to 36% of all steps.
func (c *treeCore) step() {
	p, q := c.point[planner], c.point[adversary]
	for i := range p {
		c.target[i] = p[i] - stepSize*c.ease[i]*c.cost(planner, i, q[i])
	}
	c.projector.Project(c.nodes, c.edges, c.target, c.ease, c.next[planner])
	for i := range q {
		c.target[i] = q[i] - stepSize*c.ease[i]*c.cost(adversary, i, 2*c.next[planner][i]-p[i])
	}
	c.projector.Project(c.nodes, c.edges, c.target, c.ease, c.next[adversary])

	squares := 0.0
	for i, e := range c.items {
		dp, dq := c.next[planner][i]-p[i], c.next[adversary][i]-q[i]
		squares += (dp*dp+dq*dq)/c.ease[i] + 2*stepSize*(c.box.High[e]-c.box.Low[e])*dp*dq
	}
	residual := math.Sqrt(squares)
	if c.sinceRestart == 0 {
		c.firstResidual = residual
	}
	c.steps++
	c.sinceRestart++
	if residual <= 0.2*c.firstResidual || float64(c.sinceRestart) >= 0.36*float64(c.steps) {
		c.restart()
		return
	}
	pull := 1 / float64(c.sinceRestart+1)
	for player, point := range c.point {
		for i := range point {
			point[i] = (1-pull)*(2*c.next[player][i]-point[i]) + pull*c.anchor[player][i]
		}
	}
}

func (c *treeCore) restart() {
	c.sinceRestart = 0
	for player, next := range c.next {
		copy(c.point[player], next)
		copy(c.anchor[player], next)
	}
}

func (c *treeCore) shares(player int, marginals []float64) {
	for i, e := range c.items {
		marginals[e] = c.next[player][i]
	}
}

func (c *treeCore) split(player int) problem.Split {
	split := forest.Split(c.nodes, c.edges, c.next[player])
	for _, plan := range split.Plans {
		for i, place := range plan {
			plan[i] = c.items[place]
		}
		slices.Sort(plan)
	}
	return split
}
