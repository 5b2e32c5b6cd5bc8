package ledger

import (
	"context"
	"errors"

	"github.com/hedge/hedge/internal/catalog"
	"github.com/hedge/hedge/internal/usage"
	"github.com/hedge/hedge/internal/views"
	"github.com/hedge/hedge/solver"
)

// Decision is one plan drawn from a strategy, as the view hedge.decisions shows it.
type Decision struct {
	views.Decision
	// Waiting means sealed but not drawn, for want of the witness's signature. There is no plan yet.
	Waiting bool `json:"waiting,omitempty"`
	// Replayed means that an earlier request made this decision.
	Replayed bool `json:"replayed,omitempty"`
}

// Load reads a decision that has been drawn.
func Load(ctx context.Context, db catalog.DB, id int64) (*Decision, error) {
	d, err := views.FindDecision(ctx, db, id)
	if errors.Is(err, views.ErrNotFound) {
		err = noDecision(ctx, db, id)
	}
	if err != nil {
		return nil, err
	}
	return &Decision{Decision: d}, nil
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
