package views

import (
	"context"
	"fmt"
	"time"
)

// Schedule is a row of hedge.schedules.
type Schedule struct {
	Name      string     `json:"name"`
	Instance  string     `json:"instance"`
	Cron      string     `json:"cron"`
	Zone      string     `json:"time_zone"`
	Paused    bool       `json:"paused"`
	NextSlot  *time.Time `json:"next_slot"`
	LastSlot  *time.Time `json:"last_slot"`
	LastState string     `json:"last_state,omitempty"`
	LastError string     `json:"last_error,omitempty"`
}

func (s *Schedule) times() []*time.Time { return []*time.Time{s.NextSlot, s.LastSlot} }

// ScheduleFilter narrows a list of schedules. Fields left at zero do not.
type ScheduleFilter struct {
	Instance      string
	Names         []string
	Offset, Limit int
	// FailedFirst leads with the schedules whose latest slot failed.
	FailedFirst bool
}

// Schedules lists schedules by name.
func Schedules(ctx context.Context, db DB, filter ScheduleFilter) ([]Schedule, error) {
	var q query
	q.where(filter.Instance != "", "instance = %s", filter.Instance)
	q.where(filter.Names != nil, "name = ANY (%s)", filter.Names)
	order := "name"
	if filter.FailedFirst {
		order = "last_state IS DISTINCT FROM 'failed', name"
	}
	return collect[Schedule](ctx, db, q.sql(`
		SELECT name, instance, cron, time_zone, paused, next_slot, last_slot, coalesce(last_state, ''), coalesce(last_error, '')
		FROM hedge.schedules`, order, filter.Limit)+fmt.Sprintf(" OFFSET %d", filter.Offset), q.args...)
}

// Health says whether the schedules are being kept, by the database's clock.
type Health struct {
	Schedules int `json:"schedules"`
	// Failed counts the schedules whose latest slot failed, and Overdue those whose next slot has not been started.
	Failed  int `json:"failed"`
	Overdue int `json:"overdue"`
	// Lateness is the seconds by which the most overdue slot is late.
	Lateness    float64   `json:"lateness_seconds"`
	LiveWorkers int       `json:"live_workers"`
	Now         time.Time `json:"-"`
}

// ScheduleHealth counts a slot as overdue once it is more than grace late.
func ScheduleHealth(ctx context.Context, db DB, grace time.Duration) (Health, error) {
	rows, err := collect[Health](ctx, db, `
		SELECT count(*), count(*) FILTER (WHERE last_state = 'failed'), count(*) FILTER (WHERE late > $1),
			coalesce(max(late) FILTER (WHERE late > $1), 0), (SELECT count(*) FROM hedge.workers WHERE is_live), now()
		FROM (SELECT last_state, extract(epoch FROM now() - next_slot)::float8 AS late FROM hedge.schedules) s`, grace.Seconds())
	if err != nil {
		return Health{}, err
	}
	return rows[0], nil
}

// Lateness is how a schedule keeps time.
type Lateness struct {
	Schedule string
	// Seconds is how long after its time the latest slot finished, or has been waited for so far.
	Seconds float64
	Failed  bool
}

// Latenesses covers the schedules that are not paused.
func Latenesses(ctx context.Context, db DB) ([]Lateness, error) {
	return collect[Lateness](ctx, db, `
		SELECT s.name, greatest(0, extract(epoch FROM now() - s.next_slot),
				(SELECT max(extract(epoch FROM coalesce(r.finished_at, now()) - r.slot))
				 FROM hedge.runs r WHERE r.schedule = s.name AND r.slot = s.last_slot))::float8,
			s.last_state IS NOT DISTINCT FROM 'failed'
		FROM hedge.schedules s WHERE NOT s.paused ORDER BY s.name`)
}
