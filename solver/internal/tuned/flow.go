package tuned

import (
	"context"

	"github.com/hedge/hedge/solver/internal/problem"
)

const (
	// A core of fewer links than smallCore is quicker to solve exactly than roughly.
	smallCore = 150
	// Rounds turn rough when more than the first share of a core's links is new, and stay so down to the second.
	startRough, stayRough = 0.03, 0.005
	// The primal-dual steps in a rough round, and before the simplex method takes over.
	roughSteps, polishSteps = 100, 800
)

// solveFlow is the core LP, for paths and assignments. It solves the game on just the arcs of the plans seen so far,
// and adds the arcs of both players' best replies until neither has a better one. While a large core still grows,
// each round is solved only roughly.
func (t *Task) solveFlow(ctx context.Context, flow problem.Flow) error {
	start := t.start()
	c := newCore(flow.Network(), t.Box, typicalSpread(t.Box, start[:2]))
	idle := c.restore(t.Core)
	grow := func(plans []problem.Plan) (added int) {
		for _, plan := range plans {
			added += c.grow(flow.Arcs(plan))
		}
		c.balance()
		return added
	}
	grow(start)
	defer func() { t.Core = c.save(idle) }()
	split := func(player int) problem.Split { return flow.Split(c.flows(player)) }

	for rough := false; ; {
		short := contract(&c.network)
		var replies []problem.Plan
		var err error
		if fresh := short.freshShare(); len(short.links) >= smallCore && (fresh > startRough || rough && fresh > stayRough) {
			rough = true
			short.relax(ctx, roughSteps)
			short.expand()
			replies, _, _, err = t.reply(ctx, c.shares)
		} else {
			if rough {
				short.relax(ctx, polishSteps)
			}
			rough = false
			failure := short.solve(ctx)
			short.expand()
			if replies, err = t.offer(ctx, split); failure != nil {
				return err
			}
		}
		if err == nil && rough && ctx.Err() != nil {
			_, err = t.offer(ctx, split)
		}
		if err != nil || ctx.Err() != nil || t.Record.Closed() || grow(replies) == 0 && !rough {
			return err
		}
	}
}

func (n *network) freshShare() float64 {
	fresh := 0.0
	for i := range n.links {
		if n.links[i].fresh {
			fresh++
		}
	}
	return fresh / float64(len(n.links))
}

// shares writes a player's flow by item.
func (c *core) shares(player int, marginals []float64) {
	for _, f := range c.flows(player) {
		marginals[f.Arc>>1] = min(1, marginals[f.Arc>>1]+f.Flow)
	}
}
