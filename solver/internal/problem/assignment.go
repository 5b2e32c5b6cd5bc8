package problem

import (
	"context"
	"fmt"
	"math"
	"slices"
)

// Assignment gives each agent one task, and no task to two agents. The graph's first nodes are the agents,
// which are the items' tails, and the rest are the tasks.
//
// Its oracle adds one agent at a time along a shortest augmenting path, O(n m log n) at worst.
type Assignment struct {
	*Graph
	adjacency
	agents int32
}

// NewAssignment fails if some agents have too few tasks between them.
func NewAssignment(g *Graph, agents int) (*Assignment, error) {
	a := &Assignment{g, g.adjacency(false), int32(agents)}
	m := newMatching(a)
	for agent := range a.agents {
		if m.augment(agent) {
			continue
		}
		crowd := []int32{agent}
		for _, task := range m.seen {
			crowd = append(crowd, a.Tail[m.held[task]])
		}
		slices.Sort(crowd)
		slices.Sort(m.seen)
		return nil, fmt.Errorf("no assignment exists: the %d agents %s have too few tasks, only %d between them (%s)",
			len(crowd), g.NameNodes(crowd), len(m.seen), g.NameNodes(m.seen))
	}
	return a, nil
}

// Size implements Problem.
func (a *Assignment) Size() int { return len(a.Tail) }

// Check implements Problem.
func (a *Assignment) Check(items []int32) (Plan, error) {
	held := make([]int32, len(a.Nodes))
	fill(held, -1)
	for _, e := range items {
		for _, v := range [2]int32{a.Tail[e], a.Head[e]} {
			if held[v] >= 0 {
				return nil, fmt.Errorf("it uses %q twice, in %q and %q", a.Nodes[v], a.Item(held[v]), a.Item(e))
			}
			held[v] = e
		}
	}
	if idle := slices.Index(held[:a.agents], -1); idle >= 0 {
		return nil, fmt.Errorf("it gives %q no task", a.Nodes[idle])
	}
	return ascending(items), nil
}

// matching is a partial assignment, grown without regard to cost.
type matching struct {
	*Assignment
	held   []int32 // the item that each node is in, or -1
	via    []int32 // the item by which the search reached each task
	banned []bool  // items that may not be used, if any
	marked []bool
	seen   []int32 // the tasks that the last search reached
}

func newMatching(a *Assignment) *matching {
	n := len(a.Nodes)
	m := &matching{Assignment: a, held: make([]int32, n), via: make([]int32, n), marked: make([]bool, n)}
	fill(m.held, -1)
	return m
}

// augment finds a task for an idle agent by breadth-first search, moving others as needed.
func (m *matching) augment(agent int32) bool {
	for _, task := range m.seen {
		m.marked[task] = false
	}
	m.seen = m.seen[:0]
	for at, next := agent, 0; ; next++ {
		for _, arc := range m.out(at) {
			if m.marked[arc.Head] || m.banned != nil && m.banned[arc.Item] {
				continue
			}
			m.via[arc.Head] = arc.Item
			if m.held[arc.Head] < 0 {
				m.flip(arc.Head)
				return true
			}
			m.marked[arc.Head] = true
			m.seen = append(m.seen, arc.Head)
		}
		if next == len(m.seen) {
			return false
		}
		at = m.Tail[m.held[m.seen[next]]]
	}
}

// flip shifts the matching along the search's path back from a free task.
func (m *matching) flip(task int32) {
	for {
		item := m.via[task]
		agent := m.Tail[item]
		before := m.held[agent]
		m.held[agent], m.held[task] = item, item
		if before < 0 {
			return
		}
		task = m.Head[before]
	}
}

// NewOracle implements Problem.
func (a *Assignment) NewOracle() Oracle {
	return &assignmentOracle{matching: newMatching(a), tasks: make([]taskLabel, len(a.Nodes))}
}

type taskLabel struct {
	price    float64 // the dual value
	distance float64 // in the current search; -Inf once it is settled
}

type assignmentOracle struct {
	*matching
	tasks   []taskLabel
	heap    Heap
	settled []HeapEntry
}

func (o *assignmentOracle) Best(_ context.Context, costs []float64) (Answer, error) {
	fill(o.held, -1)
	fill(o.tasks, taskLabel{0, math.Inf(1)})
	if 2*int(o.agents) == len(o.Nodes) {
		o.reduceColumns(costs)
	}
	for agent := range o.agents {
		if o.held[agent] < 0 {
			o.place(agent, costs)
		}
	}
	return exact(ascending(o.held[:o.agents]), costs)
}

// reduceColumns prices each task at its cheapest item, and takes that item where it can. A task that may stay
// free must keep a price of zero, so this serves only square problems.
func (o *assignmentOracle) reduceColumns(costs []float64) {
	fill(o.tasks, taskLabel{math.Inf(1), math.Inf(1)})
	for e, task := range o.Head {
		if costs[e] < o.tasks[task].price {
			o.tasks[task].price, o.via[task] = costs[e], int32(e)
		}
	}
	for task := o.agents; int(task) < len(o.Nodes); task++ {
		if item := o.via[task]; o.held[o.Tail[item]] < 0 {
			o.held[o.Tail[item]], o.held[task] = item, item
		}
	}
}

// place runs Dijkstra's algorithm on reduced costs, from an idle agent to the nearest free task.
func (o *assignmentOracle) place(agent int32, costs []float64) {
	tasks := o.tasks
	o.heap, o.settled, o.seen = o.heap[:0], o.settled[:0], o.seen[:0]
	nearest, free := math.Inf(1), int32(-1)
	for at, offset := agent, 0.0; at >= 0; {
		for _, arc := range o.out(at) {
			task := &tasks[arc.Head]
			d := offset + costs[arc.Item] - task.price
			if d >= nearest || d >= task.distance {
				continue
			}
			o.via[arc.Head] = arc.Item
			if o.held[arc.Head] < 0 {
				nearest, free = d, arc.Head
				continue
			}
			task.distance = d
			o.seen = append(o.seen, arc.Head)
			o.heap.Push(d, arc.Head)
		}
		for at = -1; at < 0 && len(o.heap) > 0 && o.heap[0].Key < nearest; {
			if top := o.heap.Pop(); top.Key == tasks[top.Node].distance {
				tasks[top.Node].distance = math.Inf(-1)
				o.settled = append(o.settled, top)
				item := o.held[top.Node]
				at, offset = o.Tail[item], top.Key-costs[item]+tasks[top.Node].price
			}
		}
	}
	for _, done := range o.settled {
		tasks[done.Node].price += done.Key - nearest
	}
	for _, task := range o.seen {
		tasks[task].distance = math.Inf(1)
	}
	o.flip(free)
}
