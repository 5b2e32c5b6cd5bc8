package schedule

import (
	"context"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/hedge/hedge/internal/cron"
	"github.com/hedge/hedge/internal/ledger"
)

// stored is a schedule's row, locked.
type stored struct {
	id, instanceID      int64
	name, instance      string
	cron, zone, catchUp string
	next                *time.Time
	unfinished          int
	// now is the database's time once the lock was won.
	now time.Time
}

// lockWhere locks schedules by a clause that ends in FOR NO KEY UPDATE, and returns them by id. It reads them in a
// second statement, which sees all that the locks' last holders did.
func lockWhere(ctx context.Context, tx pgx.Tx, clause string, args ...any) ([]*stored, error) {
	rows, _ := tx.Query(ctx, `SELECT id FROM hedge_private.schedule WHERE `+clause, args...)
	ids, err := pgx.CollectRows(rows, pgx.RowTo[int64])
	if err != nil || len(ids) == 0 {
		return nil, err
	}
	rows, _ = tx.Query(ctx, `
		SELECT s.id, s.instance_id, s.name, (SELECT name FROM hedge_private.instance WHERE id = s.instance_id),
			s.cron, s.time_zone, s.catch_up, s.next_slot,
			(SELECT count(*) FILTER (WHERE schedule_id = s.id AND state IN ('queued', 'running')) FROM hedge_private.run
				WHERE instance_id = s.instance_id AND finished_at IS NULL),
			clock_timestamp()
		FROM hedge_private.schedule s WHERE s.id = ANY ($1) ORDER BY s.id`, ids)
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (*stored, error) {
		s := &stored{}
		return s, row.Scan(&s.id, &s.instanceID, &s.name, &s.instance, &s.cron, &s.zone, &s.catchUp, &s.next, &s.unfinished, &s.now)
	})
}

func lock(ctx context.Context, tx pgx.Tx, name string) (*stored, error) {
	found, err := lockWhere(ctx, tx, `name = $1 AND removed_at IS NULL FOR NO KEY UPDATE`, name)
	if err != nil {
		return nil, err
	} else if len(found) == 0 {
		return nil, notFound(ctx, tx, name)
	}
	return found[0], nil
}

const setNext = `UPDATE hedge_private.schedule SET next_slot = $2 WHERE id = $1`

// record enters a change in the decision log, from which an auditor works out the slots that were owed.
func (s *stored) record(ctx context.Context, tx pgx.Tx, change ledger.Schedule, next *time.Time) error {
	if _, err := tx.Exec(ctx, setNext, s.id, next); err != nil {
		return err
	}
	change.Instance, change.Name, change.At = s.instance, s.name, s.now
	return ledger.RecordSchedule(ctx, tx, change)
}

// halt accounts for the slots that are due and have no run, and leaves the schedule with no next slot.
func (s *stored) halt(ctx context.Context, tx pgx.Tx, action, reason string) error {
	if s.next != nil {
		times, err := cron.Parse(s.cron, s.zone)
		if err != nil {
			return err
		}
		var missed stretch
		for slot := *s.next; !slot.After(s.now); slot = times.Next(slot) {
			missed.add(slot)
		}
		if err = s.skip(ctx, tx, missed, reason); err != nil {
			return err
		}
	}
	return s.record(ctx, tx, ledger.Schedule{Action: action}, nil)
}

// mostSkippedRows is how many slots of one stretch get a row each in hedge.runs.
const mostSkippedRows = 100

// stretch is a series of consecutive slots.
type stretch struct {
	count  int
	slots  []time.Time // up to mostSkippedRows of them
	ending time.Time
}

func (s *stretch) add(slot time.Time) {
	if s.count++; s.count <= mostSkippedRows {
		s.slots = append(s.slots, slot)
	}
	s.ending = slot
}

// skip records that slots get no decision. The last row of a long stretch stands for all that remain.
func (s *stored) skip(ctx context.Context, tx pgx.Tx, missed stretch, reason string) error {
	if missed.count == 0 {
		return nil
	}
	_, err := tx.Exec(ctx, `
		INSERT INTO hedge_private.run (instance_id, schedule_id, state, step, error, finished_at, slot, last_slot, slot_count)
		SELECT $1, $2, 'skipped', 'costs', $3, clock_timestamp(), slot,
			CASE WHEN n = cardinality($4) THEN $5 ELSE slot END, CASE WHEN n = cardinality($4) THEN $6 - n + 1 ELSE 1 END
		FROM unnest($4::timestamptz[]) WITH ORDINALITY AS s (slot, n)`,
		s.instanceID, s.id, reason, missed.slots, missed.ending, missed.count)
	if err != nil {
		return fmt.Errorf("recording the skipped slots of %q: %w", s.name, err)
	}
	return ledger.Skip(ctx, tx, ledger.Skipped{Instance: s.instance, Schedule: s.name,
		From: missed.slots[0], Through: missed.ending, Count: missed.count, Reason: reason})
}
