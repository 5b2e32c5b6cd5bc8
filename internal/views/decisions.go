package views

import (
	"context"
	"math"
	"time"

	"github.com/hedge/hedge/internal/usage"
)

// Decision is a row of hedge.decisions.
type Decision struct {
	ID          int64      `json:"id"`
	Instance    string     `json:"instance"`
	Schedule    string     `json:"schedule,omitempty"`
	Slot        *time.Time `json:"slot,omitempty"`
	Key         string     `json:"key,omitempty"`
	Revision    int        `json:"revision"`
	StrategyID  int64      `json:"strategy_id"`
	Plan        int        `json:"plan"`
	Items       []string   `json:"items"`
	Probability float64    `json:"probability"`
	MaxRegret   *float64   `json:"max_regret"`
	DrawnAt     time.Time  `json:"drawn_at"`
	Status      string     `json:"status"`
	Gap         float64    `json:"gap"`
	Stale       bool       `json:"stale"`
	StaleReason string     `json:"stale_reason,omitempty"`
	Witness     string     `json:"witness,omitempty"`
	Overridden  bool       `json:"overridden"`
	// UsedItems is the plan of the latest override, or nil if there is none.
	UsedItems      []string `json:"used_items,omitzero"`
	OverrideReason string   `json:"override_reason,omitempty"`
}

func (d *Decision) times() []*time.Time { return []*time.Time{d.Slot, &d.DrawnAt} }

const selectDecisions = `
	SELECT id, instance, coalesce(schedule, ''), slot, coalesce(key, ''), revision, strategy_id, plan, items, probability,
		max_regret, drawn_at, status, gap, stale, coalesce(stale_reason, ''), coalesce(witness, ''),
		overridden, CASE WHEN overridden THEN used_items END, coalesce(override_reason, '')
	FROM hedge.decisions`

// DecisionFilter narrows a list of decisions. Fields left at zero do not.
type DecisionFilter struct {
	Instance, Schedule string
	// From and To bound the time of the draw. To is exclusive.
	From, To time.Time
	// Before keeps the decisions with a lower id.
	Before      int64
	Limit       int
	OldestFirst bool
}

func (f DecisionFilter) query() (string, []any) {
	var q query
	q.where(f.Instance != "", "instance = %s", f.Instance)
	q.where(f.Schedule != "", "schedule = %s", f.Schedule)
	q.where(!f.From.IsZero(), "drawn_at >= %s", f.From)
	q.where(!f.To.IsZero(), "drawn_at < %s", f.To)
	q.where(f.Before > 0, "id < %s", f.Before)
	order := "id DESC"
	if f.OldestFirst {
		order = "id"
	}
	return q.sql(selectDecisions, order, f.Limit), q.args
}

// Decisions lists decisions, by default newest first.
func Decisions(ctx context.Context, db DB, filter DecisionFilter) ([]Decision, error) {
	sql, args := filter.query()
	return collect[Decision](ctx, db, sql, args...)
}

// EachDecision is Decisions for a list too long to hold. It stops at the first error that visit returns.
func EachDecision(ctx context.Context, db DB, filter DecisionFilter, visit func(Decision) error) error {
	sql, args := filter.query()
	rows, err := db.Query(ctx, sql, args...)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		decision, err := scan[Decision](rows)
		if err == nil {
			err = visit(decision)
		}
		if err != nil {
			return err
		}
	}
	return rows.Err()
}

// FindDecision looks a decision up by id.
func FindDecision(ctx context.Context, db DB, id int64) (Decision, error) {
	found, err := collect[Decision](ctx, db, selectDecisions+` WHERE id = $1`, id)
	if err != nil {
		return Decision{}, err
	}
	if len(found) == 0 {
		return Decision{}, usage.Errorf("%w decision %d; the view hedge.decisions lists them", ErrNotFound, id)
	}
	return found[0], nil
}

// LatestDecisions gives the decision of the latest slot of each named schedule that has one.
func LatestDecisions(ctx context.Context, db DB, schedules []string) ([]Decision, error) {
	return collect[Decision](ctx, db, `
		SELECT d.* FROM hedge.schedules s,
			LATERAL (`+selectDecisions+` WHERE schedule = s.name AND instance = s.instance ORDER BY slot DESC LIMIT 1) d
		WHERE s.name = ANY ($1)`, schedules)
}

// Frequency sets how often the plan of one rank was drawn against how often it should have been.
type Frequency struct {
	// Plan is the rank in the strategy of the day, where 1 is the likeliest.
	Plan, Drawn int
	// Expected is Σp over the decisions, and Variance Σp(1-p).
	Expected, Variance float64
}

// Usual is the range within two standard deviations of the expected count.
func (f Frequency) Usual() (low, high float64) {
	spread := 2 * math.Sqrt(max(f.Variance, 0))
	return max(f.Expected-spread, 0), f.Expected + spread
}

// Frequencies covers an instance's latest decisions. The last of the ranks takes in all the plans after it.
func Frequencies(ctx context.Context, db DB, instance string, latest, ranks int) ([]Frequency, error) {
	return collect[Frequency](ctx, db, `
		WITH recent AS (
			SELECT strategy_id, least(plan, $3) AS plan FROM hedge.decisions WHERE instance = $1 ORDER BY id DESC LIMIT $2
		), odds AS (
			SELECT used.draws, least(p.plan, $3) AS plan, sum(p.probability) AS p
			FROM (SELECT strategy_id, count(*) AS draws FROM recent GROUP BY 1) used
			JOIN hedge.plans p USING (strategy_id)
			GROUP BY strategy_id, 1, 2
		)
		SELECT plan, (SELECT count(*) FROM recent WHERE plan = odds.plan), sum(draws * p), sum(draws * p * (1 - p))
		FROM odds GROUP BY plan ORDER BY plan`, instance, latest, ranks)
}

// Outcome is a row of hedge.outcomes. The means run over the instance's outcomes so far.
type Outcome struct {
	DecisionID        int64     `json:"decision_id"`
	DrawnAt           time.Time `json:"drawn_at"`
	Regret            float64   `json:"regret"`
	NominalRegret     float64   `json:"nominal_regret"`
	Guarantee         float64   `json:"guarantee"`
	MeanRegret        float64   `json:"mean_regret"`
	MeanNominalRegret float64   `json:"mean_nominal_regret"`
	MeanGuarantee     float64   `json:"mean_guarantee"`
	OutsideItems      []string  `json:"outside_items"`
}

func (o *Outcome) times() []*time.Time { return []*time.Time{&o.DrawnAt} }

// Outcomes lists an instance's outcomes, latest decision first.
func Outcomes(ctx context.Context, db DB, instance string, limit int) ([]Outcome, error) {
	var q query
	q.where(true, "instance = %s", instance)
	return collect[Outcome](ctx, db, q.sql(`
		SELECT decision_id, drawn_at, regret, nominal_regret, guarantee, mean_regret, mean_nominal_regret, mean_guarantee, outside_items
		FROM hedge.outcomes`, "decision_id DESC", limit), q.args...)
}
