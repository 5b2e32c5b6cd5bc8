package solver

import (
	"cmp"
	"context"
	"time"

	"github.com/hedge/hedge/solver/internal/game"
	"github.com/hedge/hedge/solver/internal/tuned"
)

// Solve finds what the instance's Options ask for: by default, the strategy of least worst-case expected regret.
//
// If ctx ends or the time limit passes, it returns the best strategy so far with true bounds, and no error.
// It always finishes the nominal plan and its worst case first, as far as their oracles cannot be stopped.
// A solve that runs to its end gives the same result for the same instance and cache.
func Solve(ctx context.Context, in *Instance, adjust ...Setting) (*Result, error) {
	s := &solving{started: time.Now()}
	for _, setting := range adjust {
		setting(&s.settings)
	}
	var err error
	if s.model, err = newModel(in); err != nil {
		return nil, err
	}
	limited, cancel := in.Options.limit(ctx)
	defer cancel()
	if err = s.open(limited); err != nil {
		return nil, err
	}
	found, err := s.pursue(limited)
	if err != nil {
		return nil, err
	}
	result := s.result(found, limited.Err() != nil)
	if s.useCache {
		result.Cache = s.remember(found)
	}
	if s.planRegrets {
		err = s.addPlanRegrets(ctx, found, result)
	}
	return result, err
}

// solving is one call of Solve.
type solving struct {
	*model
	settings
	started time.Time

	// record starts at the nominal plan. The randomized methods improve it.
	record *game.Record
	first  game.Nominal
	// cuts start as those of the cache, and end as those of this solve.
	cuts   game.Cuts
	core   []tuned.CoreArc
	print  uint64 // the fingerprint, if a cache is in use
	reused int
	method string
	// whyOpen explains a gap that is left though there was time.
	whyOpen string
}

// outcome is what an objective found, in the game's units.
type outcome struct {
	objective Objective
	// record holds the plans, the adversary and both bounds.
	record *game.Record
	// approximate is set if the bounds were never meant to meet, and guarantee is then Result.Guarantee.
	approximate bool
	guarantee   float64
	notes       []string
}

func (s *solving) open(ctx context.Context) (err error) {
	cached := decodeCache(s.cache)
	if s.useCache {
		s.print = s.fingerprint()
	}
	if s.print == 0 || s.print != cached.Fingerprint {
		cached.Optima = nil
	}
	if err = s.play(ctx, cached.Optima); err != nil {
		return err
	}
	err = game.Both(func() (err error) {
		s.record, s.first, err = s.game.Open(ctx, cmp.Or(s.Options.Gap, DefaultGap))
		return err
	}, func() error {
		s.recall(cached)
		return nil
	})
	if err != nil {
		return err
	}
	if s.progress != nil {
		s.record.Improved = func(lower, upper float64) {
			s.progress(Progress{time.Since(s.started), s.units.userRegret(upper), s.units.userRegret(lower), s.game.Calls()})
		}
		s.record.Report(s.record.Lower, s.record.Upper)
	}
	return nil
}

func (s *solving) result(found outcome, stopped bool) *Result {
	record := found.record
	result := &Result{
		Name:       s.Name,
		Status:     Optimal,
		Objective:  found.objective,
		Regret:     s.units.userRegret(record.Upper),
		LowerBound: s.units.userRegret(min(record.Lower, record.Upper)),
		Guarantee:  found.guarantee,
		Plans:      s.plans(record.Plans),
		Adversary:  s.moves(record.Adversary),
		Marginals:  map[string]float64{},
		Nominal:    Nominal{s.ids(s.first.Plan), s.units.userRegret(s.first.Regret)},
		Notes:      found.notes,
	}
	if s.Problem.Kind == MinCut && len(s.first.Plan) == 0 {
		result.Notes = append(result.Notes, "The nodes are parted already, so the best cut is empty. Items are one-way unless the problem is undirected.")
	}
	if limit := s.Options.MaxRegret; limit != nil {
		result.Cap = new(*limit)
	}
	for e, share := range game.Marginals(record.Plans, len(s.Items)) {
		if share > 0 {
			result.Marginals[s.Items[e].ID] = share
		}
	}
	switch {
	case record.Closed():
	case found.approximate:
		result.Status = Approximate
	case stopped:
		result.Status = TimeLimit
	default:
		result.Status = TimeLimit
		result.Notes = append(result.Notes, cmp.Or(s.whyOpen,
			"Rounding stopped the solve before the bounds met. Ask for a wider gap, or bring extreme costs nearer to the rest."))
	}
	result.Stats = Stats{time.Since(s.started).Seconds(), s.game.Calls(), s.reused, s.method}
	return result
}

// addPlanRegrets runs past the time limit, since a strategy's plans need their worst cases whenever it was stopped.
func (s *solving) addPlanRegrets(ctx context.Context, found outcome, result *Result) error {
	plans := found.record.Plans
	if len(plans) == 1 {
		result.Plans[0].MaxRegret = new(result.Regret)
		return nil
	}
	ctx, cancel := s.Options.limit(ctx)
	defer cancel()
	return game.Parallel(len(plans), func(i int) error {
		regret, err := s.game.MaxRegret(ctx, plans[i].Choice)
		result.Plans[i].MaxRegret = new(s.units.userRegret(regret))
		return err
	})
}
