package runs

import (
	"context"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/hedge/hedge/internal/catalog"
)

// mostAttempts ends a run that keeps losing its worker, in case the run is what kills them.
const mostAttempts = 25

// Renew extends the leases of the given jobs' runs. A run that is locked cannot be taken away, and is passed over.
func Renew(ctx context.Context, db catalog.DB, runIDs, jobIDs []int64, lease time.Duration) error {
	_, err := db.Exec(ctx, `UPDATE hedge_private.run SET lease_until = clock_timestamp() + $3::interval WHERE id IN (
		SELECT id FROM hedge_private.run WHERE id = ANY ($1) AND job_id = ANY ($2) AND state = 'running' FOR NO KEY UPDATE SKIP LOCKED)`,
		runIDs, jobIDs, lease)
	return err
}

// Lost returns those of the jobs that were cancelled or replaced.
func Lost(ctx context.Context, db catalog.DB, jobIDs []int64) (lost []int64, err error) {
	err = db.QueryRow(ctx, `SELECT ARRAY(SELECT id FROM hedge_river.river_job WHERE id = ANY ($1) AND state = 'cancelled')`,
		jobIDs).Scan(&lost)
	return lost, err
}

// HandBack queues the run's step afresh, for any worker.
func (r *Run) HandBack(ctx context.Context, tx pgx.Tx) error { return replaceJob(ctx, tx, r.ID) }

func replaceJob(ctx context.Context, tx pgx.Tx, id int64) error {
	var batch pgx.Batch
	batch.Queue(retireJob, id)
	batch.Queue(enqueueStep, id)
	return tx.SendBatch(ctx, &batch).Close()
}

const (
	retireJob = `UPDATE hedge_river.river_job SET state = 'cancelled', finalized_at = now()
		WHERE id = (SELECT job_id FROM hedge_private.run WHERE id = $1) AND finalized_at IS NULL`

	active = `r.state IN ('queued', 'running')`
	// inLine holds for a job that waits in a queue which every worker serves.
	inLine = `coalesce(j.state IN ('available', 'retryable', 'scheduled') AND NOT starts_with(j.queue, '` + OwnQueuePrefix + `'), false)`
	// abandoned holds if nothing has been heard for a lease, $1. A job is fetched a moment before its run is claimed.
	// A server that has just started gives the workers time to reconnect.
	abandoned = `NOT ` + inLine + ` AND greatest(r.lease_until, j.attempted_at + $1::interval, j.scheduled_at + $1::interval,
		pg_postmaster_start_time() + $1::interval / 3) < now()`
)

// Reap gives a new job to each run whose worker is gone, and calls reaped with its id.
func Reap(ctx context.Context, pool *pgxpool.Pool, lease time.Duration, reaped func(id int64)) error {
	return each(ctx, pool, active+` AND `+abandoned, []any{lease}, func(ctx context.Context, tx pgx.Tx, id int64) error {
		var attempts int
		err := tx.QueryRow(ctx, `UPDATE hedge_private.run
			SET error = CASE WHEN state = 'running' THEN format('worker %s stopped answering', worker) ELSE error END
			WHERE id = $1 RETURNING attempts`, id).Scan(&attempts)
		if err != nil {
			return err
		}
		reaped(id)
		if attempts < mostAttempts {
			return replaceJob(ctx, tx, id)
		}
		if _, err = tx.Exec(ctx, retireJob, id); err != nil {
			return err
		}
		return giveUp(ctx, tx, id, fmt.Errorf("the run lost its worker on each of %d attempts; see the workers' logs", attempts))
	})
}

// WakeSigned queues the draw of each run whose witness has signed.
func WakeSigned(ctx context.Context, pool *pgxpool.Pool) error {
	return each(ctx, pool, `r.state = 'waiting' AND r.decision_id IN (SELECT decision_id FROM hedge_private.signature)`, nil, replaceJob)
}

// Adopt moves a run's job to a command's own queue, unless a live worker has it or it waits to be retried.
func Adopt(ctx context.Context, pool *pgxpool.Pool, id int64, queue string, lease time.Duration) error {
	const unclaimed = `j.state IN ('available', 'retryable') AND j.scheduled_at <= now() AND (j.queue <> $3 OR j.state = 'retryable')`
	return each(ctx, pool, `r.id = $2 AND `+active+` AND (`+unclaimed+` OR `+abandoned+`)`, []any{lease, id, queue},
		func(ctx context.Context, tx pgx.Tx, id int64) error {
			var batch pgx.Batch
			batch.Queue(retireJob, id)
			batch.Queue(`SELECT hedge_private.enqueue($1, $2)`, id, queue)
			return tx.SendBatch(ctx, &batch).Close()
		})
}

// Disown moves a run's job from a command's own queue back to the workers'.
func Disown(ctx context.Context, pool *pgxpool.Pool, id int64, queue string) error {
	return each(ctx, pool, `r.id = $1 AND j.queue = $2 AND `+active, []any{id, queue}, replaceJob)
}

// Sweep discards the jobs that killed workers left running and that no run is waiting for, such as ticks.
// River's own rescue passes over them, since they have no timeout.
func Sweep(ctx context.Context, db catalog.DB) error {
	_, err := db.Exec(ctx, `UPDATE hedge_river.river_job SET state = 'discarded', finalized_at = now() WHERE id IN (
		SELECT id FROM hedge_river.river_job j WHERE state = 'running' AND attempted_at < now() - interval '2 minutes'
			AND NOT EXISTS (SELECT FROM hedge_private.run WHERE id = (j.args ->> 'run')::bigint AND job_id = j.id AND finished_at IS NULL)
		FOR UPDATE SKIP LOCKED)`)
	return err
}
