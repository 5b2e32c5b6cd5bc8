package views

import (
	"context"
	"strings"
	"time"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/hedge/hedge/internal/suggest"
	"github.com/hedge/hedge/internal/usage"
)

// Instance is a row of hedge.instances, with the figures of its current strategy if it has one.
type Instance struct {
	Name          string     `json:"name"`
	Kind          string     `json:"kind"`
	Uncertainty   string     `json:"uncertainty"`
	Revision      int        `json:"revision"`
	ItemCount     int        `json:"item_count"`
	StrategyID    *int64     `json:"strategy_id"`
	Status        string     `json:"status,omitempty"`
	Regret        *float64   `json:"regret"`
	NominalRegret *float64   `json:"nominal_regret"`
	SolvedAt      *time.Time `json:"solved_at"`
}

func (i *Instance) times() []*time.Time { return []*time.Time{i.SolvedAt} }

const selectInstances = `
	SELECT i.name, i.kind, i.uncertainty, i.revision, i.item_count, i.strategy_id, coalesce(s.status, ''),
		s.regret, s.nominal_regret, s.solved_at
	FROM hedge.instances i LEFT JOIN LATERAL (SELECT status, regret, nominal_regret, solved_at
		FROM hedge.strategies WHERE id = i.strategy_id OFFSET 0) s ON true`

// Instances lists instances by name, starting after the given one.
func Instances(ctx context.Context, db DB, after string, limit int) ([]Instance, error) {
	var q query
	q.where(after != "", "i.name > %s", after)
	return collect[Instance](ctx, db, q.sql(selectInstances, "i.name", limit), q.args...)
}

// FindInstance looks an instance up by name.
func FindInstance(ctx context.Context, db DB, name string) (Instance, error) {
	if utf8.ValidString(name) && !strings.ContainsRune(name, 0) {
		found, err := collect[Instance](ctx, db, selectInstances+` WHERE i.name IN ($1, $2) ORDER BY i.name <> $1`, name, norm.NFC.String(name))
		if err != nil {
			return Instance{}, err
		}
		if len(found) > 0 {
			return found[0], nil
		}
	}
	known, err := collect[struct{ Names []string }](ctx, db, `SELECT ARRAY(SELECT name FROM hedge.instances LIMIT 10000)`)
	if err != nil {
		return Instance{}, err
	}
	hint := suggest.DidYouMean(name, known[0].Names)
	if hint == "" {
		hint = "; `hedge list` shows those there are, and `hedge submit` adds one"
	}
	return Instance{}, usage.Errorf("%w instance named %q%s", ErrNotFound, name, hint)
}

// Strategy is a row of hedge.strategies.
type Strategy struct {
	ID            int64     `json:"id"`
	Instance      string    `json:"instance"`
	Revision      int       `json:"revision"`
	IsCurrent     bool      `json:"is_current"`
	Status        string    `json:"status"`
	Regret        float64   `json:"regret"`
	LowerBound    float64   `json:"lower_bound"`
	Gap           float64   `json:"gap"`
	NominalRegret float64   `json:"nominal_regret"`
	OracleCalls   int       `json:"oracle_calls"`
	ReusedCuts    int       `json:"reused_cuts"`
	SolveSeconds  float64   `json:"solve_seconds"`
	SolvedAt      time.Time `json:"solved_at"`
}

func (s *Strategy) times() []*time.Time { return []*time.Time{&s.SolvedAt} }

const selectStrategies = `
	SELECT id, instance, revision, is_current, status, regret, lower_bound, gap, nominal_regret,
		oracle_calls, reused_cuts, solve_seconds, solved_at
	FROM hedge.strategies`

// Strategies lists an instance's strategies, newest first: those with an id below before, unless that is 0.
func Strategies(ctx context.Context, db DB, instance string, before int64, limit int) ([]Strategy, error) {
	var q query
	q.where(true, "instance = %s", instance)
	q.where(before > 0, "id < %s", before)
	return collect[Strategy](ctx, db, q.sql(selectStrategies, "id DESC", limit), q.args...)
}

// CurrentStrategies lists the current strategy of each instance that has one.
func CurrentStrategies(ctx context.Context, db DB) ([]Strategy, error) {
	return collect[Strategy](ctx, db, selectStrategies+` WHERE id = ANY (ARRAY(SELECT strategy_id FROM hedge.instances)) ORDER BY instance`)
}
