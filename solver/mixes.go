package solver

import (
	"errors"
	"fmt"
	"math"

	"github.com/hedge/hedge/solver/internal/convex"
	"github.com/hedge/hedge/solver/internal/game"
	"github.com/hedge/hedge/solver/internal/problem"
)

// This file converts both players' mixes between the game's form and the user's.

func (m *model) plans(mix game.Mix[problem.Plan]) []Plan {
	plans := make([]Plan, len(mix))
	for i, entry := range mix {
		plans[i] = Plan{Probability: entry.Weight, Items: m.ids(entry.Choice)}
	}
	return plans
}

func (m *model) moves(mix game.Mix[game.Move]) []Move {
	moves := make([]Move, len(mix))
	for i, entry := range mix {
		moves[i].Probability = entry.Weight
		if len(m.Scenarios) > 0 {
			moves[i].Scenario = m.Scenarios[entry.Choice.Scenario].Name
			continue
		}
		moves[i].Items = m.ids(entry.Choice.Plan)
		if entry.Choice.Costs != nil {
			moves[i].Costs = m.userCosts(entry.Choice.Costs)
		}
	}
	return moves
}

func (m *model) userCosts(costs []float64) map[string]float64 {
	named := make(map[string]float64, len(costs))
	for e, cost := range costs {
		named[m.Items[e].ID] = m.units.userCost(cost)
	}
	return named
}

// readMix checks that count entries form a distribution, and reads each one's choice. What names an entry.
func readMix[T any](what string, count int, read func(i int) (float64, T, error)) (game.Mix[T], error) {
	// Probabilities that were printed and read back may be off by this much.
	const tolerance = 1e-6
	if count == 0 {
		return nil, fmt.Errorf("there is no %s", what)
	}
	choices, weights := make([]T, count), make([]float64, count)
	total := 0.0
	for i := range count {
		label := fmt.Sprintf("%s %d", what, i+1)
		if count == 1 {
			label = "the " + what
		}
		var err error
		if weights[i], choices[i], err = read(i); err != nil {
			return nil, fmt.Errorf("%s is not feasible: %w", label, err)
		}
		if !(weights[i] >= 0) {
			return nil, fmt.Errorf("%s has probability %v", label, weights[i])
		}
		total += weights[i]
	}
	if math.Abs(total-1) > tolerance {
		return nil, fmt.Errorf("the %s probabilities sum to %.9g, not 1", what, total)
	}
	return game.NewMix(choices, weights), nil
}

func (m *model) readPlans(plans []Plan) (game.Mix[problem.Plan], error) {
	return readMix("plan", len(plans), func(i int) (float64, problem.Plan, error) {
		plan, err := m.plan(plans[i].Items)
		return plans[i].Probability, plan, err
	})
}

func (m *model) readMoves(moves []Move) (game.Mix[game.Move], error) {
	scenarios := make(map[string]int, len(m.Scenarios))
	for s, scenario := range m.Scenarios {
		scenarios[scenario.Name] = s
	}
	return readMix("adversary move", len(moves), func(i int) (float64, game.Move, error) {
		move, err := m.readMove(moves[i], scenarios)
		return moves[i].Probability, move, err
	})
}

func (m *model) readMove(move Move, scenarios map[string]int) (game.Move, error) {
	switch set := m.game.Set.(type) {
	case *game.Scenarios:
		s, ok := scenarios[move.Scenario]
		if !ok {
			return game.Move{}, fmt.Errorf("%q is not a scenario", move.Scenario)
		}
		return set.Move(s), nil
	case *game.Intervals:
		plan, err := m.plan(move.Items)
		return set.Favour(plan), err
	case *convex.Set:
		return m.readCosts(set, move)
	}
	return game.Move{}, errors.New("its costs are outside the instance's")
}
