package solver

import (
	"context"

	"github.com/hedge/hedge/solver/internal/game"
)

// Evaluate finds the worst expected regret of a strategy, and the costs that cause it. For one plan, give it
// probability 1. For the regret at costs that came true, make them the instance's only scenario.
//
// If ctx ends or the instance's time limit passes while an integer program runs, the regret is a bound.
func Evaluate(ctx context.Context, in *Instance, plans []Plan) (*Evaluation, error) {
	m, err := newModel(in)
	if err != nil {
		return nil, err
	}
	mix, err := m.readPlans(plans)
	if err != nil {
		return nil, mistake("plans", "%v", err)
	}
	ctx, cancel := in.Options.limit(ctx)
	defer cancel()
	if err = m.play(ctx, nil); err != nil {
		return nil, err
	}
	replies, upper, err := m.game.Guarantee(ctx, mix)
	if err != nil {
		return nil, err
	}
	worst := game.Pure(replies[0])
	costs, _ := m.game.Expect(worst)
	best, err := m.game.Best(ctx, costs)
	if err != nil {
		return nil, err
	}
	cost, bestCost := 0.0, best.Plan.Cost(costs)
	for _, entry := range mix {
		cost += entry.Weight * entry.Choice.Cost(costs)
	}
	bounds := game.Record{Gap: DefaultGap, Noise: m.game.Noise(mix, worst)}
	if upper <= bounds.Noise {
		upper = 0
	}
	return &Evaluation{
		Regret:   m.units.userRegret(upper),
		Exact:    bounds.Meet(cost-bestCost, upper),
		Scenario: m.moves(worst)[0].Scenario,
		Costs:    m.userCosts(costs),
		Cost:     m.units.userCost(cost),
		Best:     m.ids(best.Plan),
		BestCost: m.units.userCost(bestCost),
	}, nil
}
