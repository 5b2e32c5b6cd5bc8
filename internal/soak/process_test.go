//go:build linux

package soak

import (
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/hedge/hedge/internal/dbtest"
	"github.com/hedge/hedge/internal/localpg"
	"github.com/hedge/hedge/internal/runs"
	"github.com/hedge/hedge/internal/schedule"
)

func TestSoakEightWorkersMigrateAnEmptyDatabaseOnce(t *testing.T) {
	s := shared(t, dbtest.URL(t))
	var workers []*process
	for range 8 {
		workers = append(workers, s.worker())
	}
	s.await(`SELECT count(*) = 8 FROM hedge.workers`)
	dbtest.Expect(t, s.pool, "", `SELECT version_id FROM hedge_private.migration GROUP BY 1 HAVING count(*) > 1`)
	dbtest.AwaitState(t, s.pool, dbtest.Submit(t, s.db, dbtest.Route("r", 9)), "succeeded")
	t.Logf("they hold %s connections", dbtest.Rows(t, s.pool,
		`SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND application_name LIKE 'hedge worker%'`))
	for _, p := range workers {
		s.stop(p)
	}
	dbtest.Expect(t, s.pool, "", `SELECT id FROM hedge.workers`)
}

func TestSoakAWorkerRestartedMoreOftenThanThePeriodStillFires(t *testing.T) {
	t.Parallel()
	s := shared(t, dbtest.Migrated(t))
	dbtest.Solved(t, s.db, dbtest.Route("r", 9))
	// A leader that was killed keeps its place for a while. This one keeps it throughout.
	dbtest.Exec(t, s.pool, `INSERT INTO hedge_river.river_leader (leader_id, elected_at, expires_at) VALUES ('killed', now(), now() + '1h')`)
	s.hedge("schedule", "add", "s", "--instance", "r", "--cron", "@every 3s")
	s.eventually("two decisions", func() bool {
		p := s.listed()
		time.Sleep(700 * time.Millisecond)
		p.kill()
		return dbtest.Value[bool](t, s.pool, `SELECT count(*) >= 2 FROM hedge.decisions`)
	})
}

// solving waits until a worker is at a given attempt of a run, and returns the process that does the solve.
func (s *site) solving(p *process, run int64, attempt int) (solver int) {
	s.t.Helper()
	s.await(`SELECT count(*) > 0 FROM hedge.runs r JOIN hedge.workers w ON w.id = r.worker
		WHERE r.id = $1 AND r.state = 'running' AND r.attempts >= $2 AND w.pid = $3`, run, attempt, p.Process.Pid)
	s.eventually("a busy solver process", func() bool {
		solver = p.busySolver()
		return solver != 0
	})
	return solver
}

func (s *site) awaitGone(pid int) {
	s.t.Helper()
	s.eventually("a solver process to end", func() bool { return !inspect(pid).running })
}

// One long solve meets each kind of fault in turn. The times are logged, not tested, since they depend on the machine.
func TestSoakALongSolveOutlivesItsSolverAndItsWorkers(t *testing.T) {
	t.Parallel()
	s := shared(t, dbtest.Migrated(t))
	first := s.listed()
	run := dbtest.Submit(t, s.db, dbtest.Endless("e"))
	dbtest.Check(t, syscall.Kill(s.solving(first, run, 1), syscall.SIGABRT))
	solver := s.solving(first, run, 2)
	dbtest.Expect(t, s.pool, "(t)", `SELECT error IS NOT NULL FROM hedge.runs`)

	second := s.listed("HEDGE_STOP_TIMEOUT=100ms")
	killed := time.Now()
	first.kill()
	s.awaitGone(solver)
	solver = s.solving(second, run, 3)
	t.Logf("a killed worker's run was running elsewhere after %v", time.Since(killed).Round(time.Millisecond))

	s.stop(second)
	s.awaitGone(solver)
	dbtest.Expect(t, s.pool, "(solve,available)", `SELECT queue, state FROM hedge.queues WHERE queue <> 'tick'`)

	third := s.listed()
	solver = s.solving(third, run, 4)
	cancelled := time.Now()
	dbtest.Check(t, runs.Cancel(t.Context(), s.pool, run))
	s.awaitGone(solver)
	t.Logf("a cancelled run's solve had stopped after %v", time.Since(cancelled).Round(time.Millisecond))
	dbtest.AwaitState(t, s.pool, dbtest.Submit(t, s.db, dbtest.Route("r", 9)), "succeeded")
}

