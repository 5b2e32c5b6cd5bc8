package ledger

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/hedge/hedge/internal/catalog"
	"github.com/hedge/hedge/internal/usage"
)

// Departure is the plan that a planner used in place of the one drawn. It is the detail of an override's entry.
type Departure struct {
	Items  []string `json:"items"`
	Reason string   `json:"reason"`
	// At is the entry's time.
	At time.Time `json:"at,omitzero"`
}

// After is what the log holds of a decision since its draw.
type After struct {
	Overrides []Departure
	// Outcome is the latest one, or nil, and Costs are its costs.
	Outcome *Outcome
	Costs   []float64
}

// Add takes in the decision's next override or outcome.
func (a *After) Add(e *Entry) error {
	if e.Kind == KindOutcome {
		a.Outcome, a.Costs = &Outcome{At: e.At.Time}, e.Costs
		return e.ReadDetail(a.Outcome)
	}
	a.Overrides = append(a.Overrides, Departure{At: e.At.Time})
	return e.ReadDetail(&a.Overrides[len(a.Overrides)-1])
}

// Aftermath reads a decision's overrides and outcome.
func Aftermath(ctx context.Context, db catalog.DB, decision int64) (after After, err error) {
	entries, err := Entries(ctx, db, `l.kind IN ('override', 'outcome') AND l.decision_id = $1 ORDER BY l.seq`, decision)
	for _, e := range entries {
		err = errors.Join(err, after.Add(e))
	}
	return after, err
}

// used is the plan of the latest override, or nil.
func (a *After) used() []string {
	if len(a.Overrides) == 0 {
		return nil
	}
	return a.Overrides[len(a.Overrides)-1].Items
}

// Override logs that another plan was used than the one drawn. It must be feasible in the decision's revision.
// If the decision has an outcome, that is worked out again for this plan.
func Override(ctx context.Context, db DB, decision int64, items []string, reason string) (*Departure, error) {
	if reason = strings.TrimSpace(reason); reason == "" {
		return nil, usage.Errorf("an override needs a reason; give it with --reason")
	}
	if err := checkText("reason", reason, maxReason); err != nil {
		return nil, err
	}
	draw, basis, err := loadDraw(ctx, db, decision)
	if err != nil {
		return nil, err
	}
	if items, err = basis.Instance.CheckPlan(items); err != nil {
		return nil, usage.Errorf("in revision %d of %q, %w", draw.Revision, draw.Instance, err)
	}
	departure := &Departure{Items: append([]string{}, items...), Reason: reason}
	err = withChain(ctx, db, draw.Instance, func(c *chain) error {
		after, err := Aftermath(ctx, c.tx, decision)
		if err != nil {
			return err
		}
		last := len(after.Overrides) - 1
		if last < 0 && samePlan(items, basis.Result.Plans[draw.Plan-1].Items) {
			return usage.Errorf("that is the plan that decision %d drew, so there is nothing to override", decision)
		}
		if last >= 0 && samePlan(items, after.used()) && reason == after.Overrides[last].Reason {
			departure = &after.Overrides[last]
			return nil
		}
		err = c.record(&Entry{Kind: KindOverride, Subject: draw.Subject, Plan: draw.Plan}, departure)
		if departure.At = c.now.Time; err != nil || after.Outcome == nil {
			return err
		}
		return c.recordOutcome(draw, basis.Assess(draw.Plan, departure.Items, after.Costs, after.Outcome.BestCost), after.Costs)
	})
	return departure, err
}

func samePlan(a, b []string) bool {
	return slices.Equal(slices.Sorted(slices.Values(a)), slices.Sorted(slices.Values(b)))
}
