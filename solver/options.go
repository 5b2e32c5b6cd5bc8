package solver

import (
	"context"
	"time"
)

// DefaultGap is the relative gap within which the two bounds count as meeting.
const DefaultGap = 1e-6

// Method chooses the algorithm for the randomized strategy. It never changes the value.
type Method string

// The methods. The empty Method is Auto.
const (
	Auto         Method = "auto"          // the fastest method known for the instance
	DoubleOracle Method = "double-oracle" // the general method, which needs nothing but the nominal problem
)

// Approximation chooses a single plan that is quick to find and need not be the best one.
type Approximation string

// The approximations.
const (
	NominalPlan      Approximation = "nominal"       // the best plan for the midpoint or mean costs
	DualWeightedPlan Approximation = "dual-weighted" // the best plan for the optimal adversary's expected costs
)

// Options say what to optimise and how long to try. The zero value asks for the optimal randomized strategy.
// At most one of Deterministic, MaxRegret and Approximation may be set.
type Options struct {
	Gap       float64       // relative; 0 means DefaultGap
	TimeLimit time.Duration // 0 means none
	Method    Method

	Deterministic bool     // the best single plan
	MaxRegret     *float64 // mix only plans whose own worst regret is at most this
	Approximation Approximation
}

// limit starts the time limit, if there is one.
func (o Options) limit(ctx context.Context) (context.Context, context.CancelFunc) {
	if o.TimeLimit > 0 {
		return context.WithTimeout(ctx, o.TimeLimit)
	}
	return context.WithCancel(ctx)
}

// Progress is the state of a running solve. Both bounds are true.
type Progress struct {
	Elapsed     time.Duration
	Regret      float64
	LowerBound  float64
	OracleCalls int
}

// Setting adjusts one call of Solve, without changing what is asked.
type Setting func(*settings)

type settings struct {
	useCache    bool
	cache       []byte
	planRegrets bool
	progress    func(Progress)
}

// WithCache starts from the Result.Cache of an earlier solve, which may be nil, and has this solve fill in its own.
// A cache that is stale, damaged or from another instance changes only the speed.
func WithCache(cache []byte) Setting {
	return func(s *settings) { s.useCache, s.cache = true, cache }
}

// WithPlanRegrets fills in each plan's MaxRegret. The work comes after the solve, and is not counted in Stats.
func WithPlanRegrets() Setting {
	return func(s *settings) { s.planRegrets = true }
}

// WithProgress has report called whenever a bound improves. Calls never overlap.
func WithProgress(report func(Progress)) Setting {
	return func(s *settings) { s.progress = report }
}
