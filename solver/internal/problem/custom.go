package problem

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
)

// Custom is a problem that only a caller's function can solve.
type Custom struct {
	size     int
	turn     sync.Mutex
	cheapest func(context.Context, []float64) ([]int, error)
}

// NewCustom wraps a function that returns a cheapest plan for costs of any sign. Its calls never overlap.
func NewCustom(size int, cheapest func(context.Context, []float64) ([]int, error)) *Custom {
	return &Custom{size: size, cheapest: cheapest}
}

// Size implements Problem.
func (c *Custom) Size() int { return c.size }

// NewOracle implements Problem.
func (c *Custom) NewOracle() Oracle { return c }

// Best implements Oracle.
func (c *Custom) Best(ctx context.Context, costs []float64) (Answer, error) {
	c.turn.Lock()
	defer c.turn.Unlock()
	items, err := c.cheapest(ctx, costs)
	if err != nil {
		return Answer{}, fmt.Errorf("custom oracle: %w", err)
	}
	plan := make(Plan, len(items))
	for i, e := range items {
		if e < 0 || e >= c.size {
			return Answer{}, fmt.Errorf("the custom oracle returned index %d, but there are %d items", e, c.size)
		}
		plan[i] = int32(e)
	}
	slices.Sort(plan)
	if len(slices.Compact(plan)) < len(items) {
		return Answer{}, errors.New("the custom oracle returned an item twice")
	}
	return exact(plan, costs)
}

// Check implements Problem. With its own items at -1 and all others at 1, a set is the one cheapest plan if it is a plan at all.
func (c *Custom) Check(items []int32) (Plan, error) {
	costs := make([]float64, c.size)
	fill(costs, 1)
	for _, e := range items {
		costs[e] = -1
	}
	answer, err := c.Best(context.Background(), costs)
	if err != nil {
		return nil, err
	}
	if !slices.Equal(answer.Plan, ascending(items)) {
		return nil, errors.New("the custom oracle does not return it, even for costs that favour it alone")
	}
	return answer.Plan, nil
}
