package problem

import (
	"context"
	"fmt"
	"math"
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

// Split realises marginals that sum to Count, by systematic sampling: lay them end to end on a line, and take the
// items at u, u+1, u+2 and so on. As u goes from 0 to 1 the plan changes at most once an item.
// If that would give more than most plans, the marginals are rounded to multiples of 1/most.
func (s *Selection) Split(marginals []float64, most int) Split {
	unit := int64(1) << 40
	if len(slices.DeleteFunc(slices.Clone(marginals), func(p float64) bool { return p <= 0 || p >= 1 })) > most {
		unit = int64(most)
	}
	var items []int32
	var ends []int64
	// Carrying each rounding on to the next fractional item keeps the sum.
	total, carry := int64(0), 0.0
	for e, p := range marginals {
		length := int64(0)
		if p >= 1 {
			length = unit
		} else if p > 0 {
			carry += p * float64(unit)
			length = min(max(int64(math.Round(carry)), 0), unit)
			carry -= float64(length)
		}
		if length > 0 {
			total += length
			items, ends = append(items, int32(e)), append(ends, total)
		}
	}
	offsets := []int64{0, unit}
	for _, end := range ends {
		offsets = append(offsets, end%unit)
	}
	slices.Sort(offsets)
	offsets = slices.Compact(offsets)

	var split Split
	at := make([]int, s.Count)
	for i, u := range offsets[:len(offsets)-1] {
		weight := float64(offsets[i+1]-u) / float64(unit)
		if weight < 100*trace || int64(s.Count-1)*unit+u >= total && s.Count > 0 {
			continue
		}
		plan := make(Plan, s.Count)
		for j := range plan {
			if j > 0 {
				at[j] = max(at[j], at[j-1])
			}
			for ends[at[j]] <= int64(j)*unit+u {
				at[j]++
			}
			plan[j] = items[at[j]]
		}
		split.Add(plan, weight)
	}
	return split
}
