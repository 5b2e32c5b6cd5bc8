package tuned

// chains is a network in which each run of links through nodes with one way in and one way out is a single link.
// Both players' flows are constant along such a run, so its costs simply add. Most of a road core is such runs.
type chains struct {
	network
	whole  *network
	linkOf []int32 // by the whole network's link
	nodeOf []int32 // by its node, or -1 inside a run
}

func contract(whole *network) *chains {
	whole.price()
	c := &chains{whole: whole, linkOf: make([]int32, len(whole.links)), nodeOf: make([]int32, len(whole.nodes))}
	type degree struct{ in, out, next int32 }
	degrees := make([]degree, len(whole.nodes))
	for i, l := range whole.links {
		weight := int32(1)
		if l.back >= 0 { // its two directions share costs, so it stays as it is
			weight = 2
		}
		degrees[l.head].in += weight
		degrees[l.tail].out += weight
		degrees[l.tail].next = int32(i)
	}
	for v, d := range degrees {
		if c.nodeOf[v] = -1; d.in != 1 || d.out != 1 || whole.nodes[v].supply != 0 {
			c.nodeOf[v], c.nodes = int32(len(c.nodes)), append(c.nodes, whole.nodes[v])
		}
	}
	for i := range c.linkOf {
		c.linkOf[i] = -1
	}
	for i, run := range whole.links {
		if c.nodeOf[run.tail] < 0 {
			continue
		}
		c.linkOf[i] = int32(len(c.links))
		for c.nodeOf[run.head] < 0 {
			next := degrees[run.head].next
			l := &whole.links[next]
			c.linkOf[next] = int32(len(c.links))
			run.head, run.low, run.high = l.head, run.low+l.low, run.high+l.high
			run.score = [2]float64{min(run.score[0], l.score[0]), min(run.score[1], l.score[1])}
		}
		run.tail, run.head = c.nodeOf[run.tail], c.nodeOf[run.head]
		c.links = append(c.links, run)
	}
	for i := range c.links {
		if back := c.links[i].back; back >= 0 {
			c.links[i].back = c.linkOf[back]
		}
	}
	return c
}

// expand copies the solution back to the whole network.
func (c *chains) expand() {
	for i, run := range c.linkOf {
		if l := &c.whole.links[i]; run >= 0 {
			l.flow, l.score, l.fresh = c.links[run].flow, c.links[run].score, false
		}
	}
	for v, kept := range c.nodeOf {
		if c.whole.nodes[v].priced = false; kept >= 0 {
			c.whole.nodes[v] = c.nodes[kept]
		}
	}
}
