package game

import (
	"context"
	"math"
	"sync"

	"github.com/hedge/hedge/solver/internal/problem"
)

// rounding is the share of a plan's whole cost that rounding may add to a bound. It matters only when the regret
// is next to nothing beside the costs.
const rounding = 2e-14

// Record keeps the best mix that each side has offered, with the bound that it earns.
// Its methods may be called at once; its fields may be read between calls.
type Record struct {
	Plans Mix[problem.Plan]
	Upper float64
	// Adversary proves Lower.
	Adversary Mix[Move]
	Lower     float64

	// Gap is the relative distance within which the bounds meet, and Noise the absolute one.
	Gap, Noise float64
	// Improved, if set, hears of each better bound. Calls never overlap.
	Improved func(lower, upper float64)

	mutex                sync.Mutex
	toldLower, toldUpper float64
}

// Nominal is the best plan for the central costs, with its worst regret and the move that causes it.
type Nominal struct {
	Plan   problem.Plan
	Regret float64
	Reply  Move
}

// Open starts a record from the nominal plan, so that there is a strategy whenever the solve stops.
func (g *Game) Open(ctx context.Context, gap float64) (*Record, Nominal, error) {
	centre := g.Set.Centre()
	answer, err := g.Best(ctx, centre)
	if err != nil {
		return nil, Nominal{}, err
	}
	replies, regret, err := g.Guarantee(ctx, Pure(answer.Plan))
	if err != nil {
		return nil, Nominal{}, err
	}
	nominal := Nominal{answer.Plan, regret, replies[0]}
	record := &Record{Plans: Pure(nominal.Plan), Adversary: Pure(nominal.Reply), Gap: gap}
	record.Noise = g.Noise(record.Plans, record.Adversary)
	if nominal.Regret <= record.Noise {
		nominal.Regret = 0
	}
	record.Upper = nominal.Regret
	return record, nominal, nil
}

// Noise is how far rounding can move a bound on the regret between two mixes.
func (g *Game) Noise(plans Mix[problem.Plan], adversary Mix[Move]) float64 {
	costs, offset := g.Expect(adversary)
	defer g.Return(costs)
	size := math.Abs(offset)
	for _, e := range plans[0].Choice {
		size += math.Abs(costs[e])
	}
	return rounding * size
}

// Meet reports whether two bounds are within the record's gap.
func (r *Record) Meet(lower, upper float64) bool {
	return !math.IsInf(upper, 1) && upper-lower <= r.Gap*math.Abs(upper)+r.Noise
}

// Closed reports whether the record's own bounds meet.
func (r *Record) Closed() bool { return r.Meet(r.Lower, r.Upper) }

// OfferPlans certifies a planner's mix and keeps it if it is the best so far. It returns Game.Guarantee's results.
func (r *Record) OfferPlans(ctx context.Context, g *Game, mix Mix[problem.Plan]) ([]Move, float64, error) {
	replies, upper, err := g.Guarantee(ctx, mix)
	if err == nil {
		r.KeepPlans(mix, upper)
	}
	return replies, upper, err
}

// OfferAdversary certifies an adversary's mix and keeps it if it is the best so far. It returns Game.Proof's results.
func (r *Record) OfferAdversary(ctx context.Context, g *Game, mix Mix[Move]) (problem.Plan, float64, error) {
	reply, lower, err := g.Proof(ctx, mix)
	if err == nil {
		r.KeepAdversary(mix, lower)
	}
	return reply, lower, err
}

// KeepPlans keeps a mix, which the caller has certified, if it is the best so far.
func (r *Record) KeepPlans(mix Mix[problem.Plan], upper float64) {
	r.mutex.Lock()
	if upper < r.Upper {
		r.Plans, r.Upper = mix, upper
	}
	r.mutex.Unlock()
	r.Report(0, upper)
}

// KeepAdversary keeps a mix, which the caller has certified, if it is the best so far.
func (r *Record) KeepAdversary(mix Mix[Move], lower float64) {
	r.mutex.Lock()
	if lower > r.Lower {
		r.Adversary, r.Lower = mix, lower
	}
	r.mutex.Unlock()
	r.Report(lower, math.Inf(1))
}

// Report tells Improved of true bounds, which may come from marginals that have not yet been turned into plans.
func (r *Record) Report(lower, upper float64) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if r.toldUpper > 0 {
		upper = min(upper, r.toldUpper)
	}
	lower, upper = max(lower, r.Lower, r.toldLower), min(upper, r.Upper)
	if r.Improved != nil && !math.IsInf(upper, 1) && (lower > r.toldLower || upper != r.toldUpper) {
		r.Improved(min(lower, upper), upper)
	}
	r.toldLower, r.toldUpper = lower, upper
}
