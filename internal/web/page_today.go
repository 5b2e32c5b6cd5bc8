package web

import (
	"fmt"
	"net/http"
	"time"

	"github.com/hedge/hedge/internal/render"
	"github.com/hedge/hedge/internal/views"
)

// overdueAfter is how late a slot may be before a page says so.
const overdueAfter = time.Minute

type today struct {
	Now       time.Time
	Health    views.Health
	Schedules []scheduleRow
	Pager     pager
	// Without schedules, the page shows what there is instead.
	Instances []views.Instance
	Recent    decisionList
}

type scheduleRow struct {
	views.Schedule
	State badge
	// Next and Last are the slots in the schedule's own zone, and Due says how far off the next is.
	Next, Last time.Time
	Due        string
	Decision   *decisionRow
}

func (s *Server) todayPage(w http.ResponseWriter, r *http.Request) (err error) {
	ctx, query := r.Context(), pageQuery(r)
	page := int(query.number("page", 1, lastPage))
	if query.err != nil {
		return query.err
	}
	var t today
	if t.Health, err = views.ScheduleHealth(ctx, s.db, overdueAfter); err != nil {
		return err
	}
	t.Now = t.Health.Now.Local().Truncate(time.Minute)
	if t.Health.Schedules > 0 {
		err = s.addSchedules(r, &t, page)
	} else if t.Instances, err = views.Instances(ctx, s.db, "", overviewRows); err == nil {
		t.Recent, err = s.decisionList(r, views.DecisionFilter{Limit: overviewRows})
	}
	if err != nil {
		return err
	}
	return sendPage(w, http.StatusOK, "today", s.frame(r, "Today", todaySection, t))
}

func (s *Server) addSchedules(r *http.Request, t *today, page int) error {
	ctx := r.Context()
	schedules, err := views.Schedules(ctx, s.db, views.ScheduleFilter{Offset: (page - 1) * pageRows, Limit: pageRows, FailedFirst: true})
	if err != nil {
		return err
	}
	names := make([]string, len(schedules))
	for i, schedule := range schedules {
		names[i] = schedule.Name
	}
	latest, err := views.LatestDecisions(ctx, s.db, names)
	if err != nil {
		return err
	}
	rows, err := s.decisionRows(ctx, latest)
	if err != nil {
		return err
	}
	bySchedule := map[string]*decisionRow{}
	for i, row := range rows {
		bySchedule[row.Schedule] = &rows[i]
	}
	for _, schedule := range schedules {
		row := newScheduleRow(schedule, t.Health.Now)
		row.Decision = bySchedule[schedule.Name]
		t.Schedules = append(t.Schedules, row)
	}
	t.Pager = numberedPages(r, page, page*pageRows < t.Health.Schedules)
	return nil
}

var slotBadges = map[string]badge{
	"":          {"Not yet due", ""},
	"queued":    {"Working", ""},
	"running":   {"Working", ""},
	"waiting":   {"Waiting for the witness", "warn"},
	"succeeded": {"Decided", "good"},
	"failed":    {"Failed", "bad"},
	"cancelled": {"Cancelled", "warn"},
	"skipped":   {"Skipped", "warn"},
}

func newScheduleRow(schedule views.Schedule, now time.Time) scheduleRow {
	row, zone := scheduleRow{Schedule: schedule, State: slotBadges[schedule.LastState]}, zoneNamed(schedule.Zone)
	if schedule.LastSlot != nil {
		row.Last = schedule.LastSlot.In(zone)
	}
	if schedule.NextSlot == nil {
		row.State = badge{Text: "Paused"}
		return row
	}
	row.Next = schedule.NextSlot.In(zone)
	switch wait := row.Next.Sub(now); {
	case wait < -overdueAfter:
		row.State, row.Due = badge{"Overdue", "bad"}, roughly(-wait)+" ago"
	case wait < time.Second:
		row.Due = "now"
	default:
		row.Due = "in " + roughly(wait)
	}
	return row
}

func roughly(d time.Duration) string {
	const day = 24 * time.Hour
	switch {
	case d < 2*time.Minute:
		return render.Count(int(d.Seconds()), "second")
	case d < 2*time.Hour:
		return render.Count(int(d.Minutes()), "minute")
	case d < 2*day:
		return render.Count(int(d.Round(time.Hour).Hours()), "hour")
	}
	return fmt.Sprintf("%d days", d.Round(day)/day)
}
