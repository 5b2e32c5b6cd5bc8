package game

import (
	"cmp"
	"slices"
	"unsafe"

	"github.com/cespare/xxhash/v2"

	"github.com/hedge/hedge/solver/internal/problem"
)

// Weighted is a choice with its probability.
type Weighted[T any] struct {
	Weight float64
	Choice T
}

// Mix is a probability distribution.
type Mix[T any] []Weighted[T]

// Pure is the mix that always makes one choice.
func Pure[T any](choice T) Mix[T] { return Mix[T]{{1, choice}} }

// NewMix keeps the choices of positive weight, likeliest first, and scales their weights to sum to one.
// It is empty if there are none.
func NewMix[T any](choices []T, weights []float64) Mix[T] {
	var mix Mix[T]
	total := 0.0
	for i, weight := range weights {
		if weight > 0 {
			mix = append(mix, Weighted[T]{weight, choices[i]})
			total += weight
		}
	}
	for i := range mix {
		mix[i].Weight /= total
	}
	slices.SortStableFunc(mix, func(a, b Weighted[T]) int { return cmp.Compare(b.Weight, a.Weight) })
	return mix
}

// Choices lists the mix's choices, in its order.
func (m Mix[T]) Choices() []T {
	list := make([]T, len(m))
	for i, entry := range m {
		list[i] = entry.Choice
	}
	return list
}

// Marginals returns the chance that each of n items is used. It is exactly 1 for an item in every plan.
func Marginals(mix Mix[problem.Plan], n int) []float64 {
	p := make([]float64, n)
	addMarginals(mix, p)
	return p
}

// addMarginals needs p zeroed.
func addMarginals(mix Mix[problem.Plan], p []float64) {
	total := 0.0
	for _, entry := range mix {
		total += entry.Weight
		for _, e := range entry.Choice {
			p[e] += entry.Weight
		}
	}
	if total != 1 {
		for e := range p {
			p[e] /= total
		}
	}
}

func bytesOf[T int32 | float64](s []T) []byte {
	var element T
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(s))), len(s)*int(unsafe.Sizeof(element)))
}

// PlanKey tells plans apart. Two that collide are taken for one, which can lose a candidate but not falsify a bound.
func PlanKey(plan problem.Plan) uint64 { return xxhash.Sum64(bytesOf(plan)) }

func moveKey(move Move) uint64 {
	return PlanKey(move.Plan) + 3*xxhash.Sum64(bytesOf(move.Costs)) + uint64(move.Scenario)
}
