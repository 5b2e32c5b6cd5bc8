package worker

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/riverqueue/river"

	"github.com/hedge/hedge/internal/catalog"
	"github.com/hedge/hedge/internal/isolate"
	"github.com/hedge/hedge/internal/runs"
	"github.com/hedge/hedge/internal/usage"
)

// How many faults end a step. A solver that fails tends to fail the same way again, and at length.
const (
	mostFaults       = 7
	mostSolverFaults = 3
)

// runArgs is the job that carries out one step of a run. The function hedge_private.enqueue writes it.
type runArgs struct {
	Run int64 `json:"run"`
}

func (runArgs) Kind() string { return "run" }

type runWorker struct {
	river.WorkerDefaults[runArgs]
	*worker
}

// NextRetry waits 1, 2, 4, ... 32 seconds.
func (*runWorker) NextRetry(job *river.Job[runArgs]) time.Time {
	return time.Now().Add(time.Second << min(max(job.Attempt, 1)-1, 5))
}

func (w *runWorker) Work(ctx context.Context, job *river.Job[runArgs]) error {
	defer func() {
		select {
		case w.stepped <- struct{}{}:
		default:
		}
	}()
	run, err := runs.Claim(ctx, w.pool, job.Args.Run, job.ID, w.id, w.settings.Lease)
	if errors.Is(err, runs.ErrFenced) {
		return nil
	} else if err != nil {
		return err
	}
	a := &attempt{worker: w.worker, run: run, log: w.log.With("run", run.ID, "instance", run.Instance)}
	if run.Schedule != "" {
		a.log = a.log.With("schedule", run.Schedule, "slot", run.Slot)
	}
	ctx, release := w.hold(ctx, run)
	defer release()
	a.log.DebugContext(ctx, "step started", "step", run.Step, "attempt", run.Attempts)
	if err = a.step(ctx); err != nil {
		return a.recover(ctx, err)
	}
	return nil
}

// attempt is one try at one step of a run.
type attempt struct {
	*worker
	run *runs.Run
	log *slog.Logger
}

// recover records why a step did not finish, and returns an error if River should try the job again.
func (a *attempt) recover(ctx context.Context, cause error) error {
	stopped := ctx.Err() != nil
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), windDown)
	defer cancel()
	faults, retry := a.run.Faults+1, false
	err := catalog.Transact(ctx, a.pool, func(tx pgx.Tx) error {
		if err := a.run.Fence(ctx, tx); err != nil {
			return err
		}
		switch {
		case stopped:
			a.log.InfoContext(ctx, "run handed back", "step", a.run.Step)
			return a.run.HandBack(ctx, tx)
		case usage.Is(cause) || faults >= mostFaults || faults >= mostSolverFaults && errors.Is(cause, isolate.ErrSolver):
			a.log.ErrorContext(ctx, "run failed", "step", a.run.Step, "attempt", a.run.Attempts, "error", cause)
			return a.run.GiveUp(ctx, tx, cause)
		}
		retry = true
		return a.run.Retry(ctx, tx, cause)
	})
	if errors.Is(err, runs.ErrFenced) {
		a.logFenced(ctx)
		return nil
	}
	if err == nil && !retry {
		return nil
	}
	a.log.WarnContext(ctx, "attempt failed, and will be retried", "step", a.run.Step, "attempt", a.run.Attempts, "error", cause)
	return errors.Join(cause, err)
}

// logFenced says why the run is out of this job's hands. It may have failed when its own document was read.
func (a *attempt) logFenced(ctx context.Context) {
	if _, err := runs.Check(ctx, a.pool, a.run.ID); usage.Is(err) {
		a.log.ErrorContext(ctx, "run failed", "step", a.run.Step, "attempt", a.run.Attempts, "error", err)
	} else {
		a.log.InfoContext(ctx, "run was cancelled or passed to another worker", "step", a.run.Step)
	}
}
