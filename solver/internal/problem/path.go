package problem

import (
	"context"
	"fmt"
	"math"
	"slices"
)

// Path is the shortest path problem over non-negative costs. Its oracle is Dijkstra's algorithm, O(m log n).
type Path struct {
	*Graph
	adjacency
	source, target int32
	undirected     bool
}

// NewPath fails if the target cannot be reached.
func NewPath(g *Graph, source, target int32, undirected bool) (*Path, error) {
	p := &Path{g, g.adjacency(undirected), source, target, undirected}
	marked := make([]bool, len(g.Nodes))
	reached := p.reach(source, nil, marked)
	if marked[target] {
		return p, nil
	}
	hint := ""
	if both := g.adjacency(true); slices.Contains(both.reach(source, nil, make([]bool, len(g.Nodes))), target) {
		hint = "; if the items can be travelled both ways, make the problem undirected"
	}
	return nil, fmt.Errorf("the target %q is unreachable from the source %q, which reaches only %s%s",
		g.Nodes[target], g.Nodes[source], g.NameNodes(reached), hint)
}

// Size implements Problem.
func (p *Path) Size() int { return len(p.Tail) }

// Terminals returns the source and the target.
func (p *Path) Terminals() (source, target int32) { return p.source, p.target }

// Distances returns each node's distance from the source, which is exact up to the target's and no less beyond it,
// and a shortest path if there is one.
func Distances(g *Graph, source, target int32, undirected bool, lengths []float64) ([]float64, Plan) {
	o := newPathOracle(&Path{g, g.adjacency(undirected), source, target, undirected})
	path := o.search(lengths)
	return o.distance, path
}

// across returns the end of an item that is not the given one.
func (g *Graph) across(item, node int32) int32 { return g.Tail[item] ^ g.Head[item] ^ node }

// Check implements Problem.
func (p *Path) Check(items []int32) (Plan, error) {
	if p.inTravelOrder(items) {
		return slices.Clone(items), nil
	}
	leaving := make(map[int32][]int32, len(items))
	for _, e := range items {
		leaving[p.Tail[e]] = append(leaving[p.Tail[e]], e)
		if p.undirected && p.Head[e] != p.Tail[e] {
			leaving[p.Head[e]] = append(leaving[p.Head[e]], e)
		}
	}
	plan := make(Plan, 0, len(items))
	visited := map[int32]bool{p.source: true}
	for at, came := p.source, int32(-1); at != p.target; {
		next := slices.DeleteFunc(leaving[at], func(e int32) bool { return e == came })
		switch {
		case len(next) == 0:
			return nil, fmt.Errorf("it stops at %q, short of the target %q", p.Nodes[at], p.Nodes[p.target])
		case len(next) > 1:
			return nil, fmt.Errorf("it forks at %q, into %s", p.Nodes[at], someNames(next, p.Item))
		}
		came, at = next[0], p.across(next[0], at)
		if visited[at] {
			return nil, fmt.Errorf("it comes back to %q by %q", p.Nodes[at], p.Item(came))
		}
		visited[at] = true
		plan = append(plan, came)
	}
	if len(plan) < len(items) {
		used := ascending(plan)
		stray := slices.DeleteFunc(slices.Clone(items), func(e int32) bool {
			_, found := slices.BinarySearch(used, e)
			return found
		})
		return nil, fmt.Errorf("it reaches the target without %s", someNames(stray, p.Item))
	}
	return plan, nil
}

// inTravelOrder is the quick check for a path that needs no sorting out.
func (p *Path) inTravelOrder(items []int32) bool {
	visited := make([]uint64, len(p.Nodes)/64+1)
	at := p.source
	for _, e := range items {
		visited[at/64] |= 1 << (at % 64)
		if p.Tail[e] != at && (!p.undirected || p.Head[e] != at) {
			return false
		}
		if at = p.across(e, at); visited[at/64]&(1<<(at%64)) != 0 {
			return false
		}
	}
	return at == p.target
}

// NewOracle implements Problem.
func (p *Path) NewOracle() Oracle { return newPathOracle(p) }

func newPathOracle(p *Path) *pathOracle {
	return &pathOracle{Path: p, distance: make([]float64, len(p.Nodes)), via: make([]int32, len(p.Nodes))}
}

type pathOracle struct {
	*Path
	distance []float64
	via      []int32 // the item by which each node is reached
	heap     Heap
}

func (o *pathOracle) Best(_ context.Context, costs []float64) (Answer, error) {
	return exact(o.search(costs), costs)
}

func (o *pathOracle) search(costs []float64) Plan {
	distance := o.distance
	fill(distance, math.Inf(1))
	distance[o.source] = 0
	o.heap = append(o.heap[:0], HeapEntry{0, o.source})
	for len(o.heap) > 0 {
		top := o.heap.Pop()
		if top.Node == o.target {
			break
		}
		if top.Key > distance[top.Node] {
			continue
		}
		for _, arc := range o.out(top.Node) {
			if d := top.Key + costs[arc.Item]; d < distance[arc.Head] {
				distance[arc.Head], o.via[arc.Head] = d, arc.Item
				o.heap.Push(d, arc.Head)
			}
		}
	}
	if math.IsInf(distance[o.target], 1) {
		return nil
	}
	length := 0
	for at := o.target; at != o.source; at = o.across(o.via[at], at) {
		length++
	}
	plan := make(Plan, length)
	for at := o.target; at != o.source; at = o.across(o.via[at], at) {
		length--
		plan[length] = o.via[at]
	}
	return plan
}
