package worker

import (
	"context"
	"errors"
	"os"
	"time"

	"github.com/hedge/hedge/internal/runs"
	"github.com/hedge/hedge/internal/schedule"
)

// Every worker does these duties itself. River's leader would do, but one that is killed holds its place for many
// seconds, and a worker that restarts often may never be elected.

// heldJob is a job that this worker is working.
type heldJob struct {
	runID  int64
	cancel context.CancelCauseFunc
}

// hold keeps the run's lease until release is called. The context ends if the run is cancelled or taken away.
func (w *worker) hold(ctx context.Context, run *runs.Run) (held context.Context, release func()) {
	held, cancel := context.WithCancelCause(ctx)
	w.mu.Lock()
	defer w.mu.Unlock()
	w.held[run.JobID] = heldJob{run.ID, cancel}
	return held, func() {
		cancel(nil)
		w.mu.Lock()
		defer w.mu.Unlock()
		delete(w.held, run.JobID)
	}
}

// leaseInterval is how soon a cancelled run is noticed.
func (w *worker) leaseInterval() time.Duration { return min(400*time.Millisecond, w.settings.Lease/5) }

// beatInterval is how often leases are renewed.
func (w *worker) beatInterval() time.Duration { return min(2*time.Second, w.settings.Lease/5) }

// keeper returns the duty that stops the jobs which were lost, and renews the others' leases.
// A listed worker also renews its own entry in hedge.workers.
func (w *worker) keeper(listed bool) func(context.Context) error {
	var renewed time.Time
	return func(ctx context.Context) error {
		ctx, cancel := context.WithTimeout(ctx, w.settings.Lease)
		defer cancel()
		var runIDs, jobIDs []int64
		w.mu.Lock()
		for id, job := range w.held {
			runIDs, jobIDs = append(runIDs, job.runID), append(jobIDs, id)
		}
		w.mu.Unlock()
		if time.Since(renewed) >= w.beatInterval()-w.leaseInterval()/2 {
			if listed {
				if err := w.beat(ctx); err != nil {
					return err
				}
			}
			if err := runs.Renew(ctx, w.control, runIDs, jobIDs, w.settings.Lease); err != nil {
				return err
			}
			renewed = time.Now()
		}
		return w.stopLost(ctx, jobIDs)
	}
}

func (w *worker) stopLost(ctx context.Context, jobIDs []int64) error {
	if len(jobIDs) == 0 {
		return nil
	}
	lost, err := runs.Lost(ctx, w.control, jobIDs)
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, id := range lost {
		if job, ok := w.held[id]; ok {
			job.cancel(runs.ErrFenced)
		}
	}
	return err
}

// longestSilence is the longest pause between heartbeats that does not count as downtime.
const longestSilence = 5 * time.Second

func (w *worker) beat(ctx context.Context) error {
	_, err := w.control.Exec(ctx, `
		INSERT INTO hedge_private.worker (id, host, pid, seen_at, live_until) VALUES ($1, $2, $3, now(), now() + $4::interval)
		ON CONFLICT (id) DO UPDATE SET seen_at = excluded.seen_at, live_until = excluded.live_until`,
		w.id, w.host, os.Getpid(), w.settings.Lease)
	if err != nil {
		return err
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	// Without its monotonic reading, a time also counts what the machine slept through.
	now := time.Now().Round(0)
	if now.Sub(w.lastBeat) > longestSilence {
		w.upSince = now
	}
	w.lastBeat = now
	return nil
}

func (w *worker) uptime() time.Duration {
	w.mu.Lock()
	defer w.mu.Unlock()
	if time.Since(w.lastBeat) > longestSilence {
		return 0
	}
	return time.Since(w.upSince)
}

func (w *worker) leave(ctx context.Context) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), windDown)
	defer cancel()
	if _, err := w.control.Exec(ctx, `DELETE FROM hedge_private.worker WHERE id = $1`, w.id); err != nil {
		w.log.WarnContext(ctx, "the worker stays listed until its lease ends", "error", err)
	}
}

func (w *worker) tick(ctx context.Context) error {
	if !w.ticking.TryLock() {
		return nil
	}
	defer w.ticking.Unlock()
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	return schedule.Tick(ctx, w.control, w.uptime(), w.log)
}

// standIn returns the duty that ticks as the worker starts, and then whenever no leader has queued the periodic job.
func (w *worker) standIn() func(context.Context) error {
	started := false
	return func(ctx context.Context) error {
		if started {
			if overdue, err := schedule.Overdue(ctx, w.control); err != nil || !overdue {
				return err
			}
		}
		started = true
		return w.tick(ctx)
	}
}

func (w *worker) reap(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, w.settings.Lease)
	defer cancel()
	// A worker that froze, or lost its network, in the middle of a transaction would keep its locks for ever.
	// Only this account's sessions that carry the name of a worker whose lease has lapsed are ended.
	_, err := w.control.Exec(ctx, `
		WITH forgotten AS (DELETE FROM hedge_private.worker WHERE id IN (
			SELECT id FROM hedge_private.worker WHERE live_until < now() - interval '1 hour' FOR UPDATE SKIP LOCKED))
		SELECT pg_terminate_backend(a.pid)
		FROM hedge_private.worker w JOIN pg_stat_activity a ON a.application_name = $1 || w.id
		WHERE w.live_until < now() AND w.id <> $2 AND a.xact_start < now() - $3::interval / 2
			AND a.usename = current_user AND a.datname = current_database()`, sessionPrefix, w.id, w.settings.Lease)
	return errors.Join(err,
		runs.Reap(ctx, w.control, w.settings.Lease, func(id int64) {
			w.log.WarnContext(ctx, "taking a run from a worker that stopped answering", "run", id)
		}),
		runs.ConcludeCancelled(ctx, w.control),
		runs.WakeSigned(ctx, w.control),
		runs.Sweep(ctx, w.control))
}
