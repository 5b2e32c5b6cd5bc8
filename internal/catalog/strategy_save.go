package catalog

import (
	"context"

	"github.com/jackc/pgx/v5"

	"github.com/hedge/hedge/solver"
)

// SaveStrategy stores the result of solving a revision. It becomes the instance's newest strategy, and its cuts the
// cache, unless a later revision has been solved or an earlier solve of this one did better.
func SaveStrategy(ctx context.Context, tx pgx.Tx, r *Revision, result *solver.Result) (id int64, err error) {
	numbers := newNumbering(r.Instance)
	w := writer{tx: tx}
	w.queue(ctx, len(result.Nominal.Items), `
		INSERT INTO hedge_private.strategy (revision_id, status, objective, regret, lower_bound, cap, guarantee, nominal_items,
			nominal_regret, seconds, oracle_calls, reused_cuts, method, notes)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14) RETURNING id`,
		r.ID, string(result.Status), string(result.Objective), result.Regret, result.LowerBound, result.Cap, result.Guarantee,
		numbers.plan(result.Nominal.Items), result.Nominal.MaxRegret,
		result.Stats.Seconds, result.Stats.OracleCalls, result.Stats.ReusedCuts, result.Stats.Method, result.Notes).
		QueryRow(func(row pgx.Row) error { return row.Scan(&id) })
	for i, plan := range result.Plans {
		w.queue(ctx, len(plan.Items), `INSERT INTO hedge_private.plan (strategy_id, number, probability, items, max_regret)
			VALUES (`+newStrategy+`, $1, $2, $3, $4)`, i+1, plan.Probability, numbers.plan(plan.Items), plan.MaxRegret)
	}
	for i, move := range result.Adversary {
		scenario, items, costs := numbers.move(move)
		w.queue(ctx, len(items)+len(costs), `INSERT INTO hedge_private.move (strategy_id, number, probability, scenario, items, costs)
			VALUES (`+newStrategy+`, $1, $2, $3, $4, $5)`, i+1, move.Probability, scenario, items, costs)
	}
	// The lock comes in a statement of its own, so that the next sees whatever its last holder stored.
	w.queue(ctx, 0, `SELECT FROM hedge_private.instance WHERE id = $1 FOR NO KEY UPDATE`, r.InstanceID)
	w.queue(ctx, 0, `
		WITH promoted AS (
			UPDATE hedge_private.instance i SET strategy_id = `+newStrategy+`
			WHERE i.id = $1 AND NOT EXISTS (
				SELECT FROM hedge_private.strategy s JOIN hedge_private.revision r ON r.id = s.revision_id
				WHERE s.id = i.strategy_id
					AND (r.number > $2 OR r.number = $2 AND NOT $3 AND (s.status = 'optimal' OR s.regret < $4)))
			RETURNING i.id)
		INSERT INTO hedge_private.cache SELECT id, $5::bytea FROM promoted WHERE length($5::bytea) > 0
		ON CONFLICT (instance_id) DO UPDATE SET cuts = excluded.cuts`,
		r.InstanceID, r.Number, result.Status == solver.Optimal, result.Regret, result.Cache)
	err = w.flush(ctx)
	return id, err
}

// newStrategy is the id of the strategy that this session inserted last.
const newStrategy = `currval('hedge_private.strategy_id_seq')`

// numbering turns the names in a result into the numbers that are stored.
type numbering struct {
	items, scenarios map[string]int32
}

func newNumbering(in *solver.Instance) numbering {
	n := numbering{make(map[string]int32, len(in.Items)), make(map[string]int32, len(in.Scenarios))}
	for e := range in.Items {
		n.items[in.Items[e].ID] = int32(e + 1)
	}
	for s, scenario := range in.Scenarios {
		n.scenarios[scenario.Name] = int32(s + 1)
	}
	return n
}

func (n numbering) plan(ids []string) []int32 {
	numbers := make([]int32, len(ids))
	for i, id := range ids {
		numbers[i] = n.items[id]
	}
	return numbers
}

func (n numbering) move(move solver.Move) (scenario *int32, items []int32, costs []float64) {
	if move.Scenario != "" {
		scenario = new(n.scenarios[move.Scenario])
	}
	if move.Items != nil {
		items = n.plan(move.Items)
	}
	if move.Costs != nil {
		costs = make([]float64, len(n.items))
		for id, cost := range move.Costs {
			costs[n.items[id]-1] = cost
		}
	}
	return scenario, items, costs
}
