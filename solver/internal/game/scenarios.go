package game

import (
	"cmp"
	"context"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/hedge/hedge/solver/internal/problem"
)

// repliesPerRound is how many of the worst scenarios Worst returns. They cost no oracle call, so a few spare
// rows save rounds, while the LP stays small however many scenarios there are.
const repliesPerRound = 16

// Scenarios is a list of cost vectors. Prepare must be called before any other use.
type Scenarios struct {
	Costs [][]float64
	// Each scenario's F* lies between its Bound and its Value. They differ only if an oracle was stopped early.
	Bound, Value []float64
	keys         []uint64
}

// Optimum is a scenario's F*, under the hash of its costs.
type Optimum struct {
	Key   uint64
	Value float64
}

// Prepare solves each scenario, but for those whose optimum is given.
func (s *Scenarios) Prepare(ctx context.Context, g *Game, given []Optimum) error {
	known := make(map[uint64]float64, len(given))
	for _, optimum := range given {
		known[optimum.Key] = optimum.Value
	}
	count := len(s.Costs)
	s.Bound, s.Value, s.keys = make([]float64, count), make([]float64, count), make([]uint64, count)
	return Parallel(count, func(i int) error {
		s.keys[i] = xxhash.Sum64(bytesOf(s.Costs[i]))
		if optimum, ok := known[s.keys[i]]; ok {
			s.Bound[i], s.Value[i] = optimum, optimum
			return nil
		}
		answer, err := g.Best(ctx, s.Costs[i])
		s.Bound[i], s.Value[i] = answer.Bound, answer.Plan.Cost(s.Costs[i])
		return err
	})
}

// Optima returns the proved optima, for a later Prepare on the same problem.
func (s *Scenarios) Optima() []Optimum {
	optima := make([]Optimum, 0, len(s.keys))
	for i, key := range s.keys {
		if s.Bound[i] == s.Value[i] {
			optima = append(optima, Optimum{key, s.Value[i]})
		}
	}
	return optima
}

// Move chooses one scenario.
func (s *Scenarios) Move(scenario int) Move {
	return Move{Scenario: scenario, Value: s.Value[scenario]}
}

// Uniform chooses every scenario alike.
func (s *Scenarios) Uniform() Mix[Move] {
	mix := make(Mix[Move], len(s.Costs))
	for i := range mix {
		mix[i] = Weighted[Move]{1 / float64(len(mix)), s.Move(i)}
	}
	return mix
}

// Centre implements Set.
func (s *Scenarios) Centre() []float64 {
	mean := make([]float64, len(s.Costs[0]))
	s.Expect(s.Uniform(), mean)
	return mean
}

// Worst implements Set.
func (s *Scenarios) Worst(_ context.Context, _ *Game, p []float64) ([]Move, float64, error) {
	var used []int32
	for e, share := range p {
		if share != 0 {
			used = append(used, int32(e))
		}
	}
	worst := make([]Weighted[int], 0, repliesPerRound+1)
	for i, costs := range s.Costs {
		regret := 0.0
		for _, e := range used {
			regret += costs[e] * p[e]
		}
		regret -= s.Bound[i]
		if len(worst) == repliesPerRound && regret <= worst[repliesPerRound-1].Weight {
			continue
		}
		place, _ := slices.BinarySearchFunc(worst, regret, func(w Weighted[int], regret float64) int {
			return cmp.Or(cmp.Compare(regret, w.Weight), -1)
		})
		worst = slices.Insert(worst, place, Weighted[int]{regret, i})[:min(len(worst)+1, repliesPerRound)]
	}
	moves := make([]Move, len(worst))
	for i, entry := range worst {
		moves[i] = s.Move(entry.Choice)
	}
	return moves, worst[0].Weight, nil
}

// Expect implements Set. It takes four scenarios a pass, since memory traffic bounds it.
func (s *Scenarios) Expect(mix Mix[Move], costs []float64) {
	clear(costs)
	row := func(entry Weighted[Move]) []float64 { return s.Costs[entry.Choice.Scenario][:len(costs)] }
	for ; len(mix) >= 4; mix = mix[4:] {
		a, b, c, d := row(mix[0]), row(mix[1]), row(mix[2]), row(mix[3])
		wa, wb, wc, wd := mix[0].Weight, mix[1].Weight, mix[2].Weight, mix[3].Weight
		for e := range costs {
			costs[e] += (wa*a[e] + wb*b[e]) + (wc*c[e] + wd*d[e])
		}
	}
	for _, entry := range mix {
		for e, cost := range row(entry) {
			costs[e] += entry.Weight * cost
		}
	}
}

// Regrets implements Set.
func (s *Scenarios) Regrets(plan problem.Plan, moves []Move, regrets []float64) {
	for i, move := range moves {
		regrets[i] = plan.Cost(s.Costs[move.Scenario]) - move.Value
	}
}
