package solver

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/hedge/hedge/solver/internal/game"
	"github.com/hedge/hedge/solver/internal/problem"
	"github.com/hedge/hedge/solver/internal/single"
)

// dearReplies limits the planner's replies in the randomized game, when that is only a start and each reply is an
// integer program. The search goes on from whatever the game has reached.
const dearReplies = 40

// pursue solves for the objective that the options ask for.
func (s *solving) pursue(ctx context.Context) (found outcome, err error) {
	switch options := s.Options; {
	case options.Deterministic:
		found, err = s.bestSingle(ctx)
	case options.MaxRegret != nil:
		found, err = s.capped(ctx, *options.MaxRegret)
	case options.Approximation == NominalPlan:
		found, err = s.nominalPlan(ctx)
	case options.Approximation == DualWeightedPlan:
		found, err = s.dualWeightedPlan(ctx)
	default:
		found, err = outcome{objective: Randomized, record: s.record}, s.randomize(ctx)
	}
	if s.narrowed() {
		found.notes = append(found.notes, convexNote)
	}
	// A custom oracle may answer the end of its context with that error. The record is sound all the same.
	if found.record != nil && ctx.Err() != nil && errors.Is(err, ctx.Err()) {
		err = nil
	}
	return found, err
}

// prelude plays the randomized game for its bound and its plans. It returns a record for single plans, which takes
// over the progress reports, since the mix's own regret is no bound on what a restricted planner can reach.
func (s *solving) prelude(ctx context.Context, play func(context.Context) error) (*game.Record, error) {
	improved := s.record.Improved
	if improved != nil {
		s.record.Improved = func(lower, _ float64) { improved(lower, s.first.Regret) }
	}
	_, box := s.game.Set.(*game.Intervals)
	halves := box && ctx.Err() == nil
	err := play(ctx)
	// What bounds all mixes bounds single plans too. No mix has less than half the midpoint plan's regret.
	one := &game.Record{Plans: game.Pure(s.first.Plan), Upper: s.first.Regret, Adversary: s.record.Adversary,
		Lower: s.record.Lower, Gap: s.record.Gap, Noise: s.record.Noise, Improved: improved}
	if halves {
		one.KeepAdversary(one.Adversary, one.Upper/2)
	}
	return one, err
}

// warmUp is randomize, cut short where its rounds are dear.
func (s *solving) warmUp(ctx context.Context) error {
	hard := single.Hard(s.game)
	if !hard && !s.narrowed() {
		return s.randomize(ctx)
	}
	if _, box := s.game.Set.(*game.Intervals); hard && box && s.Options.Deterministic {
		return nil // the search has cheaper replies of its own
	}
	enough, replies := errors.New("enough replies"), 0
	cuts, err := game.DoubleOracle{Game: s.game, Planner: func(ctx context.Context, costs []float64) (problem.Answer, error) {
		if replies++; replies > dearReplies {
			return problem.Answer{}, enough
		}
		return s.game.Best(ctx, costs)
	}}.Run(ctx, s.record, s.cuts)
	if errors.Is(err, enough) {
		return nil
	}
	s.cuts = cuts
	return err
}

func (s *solving) search() single.Search {
	return single.Search{Game: s.game, Start: slices.Concat(s.record.Plans.Choices(), s.cuts.Plans), General: s.Options.Method == DoubleOracle}
}

func (s *solving) bestSingle(ctx context.Context) (outcome, error) {
	record, err := s.prelude(ctx, s.warmUp)
	if s.method, s.whyOpen = "branch-and-cut", ""; err == nil {
		err = s.search().Best(ctx, record)
	}
	return outcome{objective: Deterministic, record: record}, err
}

func (s *solving) capped(ctx context.Context, limit float64) (outcome, error) {
	one, err := s.prelude(ctx, s.warmUp)
	if err != nil && ctx.Err() == nil {
		return outcome{}, err
	}
	s.method, s.whyOpen = "capped-column-generation", ""
	record, err := s.search().Capped(ctx, one, s.record, s.units.regret(limit))
	if errors.Is(err, single.ErrUnmet) {
		err = s.unmet(ctx, one, limit)
	}
	return outcome{objective: Capped, record: record}, err
}

// unmet explains that there is no strategy to give, from the record of the best single plan.
func (s *solving) unmet(ctx context.Context, one *game.Record, limit float64) error {
	const field = "options.max_regret"
	lower, upper := s.units.userRegret(one.Lower), s.units.userRegret(one.Upper)
	switch {
	case upper-lower <= DefaultGap*upper && ctx.Err() == nil:
		return mistake(field, "no plan has worst regret within the cap of %.10g; the smallest cap that can be met is %.10g", limit, upper)
	case lower > limit:
		return mistake(field, "no plan has worst regret within the cap of %.10g; the smallest cap that can be met is between %.10g and %.10g, and the second can be met",
			limit, lower, upper)
	}
	return fmt.Errorf("stopped before any plan within the cap of %.10g was found; the smallest cap that can be met is between %.10g and %.10g; raise the cap to the second, or allow more time",
		limit, lower, upper)
}

// nominalPlan gives the midpoint plan, whose regret is at most twice the best mix's, or the mean plan, for which the
// factor is the number of scenarios.
func (s *solving) nominalPlan(ctx context.Context) (found outcome, err error) {
	s.method = "nominal"
	found = outcome{objective: Deterministic, record: s.record, approximate: ctx.Err() == nil}
	if !found.approximate {
		return found, nil // an oracle that was stopped may have missed the nominal plan
	}
	switch set := s.game.Set.(type) {
	case *game.Intervals:
		found.guarantee = 2
		s.record.KeepAdversary(s.record.Adversary, s.record.Upper/2)
	case *game.Scenarios:
		found.guarantee = float64(len(set.Costs))
		_, _, err = s.record.OfferAdversary(ctx, s.game, set.Uniform())
	default:
		found.notes = []string{"The midpoint plan has no guarantee within a budget or linear limits. The dual-weighted plan comes with one."}
	}
	return found, err
}

// dualWeightedPlan gives a best plan for the optimal adversary's expected costs. All the optimal strategy's plans tie
// at those costs, so it takes the one of least worst regret. Its guarantee is the ratio of its bounds.
func (s *solving) dualWeightedPlan(ctx context.Context) (outcome, error) {
	record, err := s.prelude(ctx, s.randomize)
	s.method = string(DualWeightedPlan)
	found := outcome{objective: Deterministic, record: record}
	if err != nil || ctx.Err() != nil {
		return found, err
	}
	plans := s.record.Plans.Choices()
	regrets := slices.Repeat([]float64{math.Inf(1)}, len(plans))
	err = game.Parallel(len(plans), func(i int) error {
		if ctx.Err() != nil {
			return nil //nolint:nilerr // the end of ctx is a time limit, not a failure
		}
		regret, err := s.game.MaxRegret(ctx, plans[i])
		if err == nil {
			regrets[i] = regret
		}
		return err
	})
	if least := slices.Min(regrets); !math.IsInf(least, 1) {
		record.Plans, record.Upper = game.Pure(plans[slices.Index(regrets, least)]), least
	}
	if record.Upper <= record.Noise {
		record.Upper = 0
	}
	if found.approximate = ctx.Err() == nil; record.Closed() {
		found.guarantee = 1
	}
	if record.Lower > 0 {
		found.guarantee = max(record.Upper/record.Lower, 1)
	}
	return found, err
}
