package worker_test

import (
	"bytes"
	"context"
	"errors"
	"log/slog"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/hedge/hedge/config"
	"github.com/hedge/hedge/internal/catalog"
	"github.com/hedge/hedge/internal/dbtest"
	"github.com/hedge/hedge/internal/export"
	"github.com/hedge/hedge/internal/runs"
	"github.com/hedge/hedge/internal/worker"
	"github.com/hedge/hedge/solver"
	"github.com/hedge/hedge/store"
)

func settings() config.Config {
	c := config.Default()
	c.Solvers, c.StopTimeout = 1, time.Millisecond
	return c
}

// work runs a worker until the test ends or stop is called, which returns its log.
func work(t *testing.T, db *store.Store, c config.Config) (stop func() string) {
	t.Helper()
	ctx, cancel := context.WithCancel(context.Background())
	var log bytes.Buffer
	done := make(chan error)
	go func() { done <- worker.Work(ctx, db.Pool(), c, slog.New(slog.NewTextHandler(&log, nil))) }()
	stop = sync.OnceValue(func() string {
		cancel()
		if err := <-done; err != nil {
			t.Error(err)
		}
		return log.String()
	})
	t.Cleanup(func() {
		if text := stop(); t.Failed() {
			t.Log(text)
		}
	})
	return stop
}

func document(t *testing.T, in *solver.Instance) string {
	t.Helper()
	var text strings.Builder
	dbtest.Check(t, export.InstanceJSON(&text, in))
	return text.String()
}

func submitBySQL(t *testing.T, db catalog.DB, in *solver.Instance) int64 {
	t.Helper()
	return dbtest.Value[int64](t, db, `SELECT hedge.submit($1)`, document(t, in))
}

func TestSQLSubmissionsBecomeTheSameRevisionsInOrder(t *testing.T) {
	t.Parallel()
	db := dbtest.Open(t)
	pool := db.Pool()
	tx, err := pool.Begin(t.Context())
	dbtest.Check(t, err)
	submitBySQL(t, tx, dbtest.Route("undone", 9))
	dbtest.Expect(t, tx, "(undone,queued)", `SELECT instance, state FROM hedge.runs`)
	dbtest.Check(t, tx.Rollback(t.Context()))

	unreachable := dbtest.Route("é", 9)
	unreachable.Problem.Source, unreachable.Problem.Target = "C", "A"
	submitBySQL(t, pool, dbtest.Route("é", 7))
	bad := submitBySQL(t, pool, unreachable)
	submitBySQL(t, pool, dbtest.Route(" e\u0301", 8))
	// A file that comes later wins, though no worker has yet read the documents.
	dbtest.Submit(t, db, dbtest.Route("é", 9))
	submitBySQL(t, pool, dbtest.Route("é", 9))
	if _, err = db.Strategy(t.Context(), "é"); !errors.Is(err, store.ErrNoStrategy) {
		t.Errorf("got %v", err)
	}
	work(t, db, settings())
	dbtest.Await(t, pool, `SELECT bool_and(finished_at IS NOT NULL) FROM hedge.runs`)
	dbtest.Expect(t, pool, "(1,7) (2,8) (3,9)", `SELECT revision, high FROM hedge.revision_items WHERE item = 'ab'`)
	dbtest.Expect(t, pool, "(1,f) (2,f) (3,t)", `SELECT revision, is_current FROM hedge.strategies`)
	dbtest.Expect(t, pool, "(failed,t)", `SELECT state, error LIKE '%reach%' AND error NOT LIKE '%column%' FROM hedge.runs WHERE id = $1`, bad)

	dbtest.AwaitState(t, pool, submitBySQL(t, pool, dbtest.Route("new", 9)), "succeeded")
	dbtest.AwaitState(t, pool, submitBySQL(t, pool, unreachable), "failed")
	dbtest.AwaitState(t, pool, dbtest.Value[int64](t, pool, `SELECT hedge.request_solve('é')`), "succeeded")
	dbtest.Expect(t, pool, "(f,2.5) (t,2.5)", `SELECT is_current, regret::real FROM hedge.strategies WHERE revision = 3`)
}

func TestAStrategyIsStoredOnlyWithItsJobsCompletion(t *testing.T) {
	t.Parallel()
	db := dbtest.Open(t)
	pool := db.Pool()
	dbtest.Exec(t, pool, `ALTER TABLE hedge_river.river_job ADD CONSTRAINT fault CHECK (kind <> 'run' OR state <> 'completed')`)
	run := dbtest.Submit(t, db, dbtest.Route("r", 9))
	work(t, db, settings())
	dbtest.Await(t, pool, `SELECT error LIKE '%fault%' FROM hedge.runs`)
	dbtest.Expect(t, pool, "", `SELECT id FROM hedge.strategies`)
	dbtest.Exec(t, pool, `ALTER TABLE hedge_river.river_job DROP CONSTRAINT fault`)
	dbtest.AwaitState(t, pool, run, "succeeded")
	dbtest.Expect(t, pool, "(t,,1)", `SELECT attempts > 1, error, (SELECT count(*) FROM hedge.strategies) FROM hedge.runs`)
}

