package problem

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
)

// Tree is the minimum spanning tree problem. Its oracle is Prim's algorithm, O(m log n).
type Tree struct {
	*Graph
	adjacency
}

// NewTree fails if the graph is not connected.
func NewTree(g *Graph) (*Tree, error) {
	t := &Tree{g, g.adjacency(true)}
	const shown = 4
	var parts []string
	count := 0
	marked := make([]bool, len(g.Nodes))
	for v := range marked {
		if marked[v] {
			continue
		}
		nodes := t.reach(int32(v), nil, marked)
		if count++; count <= shown {
			parts = append(parts, "{"+g.NameNodes(nodes)+"}")
		}
	}
	if count == 1 {
		return t, nil
	}
	if count > shown {
		parts = append(parts, "and others")
	}
	return nil, fmt.Errorf("no tree spans the nodes, which fall into %d separate components: %s; add items that join them",
		count, strings.Join(parts, ", "))
}

// Size implements Problem.
func (t *Tree) Size() int { return len(t.Tail) }

// Check implements Problem.
func (t *Tree) Check(items []int32) (Plan, error) {
	var sets DisjointSets
	sets.Reset(len(t.Nodes))
	for _, e := range items {
		if !sets.Union(t.Tail[e], t.Head[e]) {
			return nil, fmt.Errorf("%q closes a cycle", t.Item(e))
		}
	}
	for v := range int32(len(t.Nodes)) {
		if sets.Find(v) != sets.Find(0) {
			return nil, fmt.Errorf("it does not join %q to %q", t.Nodes[v], t.Nodes[0])
		}
	}
	return ascending(items), nil
}

// NewOracle implements Problem.
func (t *Tree) NewOracle() Oracle {
	return &treeOracle{Tree: t, key: make([]float64, len(t.Nodes)), via: make([]int32, len(t.Nodes))}
}

type treeOracle struct {
	*Tree
	key  []float64 // the cheapest way in to each node; -Inf once it is in the tree
	via  []int32
	heap Heap
}

func (o *treeOracle) Best(_ context.Context, costs []float64) (Answer, error) {
	key := o.key
	fill(key, math.Inf(1))
	key[0] = 0
	o.heap = append(o.heap[:0], HeapEntry{0, 0})
	for left := len(key); left > 0; {
		top := o.heap.Pop()
		if top.Key > key[top.Node] {
			continue
		}
		key[top.Node] = math.Inf(-1)
		left--
		for _, arc := range o.out(top.Node) {
			if cost := costs[arc.Item]; cost < key[arc.Head] {
				key[arc.Head], o.via[arc.Head] = cost, arc.Item
				o.heap.Push(cost, arc.Head)
			}
		}
	}
	plan := append(Plan{}, o.via[1:]...)
	slices.Sort(plan)
	return exact(plan, costs)
}
