package tuned

import "slices"

// laplacian solves M x = b for a matrix M at or above a graph's weighted Laplacian.
//
// Nodes are eliminated exactly, fewest neighbours first, while they have at most widest of them. That takes all of
// a long thin graph, where a diagonal M would need steps in proportion to the length. What is left is well
// connected, and twice its diagonal stands in for it. Memory and time stay linear.
type laplacian struct {
	order   []pivot
	entries []neighbour // the eliminated nodes' neighbours, with weights as shares of the node's total
	inverse []float64   // of each node's diagonal
}

const widest = 8

type pivot struct{ node, end int32 }

type neighbour struct {
	node   int32
	weight float64
}

func newLaplacian(n *network, weight func(l *link) float64) *laplacian {
	adjacent := make([][]neighbour, len(n.nodes))
	join := func(u, v int32, weight float64) {
		if i := slices.IndexFunc(adjacent[u], func(a neighbour) bool { return a.node == v }); i >= 0 {
			adjacent[u][i].weight += weight
		} else {
			adjacent[u] = append(adjacent[u], neighbour{v, weight})
		}
	}
	for i := range n.links {
		if l := &n.links[i]; l.tail != l.head {
			join(l.tail, l.head, weight(l))
			join(l.head, l.tail, weight(l))
		}
	}
	waiting := make([][]int32, widest+1) // by number of neighbours; an entry is stale if that has changed
	degree := 1
	enqueue := func(v int32) {
		if d := len(adjacent[v]); d > 0 && d <= widest {
			waiting[d], degree = append(waiting[d], v), min(degree, d)
		}
	}
	for v := range adjacent {
		enqueue(int32(v))
	}
	total := func(v int32) (sum float64) {
		for _, a := range adjacent[v] {
			sum += a.weight
		}
		return sum
	}
	m := &laplacian{inverse: make([]float64, len(n.nodes))}
	for degree <= widest {
		if len(waiting[degree]) == 0 {
			degree++
			continue
		}
		v := waiting[degree][0]
		if waiting[degree] = waiting[degree][1:]; len(adjacent[v]) != degree {
			continue
		}
		m.inverse[v] = 1 / total(v)
		around := adjacent[v]
		adjacent[v] = nil
		for _, a := range around {
			share := a.weight * m.inverse[v]
			m.entries = append(m.entries, neighbour{a.node, share})
			adjacent[a.node] = slices.DeleteFunc(adjacent[a.node], func(b neighbour) bool { return b.node == v })
			for _, b := range around {
				if b.node != a.node {
					join(a.node, b.node, share*b.weight)
				}
			}
			enqueue(a.node)
		}
		m.order = append(m.order, pivot{v, int32(len(m.entries))})
	}
	for v := range adjacent {
		if len(adjacent[v]) > 0 {
			m.inverse[v] = 0.5 / total(int32(v))
		}
	}
	return m
}

// solve works in place, on a right-hand side for each player. The last node of a component gets zero.
func (m *laplacian) solve(b [][2]float64) {
	start := int32(0)
	for _, p := range m.order {
		x, y := b[p.node][0], b[p.node][1]
		for _, a := range m.entries[start:p.end] {
			b[a.node][0] += a.weight * x
			b[a.node][1] += a.weight * y
		}
		start = p.end
	}
	for v, inverse := range m.inverse {
		b[v][0] *= inverse
		b[v][1] *= inverse
	}
	for i := len(m.order) - 1; i >= 0; i-- {
		p := m.order[i]
		if start = 0; i > 0 {
			start = m.order[i-1].end
		}
		x, y := b[p.node][0], b[p.node][1]
		for _, a := range m.entries[start:p.end] {
			x += a.weight * b[a.node][0]
			y += a.weight * b[a.node][1]
		}
		b[p.node] = [2]float64{x, y}
	}
}
