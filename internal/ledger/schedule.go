package ledger

import (
	"context"
	"errors"
	"fmt"
	"time"
)

// The changes that can be made to a schedule.
const (
	Add    = "add"
	Pause  = "pause"
	Resume = "resume"
	Remove = "remove"
)

// Schedule is a change to a schedule. After Add or Resume, every slot later than At is owed a seal or a skip.
// After Pause or Remove, none later than At is. Cron, Zone and Witness are read only for Add.
type Schedule struct {
	Instance, Name, Action string
	Cron, Zone, Witness    string
	At                     time.Time
}

// Change is the detail of a schedule's entry, whose slot says when the change took effect.
type Change struct {
	Action string `json:"action"`
	Cron   string `json:"cron,omitempty"`
	Zone   string `json:"zone,omitempty"`
}

// RecordSchedule logs a change to a schedule, so that an auditor can tell which slots were owed.
func RecordSchedule(ctx context.Context, db DB, s Schedule) error {
	if s.Name == "" || s.At.IsZero() {
		return errors.New("a change to a schedule needs a name and a time")
	}
	e := &Entry{Kind: KindSchedule, Subject: Subject{Schedule: s.Name, Slot: TimeOf(s.At)}}
	change := Change{Action: s.Action}
	switch s.Action {
	case Add:
		change.Cron, change.Zone, e.Witness = s.Cron, s.Zone, s.Witness
	case Pause, Resume, Remove:
	default:
		return fmt.Errorf("unknown change to a schedule: %q", s.Action)
	}
	if e.Witness != "" {
		if err := CheckWitnessKey(e.Witness); err != nil {
			return err
		}
	}
	return withChain(ctx, db, s.Instance, func(c *chain) error { return c.record(e, change) })
}

// Skipped is a run of a schedule's slots that get no decision, From and Through included.
type Skipped struct {
	Instance, Schedule string
	From, Through      time.Time
	Count              int
	Reason             string
	// Triggered says that the one slot is not one of the schedule's own times.
	Triggered bool
}

// Span is the detail of a skip, whose slot is the first one skipped.
type Span struct {
	Through   Time   `json:"through"`
	Count     int    `json:"count"`
	Reason    string `json:"reason"`
	Triggered bool   `json:"triggered,omitempty"`
}

// Skip logs why slots get no decision. It does nothing if the first is already skipped or sealed: to take back
// a seal would be to roll again.
func Skip(ctx context.Context, db DB, s Skipped) error {
	if s.Schedule == "" || s.From.IsZero() || s.Through.Before(s.From) {
		return errors.New("a skip needs a schedule, and its first and last slots")
	}
	return withChain(ctx, db, s.Instance, func(c *chain) error {
		if earlier, err := c.settled(ctx, s.Schedule, TimeOf(s.From), s.Triggered); err != nil || earlier != nil {
			return err
		}
		return c.record(&Entry{Kind: KindSkip, Subject: Subject{Schedule: s.Schedule, Slot: TimeOf(s.From)}},
			Span{Through: TimeOf(s.Through), Count: max(s.Count, 1), Reason: storable(s.Reason), Triggered: s.Triggered})
	})
}

// settled returns the seal or skip that accounts for a slot, or nil. A run of skipped slots holds no triggered one.
func (c *chain) settled(ctx context.Context, schedule string, slot Time, triggered bool) (*Entry, error) {
	e, err := first(ctx, c.tx, `l.kind IN ('seal', 'skip') AND l.instance_id = $1 AND l.schedule = $2 AND l.slot <= $3
		AND (l.slot = $3 OR l.detail ->> 'triggered' IS NULL) ORDER BY l.slot DESC`, c.instance.ID, schedule, slot)
	if e == nil || e.Slot.Equal(slot.Time) {
		return e, err
	}
	var span Span
	if err := e.ReadDetail(&span); err != nil || triggered || span.Through.Before(slot.Time) {
		return nil, err
	}
	return e, nil
}

// witnessOf returns the public key that a slot must be signed with, if any. It comes from the log, where an auditor
// will look for it.
func (c *chain) witnessOf(ctx context.Context, schedule string, slot Time) (string, error) {
	added, err := first(ctx, c.tx, `l.kind = 'schedule' AND l.instance_id = $1 AND l.schedule = $2 AND l.slot <= $3
		AND l.detail ->> 'action' = 'add' ORDER BY l.seq DESC`, c.instance.ID, schedule, slot)
	if err != nil {
		return "", err
	}
	if added == nil {
		return "", fmt.Errorf("the log of %q has no schedule %q at %s", c.instance.Name, schedule, slot)
	}
	return added.Witness, nil
}
