package migrations_test

import (
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/hedge/hedge/internal/dbtest"
	"github.com/hedge/hedge/migrations"
)

func connect(t *testing.T, url string) *pgxpool.Pool {
	t.Helper()
	pool, err := pgxpool.New(t.Context(), url)
	dbtest.Check(t, err)
	t.Cleanup(pool.Close)
	return pool
}

func TestHedgeStaysInItsSchemasAndCommentsEveryColumn(t *testing.T) {
	pool := dbtest.Open(t).Pool()
	dbtest.Expect(t, pool, "(hedge) (hedge_private) (hedge_river)", `
		SELECT DISTINCT n::regnamespace FROM (SELECT relnamespace, relowner FROM pg_class UNION SELECT pronamespace, proowner FROM pg_proc
			UNION SELECT typnamespace, typowner FROM pg_type) o (n, owner)
		WHERE owner = current_user::regrole AND n <> 'pg_toast'::regnamespace`)
	dbtest.Expect(t, pool, "(plpgsql)", `SELECT extname FROM pg_extension`)
	dbtest.Expect(t, pool, "", `SELECT c.relname, a.attname FROM pg_class c JOIN pg_attribute a ON a.attrelid = c.oid
		WHERE c.relnamespace = 'hedge'::regnamespace
			AND (c.relkind <> 'v' OR obj_description(c.oid) IS NULL OR col_description(c.oid, a.attnum) IS NULL)`)
	dbtest.Expect(t, pool, "", `SELECT proname FROM pg_proc WHERE pronamespace = 'hedge'::regnamespace AND prosecdef
		AND (has_function_privilege('public', oid, 'EXECUTE') OR proconfig IS NULL)`)
}

func TestAnAccountThatMayNotCreateSchemasIsToldWhatToAskFor(t *testing.T) {
	url := dbtest.URL(t)
	admin := connect(t, dbtest.As(url, "hedge"))
	dbtest.Exec(t, admin, `CREATE ROLE tenant LOGIN`)
	tenant := connect(t, dbtest.As(url, "tenant"))
	err := migrations.Apply(t.Context(), tenant)
	if err == nil {
		t.Fatal("it migrated")
	}
	_, advice, _ := strings.Cut(err.Error(), "run:")
	dbtest.Exec(t, admin, advice)
	dbtest.Check(t, migrations.Apply(t.Context(), tenant))
	if pending, err := migrations.Pending(t.Context(), tenant); err != nil || pending != 0 {
		t.Errorf("%d pending, %v", pending, err)
	}
	tenant.Close()
	dbtest.Exec(t, admin, `DROP OWNED BY tenant; DROP ROLE tenant`)
}

func TestADatabaseOfALaterReleaseIsRefused(t *testing.T) {
	pool := dbtest.Open(t).Pool()
	dbtest.Exec(t, pool, `INSERT INTO hedge_private.migration (version_id, is_applied) VALUES (9999, true)`)
	if err := migrations.Apply(t.Context(), pool); err == nil || !strings.Contains(err.Error(), "upgrade hedge") {
		t.Errorf("got %v", err)
	}
}
