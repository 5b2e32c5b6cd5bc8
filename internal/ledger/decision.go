package ledger

import (
	"context"
	"errors"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/hedge/hedge/internal/catalog"
	"github.com/hedge/hedge/internal/usage"
	"github.com/hedge/hedge/solver"
)

// Decision is one plan drawn from a strategy. Its JSON names are those of the view hedge.decisions.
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
	Status      string     `json:"status"`
	Gap         float64    `json:"gap"`
	Stale       string     `json:"stale_reason,omitempty"`
	Witness     string     `json:"witness,omitempty"`
	DrawnAt     time.Time  `json:"drawn_at"`
	// Waiting means sealed but not drawn, for want of the witness's signature. There is no plan yet.
	Waiting bool `json:"waiting,omitempty"`
	// Replayed means that an earlier request made this decision.
	Replayed bool `json:"replayed,omitempty"`
}

// Load reads a decision that has been drawn.
func Load(ctx context.Context, db catalog.DB, id int64) (*Decision, error) {
	d := &Decision{ID: id}
	var slot Time
	err := db.QueryRow(ctx, `
		SELECT instance, coalesce(schedule, ''), slot, coalesce(key, ''), revision, strategy_id, plan, items, probability,
			max_regret, status, gap, coalesce(stale_reason, ''), coalesce(witness, ''), drawn_at
		FROM hedge.decisions WHERE id = $1`, id).Scan(&d.Instance, &d.Schedule, &slot, &d.Key, &d.Revision, &d.StrategyID,
		&d.Plan, &d.Items, &d.Probability, &d.MaxRegret, &d.Status, &d.Gap, &d.Stale, &d.Witness, &d.DrawnAt)
	if errors.Is(err, pgx.ErrNoRows) {
		return nil, noDecision(ctx, db, id)
	}
	if d.DrawnAt = d.DrawnAt.UTC(); !slot.IsZero() {
		d.Slot = &slot.Time
	}
	return d, err
}

// DrawOf returns a decision's draw.
func DrawOf(ctx context.Context, db catalog.DB, decision int64) (*Entry, error) {
	draw, err := first(ctx, db, `l.kind = 'draw' AND l.decision_id = $1`, decision)
	if err == nil && draw == nil {
		err = noDecision(ctx, db, decision)
	}
	return draw, err
}

func noDecision(ctx context.Context, db catalog.DB, id int64) error {
	seal, err := first(ctx, db, `l.kind = 'seal' AND l.decision_id = $1`, id)
	if err != nil {
		return err
	}
	if seal != nil {
		return usage.Errorf("decision %d: %w yet; it is sealed, and waits for `hedge audit witness` to sign it", id, ErrNoDecision)
	}
	return usage.Errorf("decision %d: %w; the view hedge.decisions lists them", id, ErrNoDecision)
}

// InstanceOf reads the revision that a decision was drawn for.
func InstanceOf(ctx context.Context, db catalog.DB, d *Decision) (*solver.Instance, error) {
	var id int64
	if err := db.QueryRow(ctx, `SELECT revision_id FROM hedge_private.strategy WHERE id = $1`, d.StrategyID).Scan(&id); err != nil {
		return nil, err
	}
	revision, err := catalog.LoadRevision(ctx, db, id)
	if err != nil {
		return nil, err
	}
	return revision.Instance, nil
}
