// Package sample makes seeded instances of any size, for tests and benchmarks.
package sample

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/hedge/hedge/solver"
)

type builder struct {
	*solver.Instance
	rng *rand.Rand
}

func start(name string, problem solver.Problem, seed uint64) builder {
	return builder{&solver.Instance{Name: name, Problem: problem}, rand.New(rand.NewPCG(seed, 1))}
}

func rounded(cost float64) float64 { return math.Round(cost*1e4) / 1e4 }

func (b builder) add(from, to string, low, high float64) {
	b.Items = append(b.Items, solver.Item{ID: fmt.Sprint("e", len(b.Items)), From: from, To: to, Low: rounded(low), High: rounded(high)})
}

// addWide adds an item whose range may be anything from a point to its whole cost.
func (b builder) addWide(from, to string) {
	top := 1 + 99*b.rng.Float64()
	low := top * b.rng.Float64()
	b.add(from, to, low, low+(top-low)*b.rng.Float64())
}

// Selection chooses a quarter of n items.
func Selection(n int, seed uint64) *solver.Instance {
	b := start(fmt.Sprint("select-", n), solver.Problem{Kind: solver.Selection, Count: n / 4}, seed)
	for range n {
		b.addWide("", "")
	}
	return b.Instance
}

// Assignment lets every agent take every task.
func Assignment(agents, tasks int, seed uint64) *solver.Instance {
	b := start(fmt.Sprintf("assign-%dx%d", agents, tasks), solver.Problem{Kind: solver.Assignment}, seed)
	for agent := range agents {
		for task := range tasks {
			b.addWide(fmt.Sprint("agent", agent), fmt.Sprint("task", task))
		}
	}
	return b.Instance
}

// Layered is a route through layers of nodes, each joined to all of the next.
func Layered(layers, width int, seed uint64) *solver.Instance {
	b := start(fmt.Sprintf("layered-%dx%d", layers, width), solver.Problem{Kind: solver.ShortestPath, Source: "s", Target: "t"}, seed)
	for i := range width {
		b.addWide("s", fmt.Sprint("0.", i))
		b.addWide(fmt.Sprint(layers-1, ".", i), "t")
	}
	for layer := range layers - 1 {
		for k := range width * width {
			b.addWide(fmt.Sprint(layer, ".", k/width), fmt.Sprint(layer+1, ".", k%width))
		}
	}
	return b.Instance
}

// Roads is a route between opposite corners of a street grid, with a link each way, so about 4 side² in all.
// Every tenth street is a main road: twice as fast when clear, and more often jammed.
func Roads(side int, seed uint64) *solver.Instance {
	node := func(i, j int) string { return fmt.Sprint(i, ".", j) }
	b := start(fmt.Sprint("roads-", side), solver.Problem{Kind: solver.ShortestPath, Source: node(0, 0), Target: node(side-1, side-1)}, seed)
	street := func(from, to string, line int) {
		free, jam := 0.5+b.rng.Float64(), 0.8
		if line%10 == 0 {
			free, jam = free/2, 2
		}
		b.add(from, to, free, free*(1.1+jam*b.rng.Float64()))
		b.add(to, from, free, free*(1.1+jam*b.rng.Float64()))
	}
	for i := range side {
		for j := range side - 1 {
			street(node(i, j), node(i, j+1), i)
			street(node(j, i), node(j+1, i), i)
		}
	}
	return b.Instance
}

// Mesh is an undirected grid with wide ranges, as a tree, a path or a cut. Its left and right edges are the terminals.
func Mesh(kind solver.Kind, side int, seed uint64) *solver.Instance {
	problem := solver.Problem{Kind: kind}
	if kind != solver.SpanningTree {
		problem.Source, problem.Target, problem.Undirected = "s", "t", true
	}
	b := start(fmt.Sprint(kind, "-", side), problem, seed)
	node := func(i, j int) string {
		switch j {
		case 0:
			return "s"
		case side:
			return "t"
		}
		return fmt.Sprint(i, ".", j)
	}
	for i := range side {
		for j := range side {
			if b.addWide(node(i, j), node(i, j+1)); i > 0 && j > 0 {
				b.addWide(node(i-1, j), node(i, j))
			}
		}
	}
	return b.Instance
}

// Days replaces the ranges by count scenarios from the first on. A day's costs depend only on its number and the seed.
func Days(in *solver.Instance, first, count int, seed uint64) *solver.Instance {
	out := *in
	out.Name, out.Items = fmt.Sprintf("%s-%d-days", in.Name, count), slices.Clone(in.Items)
	for day := first; day < first+count; day++ {
		rng := rand.New(rand.NewPCG(seed, uint64(day)+2))
		level, costs := 0.3+0.7*rng.Float64(), make([]float64, len(in.Items))
		for e, item := range in.Items {
			costs[e] = rounded(item.Low + (item.High-item.Low)*level*rng.ExpFloat64())
			out.Items[e].Low, out.Items[e].High = 0, 0
		}
		out.Scenarios = append(out.Scenarios, solver.Scenario{Name: fmt.Sprint("day", day), Costs: costs})
	}
	return &out
}

// Drift moves each end of each range by up to a share of itself.
func Drift(in *solver.Instance, share float64, seed uint64) *solver.Instance {
	rng := rand.New(rand.NewPCG(seed, 0))
	out := *in
	out.Items = slices.Clone(in.Items)
	for e, item := range in.Items {
		a, b := item.Low*(1+share*(2*rng.Float64()-1)), item.High*(1+share*(2*rng.Float64()-1))
		out.Items[e].Low, out.Items[e].High = rounded(min(a, b)), rounded(max(a, b))
	}
	return &out
}
