//go:build linux

package soak

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/hedge/hedge/internal/dbtest"
	"github.com/hedge/hedge/internal/localpg"
	"github.com/hedge/hedge/internal/schedule"
)

func TestSoak(t *testing.T) {
	const schedules = 20
	faults := map[string]int{"kill": 6, "freeze": 1, "restart": 1}
	frozenFor := 3 * time.Second
	if full {
		faults, frozenFor = map[string]int{"kill": 50, "freeze": 6, "restart": 3}, 20*time.Second
	}
	s := own(t)
	s.hedge("db", "migrate")
	// The costs change from one slot to the next, so that most slots solve. Two schedules share each instance.
	dbtest.Exec(t, s.pool, `CREATE VIEW live (item, low, high) AS
		VALUES ('ab', 4, 5 + extract(second FROM now())::int), ('bc', 1, 2), ('ac', 6, 10)`)
	workers := []*process{s.listed(), s.listed(), s.listed()}
	for i := range schedules {
		spec := schedule.Spec{Name: fmt.Sprint("s", i), Instance: fmt.Sprint("r", i/2), Cron: "@every 2s", CatchUp: schedule.All}
		if i%4 != 0 {
			spec.CostsFrom = "live"
		}
		dbtest.Submit(t, s.db, dbtest.Route(spec.Instance, 9))
		dbtest.Check(t, schedule.Add(t.Context(), s.pool, spec))
	}

	rng := rand.New(rand.NewPCG(4, 1))
	var plan []string
	for _, fault := range []string{"kill", "freeze", "restart"} {
		plan = append(plan, slices.Repeat([]string{fault}, faults[fault])...)
	}
	rng.Shuffle(len(plan), func(i, j int) { plan[i], plan[j] = plan[j], plan[i] })
	var frozen []*process
	for _, fault := range plan {
		time.Sleep(time.Duration(rng.IntN(500)) * time.Millisecond)
		switch victim := s.busiest(workers); fault {
		case "kill":
			workers[victim].kill()
			workers[victim] = s.worker()
		case "freeze":
			// It sleeps past its lease while a stand-in works, and then wakes to find its runs taken.
			sleeper := workers[victim]
			sleeper.signal(syscall.SIGSTOP)
			time.AfterFunc(frozenFor, func() { sleeper.signal(syscall.SIGCONT) })
			frozen, workers[victim] = append(frozen, sleeper), s.worker()
		case "restart":
			_, err := localpg.Halt(t.Context(), s.dataDir)
			dbtest.Check(t, err)
			_, err = localpg.Ensure(t.Context(), s.dataDir)
			dbtest.Check(t, err)
			s.pool.Reset()
		}
	}
	for _, p := range slices.Concat(frozen, workers) {
		s.eventually("every worker to be at work", func() bool {
			s.requireAlive(p)
			return dbtest.Value[bool](t, s.pool, `SELECT count(*) > 0 FROM hedge.workers WHERE pid = $1 AND is_live`, p.Process.Pid)
		})
	}

	end := dbtest.Value[time.Time](t, s.pool, `SELECT now()`)
	s.await(`SELECT min(next_slot) > $1 FROM hedge.schedules`, end)
	for i := range schedules {
		dbtest.Check(t, schedule.Pause(t.Context(), s.pool, fmt.Sprint("s", i)))
	}
	s.await(`SELECT bool_and(finished_at IS NOT NULL) FROM hedge.runs`)
	for _, p := range slices.Concat(frozen, workers) {
		s.stop(p)
	}

	// Each even second from a schedule's start to the end has exactly one decision.
	dbtest.Expect(t, s.pool, "", `
		SELECT c.name, to_timestamp(due), count(d.id)
		FROM (SELECT schedule AS name, slot AS added FROM hedge.audit_log WHERE detail ->> 'action' = 'add') c
		CROSS JOIN generate_series(floor(extract(epoch FROM added) / 2) * 2 + 2, extract(epoch FROM $1::timestamptz), 2) due
		LEFT JOIN hedge.decisions d ON d.schedule = c.name AND d.slot = to_timestamp(due)
		GROUP BY 1, 2 HAVING count(d.id) <> 1`, end)
	dbtest.Expect(t, s.pool, "", `SELECT r.id, r.state, r.error FROM hedge.runs r
		FULL JOIN hedge.decisions d ON (d.id, d.schedule, d.slot, d.strategy_id) = (r.decision_id, r.schedule, r.slot, r.strategy_id)
		WHERE coalesce(r.slot, d.slot) <= $1 AND (r.state IS DISTINCT FROM 'succeeded' OR d.id IS NULL)`, end)
	dbtest.Expect(t, s.pool, fmt.Sprintf("(%d)", schedules), `SELECT count(DISTINCT schedule) FROM hedge.decisions`)
	s.verify()
	t.Logf("after %v: (decisions, strategies, runs that were attempted again, longest wait for a decision) = %s", faults,
		dbtest.Rows(t, s.pool, `SELECT count(decision_id) a, count(DISTINCT strategy_id) b, count(*) FILTER (WHERE attempts > 1),
			max(finished_at - slot) FROM hedge.runs`))
}

// busiest waits a little for a worker to be in the middle of a run, since a fault then does the most harm.
func (s *site) busiest(workers []*process) int {
	ctx, cancel := context.WithTimeout(s.t.Context(), 2*time.Second)
	defer cancel()
	var pids []int
	for _, p := range workers {
		s.requireAlive(p)
		pids = append(pids, p.Process.Pid)
	}
	for ; ctx.Err() == nil; time.Sleep(2 * time.Millisecond) {
		var pid int
		if s.pool.QueryRow(ctx, `SELECT w.pid FROM hedge.runs r JOIN hedge.workers w ON w.id = r.worker
			WHERE r.state = 'running' AND r.finished_at IS NULL AND w.pid = ANY ($1) LIMIT 1`, pids).Scan(&pid) == nil {
			return slices.Index(pids, pid)
		}
	}
	return 0
}

func (s *site) requireAlive(p *process) {
	if !p.alive() {
		log, _ := os.ReadFile(s.log.Name())
		s.t.Fatalf("a worker died by itself (%v): %s", p.ProcessState, regexp.MustCompile(`(?m)^(hedge|panic):.*`).FindAll(log, 5))
	}
}
