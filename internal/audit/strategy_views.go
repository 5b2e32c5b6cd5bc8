package audit

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/hedge/hedge/internal/ledger"
	"github.com/hedge/hedge/solver"
)

// A viewChecker is a checker that also holds the views of each strategy to what the stream gave.
type viewChecker struct {
	*checker
	tx pgx.Tx
	// unseen is the strategy whose views are yet to be compared.
	unseen *stored
}

// A strategyView is a query on one strategy, $1, and a test of its rows.
type strategyView struct {
	name, query string
	agrees      func(pgx.Rows, *stored) (bool, error)
}

var strategyViews = []strategyView{
	{"hedge.strategies or hedge.revisions", `
		SELECT s.instance, s.revision, r.digest, s.status, s.objective, s.regret, s.lower_bound, s.nominal_regret, s.nominal_items
		FROM hedge.strategies s JOIN hedge.revisions r USING (instance, revision) WHERE s.id = $1`, showsStrategy},
	{"hedge.plans", `SELECT plan, probability, items, max_regret FROM hedge.plans WHERE strategy_id = $1 ORDER BY plan`, showsPlans},
	{"hedge.decisions", `SELECT plan, items FROM hedge_private.drawn WHERE strategy_id = $1`, showsDrawnPlans},
	{"hedge.marginals", `SELECT item, probability FROM hedge.marginals WHERE strategy_id = $1`, showsMarginals},
	{"hedge.adversary", `SELECT probability, coalesce(scenario, ''), items, costs FROM hedge.adversary WHERE strategy_id = $1 ORDER BY move`, showsAdversary},
	{"hedge.items", `
		SELECT t.item, coalesce(t.from_node, ''), coalesce(t.to_node, ''), coalesce(t.weight, 0), coalesce(t.low, 0), coalesce(t.high, 0)
		FROM hedge_private.strategy s
		JOIN hedge_private.revision r ON r.id = s.revision_id
		JOIN hedge_private.instance i ON i.id = r.instance_id AND i.revision_id = r.id
		LEFT JOIN LATERAL (SELECT * FROM hedge.items WHERE instance = i.name OFFSET 0) t ON true
		WHERE s.id = $1 ORDER BY t.position`, showsItems},
}

func (v *viewChecker) strategy(ctx context.Context, s *stored) error {
	v.unseen = s
	return v.checker.strategy(ctx, s)
}

// entry blames a wrong view on the first entry that refers to the strategy.
func (v *viewChecker) entry(ctx context.Context, e *ledger.Entry) error {
	s := v.unseen
	v.unseen = nil
	if err := v.checker.entry(ctx, e); err != nil || s == nil || s.unreadable != nil {
		return err
	}
	for _, view := range strategyViews {
		rows, _ := v.tx.Query(ctx, view.query, s.ID)
		agrees, err := view.agrees(rows, s)
		if err != nil && broken(ctx, v.tx) {
			return fmt.Errorf("reading the view %s: %w", view.name, err)
		}
		if err != nil || !agrees {
			v.fail(e.Seq, "the view %s does not show its strategy (%d) as it was sealed", view.name, s.ID)
		}
	}
	return nil
}

// allRows scans each row into targets, and reports whether agrees held for all, and how many there were.
func allRows(rows pgx.Rows, targets []any, agrees func(i int) bool) (all bool, n int, err error) {
	all = true
	_, err = pgx.ForEachRow(rows, targets, func() error {
		all = all && agrees(n)
		n++
		return nil
	})
	return all, n, err
}

func showsStrategy(rows pgx.Rows, s *stored) (bool, error) {
	var shown solver.Result
	var revision int
	var digest string
	r := s.basis.Result
	all, n, err := allRows(rows, []any{&shown.Name, &revision, &digest, &shown.Status, &shown.Objective, &shown.Regret,
		&shown.LowerBound, &shown.Nominal.MaxRegret, &shown.Nominal.Items}, func(int) bool {
		return shown.Name == r.Name && revision == s.Revision && digest == s.RevisionDigest.String() &&
			shown.Status == r.Status && shown.Objective == r.Objective && shown.Regret == r.Regret && shown.LowerBound == r.LowerBound &&
			shown.Nominal.MaxRegret == r.Nominal.MaxRegret && slices.Equal(shown.Nominal.Items, r.Nominal.Items)
	})
	return all && n == 1, err
}

func showsPlans(rows pgx.Rows, s *stored) (bool, error) {
	var number int
	var shown solver.Plan
	plans := s.basis.Result.Plans
	all, n, err := allRows(rows, []any{&number, &shown.Probability, &shown.Items, &shown.MaxRegret}, func(i int) bool {
		if i >= len(plans) || (shown.MaxRegret == nil) != (plans[i].MaxRegret == nil) {
			return false
		}
		return number == i+1 && shown.Probability == plans[i].Probability && slices.Equal(shown.Items, plans[i].Items) &&
			(shown.MaxRegret == nil || *shown.MaxRegret == *plans[i].MaxRegret)
	})
	return all && n == len(plans), err
}

func showsDrawnPlans(rows pgx.Rows, s *stored) (bool, error) {
	var number int
	var items []string
	plans := s.basis.Result.Plans
	all, _, err := allRows(rows, []any{&number, &items}, func(int) bool {
		return number >= 1 && number <= len(plans) && slices.Equal(items, plans[number-1].Items)
	})
	return all, err
}

func showsMarginals(rows pgx.Rows, s *stored) (bool, error) {
	var item string
	var probability float64
	unseen := maps.Clone(s.basis.Result.Marginals)
	all, _, err := allRows(rows, []any{&item, &probability}, func(int) bool {
		defer delete(unseen, item)
		return math.Abs(probability-unseen[item]) <= 1e-9 // the sums run in different orders
	})
	return all && len(unseen) == 0, err
}

func showsAdversary(rows pgx.Rows, s *stored) (bool, error) {
	var shown solver.Move
	var costs []float64
	moves := s.basis.Result.Adversary
	all, n, err := allRows(rows, []any{&shown.Probability, &shown.Scenario, &shown.Items, &costs}, func(i int) bool {
		if i >= len(moves) {
			return false
		}
		sameCost := func(cost float64, item solver.Item) bool { return cost == moves[i].Costs[item.ID] }
		return shown.Probability == moves[i].Probability && shown.Scenario == moves[i].Scenario && slices.Equal(shown.Items, moves[i].Items) &&
			(len(costs)+len(moves[i].Costs) == 0 || slices.EqualFunc(costs, s.basis.Instance.Items, sameCost))
	})
	return all && n == len(moves), err
}

// showsItems has no rows to test unless the strategy's revision is the current one.
func showsItems(rows pgx.Rows, s *stored) (bool, error) {
	var shown solver.Item
	items := s.basis.Instance.Items
	all, n, err := allRows(rows, []any{&shown.ID, &shown.From, &shown.To, &shown.Weight, &shown.Low, &shown.High}, func(i int) bool {
		return i < len(items) && shown == items[i]
	})
	return all && (n == 0 || n == len(items)), err
}
