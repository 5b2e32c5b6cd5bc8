package tuned

import (
	"math"

	"github.com/hedge/hedge/solver/internal/problem"
)

// CoreArc is what one solve tells the next about an arc, which is numbered as in problem.Network.
// Its numbers are only hints.
type CoreArc struct {
	Arc         int32
	Flow, Score [2]float32
	// Idle counts the solves since either player used the arc.
	Idle uint8
}

// longestIdle is how many solves an unused arc stays in the core.
const longestIdle = 30

// restore rebuilds an earlier core, and returns how long each of its links has been idle.
func (c *core) restore(saved []CoreArc) (idle map[int32]uint8) {
	idle = make(map[int32]uint8)
	for _, old := range saved {
		if old.Arc&1 == 1 && !c.net.Undirected {
			continue
		}
		if tail, head := c.net.Ends(old.Arc); tail == head || c.grow([]int32{old.Arc}) == 0 {
			continue
		}
		l := &c.links[len(c.links)-1]
		l.fresh = false
		for player := range l.flow {
			if flow, score := float64(old.Flow[player]), float64(old.Score[player]); flow >= 0 && flow <= 2 && math.Abs(score) < 1e30 {
				l.flow[player], l.score[player] = flow, score
			}
		}
		if old.Idle > 0 {
			idle[old.Arc] = old.Idle
		}
	}
	c.guessIdling()
	return idle
}

// guessIdling gives the ground's links what the restored flows leave over.
func (c *core) guessIdling() {
	taken := make([][2]float64, len(c.nodes))
	for i, l := range c.links {
		if c.arcs[i] >= 0 {
			taken[l.head] = [2]float64{taken[l.head][0] + l.flow[0], taken[l.head][1] + l.flow[1]}
		}
	}
	for i := range c.links {
		for player := 0; player < 2 && c.arcs[i] < 0; player++ {
			l := &c.links[i]
			l.flow[player] = max(0, 1-taken[l.head][player])
			l.score[player] = l.flow[player] - 1e-6
		}
	}
}

func (c *core) save(idle map[int32]uint8) []CoreArc {
	saved := make([]CoreArc, 0, len(c.links))
	for i, l := range c.links {
		arc := CoreArc{Arc: c.arcs[i]}
		if l.flow == [2]float64{} {
			arc.Idle = idle[arc.Arc] + 1
		}
		for player := range l.flow {
			arc.Flow[player], arc.Score[player] = float32(l.flow[player]), float32(l.score[player])
		}
		if arc.Arc >= 0 && arc.Idle <= longestIdle {
			saved = append(saved, arc)
		}
	}
	return saved
}

func (c *treeCore) restore(saved []CoreArc) {
	for _, old := range saved {
		if c.grow(problem.Plan{old.Arc >> 1}) == 0 {
			continue
		}
		last := len(c.items) - 1
		c.idle[last] = old.Idle
		for player, share := range old.Flow {
			if share >= 0 && share <= 1 {
				c.next[player][last] = float64(share)
			}
		}
	}
	c.restart()
}

func (c *treeCore) save() []CoreArc {
	var saved []CoreArc
	for i, e := range c.items {
		arc := CoreArc{Arc: 2 * e, Flow: [2]float32{float32(c.next[planner][i]), float32(c.next[adversary][i])}}
		if arc.Flow == [2]float32{} {
			arc.Idle = c.idle[i] + 1
		}
		if arc.Idle <= longestIdle {
			saved = append(saved, arc)
		}
	}
	return saved
}
