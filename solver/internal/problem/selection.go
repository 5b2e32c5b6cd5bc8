package problem

import (
	"context"
	"fmt"
	"slices"
)

// Selection takes exactly Count of its items. Its oracle runs in expected linear time.
type Selection struct{ size, Count int }

// NewSelection fails if there are too few items.
func NewSelection(size, count int) (*Selection, error) {
	if count < 0 || count > size {
		return nil, fmt.Errorf("cannot choose %d of %d items; count must be between 0 and %d", count, size, size)
	}
	return &Selection{size, count}, nil
}

// Size implements Problem.
func (s *Selection) Size() int { return s.size }

// Check implements Problem.
func (s *Selection) Check(items []int32) (Plan, error) {
	if len(items) != s.Count {
		return nil, fmt.Errorf("it has %d items, and must have exactly %d", len(items), s.Count)
	}
	return ascending(items), nil
}

// NewOracle implements Problem.
func (s *Selection) NewOracle() Oracle { return &selectionOracle{s.Count, make([]float64, s.size)} }

type selectionOracle struct {
	count   int
	scratch []float64
}

func (o *selectionOracle) Best(_ context.Context, costs []float64) (Answer, error) {
	plan := make(Plan, 0, o.count)
	if o.count == 0 {
		return exact(plan, costs)
	}
	copy(o.scratch, costs)
	threshold := nthSmallest(o.scratch, o.count-1)
	ties := o.count
	for _, cost := range costs {
		if cost < threshold {
			ties--
		}
	}
	for e, cost := range costs {
		if cost == threshold && ties > 0 {
			ties--
		} else if cost >= threshold {
			continue
		}
		plan = append(plan, int32(e))
	}
	return exact(plan, costs)
}

// nthSmallest is quickselect. It reorders values, and sorts what is left if its pivots keep turning out badly.
func nthSmallest(values []float64, n int) float64 {
	for tries := 64; len(values) > 12 && tries > 0; tries-- {
		a, b, c := values[0], values[len(values)/2], values[len(values)-1]
		pivot := max(min(a, b), min(max(a, b), c))
		i, j := 0, len(values)-1
		for i <= j {
			for values[i] < pivot {
				i++
			}
			for values[j] > pivot {
				j--
			}
			if i <= j {
				values[i], values[j] = values[j], values[i]
				i, j = i+1, j-1
			}
		}
		switch {
		case n <= j:
			values = values[:j+1]
		case n >= i:
			values, n = values[i:], n-i
		default:
			return pivot
		}
	}
	slices.Sort(values)
	return values[n]
}
