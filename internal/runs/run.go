// Package runs keeps the record of each piece of work, and moves it from step to step.
//
// A run takes the steps costs, solve and draw, or just those that it needs. Each step is one River job, and only the
// job that the run names may write for it. Whoever works that job holds a lease. When the lease lapses the run gets a
// new job, so a worker that wakes late finds itself fenced off, in the same transaction as its writes.
//
// Locks are taken in the order schedule, instance, run, decision log.
package runs

import (
	"context"
	"errors"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/hedge/hedge/internal/catalog"
)

// The steps of a run.
const (
	Costs = "costs"
	Solve = "solve"
	Draw  = "draw"
)

// The queues. Solves have three, so that a long one holds up neither a schedule nor an instance that solves quickly.
const (
	CostsQueue     = "costs"
	SolveQueue     = "solve"
	ScheduledQueue = "scheduled"
	QuickQueue     = "quick"
	DrawQueue      = "draw"
	// OwnQueuePrefix begins the name of a queue that one command works for one run.
	OwnQueuePrefix = "own_"
)

// ErrFenced means that a run was cancelled, or given to another job.
var ErrFenced = errors.New("the run was cancelled or passed to another worker")

// Run is a run as its worker sees it.
type Run struct {
	ID, JobID  int64
	Instance   string
	InstanceID int64
	Step       string
	// RevisionID and StrategyID are 0 until an earlier step finds them.
	RevisionID, StrategyID int64
	Again                  bool
	Attempts, Faults       int
	// Stale says why the run fell back to the last strategy, if it did.
	Stale string

	// The rest are zero unless the run is a schedule's.
	Schedule               string
	Slot                   time.Time
	Triggered              bool
	CostsFrom              string
	CostsTimeout, Deadline time.Duration
}

// Claim starts an attempt at a run's step, under a lease.
func Claim(ctx context.Context, db catalog.DB, id, jobID int64, worker string, lease time.Duration) (*Run, error) {
	r := &Run{ID: id, JobID: jobID}
	var slot *time.Time
	// A claim that a crash of the server loses is only made again, so it does not wait for the disk.
	err := db.QueryRow(ctx, `
		WITH r AS (
			UPDATE hedge_private.run SET state = 'running', worker = $3, lease_until = clock_timestamp() + $4::interval,
				started_at = coalesce(started_at, clock_timestamp()),
				attempts = attempts + (attempts = 0 OR lease_until IS NOT NULL)::int
			WHERE id = $1 AND job_id = $2 AND state IN ('queued', 'running')
			RETURNING *, set_config('synchronous_commit', 'off', true))
		SELECT i.name, i.id, r.step, coalesce(r.revision_id, 0), coalesce(r.strategy_id, 0), r.again, r.attempts, r.faults,
			coalesce(r.stale_reason, ''), coalesce(s.name, ''), r.slot, r.triggered,
			coalesce(s.costs_from, ''), coalesce(s.costs_timeout, '0'), coalesce(s.deadline, '0')
		FROM r JOIN hedge_private.instance i ON i.id = r.instance_id LEFT JOIN hedge_private.schedule s ON s.id = r.schedule_id`,
		id, jobID, worker, lease).Scan(&r.Instance, &r.InstanceID, &r.Step, &r.RevisionID, &r.StrategyID, &r.Again,
		&r.Attempts, &r.Faults, &r.Stale, &r.Schedule, &slot, &r.Triggered, &r.CostsFrom, &r.CostsTimeout, &r.Deadline)
	if errors.Is(err, pgx.ErrNoRows) {
		return nil, ErrFenced
	}
	if slot != nil {
		r.Slot = slot.UTC()
	}
	return r, err
}

// Fence locks the run for the rest of the transaction, or returns ErrFenced if its job may no longer write for it.
// It must succeed before any other method is called. It also learns the revision that the run's document became.
func (r *Run) Fence(ctx context.Context, db catalog.DB) error {
	err := db.QueryRow(ctx, `SELECT coalesce(revision_id, 0) FROM hedge_private.run
		WHERE id = $1 AND job_id = $2 AND state = 'running' FOR NO KEY UPDATE`, r.ID, r.JobID).Scan(&r.RevisionID)
	if errors.Is(err, pgx.ErrNoRows) {
		return ErrFenced
	}
	return err
}

// ToSolve moves the run on to solving a revision.
func (r *Run) ToSolve(ctx context.Context, tx pgx.Tx, revisionID int64) error {
	return advance(ctx, tx, r.ID, Solve, revisionID, 0)
}

// Solved gives the run its strategy. That ends it, unless it has a slot to draw.
func (r *Run) Solved(ctx context.Context, tx pgx.Tx, strategyID int64) error {
	if r.Schedule != "" {
		return advance(ctx, tx, r.ID, Draw, 0, strategyID)
	}
	return tx.SendBatch(ctx, endStep(r.ID, `state = 'succeeded', strategy_id = $2, error = NULL, finished_at = clock_timestamp()`,
		strategyID)).Close()
}

// Drawn gives the run its decision. That ends it, unless the decision waits for a witness.
func (r *Run) Drawn(ctx context.Context, tx pgx.Tx, decisionID int64, waiting bool) error {
	return tx.SendBatch(ctx, endStep(r.ID, `decision_id = $2, error = stale_reason,
		state = CASE WHEN $3 THEN 'waiting' ELSE 'succeeded' END, finished_at = CASE WHEN NOT $3 THEN clock_timestamp() END`,
		decisionID, waiting)).Close()
}

func advance(ctx context.Context, tx pgx.Tx, id int64, step string, revisionID, strategyID int64) error {
	batch := endStep(id, `step = $2, strategy_id = nullif($4::bigint, 0), error = stale_reason,
		revision_id = coalesce((SELECT revision_id FROM hedge_private.strategy WHERE id = $4), $3::bigint)`, step, revisionID, strategyID)
	batch.Queue(enqueueStep, id)
	return tx.SendBatch(ctx, batch).Close()
}

// endStep sets columns of run $1 and completes its job, so that a step's writes and its completion commit together.
// River's JobCompleteTx would do the same, but the server plans its query anew each time, at the cost of a small solve.
func endStep(id int64, columns string, args ...any) *pgx.Batch {
	var batch pgx.Batch
	batch.Queue(`WITH r AS (UPDATE hedge_private.run SET lease_until = NULL, faults = 0, `+columns+` WHERE id = $1 RETURNING job_id)
		UPDATE hedge_river.river_job SET state = 'completed', finalized_at = now() WHERE id = (SELECT job_id FROM r) AND finalized_at IS NULL`,
		append([]any{id}, args...)...)
	return &batch
}

// enqueueStep gives run $1 a job in the queue that suits its step.
const enqueueStep = `
	SELECT hedge_private.enqueue(r.id, CASE
		WHEN r.step = 'costs' AND c.costs_from IS NOT NULL THEN 'costs'
		WHEN r.step <> 'solve' THEN 'draw'
		WHEN c.id IS NULL THEN 'solve'
		WHEN s.seconds < 1 AND s.status <> 'time-limit' THEN 'quick'
		ELSE 'scheduled' END)
	FROM hedge_private.run r
	JOIN hedge_private.instance i ON i.id = r.instance_id
	LEFT JOIN hedge_private.strategy s ON s.id = i.strategy_id
	LEFT JOIN hedge_private.schedule c ON c.id = r.schedule_id
	WHERE r.id = $1`
