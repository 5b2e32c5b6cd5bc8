package catalog

import (
	"context"

	"github.com/jackc/pgx/v5"
)

// writer sends statements that carry arrays in batches: a small instance takes one round trip, and a large one
// is never in memory twice.
type writer struct {
	tx     pgx.Tx
	batch  pgx.Batch
	values int
	err    error
}

// queue adds a statement whose arrays hold the given number of values.
func (w *writer) queue(ctx context.Context, values int, statement string, args ...any) *pgx.QueuedQuery {
	const valuesPerBatch, valuesPerStatement = 1 << 20, 100
	if w.values >= valuesPerBatch {
		w.err = w.flush(ctx)
	}
	w.values += values + valuesPerStatement
	return w.batch.Queue(statement, args...)
}

// flush sends what is queued, and returns the first error so far.
func (w *writer) flush(ctx context.Context) error {
	if w.err == nil {
		w.err = w.tx.SendBatch(ctx, &w.batch).Close()
	}
	w.batch, w.values = pgx.Batch{}, 0
	return w.err
}