func TestSoakAWorkerFrozenInItsCommitLosesItsLocksAndItsRun(t *testing.T) {
	t.Parallel()
	s := shared(t, dbtest.Migrated(t))
	// This holds the worker up just after it has stored its strategy and locked the instance.
	gate, err := s.pool.Begin(t.Context())
	dbtest.Check(t, err)
	dbtest.Exec(t, s.pool, `
		CREATE FUNCTION gate() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM pg_advisory_xact_lock(1); RETURN NULL; END';
		CREATE TRIGGER gate AFTER UPDATE OF strategy_id ON hedge_private.run EXECUTE FUNCTION gate()`)
	dbtest.Exec(t, gate, `SELECT pg_advisory_xact_lock(1)`)
	late := s.listed()
	run := dbtest.Submit(t, s.db, dbtest.Route("r", 9))
	s.await(`SELECT count(*) > 0 FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'advisory'`)
	late.signal(syscall.SIGSTOP)
	s.await(`SELECT NOT bool_or(is_live) FROM hedge.workers`)
	dbtest.Check(t, gate.Rollback(t.Context()))

	s.listed()
	dbtest.AwaitState(t, s.pool, run, "succeeded")
	const result = `SELECT r.*, (SELECT array_agg(id) FROM hedge.strategies) FROM hedge.runs r`
	before := dbtest.Rows(t, s.pool, result)
	late.signal(syscall.SIGCONT)
	s.stop(late)
	dbtest.Expect(t, s.pool, before, result)
	dbtest.Expect(t, s.pool, "(1)", `SELECT count(*) FROM hedge.strategies`)
}

func (s *site) postgres(program string, args ...string) {
	s.t.Helper()
	path, err := localpg.Binary(program)
	dbtest.Check(s.t, err)
	if output, err := exec.Command(path, args...).CombinedOutput(); err != nil {
		s.t.Fatalf("%s: %v\n%s", program, err, output)
	}
}

// contents gives every row that the views show.
func (s *site) contents() (text string) {
	for _, view := range dbtest.Value[[]string](s.t, s.pool, `SELECT array_agg(viewname::text ORDER BY viewname) FROM pg_views WHERE schemaname = 'hedge'`) {
		text += view + ": " + dbtest.Rows(s.t, s.pool, `SELECT * FROM hedge.`+view) + "\n"
	}
	return text
}

func TestSoakADumpRestoredIntoANewServerCarriesOn(t *testing.T) {
	t.Parallel()
	old := shared(t, dbtest.Migrated(t))
	dbtest.Submit(t, old.db, dbtest.Route("r", 9))
	dbtest.Exec(t, old.pool, `CREATE TABLE today AS SELECT item, low, high FROM hedge.items`)
	dbtest.Check(t, schedule.Add(t.Context(), old.pool,
		schedule.Spec{Name: "s", Instance: "r", Cron: "@every 1s", CatchUp: schedule.All, CostsFrom: "today"}))
	p := old.listed()
	old.await(`SELECT count(*) >= 2 FROM hedge.decisions`)
	old.stop(p)
	dbtest.Submit(t, old.db, dbtest.Route("queued", 8))

	dump := filepath.Join(t.TempDir(), "hedge.dump")
	old.postgres("pg_dump", "--format=custom", "--file", dump, old.url)
	restored := own(t)
	restored.postgres("pg_restore", "--no-owner", "--single-transaction", "--dbname", restored.url, dump)
	if want, got := old.contents(), restored.contents(); got != want {
		t.Fatalf("restored\n%s\nwant\n%s", got, want)
	}

	dbtest.Exec(t, restored.pool, `UPDATE today SET high = high + 1`)
	restored.listed()
	restored.await(`SELECT count(*) >= 2 FROM hedge.decisions WHERE revision = 2`)
	restored.hedge("schedule", "pause", "s")
	restored.await(`SELECT bool_and(finished_at IS NOT NULL) FROM hedge.runs`)
	dbtest.Expect(t, restored.pool, "(queued) (r)", `SELECT instance FROM hedge.strategies WHERE is_current`)
	restored.verify()
}
