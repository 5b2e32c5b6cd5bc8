package forest

import (
	"cmp"
	"slices"

	"github.com/hedge/hedge/solver/internal/problem"
)

// near is the distance at which a set counts as tight, and the weight below which a tree is left out.
const near = 1e-10

// Overfull returns a set of nodes whose edges sum to more than tolerance over their limit, or nil if there is none.
func Overfull(nodes int, edges []Edge, x []float64, tolerance float64) []int32 {
	var game pebbles
	return game.overfull(nodes, edges, x, 1, tolerance)
}

func (p *pebbles) overfull(nodes int, edges []Edge, x []float64, mass, tolerance float64) []int32 {
	p.reset(nodes, edges, mass)
	for i, e := range edges {
		excess, tight := p.insert(int32(i), x[e.ID], -crumb)
		if tight {
			p.merge()
		}
		if excess > tolerance {
			var set []int32
			for v := range int32(nodes) {
				if p.merged.Find(v) == p.merged.Find(e.U) {
					set = append(set, v)
				}
			}
			return set
		}
	}
	return nil
}

// Split writes a point of the polytope as a mix of at most one tree an edge, each listing edge ids in order.
// It is empty if x is too far outside.
//
// Tight sets part the graph into blocks, which are mixed independently and are small in practice. In a block with
// none, take as much of one tree as leaves the rest inside; that empties an edge or makes a set tight.
func Split(nodes int, edges []Edge, x []float64) problem.Split {
	s := splitter{x: slices.Clone(x), numbers: make([]int32, nodes)}
	split := s.split(nodes, slices.Clone(edges), 1)
	for _, plan := range split.Plans {
		slices.Sort(plan)
	}
	return split
}

type splitter struct {
	game    pebbles
	x       []float64 // what is left to split
	numbers []int32
}

func (s *splitter) split(nodes int, edges []Edge, mass float64) problem.Split {
	edges = slices.DeleteFunc(edges, func(e Edge) bool { return s.x[e.ID] <= near/10 || e.U == e.V })
	slices.SortFunc(edges, func(a, b Edge) int { return cmp.Or(cmp.Compare(s.x[b.ID], s.x[a.ID]), cmp.Compare(a.ID, b.ID)) })
	var tree problem.Plan
	var sets problem.DisjointSets
	sets.Reset(nodes)
	for _, e := range edges {
		if sets.Union(e.U, e.V) {
			tree = append(tree, e.ID)
		}
	}
	if len(tree) < nodes-1 {
		return problem.Split{}
	}
	alone := problem.Split{Plans: []problem.Plan{tree}, Weights: []float64{mass}}
	if len(edges) == len(tree) || mass < 10*near {
		return alone
	}
	if blocks := s.blocks(nodes, edges, mass); len(blocks) > 1 {
		parts := make([]problem.Split, len(blocks))
		for i, block := range blocks {
			parts[i] = s.split(renumber(block, s.numbers), block, mass)
		}
		if joined := join(parts, mass); len(joined.Plans) > 0 && len(joined.Plans[0]) == len(tree) {
			return joined
		}
		return alone
	}
	weight := s.take(nodes, edges, tree, mass)
	rest := s.split(nodes, edges, mass-weight)
	if len(rest.Plans) == 0 {
		return alone
	}
	rest.Add(tree, weight)
	return rest
}

// blocks returns the edges of each tight set, with the sets inside it contracted, and last those in none.
func (s *splitter) blocks(nodes int, edges []Edge, mass float64) [][]Edge {
	g := &s.game
	g.reset(nodes, edges, mass)
	placed := make([]bool, len(edges))
	var blocks [][]Edge
	minor := func(i int32) Edge { return Edge{g.carrier(2 * i), g.carrier(2*i + 1), edges[i].ID} }
	for i, e := range edges {
		if _, tight := g.insert(int32(i), s.x[e.ID], near); !tight {
			continue
		}
		var block []Edge
		for _, v := range g.reached {
			for h := g.first[v]; h > 0; h = g.next[h-1] {
				if j := (h - 1) >> 1; !placed[j] && g.visit[g.carrier((h-1)^1)] == g.search {
					placed[j], block = true, append(block, minor(j))
				}
			}
		}
		blocks = append(blocks, block)
		g.merge()
	}
	var rest []Edge
	for i := range edges {
		if e := minor(int32(i)); e.U != e.V {
			rest = append(rest, e)
		}
	}
	if len(rest) > 0 {
		blocks = append(blocks, rest)
	}
	return blocks
}

// take subtracts as much of the tree from x as leaves the rest inside the polytope, and returns that weight.
// It starts from what the tree's edges have, and gives back whatever an overfull set shows to be too much.
func (s *splitter) take(nodes int, edges []Edge, tree problem.Plan, mass float64) float64 {
	weight := 0.0
	change := func(by float64) {
		weight += by
		for _, id := range tree {
			s.x[id] -= by
		}
	}
	change(min(s.x[tree[len(tree)-1]], mass))
	inTree := make(map[int32]bool, len(tree))
	for _, id := range tree {
		inTree[id] = true
	}
	for range len(edges) + 8 {
		set := s.game.overfull(nodes, edges, s.x, mass-weight, near/2)
		excess, missing := -float64(len(set)-1)*(mass-weight), len(set)-1
		for _, e := range edges {
			_, hasU := slices.BinarySearch(set, e.U)
			if _, hasV := slices.BinarySearch(set, e.V); hasU && hasV {
				if excess += s.x[e.ID]; inTree[e.ID] {
					missing--
				}
			}
		}
		if missing <= 0 || excess <= 0 || weight <= near {
			break
		}
		change(-min(excess/float64(missing), weight-near))
	}
	return weight
}

// join couples independent mixes of one mass by their cumulative weights.
func join(parts []problem.Split, mass float64) problem.Split {
	var sure problem.Plan
	var mixed []problem.Split
	for _, part := range parts {
		switch len(part.Plans) {
		case 0:
			return problem.Split{}
		case 1:
			sure = append(sure, part.Plans[0]...)
		default:
			mixed = append(mixed, part)
		}
	}
	var joined problem.Split
	for mass > near {
		weight, plan := mass, slices.Clone(sure)
		for _, part := range mixed {
			if plan = append(plan, part.Plans[0]...); len(part.Plans) > 1 {
				weight = min(weight, part.Weights[0])
			}
		}
		joined.Add(plan, weight)
		mass -= weight
		for i := range mixed {
			if part := &mixed[i]; len(part.Plans) > 1 {
				if part.Weights[0] -= weight; part.Weights[0] <= near {
					part.Weights[1] += part.Weights[0]
					part.Plans, part.Weights = part.Plans[1:], part.Weights[1:]
				}
			}
		}
	}
	return joined
}
