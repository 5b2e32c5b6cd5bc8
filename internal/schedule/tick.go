package schedule

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/hedge/hedge/internal/catalog"
	"github.com/hedge/hedge/internal/cron"
)

const (
	// TickInterval is how often Tick should be called.
	TickInterval = time.Second
	// usualDelay is the most by which a slot is late just for falling between two ticks.
	usualDelay = TickInterval * 5 / 4
	// longestDelay is how late a slot may be and not count as missed, if a worker was up all the while.
	longestDelay = time.Minute
	// mostUnfinished holds back a schedule's further slots while this many of its runs are under way.
	mostUnfinished = 32
	batchSize      = 200
)

// Overdue reports whether a slot has waited for more than one tick.
func Overdue(ctx context.Context, db catalog.DB) (overdue bool, err error) {
	err = db.QueryRow(ctx, `SELECT coalesce(min(next_slot) < now() - $1::interval, false) FROM hedge_private.schedule`, usualDelay).Scan(&overdue)
	return overdue, err
}

// Tick gives each due slot its run. Up is how long the caller has been in touch with the database without a break;
// a slot that was due before that was missed. Any number of ticks may run at once.
func Tick(ctx context.Context, pool *pgxpool.Pool, up time.Duration, log *slog.Logger) error {
	var unreadable error
	for after, more, started := int64(0), true, time.Now(); more; {
		err := catalog.Transact(ctx, pool, func(tx pgx.Tx) error {
			due, err := lockWhere(ctx, tx, `next_slot <= now() AND id > $1 ORDER BY id LIMIT $2 FOR NO KEY UPDATE SKIP LOCKED`, after, batchSize)
			if more = len(due) == batchSize; err != nil || len(due) == 0 {
				return err
			}
			after = due[len(due)-1].id
			// Decision logs are locked in the order of their instances' names.
			slices.SortFunc(due, func(a, b *stored) int { return strings.Compare(a.instance, b.instance) })
			var batch pgx.Batch
			for _, s := range due {
				times, err := cron.Parse(s.cron, s.zone)
				if err != nil {
					// A zone that this machine lacks must not hold up the other schedules.
					unreadable = errors.Join(unreadable, fmt.Errorf("schedule %q: %w", s.name, err))
					continue
				}
				missed, run, next := s.sort(times, min(max(up, usualDelay)+time.Since(started), longestDelay))
				if err = s.skip(ctx, tx, missed, "missed while no worker took it up; the schedule's catch-up is "+s.catchUp); err != nil {
					return err
				}
				if missed.count > 0 {
					log.WarnContext(ctx, "slots skipped", "instance", s.instance, "schedule", s.name, "slot", missed.slots[0].UTC(), "count", missed.count)
				}
				for _, slot := range run {
					batch.Queue(`SELECT hedge_private.start_slot($1, $2, false)`, s.id, slot)
				}
				batch.Queue(setNext, s.id, next)
			}
			return tx.SendBatch(ctx, &batch).Close()
		})
		if err != nil {
			return err
		}
	}
	return unreadable
}

// sort parts the due slots into those to skip and those to run, and returns the first that is neither.
// A slot that is later than grace was missed.
func (s *stored) sort(times *cron.Schedule, grace time.Duration) (missed stretch, run []time.Time, next time.Time) {
	for next = *s.next; !next.After(s.now) && s.unfinished+len(run) < mostUnfinished; {
		slot := next
		next = times.Next(slot)
		if s.now.Sub(slot) <= grace || s.catchUp == All || s.catchUp == Latest && next.After(s.now) {
			run = append(run, slot)
		} else {
			missed.add(slot)
		}
	}
	return missed, run, next
}
