// Package worker carries out runs as River jobs, ticks the schedules, and takes over from workers that have died.
package worker

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/riverqueue/river"
	"github.com/riverqueue/river/riverdriver/riverpgxv5"

	"github.com/hedge/hedge/config"
	"github.com/hedge/hedge/internal/isolate"
	"github.com/hedge/hedge/internal/runs"
	"github.com/hedge/hedge/internal/schedule"
	"github.com/hedge/hedge/solver"
)

const (
	tickQueue = "tick"
	// costReaders is how many sources are read at once. Each holds a connection, and there are more connections.
	costReaders = 3
	drawers     = 4
	// sessionPrefix, with a worker's id, is the application_name of its sessions.
	sessionPrefix = "hedge worker "
	// windDown bounds each thing that a stopping worker still asks of the database.
	windDown = 5 * time.Second
)

// worker is one start of one worker.
type worker struct {
	id, host string
	settings config.Config
	log      *slog.Logger
	// Jobs use pool. Heartbeats, ticks and reaping have a connection each in control, so that nothing holds them up.
	pool, control *pgxpool.Pool
	ticking       sync.Mutex
	solvers       *isolate.Pool
	// progress and stepped, if set, hear of a solve's bounds and of the end of each job.
	progress func(solver.Progress)
	stepped  chan struct{}

	mu sync.Mutex
	// held are the jobs being worked, by id.
	held map[int64]heldJob
	// The heartbeats have been unbroken from upSince to lastBeat.
	upSince, lastBeat time.Time
}

// newWorker opens connections like those of the given pool, under the worker's own name.
func newWorker(ctx context.Context, like *pgxpool.Pool, settings config.Config, log *slog.Logger) (*worker, error) {
	if settings.Solvers < 1 || settings.Lease < time.Second || settings.StopTimeout <= 0 || settings.SolveTimeout <= 0 {
		return nil, errors.New("the worker's settings are incomplete; start from config.Default or config.Load")
	}
	host, _ := os.Hostname()
	w := &worker{host: host, settings: settings, held: map[int64]heldJob{}}
	w.id = fmt.Sprintf("%.24s-%d-%s", host, os.Getpid(), strings.ToLower(rand.Text()[:6]))
	w.log = log.With("worker", w.id)
	open := func(connections int) (*pgxpool.Pool, error) {
		c := like.Config()
		c.MaxConns, c.MinConns, c.MaxConnIdleTime = int32(connections), 0, time.Minute
		c.ConnConfig.RuntimeParams["application_name"] = sessionPrefix + w.id
		if !settings.Pooler {
			// Statements outside hedge's own transactions, River's among them, rely on it too.
			c.AfterConnect = func(ctx context.Context, conn *pgx.Conn) error {
				_, err := conn.Exec(ctx, `SET default_transaction_isolation = 'read committed'`)
				return err
			}
		}
		return pgxpool.NewWithConfig(context.WithoutCancel(ctx), c)
	}
	var err error
	if w.pool, err = open(costReaders + 2 + (settings.Solvers+1)/2); err != nil {
		return nil, err
	}
	if w.control, err = open(3); err != nil {
		w.pool.Close()
		return nil, err
	}
	w.solvers = isolate.NewPool(2*settings.Solvers,
		isolate.Limits{Memory: settings.SolverMemory, Stall: max(settings.Lease, 5*time.Second), Grace: 30 * time.Second})
	return w, nil
}

func (w *worker) close() {
	w.solvers.Close()
	w.pool.Close()
	w.control.Close()
}

// riverConfig has what all clients share. Leases and the solver's limits take the place of River's timeout.
func (w *worker) riverConfig(queues map[string]river.QueueConfig) *river.Config {
	workers := river.NewWorkers()
	river.AddWorker(workers, &runWorker{worker: w})
	river.AddWorker(workers, river.WorkFunc(func(ctx context.Context, _ *river.Job[tickArgs]) error { return w.tick(ctx) }))
	poll := time.Second
	if w.settings.Pooler {
		poll = 200 * time.Millisecond
	}
	return &river.Config{
		ID: w.id, Schema: "hedge_river", Queues: queues, Workers: workers,
		Logger:     slog.New(warnings{w.log.Handler()}),
		JobTimeout: -1, SoftStopTimeout: w.settings.StopTimeout,
		PollOnly: w.settings.Pooler, FetchCooldown: 5 * time.Millisecond, FetchPollInterval: poll,
		// The history is in hedge.runs.
		CompletedJobRetentionPeriod: 10 * time.Minute,
	}
}

