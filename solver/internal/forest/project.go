package forest

import (
	"math"
)

// slack is the violation that a projected point may keep.
const slack = 1e-11

// Projector finds the point of the polytope nearest to a target z, in the norm Σ (x - z)² / ease.
//
// With only the sum and the box, the answer is x = clamp(z + λ ease) for one level λ. If that overfills some node
// sets, the tight sets that the pebble game finds are tight at the true answer too. So each of them, and the graph
// with all of them contracted, is a smaller problem of the same form.
type Projector struct {
	game            pebbles
	target, ease, x []float64
	edges, spare    []Edge
	numbers, counts []int32
	overfull        []bool
}

// Project writes the projection to x. The graph must be connected and have no loops.
func (p *Projector) Project(nodes int, edges []Edge, target, ease, x []float64) {
	p.target, p.ease, p.x = target, ease, x
	p.edges, p.spare = append(p.edges[:0], edges...), resized(p.spare, len(edges))
	p.numbers = resized(p.numbers, nodes)
	p.solve(nodes, p.edges, 0)
}

func (p *Projector) solve(nodes int, edges []Edge, level float64) {
	if len(edges) == nodes-1 {
		for _, e := range edges {
			p.x[e.ID] = 1
		}
		return
	}
	level = p.level(edges, float64(nodes-1), level)
	if nodes == 2 || !p.play(nodes, edges) {
		return
	}
	// Sort the edges into the contracted graph's, then each overfull set's. The other tight sets are done.
	sets := p.game.merged
	p.counts = resized(p.counts, nodes+2)
	group := func(e Edge) int32 {
		if u := sets.Find(e.U); u == sets.Find(e.V) {
			return u + 1
		}
		return 0
	}
	for _, e := range edges {
		p.counts[group(e)+1]++
	}
	var parts [][]Edge
	for g := range nodes + 1 {
		from, to := p.counts[g], p.counts[g]+p.counts[g+1]
		if int(to-from) == len(edges) && g > 0 { // all is one tight set, so the excess was rounding
			return
		}
		if p.counts[g+1] = to; to > from && (g == 0 || p.overfull[g-1]) {
			parts = append(parts, edges[from:to])
		}
	}
	for _, e := range edges {
		g := group(e)
		if g == 0 {
			e.U, e.V = sets.Find(e.U), sets.Find(e.V)
		}
		p.spare[p.counts[g]] = e
		p.counts[g]++
	}
	copy(edges, p.spare)
	for _, part := range parts {
		p.solve(renumber(part, p.numbers), part, level)
	}
}

// play runs the pebble game on x, marks the tight sets that x overfills, and reports whether there are any.
func (p *Projector) play(nodes int, edges []Edge) bool {
	g := &p.game
	g.reset(nodes, edges, 1)
	p.overfull = resized(p.overfull, nodes)
	for _, e := range edges {
		if p.x[e.ID] == 1 && !g.merged.Union(e.U, e.V) {
			p.overfull[e.U] = true
		}
	}
	for i, e := range edges {
		if x := p.x[e.ID]; x > 0 && x < 1 {
			excess, tight := g.insert(int32(i), x, -crumb)
			if tight {
				g.merge()
			}
			p.overfull[e.U] = p.overfull[e.U] || excess > slack
		}
	}
	found := false
	for v, over := range p.overfull {
		if over {
			p.overfull[g.merged.Find(int32(v))], found = true, true
		}
	}
	return found
}

// level sets x = clamp(z + λ ease) for the λ that gives the sum, by Newton's method within a bracket.
func (p *Projector) level(edges []Edge, sum, level float64) float64 {
	below, above := math.Inf(-1), math.Inf(1)
	for range 200 {
		total, slope := -sum, 0.0
		nextUp, nextDown := math.Inf(1), math.Inf(-1)
		for _, e := range edges {
			x := p.target[e.ID] + level*p.ease[e.ID]
			switch {
			case x <= 0:
				x = 0
			case x >= 1:
				x = 1
			default:
				slope += p.ease[e.ID]
			}
			p.x[e.ID] = x
			total += x
		}
		if math.Abs(total) <= crumb*(10+sum/10) {
			break
		}
		if total < 0 {
			below = level
		} else {
			above = level
		}
		next := level - total/slope
		if slope == 0 { // go half way into the nearest edge that can move
			for _, e := range edges {
				if middle := (0.5 - p.target[e.ID]) / p.ease[e.ID]; p.x[e.ID] == 0 {
					nextUp = min(nextUp, middle)
				} else {
					nextDown = max(nextDown, middle)
				}
			}
			if next = nextDown; total < 0 {
				next = nextUp
			}
		}
		if !(next > below && next < above) {
			next = (below + above) / 2
		}
		if !(next > below && next < above) {
			break
		}
		level = next
	}
	return level
}
