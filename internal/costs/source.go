// Package costs reads an instance's costs from a table or view of the user's, whose columns are either
// (item, low, high) or (item, scenario, cost).
package costs

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/hedge/hedge/internal/catalog"
	"github.com/hedge/hedge/internal/usage"
	"github.com/hedge/hedge/solver"
)

var (
	intervalColumns = [3]string{"item", "low", "high"}
	scenarioColumns = [3]string{"item", "scenario", "cost"}
)

// Source is a relation that has the columns of one of the two forms.
type Source struct {
	// Name has its schema, and is quoted by the server, so it is safe in a query and means the same to every worker.
	Name    string
	columns [3]string
	query   string
}

// Resolve finds a relation by the name that a query would use for it.
func Resolve(ctx context.Context, db catalog.DB, name string) (Source, error) {
	var s Source
	var columns []string
	err := db.QueryRow(ctx, `
		SELECT format('%I.%I', n.nspname, c.relname),
			ARRAY(SELECT attname::text FROM pg_attribute WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped ORDER BY attnum)
		FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
		WHERE c.oid = to_regclass($1) AND c.relkind IN ('r', 'p', 'v', 'm', 'f')`, name).Scan(&s.Name, &columns)
	if errors.Is(err, pgx.ErrNoRows) {
		return s, usage.Errorf("there is no table or view %q in this database; name it as a query would, such as planning.costs", name)
	} else if err != nil {
		return s, blame(fmt.Sprintf("the table or view %q", name), err)
	}
	intervals, hasIntervals := selectList(columns, intervalColumns)
	scenarios, hasScenarios := selectList(columns, scenarioColumns)
	if hasIntervals == hasScenarios {
		return s, usage.Errorf("%s has the columns (%s), but needs either (item, low, high) or (item, scenario, cost); a view can rename them",
			s.Name, strings.Join(columns, ", "))
	}
	if s.columns, s.query = intervalColumns, "SELECT "+intervals+" FROM "+s.Name; hasScenarios {
		s.columns, s.query = scenarioColumns, "SELECT "+scenarios+" FROM "+s.Name
	}
	return s, nil
}

// selectList reads each column as text, which lets a cell of any type be named in an error, and keeps a real 0.1 as 0.1.
func selectList(columns []string, wanted [3]string) (string, bool) {
	var list []string
	for _, name := range wanted {
		at := slices.Index(columns, name)
		if at < 0 {
			at = slices.IndexFunc(columns, func(column string) bool { return strings.EqualFold(column, name) })
		}
		if at < 0 {
			return "", false
		}
		list = append(list, pgx.Identifier{columns[at]}.Sanitize()+"::text")
	}
	return strings.Join(list, ", "), true
}

// Probe checks that this account may read the source, without running it.
func (s Source) Probe(ctx context.Context, db catalog.DB) error {
	_, err := db.Exec(ctx, s.query+" LIMIT 0")
	return blame(s.Name, err)
}

// Read returns a valid copy of an instance with the costs that a relation holds now. It reads in a read-only
// transaction. A fault in the relation or its rows is a usage error; a timeout is not, since it may pass.
func Read(ctx context.Context, pool *pgxpool.Pool, relation string, timeout time.Duration, in *solver.Instance) (*solver.Instance, error) {
	tx, err := pool.BeginTx(ctx, pgx.TxOptions{AccessMode: pgx.ReadOnly})
	if err != nil {
		return nil, err
	}
	// Rolling back also undoes any setting that a function in the user's view has changed.
	defer tx.Rollback(ctx) //nolint:errcheck // a connection that cannot roll back is closed
	_, err = tx.Exec(ctx, `SELECT set_config('statement_timeout', $1, true), set_config('extra_float_digits', '1', true)`,
		fmt.Sprint(max(1, timeout.Milliseconds())))
	if err != nil {
		return nil, err
	}
	source, err := Resolve(ctx, tx, relation)
	if err != nil {
		return nil, err
	}
	t := newTable(source, in)
	var cells [3]*string
	// Not prepared, since each source is read seldom and may be redefined meanwhile.
	rows, _ := tx.Query(ctx, source.query, pgx.QueryExecModeExec)
	_, err = pgx.ForEachRow(rows, []any{&cells[0], &cells[1], &cells[2]}, func() error { return t.add(cells) })
	if refusal, ok := errors.AsType[*pgconn.PgError](err); ok && refusal.Code == "57014" {
		return nil, fmt.Errorf("reading %s passed its timeout of %v; speed it up, or give the schedule a longer --costs-timeout", source.Name, timeout)
	} else if err != nil {
		return nil, blame(source.Name, err)
	}
	return t.instance()
}

// blame tells the server's errors that will recur from those that may pass.
func blame(source string, err error) error {
	// By class: feature not supported, cardinality, data, a write in a read-only transaction, no such schema,
	// syntax or access, and an exception that a function raised.
	lasting := []string{"0A", "21", "22", "25", "3F", "42", "P0"}
	if refusal, ok := errors.AsType[*pgconn.PgError](err); ok && slices.Contains(lasting, refusal.Code[:2]) {
		return usage.Errorf("cannot read %s: %s", source, refusal.Message)
	}
	return err
}
