// Package schedule keeps schedules in PostgreSQL, and turns their due slots into runs.
//
// A schedule's next_slot is the first slot that has no run. It advances by the database's clock, in the transaction
// that makes the runs, so that whatever crashes, each slot gets exactly one.
package schedule

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/hedge/hedge/internal/catalog"
	"github.com/hedge/hedge/internal/costs"
	"github.com/hedge/hedge/internal/cron"
	"github.com/hedge/hedge/internal/input"
	"github.com/hedge/hedge/internal/ledger"
	"github.com/hedge/hedge/internal/revision"
	"github.com/hedge/hedge/internal/usage"
)

// Which of the slots that were missed get a run.
const (
	Latest = "latest"
	All    = "all"
	None   = "none"
)

// The defaults of a Spec.
const (
	DefaultDeadline     = 5 * time.Minute
	DefaultCostsTimeout = 30 * time.Second
)

// Spec describes a schedule. Name, Instance and Cron are required.
type Spec struct {
	Name, Instance string
	Cron, Zone     string
	CostsFrom      string
	CostsTimeout   time.Duration
	CatchUp        string
	Deadline       time.Duration
	Fallback       bool
	Witness        string
}

func (s Spec) withDefaults() Spec {
	s.Name, s.Cron = input.Name(s.Name), strings.Join(strings.Fields(s.Cron), " ")
	s.Zone, s.CatchUp = cmp.Or(s.Zone, "UTC"), cmp.Or(s.CatchUp, Latest)
	s.Deadline, s.CostsTimeout = cmp.Or(s.Deadline, DefaultDeadline), cmp.Or(s.CostsTimeout, DefaultCostsTimeout)
	return s
}

// Check reports the mistakes that show without a database.
func (s Spec) Check() error {
	s = s.withDefaults()
	_, err := cron.Parse(s.Cron, s.Zone)
	mistakes := []error{revision.CheckName("a schedule", s.Name), err}
	if !slices.Contains([]string{Latest, All, None}, s.CatchUp) {
		mistakes = append(mistakes, usage.Errorf("--catch-up is %q, but must be latest, all or none", s.CatchUp))
	}
	if s.Deadline < time.Millisecond {
		mistakes = append(mistakes, usage.Errorf("--deadline is %v, but must be 1ms or more", s.Deadline))
	}
	if s.CostsTimeout < time.Millisecond || s.CostsTimeout > 24*time.Hour {
		mistakes = append(mistakes, usage.Errorf("--costs-timeout is %v, but must be from 1ms to 24h", s.CostsTimeout))
	}
	if s.Witness != "" {
		mistakes = append(mistakes, ledger.CheckWitnessKey(s.Witness))
	}
	return errors.Join(mistakes...)
}

// Add stores a schedule. Its first slot is the first after now.
func Add(ctx context.Context, pool *pgxpool.Pool, s Spec) error {
	if err := s.Check(); err != nil {
		return err
	}
	s = s.withDefaults()
	times, err := cron.Parse(s.Cron, s.Zone)
	if err != nil {
		return err
	}
	return catalog.Transact(ctx, pool, func(tx pgx.Tx) error {
		head, err := catalog.Find(ctx, tx, s.Instance)
		if err != nil {
			return err
		}
		var source costs.Source
		if s.CostsFrom != "" {
			if source, err = costs.Resolve(ctx, tx, s.CostsFrom); err != nil {
				return err
			}
			if err = source.Probe(ctx, tx); err != nil {
				return err
			}
		}
		added, err := tx.Exec(ctx, `
			INSERT INTO hedge_private.schedule (name, instance_id, cron, time_zone, costs_from, costs_timeout, catch_up, deadline, fallback, witness)
			VALUES ($1, $2, $3, $4, nullif($5, ''), $6, $7, $8, $9, nullif($10, '')) ON CONFLICT DO NOTHING`,
			s.Name, head.ID, s.Cron, s.Zone, source.Name, s.CostsTimeout, s.CatchUp, s.Deadline, s.Fallback, s.Witness)
		if err != nil {
			return err
		} else if added.RowsAffected() == 0 {
			return usage.Errorf("there is already a schedule named %q; to change it, remove it and add it again", s.Name)
		}
		locked, err := lock(ctx, tx, s.Name)
		if err != nil {
			return err
		}
		return locked.record(ctx, tx, ledger.Schedule{Action: ledger.Add, Cron: s.Cron, Zone: s.Zone, Witness: s.Witness}, new(times.Next(locked.now)))
	})
}

// Pause stops a schedule's slots until Resume. Runs that have begun carry on.
func Pause(ctx context.Context, pool *pgxpool.Pool, name string) error {
	return change(ctx, pool, name, func(tx pgx.Tx, s *stored) error {
		if s.next == nil {
			return nil
		}
		return s.halt(ctx, tx, ledger.Pause, "the schedule was paused before a worker took the slot up")
	})
}

// Resume starts a paused schedule again from now. It owes nothing for the pause.
func Resume(ctx context.Context, pool *pgxpool.Pool, name string) error {
	return change(ctx, pool, name, func(tx pgx.Tx, s *stored) error {
		times, err := cron.Parse(s.cron, s.zone)
		if err != nil || s.next != nil {
			return err
		}
		return s.record(ctx, tx, ledger.Schedule{Action: ledger.Resume}, new(times.Next(s.now)))
	})
}

// Remove ends a schedule and frees its name. Its runs and decisions stay.
func Remove(ctx context.Context, pool *pgxpool.Pool, name string) error {
	return change(ctx, pool, name, func(tx pgx.Tx, s *stored) error {
		if _, err := tx.Exec(ctx, `UPDATE hedge_private.schedule SET removed_at = $2 WHERE id = $1`, s.id, s.now); err != nil {
			return err
		}
		return s.halt(ctx, tx, ledger.Remove, "the schedule was removed before a worker took the slot up")
	})
}

// Trigger makes an extra slot now, even if the schedule is paused, and returns its run.
func Trigger(ctx context.Context, pool *pgxpool.Pool, name string) (runID int64, err error) {
	err = change(ctx, pool, name, func(tx pgx.Tx, s *stored) error {
		// The schedule's own slots are whole seconds.
		slot := s.now
		if slot.Nanosecond() == 0 {
			slot = slot.Add(time.Microsecond)
		}
		return tx.QueryRow(ctx, `SELECT hedge_private.start_slot($1, $2, true)`, s.id, slot).Scan(&runID)
	})
	return runID, err
}

func change(ctx context.Context, pool *pgxpool.Pool, name string, apply func(pgx.Tx, *stored) error) error {
	return catalog.Transact(ctx, pool, func(tx pgx.Tx) error {
		s, err := lock(ctx, tx, input.Name(name))
		if err != nil {
			return err
		}
		return apply(tx, s)
	})
}
