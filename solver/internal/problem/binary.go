package problem

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync/atomic"
	"time"

	"github.com/hedge/hedge/solver/internal/lp"
)

// firstPlanGrace is how long past its context the search for a first plan goes on. Without one there is no result.
const firstPlanGrace = 5 * time.Second

// lateSolves is how many calls still get the relaxation's bound after their context has ended. That serves the nominal
// plan and its worst case, and does not let thousands of scenarios hold up a stop.
const lateSolves = 2

// Rule is a named linear constraint on the items.
type Rule struct {
	Name string
	lp.MIPRow
}

// Binary is any 0-1 program. Its oracle is Cbc.
type Binary struct {
	rules   []Rule
	program *lp.MIP
	noPlan  error
	late    atomic.Int64
	known   atomic.Pointer[Plan] // what an oracle answers if it is stopped before it finds a plan of its own
}

// NewBinary fails if one rule alone rules out every plan. That they do so together shows only in the oracle,
// which then returns noPlan.
func NewBinary(size int, rules []Rule, noPlan error) (*Binary, error) {
	b := &Binary{rules: rules, program: lp.NewBinaryMIP(size), noPlan: noPlan}
	for _, rule := range rules {
		least, most := 0.0, 0.0
		for _, value := range rule.Value {
			least, most = least+min(value, 0), most+max(value, 0)
		}
		slack := rule.slack()
		if least > rule.Upper+slack || most < rule.Lower-slack {
			return nil, fmt.Errorf("no choice of items satisfies %s, whose sum is always between %.9g and %.9g", rule.Name, least, most)
		}
		row := rule.MIPRow
		if row.Lower <= least {
			row.Lower = -lp.Infinity
		}
		if row.Upper >= most {
			row.Upper = lp.Infinity
		}
		if len(row.Index) > 0 && (row.Lower > -lp.Infinity || row.Upper < lp.Infinity) {
			b.program.Rows = append(b.program.Rows, Normalized(row))
		}
	}
	return b, nil
}

// Normalized scales a row by a power of two, which is exact, so that its largest entry is about 1.
func Normalized(row lp.MIPRow) lp.MIPRow {
	largest := 0.0
	for _, value := range row.Value {
		largest = max(largest, math.Abs(value))
	}
	_, exponent := math.Frexp(largest)
	scale := func(x float64) float64 {
		if math.Abs(x) >= lp.Infinity {
			return x
		}
		return max(-lp.Infinity, min(math.Ldexp(x, 1-exponent), lp.Infinity))
	}
	scaled := lp.MIPRow{Lower: scale(row.Lower), Upper: scale(row.Upper)}
	for k, j := range row.Index {
		scaled.Put(int(j), scale(row.Value[k]))
	}
	return scaled
}

// slack is the violation that is put down to rounding, so that 0.1 + 0.2 is at most 0.3.
func (r Rule) slack() float64 {
	total := 0.0
	for _, value := range r.Value {
		total += math.Abs(value)
	}
	return 1e-13 * total
}

// Size implements Problem.
func (b *Binary) Size() int { return len(b.program.Columns) }

// Check implements Problem.
func (b *Binary) Check(items []int32) (Plan, error) {
	chosen := make([]float64, b.Size())
	for _, e := range items {
		chosen[e] = 1
	}
	for _, rule := range b.rules {
		if sum := rule.At(chosen); sum > rule.Upper && sum > rule.Upper+rule.slack() {
			return nil, fmt.Errorf("it breaks %s: the sum is %.12g, and may be at most %.12g", rule.Name, sum, rule.Upper)
		} else if sum < rule.Lower && sum < rule.Lower-rule.slack() {
			return nil, fmt.Errorf("it breaks %s: the sum is %.12g, and must be at least %.12g", rule.Name, sum, rule.Lower)
		}
	}
	return ascending(items), nil
}

// Formulate implements Formulator.
func (b *Binary) Formulate() Formulation { return Formulation{MIP: b.program.Clone(), Hard: true} }

// NewOracle implements Problem.
func (b *Binary) NewOracle() Oracle { return b }

// Best implements Oracle.
func (b *Binary) Best(ctx context.Context, costs []float64) (Answer, error) {
	program := b.program.Clone()
	bound := 0.0
	for e, cost := range costs {
		program.Columns[e].Cost = cost
		bound += min(cost, 0)
	}
	if b.known.Load() == nil {
		patient, cancel := context.WithCancel(context.WithoutCancel(ctx))
		defer cancel()
		defer context.AfterFunc(ctx, func() { time.AfterFunc(firstPlanGrace, cancel) })()
		if err := b.findFirst(ctx, patient, program); err != nil {
			return Answer{}, err
		}
	}
	for ctx.Err() == nil || b.late.Add(1) <= lateSolves {
		answer, err := program.Solve(ctx, lp.Infinity, 0)
		if err != nil {
			return Answer{}, err
		}
		if answer.Values == nil && answer.Finished {
			return Answer{}, lp.ErrMIPNumerical
		}
		bound = max(bound, answer.Bound)
		if plan, ok := b.accept(program, answer); ok && answer.Finished {
			return exact(plan, costs)
		} else if ok {
			return Answer{plan, min(bound, plan.Cost(costs))}, nil
		}
	}
	plan := slices.Clone(*b.known.Load())
	return Answer{plan, min(bound, plan.Cost(costs))}, nil
}

// findFirst searches ever longer until it knows a plan.
func (b *Binary) findFirst(ctx, patient context.Context, program *lp.MIP) error {
	for nodes := 1; b.known.Load() == nil; nodes = min(16*nodes, 1<<26) {
		if patient.Err() != nil {
			return fmt.Errorf("stopped before any plan that satisfies the constraints was found; allow more time (%w)", ctx.Err())
		}
		answer, err := program.Solve(patient, lp.Infinity, nodes)
		if err != nil {
			return err
		}
		if answer.Values == nil && answer.Finished {
			return b.noPlan
		}
		b.accept(program, answer)
	}
	return nil
}

// accept returns the answer's plan. A point that passes only by Cbc's tolerances is cut off from the program instead.
func (b *Binary) accept(program *lp.MIP, answer lp.MIPAnswer) (Plan, bool) {
	if answer.Values == nil {
		return nil, false
	}
	items := Ones(answer.Values)
	plan, err := b.Check(items)
	if err != nil {
		program.Exclude(items, b.Size())
		return nil, false
	}
	b.known.CompareAndSwap(nil, new(slices.Clone(plan)))
	return plan, true
}
