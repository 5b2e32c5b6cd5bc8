package hull

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/hedge/hedge/solver/internal/forest"
	"github.com/hedge/hedge/solver/internal/problem"
)

// wholeSum says that every plan has count items.
func wholeSum(p []float64, count int) *Inequality {
	q := &Inequality{Relation: "=", Limit: float64(count), Reason: fmt.Sprintf("every plan has %d items", count)}
	for e := range p {
		q.Terms = append(q.Terms, Term{int32(e), 1})
	}
	return q
}

// levelled spreads the rounding in the marginals' sum over the fractional ones.
func levelled(p []float64, count int) []float64 {
	excess, room := -float64(count), 0.0
	for _, share := range p {
		excess, room = excess+share, room+share*(1-share)
	}
	p = slices.Clone(p)
	for e, share := range p {
		if room > math.Abs(excess) {
			p[e] -= excess * share * (1 - share) / room
		}
	}
	return p
}

func selection(s *problem.Selection, p []float64) (problem.Split, *Inequality) {
	if q := wholeSum(p, s.Count).broken(p); q != nil {
		return problem.Split{}, q
	}
	return s.Split(levelled(p, s.Count), math.MaxInt32), nil
}

// forwardFlow sends each item's marginal from its tail to its head.
func forwardFlow(p []float64) []problem.ArcFlow {
	var flow []problem.ArcFlow
	for e, share := range p {
		if share > 0 {
			flow = append(flow, problem.ArcFlow{Arc: 2 * int32(e), Flow: share})
		}
	}
	return flow
}

func assignment(a *problem.Assignment, p []float64) (problem.Split, *Inequality) {
	at := make([][]int32, len(a.Nodes))
	for e, agent := range a.Tail {
		at[agent], at[a.Head[e]] = append(at[agent], int32(e)), append(at[a.Head[e]], int32(e))
	}
	for v, items := range at {
		q := &Inequality{Terms: sumOf(items), Relation: "=", Limit: 1, Reason: fmt.Sprintf("%q gets exactly one task", a.Nodes[v])}
		if a.Tail[items[0]] != int32(v) {
			q.Relation, q.Reason = "<=", fmt.Sprintf("%q goes to at most one agent", a.Nodes[v])
		}
		if q.broken(p) != nil {
			return problem.Split{}, q
		}
	}
	return a.Split(forwardFlow(p)), nil
}

func tree(t *problem.Tree, p []float64) (problem.Split, *Inequality) {
	nodes := len(t.Nodes)
	if q := wholeSum(p, nodes-1).broken(p); q != nil {
		return problem.Split{}, q
	}
	var edges []forest.Edge
	for e, share := range p {
		if share > 0 {
			edges = append(edges, forest.Edge{U: t.Tail[e], V: t.Head[e], ID: int32(e)})
		}
	}
	if set := forest.Overfull(nodes, edges, p, Tolerance); set != nil {
		q := &Inequality{Relation: "<=", Limit: float64(len(set) - 1), Reason: "a tree has no cycle among " + t.NameNodes(set)}
		for _, e := range edges {
			_, hasU := slices.BinarySearch(set, e.U)
			if _, hasV := slices.BinarySearch(set, e.V); hasU && hasV {
				q.Terms = append(q.Terms, Term{e.ID, 1})
			}
		}
		if q.broken(p) != nil {
			return problem.Split{}, q
		}
	}
	// Rounded marginals lie just off the polytope, so split the nearest point on it.
	edges = slices.DeleteFunc(edges, func(e forest.Edge) bool { return e.U == e.V })
	var parts problem.DisjointSets
	parts.Reset(nodes)
	apart := nodes - 1
	for _, e := range edges {
		if parts.Union(e.U, e.V) {
			apart--
		}
	}
	if apart > 0 {
		return problem.Split{}, nil
	}
	nearest := make([]float64, len(p))
	new(forest.Projector).Project(nodes, edges, p, slices.Repeat([]float64{1}, len(p)), nearest)
	return forest.Split(nodes, edges, nearest), nil
}

// cut takes the marginals as lengths. They are a mix of cuts if every path is at least 1 long: draw a level between
// 0 and 1, and take each item whose span, from its nearer end's distance and wrapping round at 1, covers the level.
func cut(c *problem.Cut, p []float64) (problem.Split, *Inequality) {
	if c.Source < 0 {
		return problem.Split{}, nil
	}
	distance, shortest := problem.Distances(c.Graph, c.Source, c.Target, c.Undirected, p)
	reach := distance[c.Target]
	if reach < 1 {
		reason := fmt.Sprintf("these items lead from %q to %q, so a cut takes one of them", c.Nodes[c.Source], c.Nodes[c.Target])
		if q := (&Inequality{Terms: sumOf(shortest), Relation: ">=", Limit: 1, Reason: reason}); q.broken(p) != nil {
			return problem.Split{}, q
		}
	}
	span := min(reach, 1)
	starts, levels := make([]float64, len(p)), []float64{0, span}
	var used []int32
	for e, share := range p {
		if starts[e] = distance[c.Tail[e]]; c.Undirected {
			starts[e] = min(starts[e], distance[c.Head[e]])
		}
		if starts[e] >= span {
			starts[e] = 0
		}
		if share > 0 {
			used, levels = append(used, int32(e)), append(levels, math.Mod(starts[e]+share, span))
		}
	}
	slices.Sort(levels)
	var split problem.Split
	for i, level := range levels[1:] {
		if level-levels[i] < 1e-11 {
			continue
		}
		plan, middle := problem.Plan{}, (level+levels[i])/2
		for _, e := range used {
			if math.Mod(middle-starts[e]+span, span) < p[e] {
				plan = append(plan, e)
			}
		}
		split.Add(plan, level-levels[i])
	}
	return split, nil
}

// signedCuts takes costs of any sign. A cut with more items is still a cut, so it takes all those of negative cost.
type signedCuts struct{ problem.Oracle }

func (o signedCuts) Best(ctx context.Context, costs []float64) (problem.Answer, error) {
	clipped := slices.Clone(costs)
	var free problem.Plan
	for e, cost := range costs {
		if cost < 0 {
			clipped[e], free = 0, append(free, int32(e))
		}
	}
	answer, err := o.Oracle.Best(ctx, clipped)
	plan := slices.Concat(answer.Plan, free)
	slices.Sort(plan)
	return problem.Answer{Plan: slices.Compact(plan), Bound: answer.Bound + free.Cost(costs)}, err
}
