package problem

import (
	"cmp"
	"slices"
)

// Flow is a problem whose plans are the corners of a network flow polytope, which lets the core LP solve it.
type Flow interface {
	Problem
	Network() Network
	// Arcs returns the arcs that a plan uses.
	Arcs(plan Plan) []int32
	// Split writes a unit flow as a mix of at most one plan per arc. It drops circulations, and what rounding leaves over.
	Split(flow []ArcFlow) Split
}

// Network describes the flows x ≥ 0 in which each node sends out its Supply more than it takes in.
// Arc 2e runs along item e, and arc 2e+1 against it.
type Network struct {
	*Graph
	Undirected bool
	// Supply gives a node's supply, and whether the node may send more than that.
	Supply func(node int32) (supply float64, orMore bool)
}

// Ends returns the nodes that an arc leaves and enters.
func (g *Graph) Ends(arc int32) (tail, head int32) {
	if arc&1 == 1 {
		return g.Head[arc>>1], g.Tail[arc>>1]
	}
	return g.Tail[arc>>1], g.Head[arc>>1]
}

// ArcFlow is the flow on one arc.
type ArcFlow struct {
	Arc  int32
	Flow float64
}

// Split is a list of plans with weights that sum to about one.
type Split struct {
	Plans   []Plan
	Weights []float64
}

// Add appends a plan.
func (s *Split) Add(plan Plan, weight float64) {
	s.Plans, s.Weights = append(s.Plans, plan), append(s.Weights, weight)
}

// trace is the probability below which what is left to split is rounding.
const trace = 1e-12

// Network implements Flow.
func (p *Path) Network() Network {
	return Network{Graph: p.Graph, Undirected: p.undirected, Supply: func(node int32) (float64, bool) {
		switch node {
		case p.source:
			return 1, false
		case p.target:
			return -1, false
		}
		return 0, false
	}}
}

// Arcs implements Flow.
func (p *Path) Arcs(plan Plan) []int32 {
	arcs := make([]int32, len(plan))
	at := p.source
	for i, e := range plan {
		if arcs[i] = 2 * e; p.Tail[e] != at {
			arcs[i]++
		}
		at = p.across(e, at)
	}
	return arcs
}

// Split implements Flow. Each walk takes the fullest arc out of every node, so the first plans carry the most.
func (p *Path) Split(flow []ArcFlow) Split {
	type link struct {
		flow             float64
		item, head, next int32
	}
	links := make([]link, 1, len(flow)+1) // link 0 ends a list
	first := make([]int32, len(p.Nodes))
	for _, f := range flow {
		tail, head := p.Ends(f.Arc)
		links = append(links, link{f.Flow, f.Arc >> 1, head, first[tail]})
		first[tail] = int32(len(links) - 1)
	}
	depth := make([]int32, len(p.Nodes)) // one more than the number of links by which the walk reached the node
	depth[p.source] = 1
	var walk []int32
	// drain takes the least flow off the walk from a position on, and cuts the walk back to that position.
	drain := func(from int32) float64 {
		least := links[walk[from]].flow
		for _, l := range walk[from:] {
			if links[l].flow < least {
				least = links[l].flow
			}
		}
		for _, l := range walk[from:] {
			links[l].flow -= least
			depth[links[l].head] = 0
		}
		walk = walk[:from]
		return least
	}
	var split Split
	for at := p.source; ; {
		fullest, most := int32(0), trace
		for l := first[at]; l != 0; l = links[l].next {
			if links[l].flow > most {
				fullest, most = l, links[l].flow
			}
		}
		switch head := links[fullest].head; {
		case at == p.target:
			plan := make(Plan, len(walk))
			for i, l := range walk {
				plan[i] = links[l].item
			}
			split.Add(plan, drain(0))
		case fullest == 0 && at == p.source:
			return split
		case fullest == 0: // a dead end, left by rounding
			drain(int32(len(walk) - 1))
		case depth[head] > 0: // a cycle
			walk = append(walk, fullest)
			reached := depth[head]
			drain(reached - 1)
			depth[head] = reached
		default:
			walk = append(walk, fullest)
			depth[head] = int32(len(walk) + 1)
		}
		if at = p.source; len(walk) > 0 {
			at = links[walk[len(walk)-1]].head
		}
	}
}

// Network implements Flow.
func (a *Assignment) Network() Network {
	spare := 2*int(a.agents) < len(a.Nodes)
	return Network{Graph: a.Graph, Supply: func(node int32) (float64, bool) {
		if node < a.agents {
			return 1, false
		}
		return -1, spare
	}}
}

// Arcs implements Flow.
func (a *Assignment) Arcs(plan Plan) []int32 {
	arcs := make([]int32, len(plan))
	for i, e := range plan {
		arcs[i] = 2 * e
	}
	return arcs
}

// Split implements Flow, by Birkhoff's method: take as much as possible of a perfect matching, and mend the matching
// where that emptied an item. Stand-in agents fill the tasks' spare time, so that a busy task is never left out.
func (a *Assignment) Split(flow []ArcFlow) Split {
	flow = slices.Clone(flow)
	slices.SortStableFunc(flow, func(x, y ArcFlow) int { return cmp.Compare(y.Flow, x.Flow) })
	load := make([]float64, len(a.Nodes))
	var tasks []int32
	for _, f := range flow {
		if task := a.Head[f.Arc>>1]; f.Flow > 0 {
			if load[task] == 0 {
				tasks = append(tasks, task)
			}
			load[task] += f.Flow
		}
	}
	// In the square problem, agents keep their numbers, the stand-ins follow, and the tasks move up past them.
	agents := max(int32(len(tasks)), a.agents)
	shift := agents - a.agents
	square := &Graph{Nodes: make([]string, len(a.Nodes)+int(shift))}
	var left []float64
	link := func(agent, task int32, amount float64) {
		square.Tail, square.Head, left = append(square.Tail, agent), append(square.Head, task+shift), append(left, amount)
	}
	for _, f := range flow {
		link(a.Tail[f.Arc>>1], a.Head[f.Arc>>1], f.Flow)
	}
	standIn, room := a.agents, 1.0
	for _, task := range tasks {
		for spare := 1 - load[task]; spare > trace && standIn < agents; {
			amount := min(spare, room)
			link(standIn, task, amount)
			if spare, room = spare-amount, room-amount; room <= trace {
				standIn, room = standIn+1, 1
			}
		}
	}

	m := newMatching(&Assignment{square, square.adjacency(false), agents})
	m.banned = make([]bool, len(left))
	for i := range left {
		m.banned[i] = left[i] <= trace
	}
	var split Split
	for {
		for agent := range agents {
			if m.held[agent] < 0 && !m.augment(agent) {
				return split
			}
		}
		least := 1.0
		for _, i := range m.held[:agents] {
			least = min(least, left[i])
		}
		plan := make(Plan, a.agents)
		for agent, i := range m.held[:agents] {
			if agent < len(plan) {
				plan[agent] = flow[i].Arc >> 1
			}
			if left[i] -= least; left[i] <= trace {
				m.banned[i], m.held[agent], m.held[square.Head[i]] = true, -1, -1
			}
		}
		slices.Sort(plan)
		split.Add(plan, least)
	}
}
