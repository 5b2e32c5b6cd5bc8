package runs

import (
	"context"

	"github.com/jackc/pgx/v5"

	"github.com/hedge/hedge/internal/catalog"
	"github.com/hedge/hedge/solver"
)

// Submitted is a submitted instance's revision, with either the run that solves it or the strategy that it has.
type Submitted struct {
	Revision          int
	Created           bool
	RunID, StrategyID int64
}

// Submit stores a valid instance and queues its solve, unless that is done or under way.
func Submit(ctx context.Context, tx pgx.Tx, in *solver.Instance) (s Submitted, err error) {
	head, created, err := catalog.SaveRevision(ctx, tx, in)
	if err != nil {
		return s, err
	}
	s.Revision, s.Created = head.Revision, created
	if s.StrategyID, err = catalog.Settled(ctx, tx, head.RevisionID); err != nil || s.StrategyID != 0 {
		return s, err
	}
	err = tx.QueryRow(ctx, `SELECT coalesce(max(id), hedge_private.start_solve($1, $2)) FROM hedge_private.run
		WHERE instance_id = $1 AND revision_id = $2 AND schedule_id IS NULL AND finished_at IS NULL`,
		head.ID, head.RevisionID).Scan(&s.RunID)
	return s, err
}
