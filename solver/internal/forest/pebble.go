// Package forest works with the spanning tree polytope: the points x ≥ 0 that sum to n - 1 over the graph, and to at
// most |S| - 1 inside every set S of nodes. A set that reaches its limit is tight.
package forest

import "github.com/hedge/hedge/solver/internal/problem"

// Edge joins two nodes, which are numbered from zero.
type Edge struct {
	U, V int32
	// ID is the edge's index in the caller's vectors.
	ID int32
}

// crumb is an amount that is only rounding.
const crumb = 1e-13

// pebbles is the fractional pebble game, which takes as much of each edge as keeps a point inside the polytope.
//
// Every node has room for one unit (the mass), and each edge is carried by its two ends. An edge fits if the others
// can be shifted until its ends have room for it and one unit more. When they cannot, the nodes that the search
// reached are a tight set, and are merged into one.
type pebbles struct {
	mass   float64
	edges  []Edge
	merged problem.DisjointSets
	room   []float64

	// Edge i has the halves 2i and 2i+1. Each node lists those that it carries, counting from one.
	load        []float64
	listed      []bool
	first, next []int32

	via     []int32 // the half by which the search reached each node
	visit   []int32
	search  int32
	reached []int32
}

func resized[T any](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n)
	}
	s = s[:n]
	clear(s)
	return s
}

func (p *pebbles) reset(nodes int, edges []Edge, mass float64) {
	p.mass, p.edges, p.search = mass, edges, 0
	p.merged.Reset(nodes)
	p.room, p.first, p.via, p.visit = resized(p.room, nodes), resized(p.first, nodes), resized(p.via, nodes), resized(p.visit, nodes)
	p.load, p.listed, p.next = resized(p.load, 2*len(edges)), resized(p.listed, 2*len(edges)), resized(p.next, 2*len(edges))
	for v := range p.room {
		p.room[v] = mass
	}
}

func (p *pebbles) carrier(half int32) int32 {
	if half&1 == 0 {
		return p.merged.Find(p.edges[half>>1].U)
	}
	return p.merged.Find(p.edges[half>>1].V)
}

func (p *pebbles) carry(node, half int32, amount float64) {
	p.load[half] += amount
	if !p.listed[half] {
		p.listed[half], p.next[half], p.first[node] = true, p.first[node], half+1
	}
}

// insert adds as much of edge i as fits, and returns what did not. If the edge leaves no more than margin to spare,
// it reports that p.reached is tight, and the caller must merge it.
func (p *pebbles) insert(i int32, amount, margin float64) (excess float64, tight bool) {
	u, v := p.carrier(2*i), p.carrier(2*i+1)
	if u == v {
		return amount, false
	}
	for !tight && p.room[u]+p.room[v] < p.mass+amount+margin {
		tight = !p.shift(u, v)
	}
	fits := min(amount, max(p.room[u]+p.room[v]-p.mass, 0))
	onU := min(fits, p.room[u])
	p.carry(u, 2*i, onU)
	p.carry(v, 2*i+1, fits-onU)
	p.room[u], p.room[v] = p.room[u]-onU, p.room[v]-(fits-onU)
	return amount - fits, tight
}

// shift moves load off u or v to the nearest other node with room, and reports whether there was one.
func (p *pebbles) shift(u, v int32) bool {
	p.search++
	p.visit[u], p.visit[v] = p.search, p.search
	p.reached = append(p.reached[:0], u, v)
	for k := 0; k < len(p.reached); k++ {
		for h := p.first[p.reached[k]]; h > 0; h = p.next[h-1] {
			if p.load[h-1] <= crumb {
				continue
			}
			w := p.carrier((h - 1) ^ 1)
			if p.visit[w] == p.search {
				continue
			}
			p.visit[w], p.via[w] = p.search, h-1
			if p.room[w] > crumb {
				p.shiftTo(w, u, v)
				return true
			}
			p.reached = append(p.reached, w)
		}
	}
	return false
}

func (p *pebbles) shiftTo(end, u, v int32) {
	amount := p.room[end]
	for w := end; w != u && w != v; w = p.carrier(p.via[w]) {
		amount = min(amount, p.load[p.via[w]])
	}
	w := end
	for ; w != u && w != v; w = p.carrier(p.via[w]) {
		p.load[p.via[w]] -= amount
		p.carry(w, p.via[w]^1, amount)
	}
	p.room[end] -= amount
	p.room[w] += amount
}

// merge contracts the tight set that insert found. It carried only its own edges, so it now has all its room.
func (p *pebbles) merge() {
	for _, w := range p.reached {
		for h := p.first[w]; h > 0; h = p.next[h-1] {
			p.listed[h-1], p.load[h-1] = false, 0
		}
		p.first[w] = 0
	}
	for _, w := range p.reached {
		p.merged.Union(p.reached[0], w)
	}
	p.room[p.merged.Find(p.reached[0])] = p.mass
}

// renumber numbers the edges' nodes from zero, and returns how many there are. Numbers is scratch space of zeros.
func renumber(edges []Edge, numbers []int32) int {
	count := int32(0)
	var touched []int32
	number := func(v int32) int32 {
		if numbers[v] == 0 {
			count++
			numbers[v], touched = count, append(touched, v)
		}
		return numbers[v] - 1
	}
	for i, e := range edges {
		edges[i].U, edges[i].V = number(e.U), number(e.V)
	}
	for _, v := range touched {
		numbers[v] = 0
	}
	return int(count)
}
