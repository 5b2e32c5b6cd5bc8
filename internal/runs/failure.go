package runs

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/hedge/hedge/internal/catalog"
	"github.com/hedge/hedge/internal/ledger"
	"github.com/hedge/hedge/internal/usage"
)

// Retry records a passing fault. River then runs the same job again.
func (r *Run) Retry(ctx context.Context, tx pgx.Tx, cause error) error {
	_, err := tx.Exec(ctx, `UPDATE hedge_private.run SET state = 'queued', faults = faults + 1, error = $2 WHERE id = $1`,
		r.ID, storable(cause))
	return err
}

// GiveUp ends the run with its reason or, if its schedule allows, has it draw from the last strategy.
func (r *Run) GiveUp(ctx context.Context, tx pgx.Tx, cause error) error {
	return giveUp(ctx, tx, r.ID, cause)
}

func giveUp(ctx context.Context, tx pgx.Tx, id int64, cause error) error {
	var last int64
	err := tx.QueryRow(ctx, `
		UPDATE hedge_private.run r SET stale_reason = $2
		FROM hedge_private.schedule c, hedge_private.instance i
		WHERE r.id = $1 AND c.id = r.schedule_id AND i.id = r.instance_id
			AND c.fallback AND r.step <> 'draw' AND i.strategy_id IS NOT NULL
		RETURNING i.strategy_id`, id, storable(cause)).Scan(&last)
	if errors.Is(err, pgx.ErrNoRows) {
		return fail(ctx, tx, id, cause)
	} else if err != nil {
		return err
	}
	return advance(ctx, tx, id, Draw, 0, last)
}

func fail(ctx context.Context, tx pgx.Tx, id int64, cause error) error {
	// A sealed slot must be drawn in the end, so it goes back to waiting.
	var sealed bool
	err := tx.QueryRow(ctx, `
		WITH dropped AS (DELETE FROM hedge_private.submission WHERE run_id = $1)
		UPDATE hedge_private.run SET state = CASE WHEN decision_id IS NULL THEN 'failed' ELSE 'waiting' END, error = $2, bad_input = $3
		WHERE id = $1 RETURNING decision_id IS NOT NULL`, id, storable(cause), usage.Is(cause)).Scan(&sealed)
	if err != nil || sealed {
		return err
	}
	return conclude(ctx, tx, id)
}

// conclude finishes a run that failed or was cancelled, and logs why its slot, if it has one, gets no decision.
func conclude(ctx context.Context, tx pgx.Tx, id int64) error {
	var skip ledger.Skipped
	var slot *time.Time
	err := tx.QueryRow(ctx, `
		UPDATE hedge_private.run r SET finished_at = clock_timestamp() WHERE id = $1
		RETURNING (SELECT name FROM hedge_private.instance WHERE id = r.instance_id),
			coalesce((SELECT name FROM hedge_private.schedule WHERE id = r.schedule_id), ''), slot, triggered, error`,
		id).Scan(&skip.Instance, &skip.Schedule, &slot, &skip.Triggered, &skip.Reason)
	if err != nil || slot == nil {
		return err
	}
	skip.From, skip.Through, skip.Count = *slot, *slot, 1
	return ledger.Skip(ctx, tx, skip)
}

// storable fits a message to a text column, since failing to store it would leave the run with no reason.
func storable(cause error) string {
	const longest = 4000
	text := cause.Error()
	return strings.ReplaceAll(strings.ToValidUTF8(text[:min(len(text), longest)], "?"), "\x00", "?")
}

// Cancel stops a queued or running run. Its worker notices within a second.
func Cancel(ctx context.Context, pool *pgxpool.Pool, id int64) error {
	_, err := pool.Exec(ctx, `SELECT hedge.cancel($1)`, id)
	if refusal, ok := errors.AsType[*pgconn.PgError](err); ok && (refusal.Code == "P0002" || refusal.Code == "55000") {
		return usage.Errorf("%s; see `hedge runs`", refusal.Message)
	}
	return err
}

// ConcludeCancelled enters the slots that were cancelled in the decision log.
func ConcludeCancelled(ctx context.Context, pool *pgxpool.Pool) error {
	return each(ctx, pool, `r.state = 'cancelled'`, nil, conclude)
}

// each calls change for every unfinished run that meets a condition on r, its row, and j, its job. Each call has a
// transaction of its own, in which the run is locked and still meets the condition. Runs that others hold are left.
func each(ctx context.Context, pool *pgxpool.Pool, condition string, args []any, change func(context.Context, pgx.Tx, int64) error) error {
	query := `SELECT r.id FROM hedge_private.run r LEFT JOIN hedge_river.river_job j ON j.id = r.job_id
		WHERE (` + condition + `)`
	rows, _ := pool.Query(ctx, query+` AND r.finished_at IS NULL`, args...)
	ids, err := pgx.CollectRows(rows, pgx.RowTo[int64])
	for _, id := range ids {
		err = errors.Join(err, catalog.Transact(ctx, pool, func(tx pgx.Tx) error {
			// The condition is tested after the lock is won, since a locking query would test it on the run's old job.
			// num_nulls keeps the planner to the primary key.
			locked, err := tx.Exec(ctx, `SELECT FROM hedge_private.run WHERE id = $1 FOR NO KEY UPDATE SKIP LOCKED`, id)
			if err != nil || locked.RowsAffected() == 0 {
				return err
			}
			still, err := tx.Exec(ctx, fmt.Sprintf("%s AND r.id = $%d AND num_nulls(r.finished_at) = 1", query, len(args)+1), append(args, id)...)
			if err != nil || still.RowsAffected() == 0 {
				return err
			}
			return change(ctx, tx, id)
		}))
		if ctx.Err() != nil {
			break
		}
	}
	return err
}
