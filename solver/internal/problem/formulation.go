package problem

import (
	"math"

	"github.com/hedge/hedge/solver/internal/lp"
)

// Formulator is a problem that can be written as a compact integer program. Searches over the plans of any other
// problem work from its oracle alone, which must then take costs of any sign, unless it is Covering.
type Formulator interface {
	// Formulate returns a program that the caller may change.
	Formulate() Formulation
}

// Formulation is an integer program without costs. Its first columns are the items, and all its columns lie in [0, 1].
// Each plan is a solution. The MIP is nil for a problem that turns out to have none.
type Formulation struct {
	*lp.MIP
	// Integral means that the linear relaxation has the nominal problem's optimum, whatever the costs.
	Integral bool
	// Covering means that a solution may be a plan with items to spare. Costs are then never negative.
	Covering bool
	// Hard means that the oracle is itself an integer program, and so is to be called sparingly.
	Hard bool
}

// Pruner is a problem that can tell quickly which items only dear plans use.
type Pruner interface {
	// Through returns, for each item, a bound at or below the cost of every plan that uses it.
	Through(costs []float64) []float64
}

// Ones lists the values that round to 1.
func Ones(values []float64) []int32 {
	items := []int32{}
	for e, value := range values {
		if value > 0.5 {
			items = append(items, int32(e))
		}
	}
	return items
}

// Formulate implements Formulator.
func (s *Selection) Formulate() Formulation {
	program := lp.NewBinaryMIP(s.size)
	row := program.Row(float64(s.Count), float64(s.Count))
	for e := range s.size {
		row.Put(e, 1)
	}
	return Formulation{MIP: program, Integral: true}
}

// Formulate implements Formulator.
func (a *Assignment) Formulate() Formulation {
	program := lp.NewBinaryMIP(a.Size())
	for v := range int32(len(a.Nodes)) {
		if row := program.Row(-lp.Infinity, 1); v < a.agents {
			row.Lower = 1
		}
	}
	for e := range a.Tail {
		program.Rows[a.Tail[e]].Put(e, 1)
		program.Rows[a.Head[e]].Put(e, 1)
	}
	return Formulation{MIP: program, Integral: true}
}

// Formulate implements Formulator, with one unit of flow. An undirected item is the sum of a flow each way.
func (p *Path) Formulate() Formulation {
	program := lp.NewBinaryMIP(p.Size())
	program.Rows = make([]lp.MIPRow, len(p.Nodes))
	program.Rows[p.source], program.Rows[p.target] = lp.MIPRow{Lower: 1, Upper: 1}, lp.MIPRow{Lower: -1, Upper: -1}
	for e, tail := range p.Tail {
		head := p.Head[e]
		if head == tail {
			program.Columns[e].Upper = 0
			continue
		}
		program.Rows[tail].Put(e, 1)
		program.Rows[head].Put(e, -1)
		if p.undirected {
			// The flow forward is the item less the flow back.
			back := program.Column(0, 0, 1)
			program.Rows[tail].Put(back, -2)
			program.Rows[head].Put(back, 2)
			forward := program.Row(0, lp.Infinity)
			forward.Put(e, 1)
			forward.Put(back, -1)
		}
	}
	return Formulation{MIP: program, Integral: true, Covering: true}
}

// Formulate implements Formulator, with a column for each node's side. A global cut has no program in which the items
// alone need be whole.
func (c *Cut) Formulate() Formulation {
	if c.Source < 0 {
		return Formulation{Covering: true}
	}
	program, first := lp.NewBinaryMIP(c.Size()), c.Size()
	for range c.Nodes {
		program.Column(0, 0, 1)
	}
	apart := func(near, far int32, least, most float64) *lp.MIPRow {
		row := program.Row(least, most)
		row.Put(first+int(near), 1)
		row.Put(first+int(far), -1)
		return row
	}
	apart(c.Source, c.Target, 1, 1)
	for e, tail := range c.Tail {
		if head := c.Head[e]; head != tail {
			if apart(tail, head, -lp.Infinity, 0).Put(e, -1); c.Undirected {
				apart(head, tail, -lp.Infinity, 0).Put(e, -1)
			}
		}
	}
	return Formulation{MIP: program, Integral: true, Covering: true}
}

// Through implements Pruner, with the distances from the source and to the target.
func (p *Path) Through(costs []float64) []float64 {
	reversed := (&Graph{Nodes: p.Nodes, Tail: p.Head, Head: p.Tail}).adjacency(p.undirected)
	from, to := p.distancesFrom(p.source, costs), reversed.distancesFrom(p.target, costs)
	bounds := make([]float64, len(costs))
	for e, cost := range costs {
		bounds[e] = from[p.Tail[e]] + cost + to[p.Head[e]]
		if p.undirected {
			bounds[e] = min(bounds[e], from[p.Head[e]]+cost+to[p.Tail[e]])
		}
	}
	return bounds
}

func (a *adjacency) distancesFrom(start int32, costs []float64) []float64 {
	distance := make([]float64, len(a.first)-1)
	fill(distance, math.Inf(1))
	distance[start] = 0
	for heap := (Heap{{0, start}}); len(heap) > 0; {
		top := heap.Pop()
		if top.Key > distance[top.Node] {
			continue
		}
		for _, arc := range a.out(top.Node) {
			if d := top.Key + costs[arc.Item]; d < distance[arc.Head] {
				distance[arc.Head] = d
				heap.Push(d, arc.Head)
			}
		}
	}
	return distance
}
