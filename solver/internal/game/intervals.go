package game

import (
	"context"
	"math"

	"github.com/hedge/hedge/solver/internal/problem"
)

// Intervals is a box of costs. The adversary's best moves put one plan's items at Low and all others at High,
// so with q for the marginals of those plans and d = High - Low, the expected regret is High·p - Low·q - Σ d p q.
type Intervals struct {
	Low, High []float64
	scratch   pool[[]float64]
}

// NewIntervals keeps the two slices.
func NewIntervals(low, high []float64) *Intervals { return &Intervals{Low: low, High: high} }

func (b *Intervals) newVector() []float64 { return make([]float64, len(b.Low)) }

// Centre implements Set.
func (b *Intervals) Centre() []float64 {
	middle := b.newVector()
	for e := range middle {
		middle[e] = (b.Low[e] + b.High[e]) / 2
	}
	return middle
}

// Favour is the move that makes a plan look its best.
func (b *Intervals) Favour(plan problem.Plan) Move {
	return Move{Plan: plan, Value: plan.Cost(b.Low)}
}

// Against writes the costs that the adversary's best reply to p minimises.
func (b *Intervals) Against(p, costs []float64) {
	for e, low := range b.Low {
		costs[e] = low + (b.High[e]-low)*p[e]
	}
}

// Under writes the expected costs when the adversary's plans have the marginals q.
func (b *Intervals) Under(q, costs []float64) {
	for e, low := range b.Low {
		costs[e] = low + (b.High[e]-low)*(1-q[e])
	}
}

// Worst implements Set.
func (b *Intervals) Worst(ctx context.Context, g *Game, p []float64) ([]Move, float64, error) {
	costs := b.scratch.take(b.newVector)
	defer b.scratch.give(costs)
	b.Against(p, costs)
	answer, err := g.Best(ctx, costs)
	if err != nil {
		return nil, 0, err
	}
	// Summed item by item, what the two sides share cancels exactly.
	regret := answer.Plan.Cost(costs) - answer.Bound
	copy(costs, p)
	for _, e := range answer.Plan {
		regret -= b.Low[e] * (1 - p[e])
		costs[e] = 0
	}
	for e, share := range costs {
		regret += b.High[e] * share
	}
	return []Move{b.Favour(answer.Plan)}, regret, nil
}

// Expect implements Set. A huge High may be met with a chance of 1e-12, which 1 - q would lose in floating point,
// so the weights are summed as whole numbers, in the bits of costs.
func (b *Intervals) Expect(mix Mix[Move], costs []float64) {
	clear(costs)
	total := uint64(0)
	for _, entry := range mix {
		weight := uint64(entry.Weight * (1 << 62))
		total += weight
		for _, e := range entry.Choice.Plan {
			costs[e] = math.Float64frombits(math.Float64bits(costs[e]) + weight)
		}
	}
	for e, sum := range costs {
		if favoured := math.Float64bits(sum); favoured == 0 {
			costs[e] = b.High[e]
		} else {
			costs[e] = b.Low[e] + (b.High[e]-b.Low[e])*(float64(total-favoured)/float64(total))
		}
	}
}

// Regrets implements Set.
func (b *Intervals) Regrets(plan problem.Plan, moves []Move, regrets []float64) {
	costs := b.scratch.take(b.newVector)
	defer b.scratch.give(costs)
	copy(costs, b.Low)
	for _, e := range plan {
		costs[e] = b.High[e]
	}
	own := plan.Cost(b.High)
	for i, move := range moves {
		regrets[i] = own - move.Plan.Cost(costs)
	}
}
