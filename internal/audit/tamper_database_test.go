package audit

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/hedge/hedge/internal/dbtest"
	"github.com/hedge/hedge/internal/ledger"
)

const sealedTables = `'{log, odds, drawn, revision, item_set, item, cost_vector, strategy, plan, move}'::text[]`

// An owner tampers inside a transaction, with every trigger and constraint out of the way, and takes each change back.
type owner struct {
	t  *testing.T
	tx pgx.Tx
}

func newOwner(t *testing.T, pool *pgxpool.Pool) owner {
	tx, err := pool.Begin(t.Context())
	dbtest.Check(t, err)
	t.Cleanup(func() { _ = tx.Rollback(context.Background()) })
	dbtest.Exec(t, tx, `DO $$ DECLARE statement text; BEGIN FOR statement IN
			SELECT format('ALTER TABLE hedge_private.%I DISABLE TRIGGER USER', name) FROM unnest(`+sealedTables+`) name
			UNION ALL (SELECT format('ALTER TABLE %s DROP CONSTRAINT %I', conrelid::regclass, conname) FROM pg_constraint
				WHERE connamespace = 'hedge_private'::regnamespace AND (contype IN ('f', 'c', 'u') OR conrelid = 'hedge_private.log'::regclass))
			UNION ALL SELECT format('DROP INDEX hedge_private.%I', indexname) FROM pg_indexes
				WHERE tablename = 'log' AND indexdef LIKE '%UNIQUE%WHERE%'
			UNION ALL SELECT format('ALTER TABLE hedge_private.%I ALTER id DROP IDENTITY', name)
				FROM unnest('{revision, strategy, item_set, cost_vector}'::text[]) name
		LOOP EXECUTE statement; END LOOP; END $$`)
	return owner{t, tx}
}

// try returns the report after the statements, and how many rows hedge.audit_check then finds at fault.
func (o owner) try(statements string, options Options) (report *Report, faultsInSQL int) {
	o.t.Helper()
	ctx := o.t.Context()
	tx, err := o.tx.Begin(ctx)
	dbtest.Check(o.t, err)
	defer func() { dbtest.Check(o.t, tx.Rollback(ctx)) }()
	dbtest.Exec(o.t, tx, statements)
	if report, err = verifySnapshot(ctx, tx, ledger.TimeOf(time.Now()), options); err != nil {
		o.t.Fatalf("%s: %v", statements, err)
	}
	if strings.Contains(statements, "hedge_private.log") {
		faultsInSQL = dbtest.Value[int](o.t, tx, `SELECT count(*) FROM hedge.audit_check WHERE NOT ok`)
	}
	return report, faultsInSQL
}

// changes give a column, c, another value of its type, whether or not it has one.
var changes = map[string]string{
	"bigint":                   `coalesce(c, 0) + 100`,
	"integer":                  `coalesce(c, 0) + 100`,
	"double precision":         `coalesce(c, 0) + 1e-9`,
	"boolean":                  `NOT c`,
	"text":                     `coalesce(c, '') || 'x'`,
	"bytea":                    `coalesce(set_byte(c, 31, get_byte(c, 31) # 1), '\x01')`,
	"timestamp with time zone": `coalesce(c, now()) - interval '1 microsecond'`,
	"json":                     `(coalesce(c::text, '{}') || ' ')::json`,
	"jsonb":                    `CASE WHEN c IS NULL THEN '[{"terms": {"ab": 1}, "max": 99}]' ELSE jsonb_set(c, '{A,x}', '3') END`,
	"text[]":                   `c[2:] || 'x'::text`,
	"integer[]":                `c[2:] || (coalesce(c[1], 0) % 3 + 1)`,
	"bigint[]":                 `(c[1] - 1) || c[2:]`,
	"double precision[]":       `(coalesce(c[1], 0) + 1e-9) || c[2:]`,
}

// unsealed are the columns that nothing drawn depends on: when a row was stored, and the keys by which equal rows are shared.
const unsealed = " revision.created_at strategy.solved_at item_set.digest cost_vector.digest "

