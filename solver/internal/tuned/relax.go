package tuned

import (
	"context"
	"math"
)

const (
	// epoch is the number of steps between restarts of the averaging.
	epoch = 50
	// doubt is how much a link's reduced cost counts against its flow in its score.
	doubt = 5
)

// tension is the scale of the price differences across a link, against one unit of flow. Any positive value converges.
func tension(l *link) float64 { return 0.3 + 0.2*(l.high-l.low) }

// relax moves the network's solution toward the optimum by cheap primal-dual steps (Chambolle and Pock's, with
// reflected Halpern averaging), and scores the links by where it ends. A step costs a few operations a link, where
// one simplex pivot on a large core costs as much as ten steps.
func (n *network) relax(ctx context.Context, steps int) {
	r := newRelaxation(n)
	for done := 0; done < steps && ctx.Err() == nil; done += epoch {
		for i := range r.links {
			r.links[i].anchor = r.links[i].flow
		}
		for v := range r.nodes {
			r.nodes[v].anchor = r.nodes[v].price
		}
		for k := 1.0; k < epoch; k++ {
			r.step(k/(k+1), 0, 1/(k+1))
		}
		r.step(0.5, 0.5, 0) // a plain step, which leaves no flow negative
	}
	for v := range n.nodes {
		n.nodes[v].price = r.nodes[v].price
	}
	for i := range n.links {
		n.links[i].flow = r.links[i].flow
	}
	for i := range n.links {
		l := &n.links[i]
		for player := range l.score {
			l.score[player] = l.flow[player] - doubt*math.Abs(n.reducedCost(l, player))
		}
	}
}

type relaxation struct {
	nodes []relaxedNode
	links []relaxedLink
	// Prices move by the metric's inverse times each node's shortfall of outflow.
	metric    *laplacian
	shortfall [][2]float64
}

type relaxedNode struct {
	price, anchor     [2]float64
	supply, reflected float64
}

type relaxedLink struct {
	tail, head, back  int32
	low, spread, step float64
	flow, anchor      [2]float64
	reflected         float64
}

func newRelaxation(n *network) *relaxation {
	r := &relaxation{
		nodes: make([]relaxedNode, len(n.nodes)), links: make([]relaxedLink, len(n.links)), shortfall: make([][2]float64, len(n.nodes)),
		metric: newLaplacian(n, func(l *link) float64 { return 1 / tension(l) }),
	}
	for i, l := range n.links {
		spread := l.high - l.low
		coupling := spread
		if l.back >= 0 {
			coupling *= 2
		}
		r.links[i] = relaxedLink{tail: l.tail, head: l.head, back: l.back, low: l.low, spread: spread, flow: l.flow, step: 1 / (coupling + tension(&l))}
	}
	for v, node := range n.nodes {
		r.nodes[v], r.shortfall[v] = relaxedNode{price: node.price, supply: node.supply}, [2]float64{node.supply, node.supply}
	}
	return r
}

// positive is max(x, 0) with no branch to mispredict.
func positive(x float64) float64 { return (x + math.Abs(x)) / 2 }

// step moves the planner's flow and the adversary's prices, then the other two against their reflections.
// Each number becomes a × its reflection + b × itself + c × its anchor.
func (r *relaxation) step(a, b, c float64) {
	nodes, links, shortfall := r.nodes, r.links, r.shortfall
	for i := range links {
		l := &links[i]
		x, y := l.flow[planner], l.flow[adversary]
		q := y
		if l.back >= 0 {
			q += links[l.back].flow[adversary]
		}
		l.reflected = 2*positive(x-l.step*(l.low+l.spread*(1-q)-nodes[l.tail].price[planner]+nodes[l.head].price[planner])) - x
		l.flow[planner] = a*l.reflected + b*x + c*l.anchor[planner]
		shortfall[l.tail][planner] -= l.reflected
		shortfall[l.head][planner] += l.reflected
		shortfall[l.tail][adversary] -= y
		shortfall[l.head][adversary] += y
	}
	r.metric.solve(shortfall)
	for v := range nodes {
		u := &nodes[v]
		u.reflected = u.price[adversary] + 2*shortfall[v][adversary]
		u.price[adversary] = a*u.reflected + b*u.price[adversary] + c*u.anchor[adversary]
		u.price[planner] = a*(u.price[planner]+2*shortfall[v][planner]) + b*u.price[planner] + c*u.anchor[planner]
		shortfall[v] = [2]float64{u.supply, u.supply}
	}
	for i := range links {
		l := &links[i]
		p, y := l.reflected, l.flow[adversary]
		if l.back >= 0 {
			p += links[l.back].reflected
		}
		reflected := 2*positive(y-l.step*(l.low+l.spread*p-nodes[l.tail].reflected+nodes[l.head].reflected)) - y
		l.flow[adversary] = a*reflected + b*y + c*l.anchor[adversary]
	}
}
