package ledger

import (
	"errors"
	"fmt"
	"math"

	"github.com/hedge/hedge/solver"
)

const ticketBits = 48

// Tickets is the number of possible tickets, which a strategy's weights sum to.
const Tickets int64 = 1 << ticketBits

// sumTolerance is how far from 1 rounding may leave a sum of probabilities.
const sumTolerance = 1e-6

// Weights gives each plan floor(probability × 2^48) tickets, and the first of the heaviest plans whatever then
// makes the sum exact. Scaling by a power of two does not round, so every language gets the same weights.
func Weights(plans []solver.Plan) ([]int64, error) {
	if len(plans) == 0 {
		return nil, errors.New("the strategy has no plans")
	}
	weights := make([]int64, len(plans))
	heaviest, left, sum := 0, Tickets, 0.0
	for i, plan := range plans {
		if !(plan.Probability >= 0 && plan.Probability <= 1+sumTolerance) {
			return nil, fmt.Errorf("plan %d has probability %v", i+1, plan.Probability)
		}
		sum += plan.Probability
		weights[i] = int64(math.Ldexp(plan.Probability, ticketBits))
		left -= weights[i]
		if weights[i] > weights[heaviest] {
			heaviest = i
		}
	}
	weights[heaviest] += left
	if math.Abs(sum-1) > sumTolerance || weights[heaviest] < 0 {
		return nil, fmt.Errorf("the plans' probabilities sum to %v", sum)
	}
	return weights, nil
}

// Pick returns the number, from 1, of the plan that holds the ticket, or 0 if none does.
// Plan 1 holds the first weights[0] tickets, plan 2 the next weights[1], and so on.
func Pick(weights []int64, ticket int64) int {
	for i, weight := range weights {
		if ticket < weight {
			return i + 1
		}
		ticket -= weight
	}
	return 0
}
