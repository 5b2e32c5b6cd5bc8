// Package convex is the adversary whose costs lie in a polytope: a box narrowed by a budget and by linear limits.
//
// Write each cost as low + d·δ, with the share δ between 0 and 1. The best reply to the marginals p chooses the
// shares and a plan y together, to maximise (low + d∘δ)·(p - y). That is NP-hard, and is solved as an integer program
// in which w ≥ δ + y - 1 stands for the product δ·y. Where no limit holds a share up, it is best left at 0 on the
// plan, and δ + y ≤ 1 will do.
package convex

import (
	"errors"
	"fmt"
	"math"

	"github.com/hedge/hedge/solver/internal/game"
	"github.com/hedge/hedge/solver/internal/lp"
	"github.com/hedge/hedge/solver/internal/problem"
)

// tolerance is the breach of a limit, in shares, that is put down to rounding.
const tolerance = 1e-7

// ErrEmpty says that no costs meet all the limits.
var ErrEmpty = errors.New("no costs within the items' intervals meet all its limits together")

// Set implements game.Set.
type Set struct {
	box    *game.Intervals
	budget float64
	limits []problem.Rule // on the shares
	held   []bool         // whether lowering an item's share can break a limit
}

// New takes limits on the costs, and a budget that may be +Inf. It fails if the set is empty.
func New(box *game.Intervals, budget float64, limits []problem.Rule) (*Set, error) {
	s := &Set{box: box, budget: budget, held: make([]bool, len(box.Low))}
	for _, limit := range limits {
		if err := s.add(limit); err != nil {
			return nil, err
		}
	}
	if _, err := s.costsFor(make([]float64, len(box.Low))); errors.Is(err, lp.ErrInfeasible) {
		return nil, ErrEmpty
	} else if err != nil {
		return nil, err
	}
	return s, nil
}

func (s *Set) spread(e int) float64 { return s.box.High[e] - s.box.Low[e] }

// add restates a limit in shares, without a side that the box already keeps.
func (s *Set) add(limit problem.Rule) error {
	row := lp.MIPRow{Lower: -lp.Infinity, Upper: lp.Infinity}
	var base, least, most, size float64
	for k, e := range limit.Index {
		value := limit.Value[k] * s.spread(int(e))
		row.Put(int(e), value)
		base, least, most = base+limit.Value[k]*s.box.Low[e], least+min(value, 0), most+max(value, 0)
		size += math.Abs(limit.Value[k]*s.box.Low[e]) + math.Abs(value)
	}
	lower, upper, slack := limit.Lower-base, limit.Upper-base, 1e-12*size
	if lower > most+slack || upper < least-slack {
		return fmt.Errorf("no costs within the items' intervals meet %s", limit.Name)
	}
	if lower > least+slack {
		row.Lower = min(lower, most)
	}
	if upper < most-slack {
		row.Upper = max(upper, least)
	}
	if row.Lower == -lp.Infinity && row.Upper == lp.Infinity {
		return nil
	}
	for k, e := range row.Index {
		s.held[e] = s.held[e] || row.Value[k] > 0 && row.Lower > -lp.Infinity || row.Value[k] < 0 && row.Upper < lp.Infinity
	}
	s.limits = append(s.limits, problem.Rule{Name: limit.Name, MIPRow: problem.Normalized(row)})
	return nil
}

// Check says why the costs are not in the set, if they are not.
func (s *Set) Check(costs []float64, name problem.Namer) error {
	shares, total, blur := make([]float64, len(costs)), 0.0, tolerance
	for e, cost := range costs {
		rounding := 1e-12 * math.Abs(cost)
		if !(cost >= s.box.Low[e]-rounding && cost <= s.box.High[e]+rounding) || math.IsInf(cost, 0) {
			return fmt.Errorf("the cost of %q is outside its interval", name(int32(e)))
		}
		if cost > s.box.Low[e] && s.spread(e) > 0 {
			shares[e] = (cost - s.box.Low[e]) / s.spread(e)
			total, blur = total+shares[e], blur+rounding/s.spread(e)
		}
	}
	if total > s.budget+blur {
		return fmt.Errorf("its costs use %.9g of a budget of %.9g", total, s.budget)
	}
	for _, limit := range s.limits {
		if sum := limit.At(shares); sum < limit.Lower-2*blur || sum > limit.Upper+2*blur {
			return fmt.Errorf("its costs break %s", limit.Name)
		}
	}
	return nil
}

// Box is the intervals that the set narrows.
func (s *Set) Box() *game.Intervals { return s.box }

// Centre implements game.Set. It is the box's, which need not meet the limits.
func (s *Set) Centre() []float64 { return s.box.Centre() }

// Expect implements game.Set.
func (s *Set) Expect(mix game.Mix[game.Move], costs []float64) {
	clear(costs)
	for _, entry := range mix {
		for e, cost := range entry.Choice.Costs {
			costs[e] += entry.Weight * cost
		}
	}
}

// Regrets implements game.Set.
func (s *Set) Regrets(plan problem.Plan, moves []game.Move, regrets []float64) {
	for i, move := range moves {
		regrets[i] = plan.Cost(move.Costs) - move.Value
	}
}
