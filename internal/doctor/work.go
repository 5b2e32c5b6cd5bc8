package doctor

import (
	"context"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/hedge/hedge/internal/render"
	"github.com/hedge/hedge/internal/views"
)

const (
	// grace is how late a slot may start, or wait for its witness, before it counts as overdue.
	grace = time.Minute
	// listed bounds the failed schedules that get a finding of their own.
	listed = 10

	startWorker = "Start `hedge worker` or `hedge serve`; the package has a service: systemctl enable --now hedge"
)

// backlog counts what waits for a worker or a witness.
type backlog struct{ active, unfinished, unstarted, unwitnessed int }

// checkWork looks at the workers and at whether the schedules are being kept, all by the database's clock.
func (r *Report) checkWork(ctx context.Context, pool *pgxpool.Pool) error {
	health, err := views.ScheduleHealth(ctx, pool, grace)
	if err != nil {
		return err
	}
	var b backlog
	err = pool.QueryRow(ctx, `SELECT (SELECT count(*) FROM hedge.schedules WHERE NOT paused),
			count(*) FILTER (WHERE state <> 'waiting'),
			count(*) FILTER (WHERE state = 'queued' AND slot < now() - $1::interval),
			count(*) FILTER (WHERE state = 'waiting' AND slot < now() - $1::interval)
		FROM hedge.runs WHERE state IN ('queued', 'running', 'waiting')`, grace,
	).Scan(&b.active, &b.unfinished, &b.unstarted, &b.unwitnessed)
	if err != nil {
		return err
	}
	r.checkWorkers(health, b)
	r.checkSlots(health, b)

	schedules, err := views.Schedules(ctx, pool, views.ScheduleFilter{FailedFirst: true, Limit: listed})
	for _, s := range schedules {
		if s.LastState == "failed" && !s.Paused {
			r.add("schedules", Failed, fmt.Sprintf("the latest slot of %s failed: %s", s.Name, s.LastError),
				fmt.Sprintf("Mend that, then run `hedge schedule trigger %s`. `hedge runs` shows every slot.", s.Name))
		}
	}
	return err
}

func (r *Report) checkWorkers(health views.Health, b backlog) {
	switch {
	case health.LiveWorkers > 0:
		r.add("workers", OK, fmt.Sprintf("%d live", health.LiveWorkers), "")
	case b.active > 0 || b.unfinished > 0:
		r.add("workers", Failed, fmt.Sprintf("none is live, with %s and %s",
			render.Count(b.active, "active schedule"), render.Count(b.unfinished, "unfinished run")), startWorker)
	default:
		r.add("workers", OK, "none is live, and nothing waits for one", "")
	}
}

func (r *Report) checkSlots(health views.Health, b backlog) {
	before := len(r.Findings)
	stuck, busy := startWorker, startWorker
	if health.LiveWorkers > 0 {
		stuck = "A worker is live but starts no slots. Read its log, and restart it."
		busy = "Add workers, or see in `hedge runs` what is being retried."
	}
	if health.Overdue > 0 {
		late := time.Duration(health.Lateness) * time.Second
		r.add("slots", Failed, fmt.Sprintf("%s overdue, by up to %v", render.Count(health.Overdue, "schedule"), late), stuck)
	}
	if b.unstarted > 0 {
		r.add("slots", Failed, render.Count(b.unstarted, "slot")+" overdue in the queue", busy)
	}
	if b.unwitnessed > 0 {
		r.add("slots", Failed, render.Count(b.unwitnessed, "slot")+" overdue for a witness's signature",
			"Have the auditor start `hedge audit witness`.")
	}
	if len(r.Findings) == before {
		r.add("slots", OK, "none is overdue, in "+render.Count(b.active, "active schedule"), "")
	}
}
