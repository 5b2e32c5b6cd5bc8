package audit

import (
	"fmt"
	"maps"
	"slices"
	"sort"
	"time"

	"github.com/hedge/hedge/internal/cron"
	"github.com/hedge/hedge/internal/ledger"
)

// countedSlots bounds the work of counting a run of slots one by one.
const countedSlots = 10_000

// A timetable is the history of one schedule's name.
type timetable struct {
	summary Schedule
	// state is the latest change's action.
	state   string
	periods []*period
	// firstSettled is the earliest slot that the stream accounts for.
	firstSettled time.Time
}

// A period is a stretch in which a schedule ran. It owes the slots later than start and, once it has an end, no later than that.
type period struct {
	cron       *cron.Schedule
	witness    string
	seq        int64
	start, end time.Time
	// settled holds the runs of slots that are accounted for, in order. Neighbours merge, so there are only
	// as many as there are holes.
	settled []run
}

// A run is the slots from first up to, but not including, next.
type run struct{ first, next time.Time }

func (p *period) owes(slot time.Time) bool {
	return slot.After(p.start) && (p.end.IsZero() || !slot.After(p.end)) && p.cron.Next(slot.Add(-time.Microsecond)).Equal(slot)
}

// settle reports whether the run is new.
func (p *period) settle(r run) bool {
	i := sort.Search(len(p.settled), func(i int) bool { return p.settled[i].next.After(r.first) })
	if i < len(p.settled) && p.settled[i].first.Before(r.next) {
		return false
	}
	from, to := i, i
	if i > 0 && p.settled[i-1].next.Equal(r.first) {
		from, r.first = i-1, p.settled[i-1].first
	}
	if i < len(p.settled) && p.settled[i].first.Equal(r.next) {
		to, r.next = i+1, p.settled[i].next
	}
	p.settled = slices.Replace(p.settled, from, to, r)
	return true
}

// count gives the number of slots from first to last, up to countedSlots, and the last one counted.
func (p *period) count(first, last time.Time) (n int, reached time.Time) {
	for slot := first; !slot.IsZero() && !slot.After(last) && n < countedSlots; slot = p.cron.Next(slot) {
		n, reached = n+1, slot
	}
	return n, reached
}

func (c *checker) changeSchedule(e *ledger.Entry) {
	var change ledger.Change
	if !c.detail(e, &change) {
		return
	}
	t := c.schedules[e.Schedule]
	if t == nil {
		t = &timetable{summary: Schedule{Name: e.Schedule}, state: ledger.Remove}
	}
	running := t.state == ledger.Add || t.state == ledger.Resume
	next := &period{seq: e.Seq, start: e.Slot.Time, witness: e.Witness}
	switch {
	case change.Action == ledger.Add && t.state == ledger.Remove:
		var err error
		if next.cron, err = cron.Parse(change.Cron, change.Zone); err != nil {
			c.fail(e.Seq, "its schedule cannot be read: %v", err)
			return
		}
	case change.Action == ledger.Resume && t.state == ledger.Pause:
		before := t.periods[len(t.periods)-1]
		next.cron, next.witness = before.cron, before.witness
	case change.Action == ledger.Pause && running, change.Action == ledger.Remove && t.state != ledger.Remove:
		next = nil
	default:
		c.fail(e.Seq, "schedule %q cannot take the change %q after %q", e.Schedule, change.Action, t.state)
		return
	}
	// A start dated late, or a stop dated early, would excuse slots after the fact.
	if lead := e.Slot.Sub(e.At.Time); next != nil && lead > clockSlack || next == nil && lead < -clockSlack {
		c.fail(e.Seq, "it was written at %s, but claims to take effect at %s", e.At, e.Slot)
	}
	if next != nil {
		if n := len(t.periods); n > 0 && next.start.Before(t.periods[n-1].end) {
			c.fail(e.Seq, "it starts schedule %q again from before it stopped, so that slots could be drawn twice", e.Schedule)
		}
		t.periods = append(t.periods, next)
	} else if running {
		p := t.periods[len(t.periods)-1]
		if p.end = e.Slot.Time; len(p.settled) > 0 && p.settled[len(p.settled)-1].next.After(p.cron.Next(p.end)) {
			c.fail(e.Seq, "it stops schedule %q as of %s, but later slots are already settled", e.Schedule, e.Slot)
		}
	}
	if change.Action != ledger.Add && e.Seq >= c.header.First {
		t.summary.Changes++
	}
	if c.schedules[e.Schedule] == nil {
		c.log.Schedules = append(c.log.Schedules, &t.summary)
	}
	t.state, c.schedules[e.Schedule] = change.Action, t
}

