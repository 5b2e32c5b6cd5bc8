package worker

import (
	"context"
	"crypto/rand"
	"fmt"
	"log/slog"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/riverqueue/river"

	"github.com/hedge/hedge/config"
	"github.com/hedge/hedge/internal/runs"
	"github.com/hedge/hedge/solver"
)

// FinishOptions adjust Finish.
type FinishOptions struct {
	// Patient leaves the run to the workers, as long as one is live.
	Patient bool
	// Progress hears of the bounds of a solve that runs here.
	Progress func(solver.Progress)
}

// Finish returns once a run is done. Any step that no worker has begun, it works itself, through a River queue that
// holds nothing else. If ctx ends first, the run goes back to the workers' queue.
func Finish(ctx context.Context, pool *pgxpool.Pool, settings config.Config, runID int64, options FinishOptions) (runs.Outcome, error) {
	settings.StopTimeout = time.Millisecond
	w, err := newWorker(ctx, pool, settings, slog.New(slog.DiscardHandler))
	if err != nil {
		return runs.Outcome{}, err
	}
	defer w.close()
	w.progress, w.stepped = options.Progress, make(chan struct{}, 1)

	queue := runs.OwnQueuePrefix + strings.ToLower(rand.Text())
	c := w.riverConfig(map[string]river.QueueConfig{queue: {MaxWorkers: 1}})
	c.LeaderElectionDisabled, c.PollOnly, c.FetchPollInterval = true, true, 20*time.Millisecond
	working, stop := context.WithCancel(ctx)
	defer stop()
	client, err := w.start(working, c)
	if err != nil {
		return runs.Outcome{}, err
	}
	defer w.repeat(working, "renewing leases", w.leaseInterval(), w.keeper(false))()

	outcome, err := w.follow(ctx, runID, queue, options.Patient)
	stop()
	<-client.Stopped()
	if err != nil {
		after, cancel := context.WithTimeout(context.WithoutCancel(ctx), windDown)
		defer cancel()
		_ = runs.Disown(after, w.control, runID, queue) // failing that, the run is reaped once its lease ends
	}
	if err != nil && ctx.Err() != nil {
		err = fmt.Errorf("interrupted; run %d stays queued for a worker, and `hedge runs cancel %d` drops it", runID, runID)
	}
	return outcome, err
}

func (w *worker) follow(ctx context.Context, runID int64, queue string, patient bool) (runs.Outcome, error) {
	for pause := 10 * time.Millisecond; ; pause = min(pause*5/4, 200*time.Millisecond) {
		outcome, err := runs.Check(ctx, w.control, runID)
		if err != nil || outcome.Done {
			return outcome, err
		}
		workers := 0
		if patient {
			workers, err = runs.Workers(ctx, w.control)
		}
		if err == nil && workers == 0 {
			err = runs.Adopt(ctx, w.control, runID, queue, w.settings.Lease)
		}
		if err != nil {
			return outcome, err
		}
		select {
		case <-w.stepped:
		case <-time.After(pause):
		case <-ctx.Done():
			return outcome, ctx.Err()
		}
	}
}
