package audit

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/hedge/hedge/internal/ledger"
	"github.com/hedge/hedge/internal/revision"
	"github.com/hedge/hedge/solver"
)

// figureTolerance is the relative error allowed in a recorded cost or regret.
const figureTolerance = 1e-6

// Solver makes the nominal solves that a check needs, as the functions of package solver do.
type Solver interface {
	Verify(context.Context, *solver.Instance, *solver.Result) (*solver.Verification, error)
	Evaluate(context.Context, *solver.Instance, []solver.Plan) (*solver.Evaluation, error)
}

type inProcess struct{}

func (inProcess) Verify(ctx context.Context, in *solver.Instance, result *solver.Result) (*solver.Verification, error) {
	return solver.Verify(ctx, in, result)
}

func (inProcess) Evaluate(ctx context.Context, in *solver.Instance, plans []solver.Plan) (*solver.Evaluation, error) {
	return solver.Evaluate(ctx, in, plans)
}

// A strategy is a stored one as the checker knows it.
type strategy struct {
	*stored
	examined bool
	// proof holds the recomputed bounds. It is nil if the strategy is at fault.
	proof *solver.Verification
	// draws counts each plan's draws since the strategy entered the window.
	draws []int
	noted bool
}

// prove checks a strategy against its own digests, and its bounds against its revision.
func (s *stored) prove(ctx context.Context, with Solver, instance string) (*solver.Verification, error) {
	if s.unreadable != nil {
		return nil, fmt.Errorf("cannot be read: %w", s.unreadable)
	}
	in, result := s.basis.Instance, s.basis.Result
	if in.Name != instance || result.Name != instance {
		return nil, fmt.Errorf("is not for this instance: its revision is named %q, and its result %q", in.Name, result.Name)
	}
	if digest := revision.Digest(in); !bytes.Equal(digest[:], s.RevisionDigest) {
		return nil, fmt.Errorf("is for revision %d, whose costs or problem no longer give its digest", s.Revision)
	}
	weights, err := ledger.Weights(result.Plans)
	if err != nil {
		return nil, fmt.Errorf("cannot be drawn from: %w", err)
	}
	if !slices.Equal(weights, s.Weights) {
		return nil, errors.New("has weights that do not follow from its probabilities")
	}
	if !bytes.Equal(ledger.StrategyDigest(s.RevisionDigest, result, weights), s.Digest) {
		return nil, errors.New("has plans, an adversary or bounds that no longer give its digest")
	}
	if asked := objectiveOf(in.Options); result.Objective != asked {
		return nil, fmt.Errorf("is %s, but its revision asks for a %s one", result.Objective, asked)
	}
	if limit := in.Options.MaxRegret; limit != nil && (result.Cap == nil || *result.Cap != *limit) {
		return nil, fmt.Errorf("does not have its revision's cap of %v", *limit)
	}
	proof, err := with.Verify(ctx, in, result)
	if err != nil {
		return nil, fmt.Errorf("does not hold: %w", err)
	}
	// A revision may ask for so wide a gap that any mix would meet it.
	if in.Options.Gap > solver.DefaultGap && proof.Regret-proof.LowerBound > solver.DefaultGap*proof.Regret {
		proof.Optimal = false
	}
	return proof, nil
}

func objectiveOf(options solver.Options) solver.Objective {
	switch {
	case options.MaxRegret != nil:
		return solver.Capped
	case options.Deterministic || options.Approximation != "":
		return solver.Deterministic
	}
	return solver.Randomized
}

// matches checks that this is the strategy that an entry sealed.
func (s *stored) matches(e *ledger.Entry) error {
	if e.Revision != s.Revision || !bytes.Equal(e.RevisionDigest, s.RevisionDigest) {
		return fmt.Errorf("it names revision %d with digest %.12s, but its strategy is stored for revision %d with digest %.12s",
			e.Revision, e.RevisionDigest, s.Revision, s.RevisionDigest)
	}
	if !bytes.Equal(e.StrategyDigest, s.Digest) {
		return fmt.Errorf("it names a strategy with digest %.12s, but strategy %d is stored with digest %.12s", e.StrategyDigest, s.ID, s.Digest)
	}
	return nil
}

// worstCase evaluates the plan with this number, and checks the max_regret that its decisions show.
func (s *stored) worstCase(ctx context.Context, with Solver, number int) (*solver.Evaluation, error) {
	plan := s.basis.Result.Plans[number-1]
	unlimited := *s.basis.Instance
	unlimited.Options.TimeLimit = 0
	worst, err := with.Evaluate(ctx, &unlimited, []solver.Plan{{Probability: 1, Items: plan.Items}})
	if err = cmp.Or(err, ctx.Err()); err != nil {
		return nil, err
	}
	// A solve that ran out of time may have stored a bound above the worst case. Only one below it misleads.
	if claimed := plan.MaxRegret; claimed != nil && *claimed < worst.Regret && !near(*claimed, worst.Regret, worst.Cost) {
		return worst, fmt.Errorf("plan %d is said to have worst regret %.9g, but has %.9g", number, *claimed, worst.Regret)
	}
	return worst, nil
}

// near reports whether two figures agree. A regret is a difference, so it carries the rounding of the totals, of size scale.
func near(a, b, scale float64) bool {
	return math.Abs(a-b) <= figureTolerance*max(math.Abs(a), math.Abs(b))+1e-9*math.Abs(scale)
}

func (c *checker) strategy(_ context.Context, s *stored) error {
	if len(c.window) == strategyWindow {
		c.tally.add(c.window[0])
	}
	c.window = slide(c.window, &strategy{stored: s})
	return nil
}

// strategyOf returns the entry's strategy, or nil if that is at fault. A strategy's own fault is reported once.
func (c *checker) strategyOf(ctx context.Context, e *ledger.Entry) *strategy {
	for _, s := range slices.Backward(c.window) {
		if s.ID != e.Strategy {
			continue
		}
		if !s.examined {
			var err error
			if s.proof, err = s.prove(ctx, inProcess{}, c.log.Instance); err != nil {
				c.fail(e.Seq, "its strategy (%d) %v", s.ID, err)
			}
			s.examined, s.draws = true, make([]int, len(s.Weights))
		}
		if s.proof == nil {
			return nil
		}
		if err := s.matches(e); err != nil {
			c.fail(e.Seq, "%v", err)
			return nil
		}
		return s
	}
	c.fail(e.Seq, "its strategy (%d) is not given", e.Strategy)
	return nil
}
