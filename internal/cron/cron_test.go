package cron_test

import (
	"strings"
	"testing"
	"time"

	"github.com/hedge/hedge/internal/cron"
	"github.com/hedge/hedge/internal/usage"
)

func parse(t *testing.T, expression, zone string) *cron.Schedule {
	t.Helper()
	s, err := cron.Parse(expression, zone)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestADailyScheduleHasOneSlotEachDayOfTheYear(t *testing.T) {
	for _, c := range [][2]string{
		{"30 2 * * *", "America/New_York"}, {"30 1 * * *", "America/New_York"}, {"0 0 * * *", "America/Santiago"},
		{"0 9 * * *", "Australia/Lord_Howe"}, {"15 2 * * *", "Australia/Lord_Howe"}, {"30 23 * * *", "America/Santiago"},
	} {
		s := parse(t, c[0], c[1])
		for year, days := range map[int]int{2027: 365, 2048: 366} {
			count := 0
			slot := s.Next(time.Date(year, 1, 1, 0, 0, 0, 0, s.Zone()).Add(-time.Second))
			for ; slot.In(s.Zone()).Year() == year; slot = s.Next(slot) {
				if count++; slot.In(s.Zone()).YearDay() != count {
					t.Fatalf("%v: slot %d is %v", c, count, slot.In(s.Zone()))
				}
			}
			if count != days {
				t.Errorf("%v: %d slots in %d", c, count, year)
			}
		}
	}
}

func TestNext(t *testing.T) {
	const layout = "2006-01-02T15:04:05"
	for _, c := range []struct{ why, expression, zone, from, want string }{
		{"a time in a gap runs when it ends", "30 2 * * *", "America/New_York", "2027-03-13T12:00:00", "2027-03-14T07:00:00 2027-03-15T06:30:00"},
		{"all times in a gap run as one", "*/30 2,3 * * *", "America/New_York", "2027-03-14T00:00:00", "2027-03-14T07:00:00 2027-03-14T07:30:00"},
		{"a repeated time runs the first time", "30 1 * * *", "America/New_York", "2027-11-07T00:00:00", "2027-11-07T05:30:00 2027-11-08T06:30:00"},
		{"and not when asked in the repeat", "30 1 * * *", "America/New_York", "2027-11-07T06:10:00", "2027-11-08T06:30:00"},
		{"a whole day left out", "0 12 * * *", "Pacific/Apia", "2011-12-29T23:00:00", "2011-12-30T10:00:00 2011-12-30T22:00:00"},
		{"weekdays", "30 5 * * MON-FRI", "Europe/Berlin", "2027-01-01T04:30:00", "2027-01-04T04:30:00"},
		{"either day", "0 0 13 * 5", "", "2027-01-07T00:00:00", "2027-01-08T00:00:00 2027-01-13T00:00:00 2027-01-15T00:00:00"},
		{"7 is Sunday", "0 0 * * 7", "", "2027-01-01T00:00:00", "2027-01-03T00:00:00 2027-01-10T00:00:00"},
		{"and may end a range", "0 0 * * 6-7", "", "2027-01-01T00:00:00", "2027-01-02T00:00:00 2027-01-03T00:00:00 2027-01-09T00:00:00"},
		{"by name too", "0 0 * * fri-sun/2", "", "2027-01-01T00:00:00", "2027-01-03T00:00:00 2027-01-08T00:00:00"},
		{"eight years", "0 0 29 2 *", "", "2096-03-01T00:00:00", "2104-02-29T00:00:00"},
		{"a word", "@daily", "Asia/Kathmandu", "2027-01-01T00:00:00", "2027-01-01T18:15:00"},
		{"periods count from the epoch", "@every 90s", "Asia/Kathmandu", "2027-01-01T00:00:01", "2027-01-01T00:01:30 2027-01-01T00:03:00"},
	} {
		s := parse(t, c.expression, c.zone)
		slot, _ := time.Parse(layout, c.from)
		for want := range strings.FieldsSeq(c.want) {
			if slot = s.Next(slot); slot.Format(layout) != want {
				t.Errorf("%s: got %v, want %s", c.why, slot, want)
			}
		}
	}
}

func TestRefusals(t *testing.T) {
	for _, c := range [][3]string{
		{"0 0 30 2 *", "", "never fires"}, {"0 0 31 4,6 *", "", "never fires"}, {"0 0 , * *", "", "never fires"},
		{"", "", "five fields"}, {"0 0 0 * * *", "", "five fields"}, {"61 * * * *", "", "above maximum"},
		{"* * * * 8", "", "above maximum"}, {"*/0 * * * *", "", "step"}, {"@reboot", "", "cannot read"}, {"@every", "", "cannot read"},
		{"TZ=UTC", "", "--tz"}, {"CRON_TZ=UTC 0 0 * * *", "", "--tz"},
		{"@every 0s", "", "whole seconds"}, {"@every -2s", "", "whole seconds"}, {"@every 1500ms", "", "whole seconds"},
		{"@daily", "Berlin", "Europe/Berlin"}, {"@daily", "Local", "unknown time zone"},
	} {
		if _, err := cron.Parse(c[0], c[1]); !usage.Is(err) || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%q: got %v", c, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{"30 5 * * mon-fri", "*/7 1-3,5 ? jan 5-7/2", "@every 2s", "@weekly"} {
		f.Add(seed)
	}
	from := time.Date(2027, 3, 14, 6, 59, 0, 0, time.UTC)
	f.Fuzz(func(t *testing.T, expression string) {
		if s, err := cron.Parse(expression, "America/New_York"); err == nil && !s.Next(from).After(from) {
			t.Errorf("%q was accepted, and its next slot is %v", expression, s.Next(from))
		}
	})
}
