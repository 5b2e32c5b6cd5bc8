// Package store keeps instances and their strategies in PostgreSQL.
//
// [Open] connects, [Store.Submit] stores a revision and queues its solve, and once a worker (see package jobs) has
// solved it, [Store.Strategy] returns the result. For everything else, query the views in the schema hedge through
// [Store.Pool].
package store

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/hedge/hedge/config"
	"github.com/hedge/hedge/internal/catalog"
	"github.com/hedge/hedge/internal/localpg"
	"github.com/hedge/hedge/internal/revision"
	"github.com/hedge/hedge/internal/runs"
	"github.com/hedge/hedge/internal/usage"
	"github.com/hedge/hedge/migrations"
	"github.com/hedge/hedge/solver"
)

var (
	// ErrNotFound means that no instance has the name.
	ErrNotFound = catalog.ErrNotFound
	// ErrNoStrategy means that an instance's current revision has not been solved.
	ErrNoStrategy = catalog.ErrNoStrategy
)

// Store is an open database. It is safe for concurrent use.
type Store struct {
	pool *pgxpool.Pool
}

// Open connects to the database that the settings name, or starts the private one, and migrates it if need be.
// An account that may use only the views and functions opens it as it is.
func Open(ctx context.Context, c config.Config) (*Store, error) {
	s, err := Connect(ctx, c)
	if err != nil {
		return nil, err
	}
	var guest bool
	err = s.pool.QueryRow(ctx, `SELECT EXISTS (SELECT FROM pg_namespace
		WHERE nspname = 'hedge_private' AND NOT has_schema_privilege(oid, 'CREATE'))`).Scan(&guest)
	if err == nil && !guest {
		err = migrations.Apply(ctx, s.pool)
	}
	if err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// Connect is Open without migrating.
func Connect(ctx context.Context, c config.Config) (*Store, error) {
	url := c.DatabaseURL
	if url == "" {
		var err error
		if url, err = localpg.Ensure(ctx, c.DataDir); err != nil {
			return nil, err
		}
	}
	settings, err := pgxpool.ParseConfig(url)
	if err != nil {
		// The parser's own message may quote a password.
		return nil, usage.Errorf("HEDGE_DATABASE_URL is not valid; write it as postgres://USER:PASSWORD@HOST:5432/DATABASE, " +
			"with special characters percent-encoded, and check its options and the files that they name")
	}
	conn := settings.ConnConfig
	conn.ConnectTimeout = cmp.Or(conn.ConnectTimeout, 10*time.Second)
	conn.RuntimeParams["client_encoding"] = "UTF8"
	conn.RuntimeParams["application_name"] = cmp.Or(conn.RuntimeParams["application_name"], "hedge")
	if c.Pooler {
		conn.DefaultQueryExecMode = pgx.QueryExecModeCacheDescribe
	}
	if !strings.Contains(url, "pool_max_conns") {
		settings.MaxConns = max(settings.MaxConns, 8)
	}
	pool, err := pgxpool.NewWithConfig(ctx, settings)
	if err != nil {
		return nil, err
	}
	if err = pool.Ping(ctx); err != nil {
		pool.Close()
		return nil, fmt.Errorf("cannot reach the database; check HEDGE_DATABASE_URL and that the server is up: %w", err)
	}
	return &Store{pool}, nil
}

// Close releases the connections. It leaves a private server running.
func (s *Store) Close() { s.pool.Close() }

// Pool returns the store's connections.
func (s *Store) Pool() *pgxpool.Pool { return s.pool }

// Submission says what became of a submitted instance.
type Submission struct {
	Instance string `json:"instance"`
	Revision int    `json:"revision"`
	// Created is false if the current revision already had the same content.
	Created bool `json:"created"`
	// RunID is the solve's id in hedge.runs. It is 0 if the revision was already solved, and StrategyID is then set.
	RunID      int64 `json:"run_id,omitempty"`
	StrategyID int64 `json:"strategy_id,omitempty"`
}

// Submit makes an instance the current revision under its name and queues its solve, in one transaction.
// A mistake in the instance is refused, and nothing is stored.
func (s *Store) Submit(ctx context.Context, in *solver.Instance) (Submission, error) {
	if err := in.Validate(); err != nil {
		return Submission{}, err
	}
	if err := revision.Check(in); err != nil {
		return Submission{}, err
	}
	var submitted runs.Submitted
	err := catalog.Transact(ctx, s.pool, func(tx pgx.Tx) (err error) {
		submitted, err = runs.Submit(ctx, tx, in)
		return err
	})
	if err != nil {
		return Submission{}, err
	}
	return Submission{in.Name, submitted.Revision, submitted.Created, submitted.RunID, submitted.StrategyID}, nil
}

// Instance returns the current revision of the named instance.
func (s *Store) Instance(ctx context.Context, name string) (*solver.Instance, error) {
	head, err := catalog.Find(ctx, s.pool, name)
	if err != nil {
		return nil, err
	}
	if head.RevisionID == 0 {
		return nil, usage.Errorf("%w named %q until a worker reads what was submitted; start `hedge worker`", ErrNotFound, name)
	}
	stored, err := catalog.LoadRevision(ctx, s.pool, head.RevisionID)
	if err != nil {
		return nil, err
	}
	return stored.Instance, nil
}

// Strategy returns the strategy of the named instance's current revision.
func (s *Store) Strategy(ctx context.Context, name string) (*solver.Result, error) {
	head, err := catalog.Find(ctx, s.pool, name)
	if err != nil {
		return nil, err
	}
	id, err := head.Current()
	if err != nil {
		return nil, err
	}
	stored, err := catalog.LoadStrategy(ctx, s.pool, id)
	if err != nil {
		return nil, err
	}
	return stored.Result, nil
}
