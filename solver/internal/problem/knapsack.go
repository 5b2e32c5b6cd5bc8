package problem

import (
	"fmt"
	"math"
	"slices"

	"github.com/hedge/hedge/solver/internal/lp"
)

// Knapsack takes any items whose weights, none negative, fit in the capacity.
type Knapsack struct {
	weights  []float64
	capacity float64
	// sizes and room are what plans are judged by. Decimal weights become whole numbers, so that equal sums
	// are equal and the room can be rounded down.
	sizes []float64
	room  float64
}

// NewKnapsack keeps the weights.
func NewKnapsack(weights []float64, capacity float64) *Knapsack {
	k := &Knapsack{weights: weights, capacity: capacity, sizes: weights, room: capacity * (1 + 1e-13)}
	if units, scale := Grain(weights); units > 0 {
		k.sizes, k.room = make([]float64, len(weights)), math.Floor(capacity*scale/units*(1+1e-15))
		for e, weight := range weights {
			k.sizes[e] = math.Round(weight*scale) / units
		}
	}
	return k
}

// Size implements Problem.
func (k *Knapsack) Size() int { return len(k.weights) }

// Check implements Problem.
func (k *Knapsack) Check(items []int32) (Plan, error) {
	plan := ascending(items)
	if plan.Cost(k.sizes) > k.room {
		return nil, fmt.Errorf("it weighs %.15g, which is over the capacity of %.15g", plan.Cost(k.weights), k.capacity)
	}
	return plan, nil
}

// NewOracle implements Problem.
func (k *Knapsack) NewOracle() Oracle { return &knapsackOracle{Knapsack: k, limit: mostPackings} }

// Formulate implements Formulator. The limit on the count closes most of the relaxation's gap when profits follow weights.
func (k *Knapsack) Formulate() Formulation {
	program := lp.NewBinaryMIP(k.Size())
	load := lp.MIPRow{Lower: -lp.Infinity, Upper: k.room}
	count := program.Row(-lp.Infinity, float64(mostThatFit(slices.Clone(k.sizes), k.room)))
	total := 0.0
	for e, size := range k.sizes {
		if size > k.room {
			program.Columns[e].Upper = 0
			continue
		}
		count.Put(e, 1)
		load.Put(e, size)
		total += size
	}
	if total > k.room {
		program.Rows = append(program.Rows, Normalized(load))
	}
	return Formulation{MIP: program}
}

// mostThatFit sorts the sizes.
func mostThatFit(sizes []float64, room float64) int {
	slices.Sort(sizes)
	for count, size := range sizes {
		if room -= size; room < 0 {
			return count
		}
	}
	return len(sizes)
}
