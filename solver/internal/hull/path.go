package hull

import (
	"context"
	"fmt"
	"math"

	"github.com/hedge/hedge/solver/internal/problem"
)

// path splits marginals that make a flow with no cycle, as those of an optimal strategy nearly always do.
// Whether a flow with cycles is a mix of simple paths is NP-hard, and is left to signedPaths.
func path(route *problem.Path, p []float64) (problem.Split, *Inequality) {
	net := route.Network()
	around := make([][]Term, len(route.Nodes))
	for e, tail := range route.Tail {
		if head := route.Head[e]; head != tail {
			around[tail], around[head] = append(around[tail], Term{int32(e), 1}), append(around[head], Term{int32(e), -1})
		}
	}
	for v, terms := range around {
		supply, _ := net.Supply(int32(v))
		q := &Inequality{Terms: terms, Relation: "=", Limit: supply, Reason: fmt.Sprintf("a route leaves %q as often as it enters", route.Nodes[v])}
		if supply != 0 {
			q.Reason = fmt.Sprintf("every route has an end at %q", route.Nodes[v])
		}
		if net.Undirected {
			for i := range terms {
				terms[i].Coefficient = 1
			}
			if q.Limit = 1; supply == 0 {
				q.Relation, q.Limit, q.Reason = "<=", 2, fmt.Sprintf("a route passes %q at most once", route.Nodes[v])
			}
		}
		if q.broken(p) != nil {
			return problem.Split{}, q
		}
	}
	if !net.Undirected {
		return route.Split(forwardFlow(p)), nil
	}
	return route.Split(orient(route, around, p)), nil
}

// orient finds the directions of an undirected flow with no cycle: once half of all that meets a node has been
// directed into it, the rest leads out.
func orient(route *problem.Path, around [][]Term, p []float64) []problem.ArcFlow {
	source, target := route.Terminals()
	due := make([]float64, len(around))
	for v, terms := range around {
		due[v] = (&Inequality{Terms: terms}).At(p) / 2
	}
	var flow []problem.ArcFlow
	directed := make([]bool, len(p))
	for ready := []int32{source}; len(ready) > 0; ready = ready[1:] {
		for _, term := range around[ready[0]] {
			e := term.Item
			if directed[e] || p[e] == 0 {
				continue
			}
			arc := 2 * e
			if route.Tail[e] != ready[0] {
				arc++
			}
			directed[e], flow = true, append(flow, problem.ArcFlow{Arc: arc, Flow: p[e]})
			_, head := route.Ends(arc)
			if due[head] -= p[e]; due[head] < Tolerance/4 && head != target {
				ready = append(ready, head)
			}
		}
	}
	return flow
}

// signedPaths finds the cheapest simple path for costs of any sign, among the items of positive marginal,
// by a depth-first search that can take exponential time.
type signedPaths struct {
	route   *problem.Path
	leaving [][]problem.Arc
}

func newSignedPaths(route *problem.Path, p []float64) *signedPaths {
	o := &signedPaths{route, make([][]problem.Arc, len(route.Nodes))}
	undirected := route.Network().Undirected
	for e, tail := range route.Tail {
		if head := route.Head[e]; p[e] > 0 {
			if o.leaving[tail] = append(o.leaving[tail], problem.Arc{Head: head, Item: int32(e)}); undirected {
				o.leaving[head] = append(o.leaving[head], problem.Arc{Head: tail, Item: int32(e)})
			}
		}
	}
	return o
}

// Best gives an infinite bound and no plan if those items hold no path.
func (o *signedPaths) Best(ctx context.Context, costs []float64) (problem.Answer, error) {
	source, target := o.route.Terminals()
	gain := make([]float64, len(o.leaving)) // the most that leaving each node can save
	left := 0.0
	for v, arcs := range o.leaving {
		for _, arc := range arcs {
			gain[v] = max(gain[v], -costs[arc.Item])
		}
		left += gain[v]
	}
	best := problem.Answer{Bound: math.Inf(1)}
	visited := make([]bool, len(o.leaving))
	var walk problem.Plan
	var extend func(at int32, cost, left float64)
	extend = func(at int32, cost, left float64) {
		if at == target && cost < best.Bound {
			best = problem.Answer{Plan: append(problem.Plan{}, walk...), Bound: cost}
		}
		if at == target || cost-left >= best.Bound || ctx.Err() != nil {
			return
		}
		visited[at] = true
		for _, arc := range o.leaving[at] {
			if !visited[arc.Head] {
				walk = append(walk, arc.Item)
				extend(arc.Head, cost+costs[arc.Item], left-gain[at])
				walk = walk[:len(walk)-1]
			}
		}
		visited[at] = false
	}
	extend(source, 0, left)
	return best, ctx.Err()
}