func TestEveryStoredFieldIsCaught(t *testing.T) {
	t.Parallel()
	pool, _ := history(t)
	o := newOwner(t, pool)
	type field struct{ Table, Column, Type string }
	rows, _ := o.tx.Query(t.Context(), `SELECT name, attname, format_type(atttypid, NULL) FROM unnest(`+sealedTables+`) name, pg_attribute
		WHERE attrelid = ('hedge_private.' || name)::regclass AND attnum > 0 AND NOT attisdropped`)
	fields, err := pgx.CollectRows(rows, pgx.RowToStructByPos[field])
	dbtest.Check(t, err)
	tried := 0
	for _, f := range fields {
		if strings.Contains(unsealed, " "+f.Table+"."+f.Column+" ") {
			continue
		}
		// Every entry of the log, and of other tables the first row and the last.
		which := `SELECT ARRAY[min(ctid), max(ctid)]::text[] FROM hedge_private.` + f.Table
		if f.Table == "log" {
			which = `SELECT array_agg(ctid::text ORDER BY seq) FROM hedge_private.log`
		}
		for i, row := range dbtest.Value[[]string](t, o.tx, which) {
			statement := fmt.Sprintf(`UPDATE hedge_private.%s t SET %s = (SELECT %s FROM (SELECT t.%[2]s) v (c)) WHERE ctid = '%[4]s'`,
				f.Table, f.Column, changes[f.Type], row)
			report, faultsInSQL := o.try(statement, Options{})
			tried++
			if report.OK() {
				t.Errorf("not caught: %s", statement)
			}
			if f.Table != "log" || f.Column == "instance_id" || f.Column == "seq" || report.OK() {
				continue
			}
			if first := report.Failures[0]; first.Entry != int64(i+1) || first.Instance != "depot" {
				t.Errorf("%s of entry %d is blamed on %v", f.Column, i+1, first)
			}
			if faultsInSQL == 0 && f.Column != "costs" {
				t.Errorf("hedge.audit_check misses a change to %s of entry %d", f.Column, i+1)
			}
		}
	}
	if report, _ := o.try(`SELECT`, Options{}); !report.OK() || report.WarningCount != 10 || tried < 300 {
		t.Errorf("after %d changes, all undone: %v, %v", tried, report.Err(), report.Warnings)
	}
}

func TestDeletedReorderedAndInsertedEntriesAreCaught(t *testing.T) {
	t.Parallel()
	pool, _ := history(t)
	heads, err := Heads(t.Context(), pool, []string{"depot"})
	dbtest.Check(t, err)
	o := newOwner(t, pool)
	for seq := range heads[0].Seq {
		for _, statements := range []string{
			`DELETE FROM hedge_private.log WHERE seq = N`,
			`DELETE FROM hedge_private.log WHERE seq = N; UPDATE hedge_private.log SET seq = seq - 1 WHERE seq > N`,
			`UPDATE hedge_private.log SET seq = 2 * N + 1 - seq WHERE seq IN (N, N + 1)`,
			`INSERT INTO hedge_private.log SELECT * FROM hedge_private.log WHERE seq = N`,
			`CREATE TEMP TABLE copy AS SELECT * FROM hedge_private.log WHERE seq = N;
			UPDATE hedge_private.log SET seq = seq + 1 WHERE seq >= N; INSERT INTO hedge_private.log TABLE copy`,
		} {
			statements = strings.ReplaceAll(statements, " N", fmt.Sprint(" ", seq+1))
			statements = strings.ReplaceAll(statements, "(N", fmt.Sprint("(", seq+1))
			if report, _ := o.try(statements, Options{}); report.OK() {
				t.Errorf("not caught: %s", statements)
			}
		}
	}
	// What is left after a cut between two decisions is a true log. Only a checkpoint knows better.
	for statement, want := range map[string]string{
		`DELETE FROM hedge_private.log WHERE seq > 7`:                       "entry 9: your checkpoint has this entry",
		`DELETE FROM hedge_private.log; DELETE FROM hedge_private.schedule`: "no log for this instance",
	} {
		report, _ := o.try(statement, Options{})
		expectFault(t, report, "")
		report, _ = o.try(statement, Options{Checkpoints: heads})
		expectFault(t, report, want)
	}
}