func TestAJobThatWasReplacedCannotWrite(t *testing.T) {
	t.Parallel()
	db := dbtest.Open(t)
	ctx, pool := t.Context(), db.Pool()
	id := dbtest.Submit(t, db, dbtest.Route("r", 9))
	job := dbtest.Value[int64](t, pool, `UPDATE hedge_river.river_job SET state = 'running', attempted_at = now() RETURNING id`)
	late, err := runs.Claim(ctx, pool, id, job, "late", time.Hour)
	dbtest.Check(t, err)
	dbtest.Check(t, runs.Reap(ctx, pool, 0, func(int64) { t.Error("a run under lease was reaped") }))
	dbtest.Check(t, late.Fence(ctx, pool))

	dbtest.Check(t, runs.Renew(ctx, pool, []int64{id}, []int64{job}, -time.Second))
	dbtest.Check(t, runs.Reap(ctx, pool, 0, func(int64) {}))
	dbtest.Expect(t, pool, `(queued,"worker late stopped answering")`, `SELECT state, error FROM hedge.runs`)
	_, err = runs.Claim(ctx, pool, id, dbtest.Value[int64](t, pool, `SELECT job_id FROM hedge_private.run`), "next", time.Hour)
	dbtest.Check(t, err)
	_, again := runs.Claim(ctx, pool, id, job, "late", time.Hour)
	if err = late.Fence(ctx, pool); !errors.Is(err, runs.ErrFenced) || !errors.Is(again, runs.ErrFenced) {
		t.Errorf("the late worker got %v and %v", err, again)
	}
}

func TestASolverThatKeepsFailingEndsItsRunAndNotTheWorker(t *testing.T) {
	t.Parallel()
	db := dbtest.Open(t)
	small := settings()
	small.SolverMemory = 1 << 20
	work(t, db, small)
	dbtest.AwaitState(t, db.Pool(), dbtest.Submit(t, db, dbtest.Endless("e")), "failed")
	dbtest.Expect(t, db.Pool(), "(3,t)", `SELECT attempts, error LIKE '%HEDGE_SOLVER_MEMORY%' FROM hedge.runs`)
	dbtest.Expect(t, db.Pool(), "(t)", `SELECT is_live FROM hedge.workers`)
}

func TestFinishWorksItsOwnRunAndNoOther(t *testing.T) {
	t.Parallel()
	db := dbtest.Open(t)
	dbtest.Submit(t, db, dbtest.Route("other", 9))
	outcome, err := worker.Finish(t.Context(), db.Pool(), settings(), dbtest.Submit(t, db, dbtest.Route("mine", 9)), worker.FinishOptions{})
	if err != nil || outcome.StrategyID == 0 {
		t.Fatalf("got %+v, %v", outcome, err)
	}
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	_, err = worker.Finish(ctx, db.Pool(), settings(), dbtest.Submit(t, db, dbtest.Endless("long")),
		worker.FinishOptions{Progress: func(solver.Progress) { interrupt() }})
	if err == nil || !strings.Contains(err.Error(), "stays queued") {
		t.Errorf("got %v", err)
	}
	dbtest.Expect(t, db.Pool(), "(long,queued,1) (mine,succeeded,1) (other,queued,0)", `SELECT instance, state, attempts FROM hedge.runs`)
	dbtest.Expect(t, db.Pool(), "(solve,available,2)", `SELECT queue, state, jobs FROM hedge.queues`)
}

func TestARunLeftInACommandsOwnQueueGoesToAWorker(t *testing.T) {
	t.Parallel()
	db := dbtest.Open(t)
	run := dbtest.Submit(t, db, dbtest.Route("r", 9))
	dbtest.Check(t, runs.Adopt(t.Context(), db.Pool(), run, runs.OwnQueuePrefix+"gone", time.Second))
	dbtest.Expect(t, db.Pool(), "(own)", `SELECT queue FROM hedge.queues`)
	brief := settings()
	brief.Lease = time.Second
	work(t, db, brief)
	dbtest.AwaitState(t, db.Pool(), run, "succeeded")
}

func TestAWorkerThatOnlyPolls(t *testing.T) {
	t.Parallel()
	pooled := settings()
	pooled.DatabaseURL, pooled.Pooler = dbtest.URL(t), true
	db, err := store.Open(t.Context(), pooled)
	dbtest.Check(t, err)
	t.Cleanup(db.Close)
	work(t, db, pooled)
	dbtest.AwaitState(t, db.Pool(), dbtest.Submit(t, db, dbtest.Route("r", 9)), "succeeded")
	dbtest.Expect(t, db.Pool(), "", `SELECT query FROM pg_stat_activity WHERE datname = current_database() AND query LIKE 'LISTEN%'`)
}
