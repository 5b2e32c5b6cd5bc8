// Package migrations creates and upgrades hedge's schemas: hedge (the views and functions that users call),
// hedge_private (the tables) and hedge_river (the job queue). It needs no superuser and no extension.
package migrations

import (
	"context"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/pressly/goose/v3"
	"github.com/riverqueue/river/riverdriver/riverpgxv5"
	"github.com/riverqueue/river/rivermigrate"
)

//go:embed *.sql
var files embed.FS

const (
	riverSchema  = "hedge_river"
	versionTable = "hedge_private.migration"
	lockKey      = 0x6865646765 // "hedge"
	oldestServer = 150000
)

// Pending counts the migrations that the database lacks. It fails if a later release has migrated the database.
func Pending(ctx context.Context, pool *pgxpool.Pool) (int, error) {
	own, err := fs.Glob(files, "*.sql")
	if err != nil {
		return 0, err
	}
	queue, err := queueMigrator(pool)
	if err != nil {
		return 0, err
	}
	ownVersion, err := version(ctx, pool, versionTable, "version_id")
	if err != nil {
		return 0, err
	}
	latest, err := goose.NumericComponent(own[len(own)-1])
	if err != nil {
		return 0, err
	}
	if ownVersion > int(latest) {
		return 0, fmt.Errorf("the database is at migration %d, and this hedge knows only %d; upgrade hedge", ownVersion, latest)
	}
	queueVersion, err := version(ctx, pool, riverSchema+".river_migration", "version")
	return int(latest) - ownVersion + max(0, len(queue.AllVersions())-queueVersion), err
}

func version(ctx context.Context, pool *pgxpool.Pool, table, column string) (int, error) {
	var exists bool
	if err := pool.QueryRow(ctx, "SELECT to_regclass($1) IS NOT NULL", table).Scan(&exists); err != nil || !exists {
		return 0, err
	}
	var latest int
	err := pool.QueryRow(ctx, "SELECT coalesce(max("+column+"), 0) FROM "+table).Scan(&latest)
	return latest, err
}

// Apply runs the pending migrations. Any number of processes may call it at once: one migrates, and the rest wait.
func Apply(ctx context.Context, pool *pgxpool.Pool) error {
	if pending, err := Pending(ctx, pool); err != nil || pending == 0 {
		return err
	}
	// A transaction's lock, unlike a session's, holds behind a pooler. Its own connection leaves the pool free.
	holder, err := pgx.ConnectConfig(ctx, pool.Config().ConnConfig)
	if err != nil {
		return err
	}
	defer holder.Close(context.WithoutCancel(ctx))
	if _, err = holder.Exec(ctx, fmt.Sprintf(`BEGIN; SET LOCAL idle_in_transaction_session_timeout = 0;
		SET LOCAL statement_timeout = 0; SELECT pg_advisory_xact_lock(%d)`, lockKey)); err != nil {
		return err
	}
	if err = migrate(ctx, pool); err != nil {
		return fmt.Errorf("migrating the database: %w", err)
	}
	_, err = holder.Exec(ctx, "COMMIT")
	return err
}

func migrate(ctx context.Context, pool *pgxpool.Pool) error {
	if err := createSchemas(ctx, pool); err != nil {
		return err
	}
	queue, err := queueMigrator(pool)
	if err != nil {
		return err
	}
	if _, err = queue.Migrate(ctx, rivermigrate.DirectionUp, nil); err != nil {
		return err
	}
	db := stdlib.OpenDBFromPool(pool)
	defer db.Close()
	own, err := goose.NewProvider(goose.DialectPostgres, db, files,
		goose.WithTableName(versionTable), goose.WithDisableGlobalRegistry(true))
	if err != nil {
		return err
	}
	_, err = own.Up(ctx)
	return err
}

func queueMigrator(pool *pgxpool.Pool) (*rivermigrate.Migrator[pgx.Tx], error) {
	return rivermigrate.New(riverpgxv5.New(pool), &rivermigrate.Config{Schema: riverSchema, Logger: slog.New(slog.DiscardHandler)})
}

// createSchemas looks before it creates, so that an account that was handed the schemas needs no right to make them.
func createSchemas(ctx context.Context, pool *pgxpool.Pool) error {
	var server int
	var account string
	var missing []string
	err := pool.QueryRow(ctx, `SELECT current_setting('server_version_num')::int, quote_ident(current_user),
		ARRAY(SELECT name FROM unnest($1::text[]) name WHERE to_regnamespace(name) IS NULL)`,
		[]string{"hedge", "hedge_private", riverSchema}).Scan(&server, &account, &missing)
	if err != nil {
		return err
	}
	if server < oldestServer {
		return fmt.Errorf("the server is PostgreSQL %d, and hedge needs %d or later", server/10000, oldestServer/10000)
	}
	for _, name := range missing {
		_, err = pool.Exec(ctx, "CREATE SCHEMA "+name)
		if refusal, ok := errors.AsType[*pgconn.PgError](err); ok && refusal.Code == "42501" {
			advice := ""
			for _, name := range missing {
				advice += fmt.Sprintf("\n  CREATE SCHEMA %s AUTHORIZATION %s;", name, account)
			}
			return fmt.Errorf("%s may not create schemas in this database; ask an administrator to run:%s", account, advice)
		} else if err != nil {
			return err
		}
	}
	return nil
}
