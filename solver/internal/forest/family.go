package forest

import "github.com/hedge/hedge/solver/internal/problem"

// Set is the limit on the edges inside one set of nodes. Those are its own Edges, and all inside its Children.
// Written so, a family of nested sets takes no more space than the graph.
type Set struct {
	Limit    int
	Edges    []int32 // by ID
	Children []int   // earlier sets of the same family
}

// Clusters returns the sets that form as the edges join the nodes in the order given. The last is the whole graph.
// For edges in order of cost, these are the limits that make the cheapest tree optimal.
func Clusters(nodes int, edges []Edge) []Set {
	n := newNest(nodes, edges)
	for _, e := range edges {
		if root := n.merge(e.U, e.V); n.parts[root].size == nodes {
			n.close(root)
			break
		} else if n.parts[root].cyclic {
			n.close(root)
		}
	}
	return n.sets
}

// Broken returns nested sets whose limits x breaks by more than tolerance. It is empty if there are none.
func Broken(nodes int, edges []Edge, x []float64, tolerance float64) []Set {
	n := newNest(nodes, edges)
	var game pebbles
	game.reset(nodes, edges, 1)
	for i, e := range edges {
		if x[e.ID] <= 0 {
			continue
		}
		excess, tight := game.insert(int32(i), x[e.ID], -crumb)
		if tight {
			for _, v := range game.reached {
				n.merge(e.U, v)
			}
			game.merge()
		}
		if root := n.merged.Find(e.U); excess > tolerance && n.parts[root].cyclic {
			n.close(root)
		}
	}
	return n.sets
}

// nest builds a family by merging components.
type nest struct {
	merged problem.DisjointSets
	parts  []part
	sets   []Set
}

type part struct {
	size     int
	boundary []Edge
	open     Set  // what no closed set holds yet
	cyclic   bool // open has more edges than joins, so its limit does not follow from the others
}

func newNest(nodes int, edges []Edge) *nest {
	n := &nest{parts: make([]part, nodes)}
	n.merged.Reset(nodes)
	for v := range n.parts {
		n.parts[v].size = 1
	}
	for _, e := range edges {
		n.parts[e.U].boundary, n.parts[e.V].boundary = append(n.parts[e.U].boundary, e), append(n.parts[e.V].boundary, e)
	}
	return n
}

// merge joins two nodes' components and returns the root. Only the smaller one is scanned, so all merges take O(m log n).
func (n *nest) merge(u, v int32) int32 {
	u, v = n.merged.Find(u), n.merged.Find(v)
	if u == v {
		return u
	}
	if n.parts[u].size < n.parts[v].size {
		u, v = v, u
	}
	large, small := n.parts[u], n.parts[v]
	between := 0
	for _, e := range small.boundary {
		switch a, b := n.merged.Find(e.U), n.merged.Find(e.V); {
		case a == b:
		case a == u || b == u:
			large.open.Edges, between = append(large.open.Edges, e.ID), between+1
		default:
			large.boundary = append(large.boundary, e)
		}
	}
	large.size += small.size
	large.cyclic = large.cyclic || small.cyclic || between > 1
	large.open.Edges, large.open.Children = append(large.open.Edges, small.open.Edges...), append(large.open.Children, small.open.Children...)
	n.merged.Union(u, v)
	n.parts[max(u, v)], n.parts[min(u, v)] = part{}, large
	return min(u, v)
}

func (n *nest) close(root int32) {
	p := &n.parts[root]
	p.open.Limit = p.size - 1
	n.sets = append(n.sets, p.open)
	p.open, p.cyclic = Set{Children: []int{len(n.sets) - 1}}, false
}