// summaryOf returns where an entry's schedule is summed up. With no schedule, the counts go nowhere.
func (c *checker) summaryOf(e *ledger.Entry) *Schedule {
	if t := c.schedules[e.Schedule]; t != nil {
		return &t.summary
	}
	return new(Schedule)
}

func (c *checker) checkSkip(e *ledger.Entry) {
	var span ledger.Span
	if !c.detail(e, &span) {
		return
	}
	c.summaryOf(e).Skipped += span.Count
	if span.Reason == "" {
		c.fail(e.Seq, "it skips slots without a reason")
	}
	p := c.settle(e, span.Through.Time, span.Triggered)
	if p == nil {
		return
	}
	if n, _ := p.count(e.Slot.Time, span.Through.Time); n != min(span.Count, countedSlots) {
		c.fail(e.Seq, "it counts %d skipped slots from %s to %s, which is not how many there are", span.Count, e.Slot, span.Through)
	}
}

// settle accounts for the slots from the entry's own to last. It returns the period that owed them, if one did.
func (c *checker) settle(e *ledger.Entry, last time.Time, triggered bool) *period {
	first := e.Slot.Time
	t := c.schedules[e.Schedule]
	if t == nil || first.Before(t.periods[0].start) {
		c.fail(e.Seq, "the log has no schedule %q at %s", e.Schedule, e.Slot)
		return nil
	}
	// A slot at the very instant of a restart belongs to the period before.
	p := t.periods[max(sort.Search(len(t.periods), func(i int) bool { return !t.periods[i].start.Before(first) })-1, 0)]
	if e.Kind == ledger.KindSeal && e.Witness != p.witness {
		c.fail(e.Seq, "it does not name the witness that schedule %q was given", e.Schedule)
	}
	if last.After(e.At.Add(clockSlack)) {
		c.fail(e.Seq, "it settles the slot at %s ahead of time, at %s", ledger.TimeOf(last), e.At)
	}
	if triggered && last.Equal(first) && !p.owes(first) {
		t.summary.Triggered++
		c.note(e, settlesSlot, fmt.Sprint("slot ", e.Slot, " of ", e.Schedule), nil)
		return nil
	}
	if !p.owes(first) || !p.owes(last) || last.Before(first) {
		c.fail(e.Seq, "%s is not among the slots of schedule %q", describeSlots(first, last), e.Schedule)
		return nil
	}
	if !p.settle(run{first, p.cron.Next(last)}) {
		c.fail(e.Seq, "%s of schedule %q was already sealed or skipped, so this is a second roll", describeSlots(first, last), e.Schedule)
	}
	if t.firstSettled.IsZero() || first.Before(t.firstSettled) {
		t.firstSettled = first
	}
	return p
}

func describeSlots(first, last time.Time) string {
	if first.Equal(last) {
		return "the slot at " + first.UTC().Format(time.RFC3339Nano)
	}
	return "the run of slots from " + first.UTC().Format(time.RFC3339Nano) + " to " + last.UTC().Format(time.RFC3339Nano)
}

// checkMissingSlots finds the holes. A slot due after overdue may still be running.
func (c *checker) checkMissingSlots(overdue time.Time) {
	for _, name := range slices.Sorted(maps.Keys(c.schedules)) {
		t := c.schedules[name]
		// A partial bundle answers for no slot that an entry outside it may have settled.
		var floor time.Time
		if c.header.First > 1 {
			if floor = c.began; !t.firstSettled.IsZero() && t.firstSettled.Before(floor) {
				floor = t.firstSettled.Add(-time.Microsecond)
			}
		}
		for _, p := range t.periods {
			owed := p.cron.Next(latest(p.start, floor))
			for _, r := range p.settled {
				c.reportHole(name, p, owed, r.first.Add(-time.Microsecond), overdue)
				owed = r.next
			}
			if end := p.end; c.header.To.IsZero() {
				if end.IsZero() {
					end = c.header.AsOf.Time
				}
				c.reportHole(name, p, owed, end, overdue)
			}
		}
	}
}

func (c *checker) reportHole(name string, p *period, first, until, overdue time.Time) {
	n, last := p.count(first, until)
	if n == 0 {
		return
	}
	slots := describeSlots(first, last)
	if n == countedSlots {
		slots += " and beyond"
	}
	if first.After(overdue) {
		c.warn(0, "%s of schedule %q is due, and not yet sealed or skipped", slots, name)
	} else {
		c.fail(p.seq, "%s of schedule %q, which this entry started, is missing: it was neither sealed nor skipped", slots, name)
	}
}

func latest(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}