func (w *worker) start(ctx context.Context, c *river.Config) (*river.Client[pgx.Tx], error) {
	if err := w.solvers.Warm(); err != nil {
		return nil, err
	}
	client, err := river.NewClient(riverpgxv5.New(w.pool), c)
	if err != nil {
		return nil, err
	}
	return client, client.Start(ctx)
}

// tickArgs is the periodic job that turns due slots into runs.
type tickArgs struct{}

func (tickArgs) Kind() string { return "tick" }

// Work serves every queue until ctx ends. It then lets its runs finish, or hands them back, and returns nil.
func Work(ctx context.Context, like *pgxpool.Pool, settings config.Config, log *slog.Logger) error {
	w, err := newWorker(ctx, like, settings, log)
	if err != nil {
		return err
	}
	defer w.close()
	c := w.riverConfig(map[string]river.QueueConfig{
		tickQueue:           {MaxWorkers: 1},
		runs.CostsQueue:     {MaxWorkers: costReaders},
		runs.SolveQueue:     {MaxWorkers: settings.Solvers},
		runs.ScheduledQueue: {MaxWorkers: settings.Solvers},
		runs.QuickQueue:     {MaxWorkers: 2 * settings.Solvers},
		runs.DrawQueue:      {MaxWorkers: drawers},
	})
	c.PeriodicJobs = []*river.PeriodicJob{river.NewPeriodicJob(river.PeriodicInterval(schedule.TickInterval),
		func() (river.JobArgs, *river.InsertOpts) {
			return tickArgs{}, &river.InsertOpts{Queue: tickQueue, MaxAttempts: 1}
		}, &river.PeriodicJobOpts{RunOnStart: true})}

	defer w.leave(ctx)
	var client *river.Client[pgx.Tx]
	err = Persist(ctx, w.log, func() (err error) {
		if err = w.beat(ctx); err == nil {
			client, err = w.start(ctx, c)
		}
		return err
	})
	if err != nil && ctx.Err() != nil {
		return nil // it was told to stop before it had started
	} else if err != nil {
		return fmt.Errorf("starting the worker: %w", err)
	}
	w.log.InfoContext(ctx, "worker started", "solvers", settings.Solvers)
	// Leases are kept until the last job has ended, and new work is looked for only until ctx ends.
	defer w.repeat(context.WithoutCancel(ctx), "renewing leases", w.leaseInterval(), w.keeper(true))()
	defer w.repeat(ctx, "ticking", schedule.TickInterval/2, w.standIn())()
	defer w.repeat(ctx, "reaping", min(time.Second, settings.Lease/4), w.reap)()
	<-client.Stopped()
	w.log.InfoContext(ctx, "worker stopped")
	return nil
}

// repeat calls a duty now and at each interval until ctx ends or stop is called. It logs a fault once, not each time.
func (w *worker) repeat(ctx context.Context, name string, interval time.Duration, duty func(context.Context) error) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	var running sync.WaitGroup
	running.Go(func() {
		ticker := time.NewTicker(interval)
		defer ticker.Stop()
		for failing := false; ctx.Err() == nil; {
			err := duty(ctx)
			if err != nil && !failing && ctx.Err() == nil {
				w.log.WarnContext(ctx, name+" failed, and will be tried again", "error", err)
			}
			failing = err != nil
			select {
			case <-ticker.C:
			case <-ctx.Done():
			}
		}
	})
	return func() {
		cancel()
		running.Wait()
	}
}

// warnings passes on only warnings and errors, since River reports each of its routine steps.
type warnings struct{ slog.Handler }

func (h warnings) Enabled(ctx context.Context, level slog.Level) bool {
	return level >= slog.LevelWarn && h.Handler.Enabled(ctx, level)
}
