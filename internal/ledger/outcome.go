package ledger

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/hedge/hedge/internal/catalog"
	"github.com/hedge/hedge/internal/suggest"
	"github.com/hedge/hedge/internal/usage"
	"github.com/hedge/hedge/solver"
)

// Outcome is how a decision fared at the costs that came true. It is the detail of an outcome's entry.
type Outcome struct {
	CostsDigest   Bytes   `json:"costs_digest"`
	Cost          float64 `json:"cost"`
	BestCost      float64 `json:"best_cost"`
	Regret        float64 `json:"regret"`
	NominalRegret float64 `json:"nominal_regret"`
	// UsedRegret is that of UsedItems, the plan of the latest override. With no override it is Regret.
	UsedRegret   float64  `json:"used_regret"`
	UsedItems    []string `json:"used_items,omitzero"`
	OutsideItems []string `json:"outside_items"`
	// At is the entry's time.
	At time.Time `json:"at,omitzero"`
}

// Basis is what a decision was drawn from.
type Basis struct {
	Instance *solver.Instance
	Result   *solver.Result
}

// LoadBasis reads a strategy and its revision.
func LoadBasis(ctx context.Context, db catalog.DB, strategyID int64) (Basis, *catalog.Revision, error) {
	strategy, err := catalog.LoadStrategy(ctx, db, strategyID)
	if err != nil {
		return Basis{}, nil, err
	}
	revision, err := catalog.LoadRevision(ctx, db, strategy.RevisionID)
	if err != nil {
		return Basis{}, nil, err
	}
	return Basis{revision.Instance, strategy.Result}, revision, nil
}

// total sums the costs of a plan. It goes in the items' order, so that equal plans have equal totals.
func (b Basis) total(plan []string, costs []float64) (sum float64) {
	used := make(map[string]bool, len(plan))
	for _, id := range plan {
		used[id] = true
	}
	for i, item := range b.Instance.Items {
		if used[item.ID] {
			sum += costs[i]
		}
	}
	return sum
}

// BestCost solves the nominal problem at costs, which are in the items' order.
func (b Basis) BestCost(ctx context.Context, costs []float64) (float64, error) {
	known := solver.Instance{Name: b.Instance.Name, Problem: b.Instance.Problem, Items: slices.Clone(b.Instance.Items),
		Scenarios: []solver.Scenario{{Name: "outcome", Costs: costs}}}
	for i := range known.Items {
		known.Items[i].Low, known.Items[i].High = 0, 0
	}
	worst, err := solver.Evaluate(ctx, &known, []solver.Plan{{Probability: 1, Items: b.Result.Plans[0].Items}})
	if err == nil {
		err = ctx.Err() // an integer program that was stopped gives only a bound
	}
	if err != nil {
		return 0, err
	}
	return b.total(worst.Best, costs), nil
}

// Assess works out the outcome of the plan with this number. used is an override's plan, or nil.
func (b Basis) Assess(plan int, used []string, costs []float64, bestCost float64) *Outcome {
	regret := func(items []string) float64 {
		if b.Instance.Problem.Maximizes() {
			return max(bestCost-b.total(items, costs), 0)
		}
		return max(b.total(items, costs)-bestCost, 0)
	}
	drawn := b.Result.Plans[plan-1].Items
	o := &Outcome{CostsDigest: CostsDigest(costs), Cost: b.total(drawn, costs), BestCost: bestCost, Regret: regret(drawn),
		NominalRegret: regret(b.Result.Nominal.Items), UsedItems: used, OutsideItems: []string{}}
	if o.UsedRegret = o.Regret; used != nil {
		o.UsedRegret = regret(used)
	}
	for i, item := range b.Instance.Items {
		if low, high := b.Range(i); costs[i] < low || costs[i] > high {
			o.OutsideItems = append(o.OutsideItems, item.ID)
		}
	}
	return o
}

// Range is the least and the greatest cost that the instance states for the item with this index.
func (b Basis) Range(item int) (low, high float64) {
	scenarios := b.Instance.Scenarios
	if len(scenarios) == 0 {
		return b.Instance.Items[item].Low, b.Instance.Items[item].High
	}
	low, high = scenarios[0].Costs[item], scenarios[0].Costs[item]
	for _, scenario := range scenarios[1:] {
		low, high = min(low, scenario.Costs[item]), max(high, scenario.Costs[item])
	}
	return low, high
}

// RecordOutcome logs the costs that came true for a decision, by item id. The same costs may be given again.
// Other costs are taken only as a correction, and the earlier ones stay in the log.
func RecordOutcome(ctx context.Context, db DB, decision int64, byItem map[string]float64, correct bool) (*Outcome, error) {
	draw, basis, err := loadDraw(ctx, db, decision)
	if err != nil {
		return nil, err
	}
	costs, err := orderCosts(basis.Instance, draw.Revision, byItem)
	if err != nil {
		return nil, err
	}
	bestCost, err := basis.BestCost(ctx, costs)
	if err != nil {
		return nil, err
	}
	var outcome *Outcome
	err = withChain(ctx, db, draw.Instance, func(c *chain) error {
		after, err := Aftermath(ctx, c.tx, decision)
		if err != nil {
			return err
		}
		if after.Outcome != nil && slices.Equal(after.Costs, costs) {
			outcome = after.Outcome
			return nil
		}
		if after.Outcome != nil && !correct {
			return usage.Errorf("decision %d already has an outcome, with other costs; give --correct to record these in its place", decision)
		}
		outcome = basis.Assess(draw.Plan, after.used(), costs, bestCost)
		return c.recordOutcome(draw, outcome, costs)
	})
	return outcome, err
}

func (c *chain) recordOutcome(draw *Entry, outcome *Outcome, costs []float64) error {
	err := c.record(&Entry{Kind: KindOutcome, Subject: draw.Subject, Plan: draw.Plan, Costs: costs}, outcome)
	outcome.At = c.now.Time
	return err
}

func loadDraw(ctx context.Context, db DB, decision int64) (*Entry, Basis, error) {
	draw, err := DrawOf(ctx, db, decision)
	if err != nil {
		return nil, Basis{}, err
	}
	basis, _, err := LoadBasis(ctx, db, draw.Strategy)
	if err == nil && (draw.Plan < 1 || draw.Plan > len(basis.Result.Plans)) {
		err = fmt.Errorf("decision %d names a plan that its strategy lacks; run `hedge audit verify`", decision)
	}
	return draw, basis, err
}

// orderCosts needs every item's cost, since any of them might have been in the best plan.
func orderCosts(in *solver.Instance, revision int, byItem map[string]float64) ([]float64, error) {
	costs := make([]float64, len(in.Items))
	ids := make([]string, len(in.Items))
	unknown := maps.Clone(byItem)
	var missing []string
	for i, item := range in.Items {
		cost, given := byItem[item.ID]
		if !given {
			missing = append(missing, item.ID)
		}
		costs[i], ids[i] = cost, item.ID
		delete(unknown, item.ID)
	}
	if len(unknown) > 0 {
		id := slices.Min(slices.Collect(maps.Keys(unknown)))
		return nil, usage.Errorf("revision %d of %q, which the decision was drawn for, has no item %q%s",
			revision, in.Name, id, suggest.DidYouMean(id, ids))
	}
	if len(missing) > 0 {
		others := ""
		if len(missing) > 1 {
			others = fmt.Sprintf(" and %d more", len(missing)-1)
		}
		return nil, usage.Errorf("no cost is given for item %q%s; give every item's, used or not, since regret compares with all other plans",
			missing[0], others)
	}
	return costs, nil
}
