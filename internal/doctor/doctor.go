// Package doctor checks an installation of hedge, and says how to mend what is wrong.
package doctor

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/hedge/hedge/config"
	"github.com/hedge/hedge/internal/render"
	"github.com/hedge/hedge/migrations"
	"github.com/hedge/hedge/store"
)

// Status is how a check came out.
type Status string

// The statuses. A warning is something to look at; a failure means that work is not getting done.
const (
	OK      Status = "ok"
	Warning Status = "warning"
	Failed  Status = "failed"
)

// Finding is one result of one check. Remedy is empty only if the status is OK.
type Finding struct {
	Check  string `json:"check"`
	Status Status `json:"status"`
	Detail string `json:"detail"`
	Remedy string `json:"remedy,omitempty"`
}

// Report holds the findings in the order of the checks. A check that needs an earlier one to pass may be absent.
type Report struct {
	Healthy  bool      `json:"healthy"`
	Findings []Finding `json:"findings"`
}

// Examine checks the settings that load returns, and the database that they lead to. It starts the private server as
// any command would, but migrates nothing.
func Examine(ctx context.Context, load func() (config.Config, error)) Report {
	var r Report
	r.examine(ctx, load)
	r.Healthy = !slices.ContainsFunc(r.Findings, func(f Finding) bool { return f.Status == Failed })
	return r
}

func (r *Report) add(check string, status Status, detail, remedy string) {
	r.Findings = append(r.Findings, Finding{check, status, detail, remedy})
}

func (r *Report) examine(ctx context.Context, load func() (config.Config, error)) {
	settings, err := load()
	if err != nil {
		r.add("settings", Failed, err.Error(), "Correct or remove that setting.")
		return
	}
	r.checkSettings(settings)

	db, err := store.Connect(ctx, settings)
	if err != nil {
		remedy := `Try the same URL with psql "$HEDGE_DATABASE_URL", or unset it to use a private database.`
		if settings.DatabaseURL == "" {
			remedy = "Mend that, or set HEDGE_DATABASE_URL to use another server."
		}
		r.add("database", Failed, err.Error(), remedy)
		return
	}
	defer db.Close()
	// A check that waits on a lock must not hang the command that is meant to find such things.
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	if r.checkServer(ctx, db.Pool(), settings) && r.checkMigrations(ctx, db.Pool()) {
		if err = r.checkWork(ctx, db.Pool()); err != nil {
			r.add("workers", Failed, err.Error(), "Connect as an account that may read the views; `hedge db roles` sets one up.")
		}
	}
}

func (r *Report) checkServer(ctx context.Context, pool *pgxpool.Pool, settings config.Config) bool {
	const oldest = 15
	var major int
	var account, database string
	var standby, durable bool
	err := pool.QueryRow(ctx, `SELECT current_setting('server_version_num')::int / 10000, current_user, current_database(),
		pg_is_in_recovery(), current_setting('fsync')::bool AND current_setting('synchronous_commit') <> 'off'`,
	).Scan(&major, &account, &database, &standby, &durable)
	if err != nil {
		r.add("database", Failed, err.Error(), "If the URL leads to a transaction pooler, set HEDGE_POOLER=true.")
		return false
	}
	server := fmt.Sprintf("PostgreSQL %d, private, under %s", major, settings.DataDir)
	if settings.DatabaseURL != "" {
		server = fmt.Sprintf("PostgreSQL %d at %s, database %s, as %s", major, pool.Config().ConnConfig.Host, database, account)
	}
	switch {
	case major < oldest:
		r.add("database", Failed, server, fmt.Sprintf("Upgrade the server to PostgreSQL %d or later.", oldest))
		return false
	case standby:
		r.add("database", Warning, server+", is a read-only standby", "To solve and draw, point HEDGE_DATABASE_URL at the primary.")
	case !durable:
		r.add("database", Warning, server+", can lose decisions in a crash", "Turn on its fsync and synchronous_commit.")
	default:
		r.add("database", OK, server, "")
	}
	return true
}

func (r *Report) checkMigrations(ctx context.Context, pool *pgxpool.Pool) bool {
	var guest bool
	err := pool.QueryRow(ctx, `SELECT EXISTS (SELECT FROM pg_namespace
		WHERE nspname = 'hedge_private' AND NOT has_schema_privilege(oid, 'CREATE'))`).Scan(&guest)
	if err == nil && guest {
		r.add("migrations", Warning, "this account may not see them", "Run `hedge doctor` as the account that the workers use.")
		return true
	}
	pending, err := migrations.Pending(ctx, pool)
	switch {
	case err != nil:
		r.add("migrations", Failed, err.Error(), "Use the release of hedge, and the account, that last migrated this database.")
	case pending > 0:
		r.add("migrations", Warning, render.Count(pending, "migration")+" to apply",
			"Run `hedge db migrate`, then this again to check the workers and the slots.")
	default:
		r.add("migrations", OK, "up to date", "")
		return true
	}
	return false
}
