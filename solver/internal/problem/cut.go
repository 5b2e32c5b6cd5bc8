package problem

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
)

// Cut is the minimum cut problem over non-negative costs. A plan is any set of items whose removal leaves no way
// from the source to the target or, for a global cut, from some node to some other.
type Cut struct {
	*Graph
	// Source and Target are -1 for a global cut.
	Source, Target int32
	Undirected     bool

	forward, both adjacency
}

// NewCut fails if there are no two nodes to part.
func NewCut(g *Graph, source, target int32, undirected bool) (*Cut, error) {
	if len(g.Nodes) < 2 {
		return nil, errors.New("a cut needs at least two nodes")
	}
	return &Cut{g, source, target, undirected, g.adjacency(undirected), g.adjacency(true)}, nil
}

// Size implements Problem.
func (c *Cut) Size() int { return len(c.Tail) }

func (c *Cut) marks(items []int32) []bool {
	removed := make([]bool, c.Size())
	for _, e := range items {
		removed[e] = true
	}
	return removed
}

// Side marks the nodes that the source still reaches without the items.
func (c *Cut) Side(items []int32) []bool {
	side := make([]bool, len(c.Nodes))
	c.forward.reach(c.Source, c.marks(items), side)
	return side
}

// Leaving lists the items that lead out of a set of nodes.
func (c *Cut) Leaving(side []bool) Plan {
	plan := Plan{}
	for e, tail := range c.Tail {
		if side[tail] != side[c.Head[e]] && (side[tail] || c.Undirected) {
			plan = append(plan, int32(e))
		}
	}
	return plan
}

// Check implements Problem.
func (c *Cut) Check(items []int32) (Plan, error) {
	if c.Source >= 0 {
		if c.Side(items)[c.Target] {
			return nil, fmt.Errorf("without its items, %q can still be reached from %q", c.Nodes[c.Target], c.Nodes[c.Source])
		}
		return ascending(items), nil
	}
	reversed := (&Graph{Nodes: c.Nodes, Tail: c.Head, Head: c.Tail}).adjacency(c.Undirected)
	for _, way := range []adjacency{c.forward, reversed} {
		if len(way.reach(0, c.marks(items), make([]bool, len(c.Nodes)))) < len(c.Nodes) {
			return ascending(items), nil
		}
	}
	return nil, errors.New("without its items, every node can still be reached from every other")
}

// NewOracle implements Problem.
func (c *Cut) NewOracle() Oracle {
	if c.Source < 0 && c.Undirected {
		return globalCutOracle{c}
	}
	return &flowOracle{c, newMaxFlow(c)}
}

// flowOracle finds cuts by maximum flows: one between the terminals, or one for each node of a directed global cut.
type flowOracle struct {
	*Cut
	flow *maxFlow
}

func (o *flowOracle) Best(ctx context.Context, costs []float64) (Answer, error) {
	if o.Source >= 0 {
		return exact(o.Leaving(o.flow.sourceSide(costs, o.Source, o.Target)), costs)
	}
	// Some node of a cycle through all nodes is on the near side of the cut, and has the next on the far side.
	best := Answer{Bound: math.Inf(1)}
	for v := range int32(len(o.Nodes)) {
		if v > 0 && ctx.Err() != nil {
			return Answer{Plan: best.Plan}, nil //nolint:nilerr // a stopped oracle gives its best plan, and the bound 0
		}
		plan := o.Leaving(o.flow.sourceSide(costs, v, (v+1)%int32(len(o.Nodes))))
		if cost := plan.Cost(costs); cost < best.Bound {
			best = Answer{plan, cost}
		}
	}
	return best, nil
}

// globalCutOracle is Nagamochi and Ibaraki's algorithm. A pass orders the nodes by how strongly each is tied to those
// before it. A node whose tie reaches the best cut so far cannot be parted more cheaply from the one that
// completed the tie, so the two are merged.
type globalCutOracle struct{ *Cut }

func (o globalCutOracle) Best(_ context.Context, costs []float64) (Answer, error) {
	n := len(o.Nodes)
	side := make([]bool, n)
	if len(o.both.reach(0, nil, side)) < n {
		return exact(Plan{}, costs)
	}
	var merged DisjointSets
	merged.Reset(n)
	g := &Graph{Nodes: o.Nodes, Tail: slices.Clone(o.Tail), Head: slices.Clone(o.Head)}
	best := math.Inf(1)
	tie, done := make([]float64, n), make([]bool, n)
	for {
		for e := range g.Tail {
			g.Tail[e], g.Head[e] = merged.Find(g.Tail[e]), merged.Find(g.Head[e])
		}
		around := g.adjacency(true)
		if len(around.arcs) == 0 {
			return exact(o.Leaving(side), costs)
		}
		cheapest := int32(-1)
		for v := range int32(n) {
			degree := 0.0
			for _, arc := range around.out(v) {
				degree += costs[arc.Item]
			}
			if degree < best && len(around.out(v)) > 0 {
				best, cheapest = degree, v
			}
		}
		for v := 0; v < n && cheapest >= 0; v++ {
			side[v] = merged.Find(int32(v)) == cheapest
		}
		clear(tie)
		clear(done)
		var before, last int32
		for heap := (Heap{{0, 0}}); len(heap) > 0; {
			v := heap.Pop().Node
			if done[v] {
				continue
			}
			done[v], before, last = true, last, v
			for _, arc := range around.out(v) {
				if !done[arc.Head] {
					if tie[arc.Head] += costs[arc.Item]; tie[arc.Head] >= best {
						merged.Union(v, arc.Head)
					}
					heap.Push(-tie[arc.Head], arc.Head)
				}
			}
		}
		merged.Union(before, last) // always safe, and sure progress whatever the rounding
	}
}
