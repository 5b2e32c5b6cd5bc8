package runs

import (
	"context"
	"errors"
	"regexp"

	"github.com/jackc/pgx/v5"

	"github.com/hedge/hedge/internal/catalog"
	"github.com/hedge/hedge/internal/input"
	"github.com/hedge/hedge/internal/usage"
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
	if _, err = Lock(ctx, tx, in.Name); err != nil {
		return s, err
	}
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

// Lock locks an instance and reads the documents that were sent for it by SQL, oldest first, so that revisions keep
// the order of their submissions whichever worker gets to them. A document with a mistake fails its own run.
func Lock(ctx context.Context, tx pgx.Tx, name string) (catalog.Head, error) {
	for {
		head, err := catalog.Lock(ctx, tx, name)
		if err != nil || !head.Unread {
			return head, err
		}
		if err = readOldest(ctx, tx, head); err != nil {
			return head, err
		}
	}
}

// position is a place in the server's rendering of a document, which its sender never saw.
var position = regexp.MustCompile(`(?m)^line \d+, column \d+: `)

func readOldest(ctx context.Context, tx pgx.Tx, head catalog.Head) error {
	var runID int64
	var document []byte
	err := tx.QueryRow(ctx, `
		DELETE FROM hedge_private.submission WHERE run_id = (
			SELECT id FROM hedge_private.run
			WHERE id = (SELECT min(run_id) FROM hedge_private.submission WHERE instance_id = $1) FOR NO KEY UPDATE)
		RETURNING run_id, document::text`, head.ID).Scan(&runID, &document)
	if errors.Is(err, pgx.ErrNoRows) {
		return nil // it was cancelled meanwhile
	} else if err != nil {
		return err
	}
	in, err := input.ParseJSON(document)
	if err == nil {
		in.Name = head.Name
		head, _, err = catalog.SaveRevision(ctx, tx, in)
	}
	if usage.Is(err) {
		return fail(ctx, tx, runID, usage.Errorf("%s", position.ReplaceAllString(err.Error(), "")))
	} else if err != nil {
		return err
	}
	_, err = tx.Exec(ctx, `UPDATE hedge_private.run SET revision_id = $2 WHERE id = $1`, runID, head.RevisionID)
	return err
}
