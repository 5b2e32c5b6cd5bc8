package tuned

import (
	"github.com/hedge/hedge/solver/internal/game"
	"github.com/hedge/hedge/solver/internal/problem"
)

// network is the interval game as an LP. With d = high - low, and p and q the two players' flows along an item:
//
//	min high·p - b·π  subject to  A x = b,  π_tail - π_head - d p ≤ low for each link,  x ≥ 0.
//
// The duals of the links' rows are the adversary's flow, and those of the nodes' rows are the planner's prices.
type network struct {
	nodes []node
	links []link
}

type node struct {
	supply float64
	price  [2]float64
	priced bool
}

type link struct {
	tail, head int32
	back       int32 // the link that runs against this one on the same item, or -1
	low, high  float64
	flow       [2]float64
	// score guesses the basis. It is about the player's flow if there is any, and else less the reduced cost.
	score [2]float64
	fresh bool // no solve has seen it
}

// core is the part of a problem's network that some plan has used, with the latest solution on it.
type core struct {
	network
	net   problem.Network
	box   *game.Intervals
	scale float64

	arcs   []int32         // by link; a link that idles a node has ^node
	linkOf []int32         // by arc, plus one
	nodeOf map[int32]int32 // by the problem's node
	// ground supplies what the nodes that may stay idle do not get. It is -1 until there is one.
	ground int32
}

func newCore(net problem.Network, box *game.Intervals, scale float64) *core {
	return &core{net: net, box: box, scale: scale, linkOf: make([]int32, 2*len(net.Tail)), nodeOf: map[int32]int32{}, ground: -1}
}

// grow adds the arcs that are not yet in the core, and returns how many there were.
func (c *core) grow(arcs []int32) int {
	added := 0
	for _, arc := range arcs {
		if c.linkOf[arc] > 0 {
			continue
		}
		tail, head := c.net.Ends(arc)
		l := link{
			tail: c.node(tail), head: c.node(head), back: c.linkOf[arc^1] - 1,
			low: c.box.Low[arc>>1] / c.scale, high: c.box.High[arc>>1] / c.scale, fresh: true,
		}
		if l.back >= 0 {
			c.links[l.back].back = int32(len(c.links))
		}
		c.links, c.arcs = append(c.links, l), append(c.arcs, arc)
		c.linkOf[arc] = int32(len(c.links))
		added++
	}
	return added
}

func (c *core) node(original int32) int32 {
	v, ok := c.nodeOf[original]
	if ok {
		return v
	}
	supply, mayIdle := c.net.Supply(original)
	if mayIdle && c.ground < 0 {
		c.ground, c.nodes = int32(len(c.nodes)), append(c.nodes, node{})
	}
	v = int32(len(c.nodes))
	c.nodeOf[original], c.nodes = v, append(c.nodes, node{supply: supply})
	if mayIdle {
		c.links = append(c.links, link{tail: c.ground, head: v, back: -1, flow: [2]float64{1, 1}, score: [2]float64{1, 1}})
		c.arcs = append(c.arcs, ^original)
	}
	return v
}

// balance gives the ground its supply, once the core has stopped growing.
func (c *core) balance() {
	if c.ground < 0 {
		return
	}
	total := 0.0
	for _, v := range c.nodes {
		total += v.supply
	}
	c.nodes[c.ground].supply -= total
}

// flows lists one player's flow by the problem's arcs.
func (c *core) flows(player int) []problem.ArcFlow {
	var flows []problem.ArcFlow
	for l, arc := range c.arcs {
		if flow := c.links[l].flow[player]; arc >= 0 && flow > 0 {
			flows = append(flows, problem.ArcFlow{Arc: arc, Flow: flow})
		}
	}
	return flows
}

// cost is what a player pays for a link, given the other's flow.
func (n *network) cost(l *link, player int) float64 {
	other := l.flow[1-player]
	if l.back >= 0 {
		other += n.links[l.back].flow[1-player]
	}
	return costAgainst(player, l.low, l.high, other)
}

// reducedCost is a link's cost beyond what the player's prices allow.
func (n *network) reducedCost(l *link, player int) float64 {
	return n.cost(l, player) - n.nodes[l.tail].price[player] + n.nodes[l.head].price[player]
}

// price gives the nodes that have no prices those that make a link to them tight. Links joined the core in
// the order of their plans, so one pass reaches them all.
func (n *network) price() {
	for i := range n.links {
		l := &n.links[i]
		from, to, sign := &n.nodes[l.tail], &n.nodes[l.head], -1.0
		if to.priced {
			from, to, sign = to, from, 1
		}
		for player := 0; player < 2 && !to.priced; player++ {
			to.price[player] = from.price[player] + sign*n.cost(l, player)
		}
		from.priced, to.priced = true, true
	}
}
