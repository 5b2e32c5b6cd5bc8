package solver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/hedge/hedge/solver/internal/game"
)

// claimTolerance is the relative error allowed between a claimed figure and the recomputed one.
const claimTolerance = 1e-7

// Verify checks a result against its instance with nothing but nominal solves. Every plan must be feasible, and both
// bounds are recomputed from the two mixes. The marginals and the nominal plan are checked too, if they are given.
// A result that says Optimal must have bounds that meet within the instance's gap.
//
// A false claim is a plain error; an InputError is a fault in the instance.
func Verify(ctx context.Context, in *Instance, result *Result) (*Verification, error) {
	m, err := newModel(in)
	if err != nil {
		return nil, err
	}
	if result == nil {
		return nil, errors.New("there is no result")
	}
	if err = m.play(ctx, nil); err != nil {
		return nil, err
	}
	v := verifier{model: m, result: result, record: &game.Record{Gap: cmp.Or(in.Options.Gap, DefaultGap)}}
	err = v.recompute(ctx)
	for _, check := range []func(context.Context) error{v.checkBounds, v.checkObjective, v.checkMarginals, v.checkNominal} {
		if err == nil {
			err = check(ctx)
		}
	}
	// An oracle that was stopped gives loose bounds, which say nothing of the claims.
	if err = cmp.Or(ctx.Err(), err); err != nil {
		return nil, err
	}
	upper := v.record.Upper
	return &Verification{m.units.userRegret(upper), m.units.userRegret(min(v.record.Lower, upper)), v.record.Closed()}, nil
}

type verifier struct {
	*model
	result *Result
	record *game.Record
}

func (v *verifier) recompute(ctx context.Context) (err error) {
	r := v.record
	if r.Plans, err = v.readPlans(v.result.Plans); err != nil {
		return err
	}
	if r.Adversary, err = v.readMoves(v.result.Adversary); err != nil {
		return err
	}
	replies, upper, err := v.game.Guarantee(ctx, r.Plans)
	if err != nil {
		return err
	}
	_, lower, err := v.game.Proof(ctx, r.Adversary)
	r.Lower, r.Upper = max(lower, 0), upper
	// Twice a solve's allowance, since the sums here run in another order.
	r.Noise = 2 * max(v.game.Noise(r.Plans, r.Adversary), v.game.Noise(r.Plans, game.Pure(replies[0])))
	return err
}

// below reports whether a is less than b by more than rounding. Both are regrets in the game's units.
func (v *verifier) below(a, b float64) bool {
	return !(a >= b-claimTolerance*math.Abs(b)-v.record.Noise)
}

// wrong reports whether a claimed worst case is false. A solve that was stopped may claim a bound above it.
func (v *verifier) wrong(claimed, actual float64) bool {
	claimed = v.units.regret(claimed)
	return v.below(claimed, actual) || v.result.Status == Optimal && v.below(actual, claimed)
}

func (v *verifier) checkBounds(context.Context) error {
	claim, r, user := v.result, v.record, v.units.userRegret
	if claim.Status != Optimal && claim.Status != TimeLimit && claim.Status != Approximate {
		return fmt.Errorf("unknown status %q", claim.Status)
	}
	if v.wrong(claim.Regret, r.Upper) {
		return fmt.Errorf("the result claims regret %.9g, but its plans have %.9g", claim.Regret, user(r.Upper))
	}
	lower := v.units.regret(claim.LowerBound)
	if v.below(r.Upper, lower) {
		return fmt.Errorf("the result claims lower bound %.9g, above its own regret of %.9g", claim.LowerBound, user(r.Upper))
	}
	if claim.Objective == Randomized || claim.Objective == "" {
		if v.below(r.Lower, lower) {
			return fmt.Errorf("the result claims lower bound %.9g, but its adversary proves %.9g", claim.LowerBound, user(r.Lower))
		}
		lower = r.Lower
	}
	if claim.Status == Optimal && !r.Meet(lower+1e-12*r.Upper, r.Upper) {
		return fmt.Errorf("the result claims to be optimal, but its bounds, %.9g and %.9g, do not meet within the gap of %g",
			user(lower), user(r.Upper), r.Gap)
	}
	return nil
}

func (v *verifier) checkObjective(ctx context.Context) error {
	switch claim := v.result; claim.Objective {
	case Randomized, "":
		return nil
	case Deterministic:
		if len(claim.Plans) != 1 {
			return fmt.Errorf("a deterministic result has one plan, but this has %d", len(claim.Plans))
		}
		return nil
	case Capped:
		if claim.Cap == nil {
			return errors.New("a capped result must give its cap")
		}
		return game.Parallel(len(claim.Plans), func(i int) error {
			regret, err := v.regretOf(ctx, claim.Plans[i].Items)
			if err == nil && v.below(v.units.regret(*claim.Cap), regret) {
				err = fmt.Errorf("plan %d has worst regret %.9g, above the cap of %.9g", i+1, v.units.userRegret(regret), *claim.Cap)
			}
			return err
		})
	}
	return fmt.Errorf("unknown objective %q", v.result.Objective)
}

func (v *verifier) regretOf(ctx context.Context, items []string) (float64, error) {
	plan, err := v.plan(items)
	if err != nil {
		return 0, err
	}
	return v.game.MaxRegret(ctx, plan)
}

func (v *verifier) checkMarginals(context.Context) error {
	if len(v.result.Marginals) == 0 {
		return nil
	}
	for id := range v.result.Marginals {
		if _, err := v.item(id); err != nil {
			return fmt.Errorf("in the marginals, %w", err)
		}
	}
	for e, share := range game.Marginals(v.record.Plans, len(v.Items)) {
		if claimed := v.result.Marginals[v.Items[e].ID]; !(math.Abs(claimed-share) <= 1e-6) {
			return fmt.Errorf("the result gives %q probability %.9g, but its plans give %.9g", v.Items[e].ID, claimed, share)
		}
	}
	return nil
}

func (v *verifier) checkNominal(ctx context.Context) error {
	claim := v.result.Nominal
	if len(claim.Items) == 0 {
		return nil
	}
	plan, err := v.plan(claim.Items)
	if err != nil {
		return fmt.Errorf("the nominal plan is not feasible: %w", err)
	}
	regret, err := v.game.MaxRegret(ctx, plan)
	if err == nil && v.wrong(claim.MaxRegret, regret) {
		err = fmt.Errorf("the result claims that the nominal plan has worst regret %.9g, but it has %.9g", claim.MaxRegret, v.units.userRegret(regret))
	}
	return err
}