func TestAChainRewrittenWholeIsCaughtWithACheckpoint(t *testing.T) {
	t.Parallel()
	db := dbtest.Open(t)
	dbtest.Solved(t, db, dbtest.Route("depot", 9))
	roll := func() {
		_, err := ledger.Draw(t.Context(), db.Pool(), ledger.Request{Instance: "depot", Key: "monday"})
		dbtest.Check(t, err)
	}
	roll()
	heads, err := Heads(t.Context(), db.Pool(), nil)
	dbtest.Check(t, err)
	dbtest.Exec(t, db.Pool(), `ALTER TABLE hedge_private.log DISABLE TRIGGER USER; DELETE FROM hedge_private.log`)
	roll()
	for want, options := range map[string]Options{"": {}, "entry 2: it has hash": {Checkpoints: heads}} {
		report, err := Verify(t.Context(), db.Pool(), options)
		dbtest.Check(t, err)
		expectFault(t, report, want)
		expectFault(t, verified(t, exported(t, db.Pool(), time.Time{}, time.Time{}), options), want)
	}
}

func TestViewsThatLieAreCaught(t *testing.T) {
	t.Parallel()
	pool, _ := history(t)
	o := newOwner(t, pool)
	// swap hides a view behind one that has a column changed, or another set of rows.
	swap := func(view, column, value, rows string) string {
		columns := dbtest.Value[string](t, o.tx, `SELECT string_agg(CASE WHEN attname = $2 THEN $3 || ' AS ' ELSE '' END || quote_ident(attname), ', ')
			FROM pg_attribute WHERE attrelid = ('hedge.' || $1)::regclass AND attnum > 0`, view, column, value)
		return fmt.Sprintf(`ALTER VIEW hedge.%s RENAME TO hidden; CREATE VIEW hedge.%[1]s AS SELECT %s FROM hedge.hidden %s`, view, columns, rows)
	}
	for want, statements := range map[string]string{
		"entry 4: the view hedge.decisions shows the wrong items for decision 1": swap("decisions", "items", `'{bc}'::text[]`, ""),
		"hedge.decisions shows the wrong overridden":                             swap("decisions", "overridden", "false", ""),
		"entry 9: the view hedge.decisions leaves out decision 2":                swap("decisions", "", "", "WHERE key IS NULL"),
		"hedge.decisions repeats decision 1":                                     swap("decisions", "", "", ", generate_series(1, 2)"),
		"hedge.decisions has, though the log does not, decision 12":              swap("decisions", "id", "id + 10", ""),
		"hedge.decisions cannot be compared":                                     swap("decisions", "plan", "plan::text", ""),
		"hedge.audit_log leaves out entry 6":                                     swap("audit_log", "", "", "WHERE kind <> 'override'"),
		"hedge.outcomes shows the wrong mean_regret":                             swap("outcomes", "mean_regret", "mean_regret - 1", ""),
		"hedge.schedules shows the wrong witness for schedule hourly":            `UPDATE hedge_private.schedule SET witness = NULL`,
		"hedge.schedules shows the wrong paused":                                 `UPDATE hedge_private.schedule SET next_slot = now()`,
		"entry 3: the view hedge.strategies":                                     swap("strategies", "regret", "regret / 2", ""),
		"hedge.revisions does not show":                                          swap("revisions", "digest", "reverse(digest)", ""),
		"hedge.plans does not show":                                              swap("plans", "", "", "WHERE plan = 1"),
		"hedge.marginals does not show":                                          swap("marginals", "probability", "0.5::float8", ""),
		"hedge.adversary does not show":                                          swap("adversary", "scenario", "upper(scenario)", ""),
		"entry 8: the view hedge.items does not show":                            swap("items", "", "", "WHERE false"),
	} {
		for _, options := range []Options{{}, {Instances: []string{"depot"}}} {
			report, _ := o.try(statements, options)
			expectFault(t, report, want)
		}
	}
}
