package problem

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// knapsackFamilies give a profit for a weight between 1 and top.
var knapsackFamilies = []struct {
	name   string
	profit func(rng *rand.Rand, weight, top float64) float64
}{
	{"uncorrelated", func(rng *rand.Rand, _, top float64) float64 { return (rng.Float64() - 0.1) * top }},
	{"weak", func(rng *rand.Rand, weight, top float64) float64 { return weight + (rng.Float64()-0.5)*top/5 }},
	{"strong", func(_ *rand.Rand, weight, top float64) float64 { return weight + top/10 }},
	{"inverse", func(_ *rand.Rand, weight, top float64) float64 { return weight - top/10 }},
	{"almost-strong", func(rng *rand.Rand, weight, top float64) float64 { return weight + top/10 + rng.Float64()*top/500 }},
	{"subset-sum", func(_ *rand.Rand, weight, _ float64) float64 { return weight }},
}

func drawKnapsack(rng *rand.Rand, family, n, top int) (weights, costs []float64, capacity float64) {
	for range n {
		weight := float64(1 + rng.IntN(top))
		weights, costs = append(weights, weight), append(costs, -knapsackFamilies[family].profit(rng, weight, float64(top)))
		capacity += weight
	}
	return weights, costs, math.Floor(capacity * (0.2 + 0.6*rng.Float64()))
}

// bellman is the textbook table over whole weights.
func bellman(weights, costs []float64, capacity float64) float64 {
	least := make([]float64, int(capacity)+1)
	for e, weight := range weights {
		for room := len(least) - 1; room >= int(weight); room-- {
			least[room] = min(least[room], least[room-int(weight)]+costs[e])
		}
	}
	return least[len(least)-1]
}

func TestKnapsackMatchesTheTable(t *testing.T) {
	for family, f := range knapsackFamilies {
		rng := rand.New(rand.NewPCG(uint64(family), 1))
		for round := range 45 {
			weights, costs, capacity := drawKnapsack(rng, family, 1+rng.IntN(160), 1000)
			want := bellman(weights, costs, capacity)
			unit := []float64{1, 0.01, math.Sqrt2}[round%3]
			for e := range weights {
				weights[e] *= unit
			}
			if capacity *= unit; unit == math.Sqrt2 && len(weights) > 30 {
				continue
			}
			k := NewKnapsack(weights, capacity)
			answer, _ := k.NewOracle().Best(t.Context(), costs)
			if _, err := k.Check(answer.Plan); err != nil || math.Abs(answer.Plan.Cost(costs)-want) > 1e-7 || answer.Bound != answer.Plan.Cost(costs) {
				t.Fatalf("%s %d: cost %v and bound %v, want %v (%v)", f.name, round, answer.Plan.Cost(costs), answer.Bound, want, err)
			}
		}
	}
}

func TestKnapsackSplitsALongList(t *testing.T) {
	for family, f := range knapsackFamilies {
		weights, costs, capacity := drawKnapsack(rand.New(rand.NewPCG(uint64(family), 2)), family, 24, 1000)
		oracle := &knapsackOracle{Knapsack: NewKnapsack(weights, capacity), limit: 4}
		answer, _ := oracle.Best(t.Context(), costs)
		if _, err := oracle.Check(answer.Plan); err != nil || math.Abs(answer.Plan.Cost(costs)-bellman(weights, costs, capacity)) > 1e-7 {
			t.Errorf("%s: cost %v (%v)", f.name, answer.Plan.Cost(costs), err)
		}
	}
}

// Even weights cannot fill an odd capacity, so no bound ends this search early.
func TestStoppedKnapsackGivesATrueBound(t *testing.T) {
	weights, costs, capacity := drawKnapsack(rand.New(rand.NewPCG(3, 3)), 5, 60, 10000)
	for e := range weights {
		weights[e], costs[e] = 2*weights[e], 2*costs[e]
	}
	weights, costs, capacity = append(weights, 3), append(costs, 1), 2*capacity+1
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	k := NewKnapsack(weights, capacity)
	answer, _ := k.NewOracle().Best(ctx, costs)
	if _, err := k.Check(answer.Plan); err != nil || answer.Bound > bellman(weights, costs, capacity) || answer.Bound == answer.Plan.Cost(costs) {
		t.Errorf("cost %v, bound %v (%v)", answer.Plan.Cost(costs), answer.Bound, err)
	}
}

// BenchmarkKnapsack sets the oracle beside the textbook table.
func BenchmarkKnapsack(b *testing.B) {
	for family, f := range knapsackFamilies {
		weights, costs, capacity := drawKnapsack(rand.New(rand.NewPCG(uint64(family), 4)), family, 500, 10000)
		oracle := NewKnapsack(slices.Clone(weights), capacity).NewOracle()
		b.Run(fmt.Sprint(f.name, "/oracle"), func(b *testing.B) {
			for b.Loop() {
				_, _ = oracle.Best(b.Context(), costs)
			}
		})
		b.Run(fmt.Sprint(f.name, "/table"), func(b *testing.B) {
			for b.Loop() {
				bellman(weights, costs, capacity)
			}
		})
	}
}
