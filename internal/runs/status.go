package runs

import (
	"context"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/hedge/hedge/internal/catalog"
	"github.com/hedge/hedge/internal/usage"
)

// States are those that a run can be in.
var States = []string{"queued", "running", "waiting", "succeeded", "failed", "cancelled", "skipped"}

// Row is a row of the view hedge.runs. Its JSON form is what `hedge runs --json` prints.
type Row struct {
	ID         int64      `json:"id"`
	Schedule   *string    `json:"schedule"`
	Slot       *time.Time `json:"slot"`
	Instance   string     `json:"instance"`
	State      string     `json:"state"`
	Step       string     `json:"step"`
	Attempts   int        `json:"attempts"`
	Error      *string    `json:"error"`
	Revision   *int       `json:"revision"`
	StrategyID *int64     `json:"strategy_id"`
	Gap        *float64   `json:"gap"`
	DecisionID *int64     `json:"decision_id"`
	StaleCosts bool       `json:"stale_costs"`
	Triggered  bool       `json:"triggered"`
	SlotCount  *int64     `json:"slot_count"`
	LastSlot   *time.Time `json:"last_slot"`
	Worker     *string    `json:"worker"`
	QueuedAt   time.Time  `json:"queued_at"`
	StartedAt  *time.Time `json:"started_at"`
	FinishedAt *time.Time `json:"finished_at"`
}

// Filter selects runs. A zero field selects all.
type Filter struct {
	ID                        int64
	Instance, Schedule, State string
	Limit                     int
}

// List returns runs, newest first. It needs no more than a reader's rights.
func List(ctx context.Context, db catalog.DB, f Filter) ([]Row, error) {
	// Planned afresh each time, so that the conditions that do not apply fall away.
	rows, _ := db.Query(ctx, `
		SELECT id, schedule, slot, instance, state, step, attempts, error, revision, strategy_id, gap, decision_id, stale_costs,
			triggered, slot_count, last_slot, worker, queued_at, started_at, finished_at
		FROM hedge.runs
		WHERE ($1::bigint = 0 OR id = $1) AND ($2 = '' OR instance = $2) AND ($3 = '' OR schedule = $3) AND ($4 = '' OR state = $4)
		ORDER BY id DESC LIMIT nullif($5::bigint, 0)`, pgx.QueryExecModeCacheDescribe, f.ID, f.Instance, f.Schedule, f.State, f.Limit)
	return pgx.CollectRows(rows, pgx.RowToStructByPos[Row])
}

// Outcome is how far a run has come.
type Outcome struct {
	// Done is set once the run has succeeded, or has nothing left to do but wait for a witness.
	Done                   bool
	StrategyID, DecisionID int64
}

// Check returns a run's outcome, or the reason that it failed.
func Check(ctx context.Context, db catalog.DB, id int64) (o Outcome, err error) {
	var state, reason string
	var badInput bool
	err = db.QueryRow(ctx, `SELECT state, coalesce(error, ''), bad_input, coalesce(strategy_id, 0), coalesce(decision_id, 0)
		FROM hedge_private.run WHERE id = $1`, id).Scan(&state, &reason, &badInput, &o.StrategyID, &o.DecisionID)
	switch {
	case err != nil:
		return o, err
	case state == "failed" && badInput:
		return o, usage.Errorf("run %d failed: %s", id, reason)
	case state == "failed":
		return o, fmt.Errorf("run %d failed: %s", id, reason)
	case state == "cancelled":
		return o, fmt.Errorf("run %d was %s", id, reason)
	}
	o.Done = state == "succeeded" || state == "waiting"
	return o, nil
}

// Workers counts the live workers.
func Workers(ctx context.Context, db catalog.DB) (count int, err error) {
	err = db.QueryRow(ctx, `SELECT count(*) FROM hedge.workers WHERE is_live`).Scan(&count)
	return count, err
}
