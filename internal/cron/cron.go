// Package cron finds a schedule's slots.
//
// A cron expression picks times on a zone's wall clock. A time that a clock change leaves out is due when the gap
// ends, and a time that it repeats is due once, the first time. If both the day of the month and the day of the week
// are restricted, a day that matches either is due. The slots of "@every D" are the multiples of D since the Unix
// epoch, so they depend on neither the zone nor when the schedule was added.
package cron

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
	_ "time/tzdata" // for machines that have no zone files

	robfig "github.com/robfig/cron/v3"

	"github.com/hedge/hedge/internal/usage"
)

const (
	day = 24 * time.Hour
	// longestWait is more than the eight years between two 29ths of February.
	longestWait = 9 * 366 * day
	// unrestricted is the bit by which the parser marks a field that was written as *.
	unrestricted = 1 << 63
	forms        = `give five fields (minute hour day month weekday) such as "30 5 * * mon-fri", or @hourly, @daily, @weekly, @monthly, @yearly or "@every 10m"`
)

// Schedule is a parsed expression in a zone.
type Schedule struct {
	period int64 // in seconds, for @every
	fields *robfig.SpecSchedule
	zone   *time.Location
}

// Parse reads an expression and an IANA zone, which is UTC if empty. It refuses an expression that never fires.
func Parse(expression, zone string) (*Schedule, error) {
	location, err := loadZone(cmp.Or(zone, "UTC"))
	if err != nil {
		return nil, err
	}
	s := &Schedule{zone: location}
	words := strings.Fields(strings.ToLower(expression))
	switch {
	case strings.Contains(strings.ToUpper(expression), "TZ="):
		return nil, usage.Errorf("the cron expression %q names a time zone; give that with --tz", expression)
	case len(words) == 2 && words[0] == "@every":
		period, err := time.ParseDuration(words[1])
		if err != nil || period < time.Second || period%time.Second != 0 {
			return nil, usage.Errorf("%q needs a period of whole seconds, such as 2s, 10m or 36h", expression)
		}
		s.period = int64(period / time.Second)
		return s, nil
	case len(words) == 5 && !strings.HasPrefix(words[0], "@"):
		words[4] = sundayAsZero(words[4])
	case len(words) != 1 || !strings.HasPrefix(words[0], "@"):
		return nil, usage.Errorf("%q is not a cron expression; %s", expression, forms)
	}
	parsed, err := robfig.ParseStandard(strings.Join(words, " "))
	if err != nil {
		return nil, usage.Errorf("cannot read the cron expression %q: %w; %s", expression, err, forms)
	}
	s.fields, _ = parsed.(*robfig.SpecSchedule)
	if s.fields == nil || s.Next(time.Unix(0, 0)).IsZero() {
		return nil, usage.Errorf("the cron expression %q never fires; check that its months have its days", expression)
	}
	return s, nil
}

// Zone is the time zone whose clock the schedule follows.
func (s *Schedule) Zone() *time.Location { return s.zone }

// Next returns the first slot later than after, in UTC.
func (s *Schedule) Next(after time.Time) time.Time {
	if s.period > 0 {
		into := (after.Unix()%s.period + s.period) % s.period
		return time.Unix(after.Unix()-into+s.period, 0).UTC()
	}
	// A wall-clock time is held as the UTC time with the same reading, in which every day has 24 hours.
	_, offset := after.In(s.zone).Zone()
	wall := after.UTC().Add(time.Duration(offset) * time.Second).Truncate(time.Minute)
	for end := wall.Add(longestWait); wall.Before(end); {
		switch {
		case !s.matchesDay(wall):
			wall = wall.Truncate(day).Add(day)
		case !has(s.fields.Hour, wall.Hour()):
			wall = wall.Truncate(time.Hour).Add(time.Hour)
		default:
			if has(s.fields.Minute, wall.Minute()) {
				if slot := s.instant(wall); slot.After(after) {
					return slot
				}
			}
			wall = wall.Add(time.Minute)
		}
	}
	return time.Time{}
}

func (s *Schedule) matchesDay(wall time.Time) bool {
	f := s.fields
	ofMonth, ofWeek := has(f.Dom, wall.Day()), has(f.Dow, int(wall.Weekday()))
	if (f.Dom|f.Dow)&unrestricted != 0 {
		return has(f.Month, int(wall.Month())) && ofMonth && ofWeek
	}
	return has(f.Month, int(wall.Month())) && (ofMonth || ofWeek)
}

func has(set uint64, value int) bool { return set&(1<<value) != 0 }

// instant returns the first instant at which the zone's clock reads wall or later.
func (s *Schedule) instant(wall time.Time) time.Time {
	for start := wall.Add(-day); ; {
		local := start.In(s.zone)
		_, offset := local.Zone()
		_, end := local.ZoneBounds()
		if !end.IsZero() && !end.After(start) {
			// Past its table of changes, Go ends a leap year's last period a day early.
			end = start.Add(day)
		}
		at := wall.Add(-time.Duration(offset) * time.Second)
		if at.Before(start) {
			return start.UTC()
		} else if end.IsZero() || at.Before(end) {
			return at
		}
		start = end
	}
}

// sundayAsZero rewrites a weekday field for the parser, which does not know that 7 is Sunday too.
func sundayAsZero(field string) string {
	days := []string{"sun", "mon", "tue", "wed", "thu", "fri", "sat"}
	parts := strings.Split(field, ",")
	for i, part := range parts {
		span, stepText, stepped := strings.Cut(part, "/")
		from, to, _ := strings.Cut(span, "-")
		first, err := strconv.Atoi(from)
		if err != nil {
			first = slices.Index(days, from)
		}
		step := 1
		if stepped {
			step, _ = strconv.Atoi(stepText)
		}
		switch {
		case span == "7" || span == "7-7":
			parts[i] = "0"
		case first >= 0 && step > 0 && (to == "7" || to == "sun" && first > 0):
			if parts[i] = from + "-6/" + strconv.Itoa(step); (7-first)%step == 0 {
				parts[i] += ",0"
			}
		}
	}
	return strings.Join(parts, ",")
}

var zones sync.Map // of *time.Location by name, since loading one reads a file

func loadZone(name string) (*time.Location, error) {
	if known, ok := zones.Load(name); ok {
		return known.(*time.Location), nil
	}
	zone, err := time.LoadLocation(name)
	// These two are a different zone on each machine.
	if err != nil || name == "Local" || name == "localtime" {
		return nil, usage.Errorf("unknown time zone %q; give an IANA name such as Europe/Berlin or UTC", name)
	}
	zones.Store(name, zone)
	return zone, nil
}
