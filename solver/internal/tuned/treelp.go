package tuned

import (
	"cmp"
	"context"
	"slices"

	"github.com/hedge/hedge/solver/internal/forest"
	"github.com/hedge/hedge/solver/internal/lp"
)

// treeLP is the game on a core of edges, with each player held only to some of the polytope's limits. If both
// optimal points keep all the other limits too, they are optimal for the true game.
//
// The planner has a column p for each edge, and a column and a row for each set's sum. The adversary is there as its
// dual: a row for each edge, whose price is q, and a row and a column for each set.
type treeLP struct {
	model *lp.Model
	batch lp.Batch
}

// finish looks for the exact optimum, starting from the limits that are tight near the latest step, and adding those
// that the LP breaks. From a poor start, or among many ties, that takes thousands of rounds, so it soon gives up.
// On success the core's latest step is the optimum.
func (c *treeCore) finish(ctx context.Context) bool {
	const rounds, pivotsPerEdge = 50, 4
	t := treeLP{model: lp.New()}
	defer t.model.Close()
	for _, e := range c.items {
		t.batch.Row(-lp.Infinity, (c.box.Low[e]-c.origin)/c.scale)
	}
	t.model.AddRows(&t.batch)
	for i, e := range c.items {
		t.batch.Column((c.box.High[e]-c.origin)/c.scale, 0, 1)
		t.batch.Put(i, (c.box.Low[e]-c.box.High[e])/c.scale)
	}
	for i := range c.items { // the price of q ≤ 1
		t.batch.Column(1, 0, lp.Infinity)
		t.batch.Put(i, -1)
	}
	t.model.AddColumns(&t.batch)

	var ranked [2][]forest.Edge
	for player := range ranked {
		ranked[player] = slices.Clone(c.edges)
		slices.SortStableFunc(ranked[player], func(a, b forest.Edge) int {
			return cmp.Compare(c.cost(player, int(a.ID), c.next[1-player][a.ID]), c.cost(player, int(b.ID), c.next[1-player][b.ID]))
		})
	}
	t.limitPlanner(forest.Clusters(c.nodes, ranked[planner]), true)
	t.limitAdversary(forest.Clusters(c.nodes, ranked[adversary]), true)
	for round, pivots := 0, 0; round < rounds && pivots < pivotsPerEdge*len(c.items); round++ {
		if t.model.Solve(ctx, lp.Dual) != nil {
			return false
		}
		pivots += t.model.Iterations()
		points := [2][]float64{planner: t.model.Values()[:len(c.items)], adversary: t.model.Duals()[:len(c.items)]}
		for i := range c.items {
			points[adversary][i] *= -1
		}
		var broken [2][]forest.Set
		for player, point := range points {
			broken[player] = forest.Broken(c.nodes, ranked[player], point, 1e-9)
		}
		if len(broken[planner])+len(broken[adversary]) == 0 {
			c.next = points
			return true
		}
		t.limitPlanner(broken[planner], false)
		t.limitAdversary(broken[adversary], false)
	}
	return false
}

// limitPlanner adds a family's limits on p. If spanning, the last set is the whole graph, and must be full.
func (t *treeLP) limitPlanner(sets []forest.Set, spanning bool) {
	first := t.model.Columns()
	for i, set := range sets {
		least := -lp.Infinity
		if spanning && i == len(sets)-1 {
			least = float64(set.Limit)
		}
		t.batch.Column(0, least, float64(set.Limit))
	}
	t.model.AddColumns(&t.batch)
	for i, set := range sets {
		t.batch.Row(0, 0)
		t.sum(set, first, i)
	}
	t.model.AddRows(&t.batch)
}

// limitAdversary adds a family's limits on q. Each set has a threshold that its own edges' costs are measured
// against, and that may not pass its parent's, or zero if it has none.
func (t *treeLP) limitAdversary(sets []forest.Set, spanning bool) {
	first := t.model.Rows()
	for i := range sets {
		if spanning && i == len(sets)-1 {
			t.batch.Row(-lp.Infinity, lp.Infinity)
		} else {
			t.batch.Row(0, lp.Infinity)
		}
	}
	t.model.AddRows(&t.batch)
	for i, set := range sets {
		own := set.Limit
		for _, child := range set.Children {
			own -= sets[child].Limit
		}
		t.batch.Column(-float64(own), -lp.Infinity, lp.Infinity)
		t.sum(set, first, i)
	}
	t.model.AddColumns(&t.batch)
}

// sum enters a set's own edges and children, less the set itself. The family's sets are indexed from first.
func (t *treeLP) sum(set forest.Set, first, i int) {
	for _, id := range set.Edges {
		t.batch.Put(int(id), 1)
	}
	for _, child := range set.Children {
		t.batch.Put(first+child, 1)
	}
	t.batch.Put(first+i, -1)
}
