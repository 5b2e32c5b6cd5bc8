// Package views reads the SQL views of the schema hedge into Go types, for the commands and the pages.
// It touches nothing private, so the reader role is enough.
//
// JSON names are the views' column names. NULL text is "", and a NULL number or time is a nil pointer.
// A limit of 0 means all rows.
package views

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
)

// DB is a pool, a connection or a transaction.
type DB interface {
	Query(ctx context.Context, sql string, args ...any) (pgx.Rows, error)
}

// ErrNotFound is wrapped by the usage error for a name or an id that does not exist.
var ErrNotFound = errors.New("there is no")

// query builds a SELECT from only the conditions that apply, so that each form gets a plan, and an index, of its own.
type query struct {
	conditions []string
	args       []any
}

// where adds a condition if it applies. Its %s stands for the argument.
func (q *query) where(applies bool, condition string, arg any) {
	if applies {
		q.conditions = append(q.conditions, fmt.Sprintf(condition, q.parameter(arg)))
	}
}

func (q *query) parameter(arg any) string {
	q.args = append(q.args, arg)
	return fmt.Sprintf("$%d", len(q.args))
}

func (q *query) sql(selection, order string, limit int) string {
	if len(q.conditions) > 0 {
		selection += " WHERE " + strings.Join(q.conditions, " AND ")
	}
	if selection += " ORDER BY " + order; limit > 0 {
		selection += fmt.Sprintf(" LIMIT %d", limit)
	}
	return selection
}

// collect reads rows whose columns are T's fields, in order. No rows give an empty list, not nil.
func collect[T any](ctx context.Context, db DB, sql string, args ...any) ([]T, error) {
	rows, err := db.Query(ctx, sql, args...)
	if err != nil {
		return nil, err
	}
	return pgx.CollectRows(rows, scan[T])
}

func scan[T any](row pgx.CollectableRow) (T, error) {
	value, err := pgx.RowToStructByPos[T](row)
	if timed, ok := any(&value).(interface{ times() []*time.Time }); ok {
		for _, t := range timed.times() {
			if t != nil {
				*t = t.UTC()
			}
		}
	}
	return value, err
}
