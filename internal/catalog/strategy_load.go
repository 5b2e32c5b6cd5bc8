package catalog

import (
	"context"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/hedge/hedge/solver"
)

// Strategy is a stored result.
type Strategy struct {
	ID, RevisionID int64
	SolvedAt       time.Time
	Result         *solver.Result
}

// LoadStrategy reads a strategy whole. Its marginals are summed from its plans.
func LoadStrategy(ctx context.Context, db DB, id int64) (*Strategy, error) {
	s, err := loadStrategy(ctx, db, id)
	if err != nil {
		return nil, fmt.Errorf("loading strategy %d: %w", id, err)
	}
	return s, nil
}

func loadStrategy(ctx context.Context, db DB, id int64) (*Strategy, error) {
	result := &solver.Result{Marginals: map[string]float64{}}
	s, stats := &Strategy{ID: id, Result: result}, &result.Stats
	var (
		names   naming
		nominal []int32
	)
	err := db.QueryRow(ctx, `
		SELECT r.id, i.name, s.status, s.objective, s.regret, s.lower_bound, s.cap, s.guarantee, s.nominal_items, s.nominal_regret,
			s.seconds, s.oracle_calls, s.reused_cuts, s.method, s.notes, s.solved_at, r.scenarios,
			ARRAY(SELECT name FROM hedge_private.item WHERE item_set_id = r.item_set_id ORDER BY number)
		FROM hedge_private.strategy s
		JOIN hedge_private.revision r ON r.id = s.revision_id
		JOIN hedge_private.instance i ON i.id = r.instance_id
		WHERE s.id = $1`, id).Scan(&s.RevisionID, &result.Name, &result.Status, &result.Objective, &result.Regret,
		&result.LowerBound, &result.Cap, &result.Guarantee, &nominal, &result.Nominal.MaxRegret,
		&stats.Seconds, &stats.OracleCalls, &stats.ReusedCuts, &stats.Method, &result.Notes, &s.SolvedAt, &names.scenarios, &names.items)
	if err != nil {
		return nil, err
	}
	if result.Nominal.Items, err = names.plan(nominal); err != nil {
		return nil, err
	}
	if err = loadPlans(ctx, db, s, names); err != nil {
		return nil, err
	}
	return s, loadMoves(ctx, db, s, names)
}

func loadPlans(ctx context.Context, db DB, s *Strategy, names naming) (err error) {
	shares := make([]float64, len(names.items))
	count := 0
	rows, _ := db.Query(ctx, `SELECT number, probability, items, max_regret FROM hedge_private.plan
		WHERE strategy_id = $1 ORDER BY number`, s.ID)
	s.Result.Plans, err = pgx.CollectRows(rows, func(row pgx.CollectableRow) (plan solver.Plan, err error) {
		var number int
		var items []int32
		if err = row.Scan(&number, &plan.Probability, &items, &plan.MaxRegret); err != nil {
			return plan, err
		}
		if count++; number != count {
			return plan, fmt.Errorf("plan %d is missing", count)
		}
		if plan.Items, err = names.plan(items); err != nil {
			return plan, err
		}
		for _, item := range items {
			shares[item-1] += plan.Probability
		}
		return plan, nil
	})
	for e, share := range shares {
		if share > 0 {
			s.Result.Marginals[names.items[e]] = min(share, 1)
		}
	}
	return err
}

func loadMoves(ctx context.Context, db DB, s *Strategy, names naming) (err error) {
	count := 0
	rows, _ := db.Query(ctx, `SELECT number, probability, scenario, items, costs FROM hedge_private.move
		WHERE strategy_id = $1 ORDER BY number`, s.ID)
	s.Result.Adversary, err = pgx.CollectRows(rows, func(row pgx.CollectableRow) (solver.Move, error) {
		var (
			number      int
			probability float64
			scenario    *int
			items       []int32
			costs       []float64
		)
		if err := row.Scan(&number, &probability, &scenario, &items, &costs); err != nil {
			return solver.Move{}, err
		}
		if count++; number != count {
			return solver.Move{}, fmt.Errorf("adversary move %d is missing", count)
		}
		return names.move(probability, scenario, items, costs)
	})
	return err
}

// naming turns stored numbers back into names. It trusts none of them, since an auditor loads through it.
type naming struct {
	items, scenarios []string
}

func (n naming) plan(numbers []int32) ([]string, error) {
	ids := make([]string, len(numbers))
	for i, number := range numbers {
		if number < 1 || int(number) > len(n.items) {
			return nil, fmt.Errorf("it uses item %d of %d", number, len(n.items))
		}
		ids[i] = n.items[number-1]
	}
	return ids, nil
}

func (n naming) move(probability float64, scenario *int, items []int32, costs []float64) (move solver.Move, err error) {
	move.Probability = probability
	if scenario != nil {
		if *scenario < 1 || *scenario > len(n.scenarios) {
			return move, fmt.Errorf("its adversary uses scenario %d of %d", *scenario, len(n.scenarios))
		}
		move.Scenario = n.scenarios[*scenario-1]
	}
	if costs != nil {
		if len(costs) != len(n.items) {
			return move, fmt.Errorf("its adversary gives %d costs for %d items", len(costs), len(n.items))
		}
		move.Costs = make(map[string]float64, len(costs))
		for e, cost := range costs {
			move.Costs[n.items[e]] = cost
		}
	}
	if items != nil {
		move.Items, err = n.plan(items)
	}
	return move, err
}

// Settled returns the best strategy of a revision if solving it again would be no use, and otherwise 0.
// A strategy that was cut short by anything but the revision's own time limit is worth another solve.
func Settled(ctx context.Context, db DB, revisionID int64) (id int64, err error) {
	err = db.QueryRow(ctx, `SELECT coalesce((
		SELECT s.id FROM hedge_private.strategy s JOIN hedge_private.revision r ON r.id = s.revision_id
		WHERE r.id = $1 AND EXISTS (SELECT FROM hedge_private.strategy WHERE revision_id = r.id
			AND (status <> 'time-limit' OR r.time_limit_ns > 0 AND seconds >= r.time_limit_ns / 2e9))
		ORDER BY CASE WHEN s.status = 'optimal' THEN -1 ELSE s.regret END, s.id DESC LIMIT 1), 0)`, revisionID).Scan(&id)
	return id, err
}
