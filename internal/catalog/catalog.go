// Package catalog stores and loads instances, revisions and strategies. It reads the columns that the SQL views show,
// so whatever checks a loaded revision or strategy checks the views' data too.
package catalog

import (
	"context"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/hedge/hedge/internal/input"
	"github.com/hedge/hedge/internal/revision"
	"github.com/hedge/hedge/internal/suggest"
	"github.com/hedge/hedge/internal/usage"
)

// DB is a pool, a connection or a transaction.
type DB interface {
	Exec(ctx context.Context, sql string, args ...any) (pgconn.CommandTag, error)
	Query(ctx context.Context, sql string, args ...any) (pgx.Rows, error)
	QueryRow(ctx context.Context, sql string, args ...any) pgx.Row
	SendBatch(ctx context.Context, batch *pgx.Batch) pgx.BatchResults
}

// The errors that callers tell apart.
var (
	ErrNotFound   = errors.New("there is no instance")
	ErrNoStrategy = errors.New("no strategy yet")
)

// Head is where an instance stands now.
type Head struct {
	ID         int64
	Name       string
	RevisionID int64
	Revision   int
	Digest     []byte
	// StrategyID is the current revision's strategy, and LastStrategyID the newest of any revision. Either may be 0.
	StrategyID     int64
	LastStrategyID int64
	// Unread is set while a document sent by SQL waits to become the next revision.
	Unread bool
}

// Current returns the strategy that a draw should use.
func (h Head) Current() (int64, error) {
	const advice = "`hedge runs` shows its solve, which needs a running `hedge worker`"
	if h.Unread {
		return 0, fmt.Errorf("what was last submitted as %q has %w; %s", h.Name, ErrNoStrategy, advice)
	}
	if h.StrategyID == 0 {
		return 0, fmt.Errorf("revision %d of %q has %w; %s", h.Revision, h.Name, ErrNoStrategy, advice)
	}
	return h.StrategyID, nil
}

const selectHead = `
	SELECT i.id, i.name, coalesce(r.id, 0), coalesce(r.number, 0), r.digest,
		coalesce((SELECT id FROM hedge_private.strategy WHERE id = i.strategy_id AND revision_id = r.id), 0),
		coalesce(i.strategy_id, 0), EXISTS (SELECT FROM hedge_private.submission WHERE instance_id = i.id)
	FROM hedge_private.instance i LEFT JOIN hedge_private.revision r ON r.id = i.revision_id
	WHERE i.name = $1`

func (h *Head) scan(row pgx.Row) error {
	return row.Scan(&h.ID, &h.Name, &h.RevisionID, &h.Revision, &h.Digest, &h.StrategyID, &h.LastStrategyID, &h.Unread)
}

// Find looks an instance up by name. It has a revision unless Unread is set.
func Find(ctx context.Context, db DB, name string) (Head, error) {
	if name = input.Name(name); revision.CheckName("an instance", name) == nil {
		var h Head
		err := h.scan(db.QueryRow(ctx, selectHead, name))
		if h.RevisionID != 0 || h.Unread || err != nil && !errors.Is(err, pgx.ErrNoRows) {
			return h, err
		}
	}
	var names []string
	err := db.QueryRow(ctx, `SELECT ARRAY(SELECT name FROM hedge_private.instance WHERE revision_id IS NOT NULL LIMIT 10000)`).Scan(&names)
	if err != nil {
		return Head{}, err
	}
	hint := suggest.DidYouMean(name, names)
	if hint == "" {
		hint = "; `hedge list` shows those there are, and `hedge submit` adds one"
	}
	return Head{}, usage.Errorf("%w named %q%s", ErrNotFound, name, hint)
}

// Lock makes the instance if it is new, and keeps others from revising it until the transaction ends.
// A transaction locks an instance before any of its runs.
func Lock(ctx context.Context, tx pgx.Tx, name string) (h Head, err error) {
	var batch pgx.Batch
	batch.Queue(`INSERT INTO hedge_private.instance (name) SELECT $1 WHERE NOT EXISTS (SELECT FROM hedge_private.instance WHERE name = $1)
		ON CONFLICT DO NOTHING`, name)
	batch.Queue(`SELECT FROM hedge_private.instance WHERE name = $1 FOR NO KEY UPDATE`, name)
	batch.Queue(selectHead, name).QueryRow(h.scan)
	err = tx.SendBatch(ctx, &batch).Close()
	return h, err
}

// Cache returns the cuts of an instance's last solve, or nil.
func Cache(ctx context.Context, db DB, instanceID int64) (cuts []byte, err error) {
	err = db.QueryRow(ctx, `SELECT (SELECT cuts FROM hedge_private.cache WHERE instance_id = $1)`, instanceID).Scan(&cuts)
	return cuts, err
}

// Transact runs work in a transaction. Hedge's locks rely on READ COMMITTED, whatever the server's default is.
func Transact(ctx context.Context, pool *pgxpool.Pool, work func(pgx.Tx) error) error {
	return pgx.BeginTxFunc(ctx, pool, pgx.TxOptions{IsoLevel: pgx.ReadCommitted}, work)
}
