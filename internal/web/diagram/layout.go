package diagram

import (
	"math"
	"math/rand/v2"
	"slices"
)

// sweeps is how many times the layout visits every pair of nodes.
const sweeps = 30

// span is a pair of nodes and the number of edges between them.
type span struct{ a, b, hops uint16 }

// layOut places the nodes so that their distances follow those in the graph, in units of one edge. It lowers the
// stress Σ (|pᵢ - pⱼ| - dᵢⱼ)² / dᵢⱼ² by stochastic gradient descent: one pair at a time, in steps that shrink
// geometrically. The same graph gives the same picture.
func (g *graph) layOut() []point {
	random := rand.New(rand.NewPCG(1, 1))
	spans, farthest := g.spans()
	random.Shuffle(len(spans), func(i, j int) { spans[i], spans[j] = spans[j], spans[i] })

	// A small graph can settle with a fold in it, and can afford more tries.
	var best []point
	least := math.Inf(1)
	for range min(max(20000/(len(spans)+1), 1), 8) {
		places := make([]point, len(g.names))
		for i := range places {
			places[i] = point{random.Float64(), random.Float64()}
		}
		const lastStep = 0.03
		step := farthest * farthest
		shrink := math.Pow(lastStep/step, 1.0/(sweeps-1))
		for range sweeps {
			relax(places, spans, step)
			step *= shrink
		}
		if s := stress(places, spans); s < least {
			best, least = places, s
		}
	}
	g.level(best)
	return best
}

func relax(places []point, spans []span, step float64) {
	for _, s := range spans {
		want := float64(s.hops)
		apart := places[s.a].minus(places[s.b])
		have := math.Sqrt(apart.x*apart.x+apart.y*apart.y) + 1e-9
		move := apart.times(min(step/(want*want), 1) * (have - want) / (2 * have))
		places[s.a], places[s.b] = places[s.a].minus(move), places[s.b].plus(move)
	}
}

func stress(places []point, spans []span) (sum float64) {
	for _, s := range spans {
		miss := places[s.a].minus(places[s.b]).length()/float64(s.hops) - 1
		sum += miss * miss
	}
	return sum
}

// spans lists every pair of nodes. Those that nothing joins count as a little farther apart than any others.
func (g *graph) spans() (spans []span, farthest float64) {
	n := len(g.names)
	neighbours := make([][]int, n)
	for _, e := range g.edges {
		neighbours[e.from] = append(neighbours[e.from], e.to)
		neighbours[e.to] = append(neighbours[e.to], e.from)
	}
	spans = make([]span, 0, n*(n-1)/2)
	hops, queue := make([]uint16, n), make([]int, 0, n)
	most := uint16(1)
	for start := range n {
		clear(hops)
		queue = append(queue[:0], start)
		for i := 0; i < len(queue); i++ {
			for _, next := range neighbours[queue[i]] {
				if hops[next] == 0 && next != start {
					hops[next] = hops[queue[i]] + 1
					queue = append(queue, next)
				}
			}
		}
		most = max(most, slices.Max(hops))
		for other := range start {
			spans = append(spans, span{uint16(start), uint16(other), hops[other]})
		}
	}
	for i := range spans {
		if spans[i].hops == 0 {
			spans[i].hops = most + 1
		}
	}
	return spans, float64(most)
}

// level turns the picture to run from the source on the left to the target on the right, or else along its
// principal axis.
func (g *graph) level(places []point) {
	var angle float64
	if g.ends != nil {
		way := places[g.ends[1]].minus(places[g.ends[0]])
		angle = math.Atan2(way.y, way.x)
	} else {
		var centre point
		for _, p := range places {
			centre = centre.plus(p.times(1 / float64(len(places))))
		}
		var xx, xy, yy float64
		for _, p := range places {
			p = p.minus(centre)
			xx, xy, yy = xx+p.x*p.x, xy+p.x*p.y, yy+p.y*p.y
		}
		angle = math.Atan2(2*xy, xx-yy) / 2
	}
	sin, cos := math.Sincos(-angle)
	for i, p := range places {
		places[i] = point{cos*p.x - sin*p.y, sin*p.x + cos*p.y}
	}
}
