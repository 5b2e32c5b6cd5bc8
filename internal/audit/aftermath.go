package audit

import (
	"bytes"
	"context"
	"slices"

	"github.com/hedge/hedge/internal/ledger"
)

func (c *checker) checkOverride(ctx context.Context, e *ledger.Entry) {
	c.log.Overrides++
	c.noteDecision(e, followsDraw)
	var departure ledger.Departure
	if !c.detail(e, &departure) {
		return
	}
	c.noteUsedPlan(e, setsUsedPlan, departure.Items)
	if departure.Reason == "" || departure.Items == nil {
		c.fail(e.Seq, "it overrides decision %d without giving both a plan and a reason", e.Decision)
	}
	if s := c.strategyOf(ctx, e); s != nil {
		if _, err := s.basis.Instance.CheckPlan(departure.Items); err != nil {
			c.fail(e.Seq, "the plan that it says was used is not feasible: %v", err)
		}
	}
}

// checkOutcome works out each of an outcome's figures again, from its costs.
func (c *checker) checkOutcome(ctx context.Context, e *ledger.Entry) {
	c.log.Outcomes++
	c.noteDecision(e, followsDraw)
	var claimed ledger.Outcome
	if !c.detail(e, &claimed) {
		return
	}
	c.noteUsedPlan(e, assumesUsedPlan, claimed.UsedItems)
	if !bytes.Equal(ledger.CostsDigest(e.Costs), claimed.CostsDigest) {
		c.fail(e.Seq, "its costs no longer give their digest")
		return
	}
	s := c.strategyOf(ctx, e)
	if s == nil {
		return
	}
	if e.Plan < 1 || e.Plan > len(s.Weights) {
		c.fail(e.Seq, "its strategy has no plan %d", e.Plan)
		return
	}
	best, err := s.basis.BestCost(ctx, e.Costs)
	if err != nil {
		c.fail(e.Seq, "its costs do not fit its revision: %v", err)
		return
	}
	actual := s.basis.Assess(e.Plan, claimed.UsedItems, e.Costs, best)
	for _, figure := range []struct {
		name            string
		claimed, actual float64
	}{
		{"cost", claimed.Cost, actual.Cost},
		{"best_cost", claimed.BestCost, actual.BestCost},
		{"regret", claimed.Regret, actual.Regret},
		{"nominal_regret", claimed.NominalRegret, actual.NominalRegret},
		{"used_regret", claimed.UsedRegret, actual.UsedRegret},
	} {
		if !near(figure.claimed, figure.actual, actual.Cost) {
			c.fail(e.Seq, "it records %s %.9g, but its costs give %.9g", figure.name, figure.claimed, figure.actual)
		}
	}
	if !slices.Equal(claimed.OutsideItems, actual.OutsideItems) {
		c.fail(e.Seq, "it lists other items than those whose costs fell outside their range")
	}
}
