package schedule

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/hedge/hedge/internal/catalog"
	"github.com/hedge/hedge/internal/input"
	"github.com/hedge/hedge/internal/suggest"
	"github.com/hedge/hedge/internal/usage"
)

// Row is a row of the view hedge.schedules. Its JSON form is what `hedge schedule list --json` prints.
type Row struct {
	Name                string     `json:"name"`
	Instance            string     `json:"instance"`
	Cron                string     `json:"cron"`
	Zone                string     `json:"time_zone"`
	CostsFrom           *string    `json:"costs_from"`
	CostsTimeoutSeconds float64    `json:"costs_timeout_seconds"`
	CatchUp             string     `json:"catch_up"`
	DeadlineSeconds     float64    `json:"deadline_seconds"`
	Fallback            bool       `json:"fallback"`
	Witness             *string    `json:"witness"`
	Paused              bool       `json:"paused"`
	NextSlot            *time.Time `json:"next_slot"`
	LastSlot            *time.Time `json:"last_slot"`
	LastState           *string    `json:"last_state"`
	LastError           *string    `json:"last_error"`
}

const selectRows = `
	SELECT name, instance, cron, time_zone, costs_from, extract(epoch FROM costs_timeout)::float8, catch_up,
		extract(epoch FROM deadline)::float8, fallback, witness, paused, next_slot, last_slot, last_state, last_error
	FROM hedge.schedules `

// List returns the schedules by name. Like Find, it needs no more than a reader's rights.
func List(ctx context.Context, db catalog.DB) ([]Row, error) {
	rows, _ := db.Query(ctx, selectRows+`ORDER BY name`)
	return pgx.CollectRows(rows, pgx.RowToStructByPos[Row])
}

// Find returns one schedule.
func Find(ctx context.Context, db catalog.DB, name string) (Row, error) {
	rows, _ := db.Query(ctx, selectRows+`WHERE name = $1`, input.Name(name))
	row, err := pgx.CollectOneRow(rows, pgx.RowToStructByPos[Row])
	if errors.Is(err, pgx.ErrNoRows) {
		err = notFound(ctx, db, name)
	}
	return row, err
}

func notFound(ctx context.Context, db catalog.DB, name string) error {
	var names []string
	if err := db.QueryRow(ctx, `SELECT ARRAY(SELECT name FROM hedge.schedules LIMIT 10000)`).Scan(&names); err != nil {
		return err
	}
	return usage.Errorf("there is no schedule named %q%s", name,
		cmp.Or(suggest.DidYouMean(name, names), "; `hedge schedule list` shows those there are"))
}
