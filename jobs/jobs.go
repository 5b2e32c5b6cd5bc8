// Package jobs runs a hedge worker inside a Go program, as `hedge worker` does.
//
// A worker solves what is submitted, and for each slot of each schedule refreshes the costs, solves and draws.
// Any number of workers, on any machines, may share a database. River is their queue.
//
// Solves run in child processes, which are the calling program started again. Such a process takes over while
// packages are being initialised and never reaches main, so there is nothing to wire up, but the program's other
// packages should not start work in their init functions.
package jobs

import (
	"context"
	"log/slog"

	"github.com/hedge/hedge/config"
	"github.com/hedge/hedge/internal/worker"
	"github.com/hedge/hedge/store"
)

// Work runs a worker until ctx ends, and outlasts restarts of the database. It then gives its runs
// settings.StopTimeout to finish, hands the rest back to the queue, and returns nil. A nil log is slog.Default.
func Work(ctx context.Context, db *store.Store, settings config.Config, log *slog.Logger) error {
	if log == nil {
		log = slog.Default()
	}
	return worker.Work(ctx, db.Pool(), settings, log)
}
