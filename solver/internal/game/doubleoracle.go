package game

import (
	"context"
	"errors"
	"math"

	"github.com/hedge/hedge/solver/internal/lp"
	"github.com/hedge/hedge/solver/internal/problem"
)

const (
	// smoothing is the weight of the best point so far in the blends at which replies are also sought. The LP's own
	// optimum jumps about, and replies to it alone are soon useless.
	smoothing = 0.8
	// plainRounds pass before blends start. Most small games end within them.
	plainRounds = 6
)

// Cuts are plans and moves to start a solve from, or that one ended with.
type Cuts struct {
	Plans []problem.Plan
	Moves []Move
}

// DoubleOracle is the general method. It solves the matrix game over the plans and moves found so far, and grows it
// by each side's best reply to the other. Under scenarios that is column generation, with rows added as they bind.
// It is quick while few plans are mixed, and slow when hundreds are.
type DoubleOracle struct {
	Game *Game
	// Planner finds the cheapest plan that the planner may use. It is Game.Best if nil.
	Planner func(ctx context.Context, costs []float64) (problem.Answer, error)
}

// Run improves the record until its bounds meet, ctx ends, or rounding stops all progress; none of these is an error.
// It starts from the record's mixes and the given cuts, and returns the cuts that it ended with, those in use first.
func (d DoubleOracle) Run(ctx context.Context, record *Record, start Cuts) (Cuts, error) {
	if record.Closed() {
		return start, nil
	}
	if d.Planner == nil {
		d.Planner = d.Game.Best
	}
	scale := record.Upper
	if math.IsInf(scale, 1) {
		scale = 1
	}
	m := newMatrix(d.Game, scale)
	defer m.model.Close()
	m.addMoves(append(record.Adversary.Choices(), start.Moves...))
	m.addPlans(append(record.Plans.Choices(), start.Plans...))

	search := &replySearch{DoubleOracle: d, record: record, upper: math.Inf(1), lower: math.Inf(-1)}
	algorithm := lp.Dual
	for ; !record.Closed() && ctx.Err() == nil && algorithm <= lp.AfreshScaled; search.round++ {
		plans, moves, err := m.solve(ctx, algorithm)
		if err != nil {
			algorithm = max(algorithm+1, lp.Afresh)
			continue
		}
		found, err := search.reply(ctx, plans, moves)
		if err != nil && (ctx.Err() == nil || !errors.Is(err, ctx.Err())) {
			return Cuts{}, err
		}
		m.retire()
		newMoves, newPlans := m.addMoves(found.Moves), m.addPlans(found.Plans)
		switch {
		case newPlans > 0:
			algorithm = lp.Primal
		case newMoves > 0:
			algorithm = lp.Dual
		default: // no new reply and yet a gap: the LP's answer was not exact
			algorithm = max(algorithm+1, lp.Afresh)
		}
	}
	return Cuts{append(record.Plans.Choices(), m.plans.choices...), append(record.Adversary.Choices(), m.moves.choices...)}, nil
}

// replySearch finds each round's replies. It keeps the best point that each side has reached, blends included.
// Only the LP's own mixes go on record: they are basic, so they have at most n + 1 plans.
type replySearch struct {
	DoubleOracle
	record *Record
	round  int

	marginals []float64
	upper     float64

	costs         []float64
	offset, lower float64
}

func (s *replySearch) reply(ctx context.Context, plans Mix[problem.Plan], moves Mix[Move]) (found Cuts, err error) {
	err = Both(func() (err error) {
		found.Plans, err = s.againstMoves(ctx, moves)
		return err
	}, func() (err error) {
		found.Moves, err = s.againstPlans(ctx, plans)
		return err
	})
	return found, err
}

func (s *replySearch) againstPlans(ctx context.Context, plans Mix[problem.Plan]) ([]Move, error) {
	try := func(p []float64) ([]Move, float64, error) {
		replies, upper, err := s.Game.Set.Worst(ctx, s.Game, p)
		if err == nil && upper < s.upper {
			s.marginals, s.upper = p, upper
		}
		return replies, max(upper, 0), err
	}
	p := Marginals(plans, s.Game.Problem.Size())
	replies, upper, err := try(p)
	if err != nil {
		return nil, err
	}
	s.record.KeepPlans(plans, upper)
	if s.round < plainRounds || upper <= s.upper || len(replies) > 1 {
		return replies, nil
	}
	more, _, err := try(blend(s.marginals, p))
	return append(replies, more...), err
}

func (s *replySearch) againstMoves(ctx context.Context, moves Mix[Move]) ([]problem.Plan, error) {
	var replies []problem.Plan
	try := func(costs []float64, offset float64) (float64, error) {
		answer, err := s.Planner(ctx, costs)
		if err != nil {
			return 0, err
		}
		replies = append(replies, answer.Plan)
		lower := answer.Bound - offset
		if lower > s.lower {
			s.costs, s.offset, s.lower = costs, offset, lower
		}
		return lower, nil
	}
	costs, offset := s.Game.Expect(moves)
	lower, err := try(costs, offset)
	if err != nil {
		return nil, err
	}
	s.record.KeepAdversary(moves, lower)
	if s.round >= plainRounds && lower < s.lower {
		_, err = try(blend(s.costs, costs), smoothing*s.offset+(1-smoothing)*offset)
	}
	return replies, err
}

// blend overwrites current with its blend with best, and returns it.
func blend(best, current []float64) []float64 {
	for e := range current {
		current[e] = smoothing*best[e] + (1-smoothing)*current[e]
	}
	return current
}
