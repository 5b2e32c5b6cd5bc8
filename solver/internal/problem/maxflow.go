package problem

import "math"

// maxFlow is Dinic's algorithm. Each augmentation empties an arc exactly, so it ends in floating point too.
type maxFlow struct {
	cut      *Cut
	first    []int32
	head     []int32
	twin     []int32   // the arc that runs the other way
	along    []int32   // by item, the arc from its tail; -1 for a loop
	residual []float64 // by arc
	level    []int32   // steps to the target
	next     []int32   // each node's first arc that may still lead on
	queue    []int32
}

func newMaxFlow(c *Cut) *maxFlow {
	arcs, n := c.both.arcs, len(c.Nodes)
	f := &maxFlow{
		cut: c, first: c.both.first, head: make([]int32, len(arcs)), twin: make([]int32, len(arcs)), along: make([]int32, c.Size()),
		residual: make([]float64, len(arcs)), level: make([]int32, n), next: make([]int32, n),
	}
	fill(f.along, -1)
	for i, arc := range arcs {
		if f.head[i] = arc.Head; arc.Head == c.Head[arc.Item] {
			f.along[arc.Item] = int32(i)
		}
	}
	for i, arc := range arcs {
		if along := f.along[arc.Item]; along != int32(i) {
			f.twin[i], f.twin[along] = along, int32(i)
		}
	}
	return f
}

// sourceSide marks the near side of a minimum cut.
func (f *maxFlow) sourceSide(capacity []float64, source, target int32) []bool {
	clear(f.residual)
	for e, arc := range f.along {
		if arc >= 0 {
			if f.residual[arc] = capacity[e]; f.cut.Undirected {
				f.residual[f.twin[arc]] = capacity[e]
			}
		}
	}
	for f.measure(source, target) {
		copy(f.next, f.first)
		f.push(source, target, math.Inf(1))
	}
	side := make([]bool, len(f.level))
	for v, level := range f.level {
		side[v] = level < 0
	}
	return side
}

// measure finds the levels, back from the target, and reports whether the source has one.
func (f *maxFlow) measure(source, target int32) bool {
	fill(f.level, -1)
	f.level[target] = 0
	f.queue = append(f.queue[:0], target)
	for i := 0; i < len(f.queue) && f.level[source] < 0; i++ {
		v := f.queue[i]
		for arc := f.first[v]; arc < f.first[v+1]; arc++ {
			if u := f.head[arc]; f.level[u] < 0 && f.residual[f.twin[arc]] > 0 {
				f.level[u] = f.level[v] + 1
				f.queue = append(f.queue, u)
			}
		}
	}
	return f.level[source] >= 0
}

// push sends up to limit down the levels, and returns what went.
func (f *maxFlow) push(v, target int32, limit float64) float64 {
	if v == target {
		return limit
	}
	sent := 0.0
	for ; f.next[v] < f.first[v+1]; f.next[v]++ {
		arc := f.next[v]
		if f.residual[arc] <= 0 || f.level[f.head[arc]] != f.level[v]-1 {
			continue
		}
		amount := f.push(f.head[arc], target, min(limit-sent, f.residual[arc]))
		f.residual[arc] -= amount
		f.residual[f.twin[arc]] += amount
		if amount >= limit-sent {
			return limit
		}
		sent += amount
	}
	return sent
}
