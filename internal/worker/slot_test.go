package worker_test

import (
	"context"
	"fmt"
	"log/slog"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/hedge/hedge/internal/audit"
	"github.com/hedge/hedge/internal/dbtest"
	"github.com/hedge/hedge/internal/runs"
	"github.com/hedge/hedge/internal/schedule"
	"github.com/hedge/hedge/internal/usage"
	"github.com/hedge/hedge/store"
)

// planned returns a database with the solved instance r, its costs in the table today, and a worker.
func planned(t *testing.T) (db *store.Store, stop func() string) {
	t.Helper()
	t.Parallel()
	db = dbtest.Open(t)
	dbtest.Solved(t, db, dbtest.Route("r", 9))
	dbtest.Exec(t, db.Pool(), `CREATE TABLE today AS SELECT item, low, high FROM hedge.items`)
	return db, work(t, db, settings())
}

// add makes a schedule whose slots come only from trigger.
func add(t *testing.T, db *store.Store, spec schedule.Spec) (trigger func() int64) {
	t.Helper()
	spec.Cron = "@every 2000000h"
	dbtest.Check(t, schedule.Add(t.Context(), db.Pool(), spec))
	return func() int64 {
		run, err := schedule.Trigger(t.Context(), db.Pool(), spec.Name)
		dbtest.Check(t, err)
		return run
	}
}

func verify(t *testing.T, db *store.Store, keys ...string) *audit.Report {
	t.Helper()
	report, err := audit.Verify(t.Context(), db.Pool(), audit.Options{Keys: keys})
	dbtest.Check(t, err)
	dbtest.Check(t, report.Err())
	return report
}

func TestASlotSolvesOnlyIfItsCostsChanged(t *testing.T) {
	db, stop := planned(t)
	pool := db.Pool()
	listener, err := pool.Acquire(t.Context())
	dbtest.Check(t, err)
	defer listener.Release()
	dbtest.Exec(t, listener, `LISTEN hedge_decision`)

	trigger := add(t, db, schedule.Spec{Name: "s", Instance: "r", CostsFrom: "today"})
	dbtest.AwaitState(t, pool, trigger(), "succeeded")
	dbtest.Exec(t, pool, `UPDATE today SET high = 8 WHERE item = 'ab'`)
	dbtest.AwaitState(t, pool, trigger(), "succeeded")
	dbtest.AwaitState(t, pool, trigger(), "succeeded")
	dbtest.Expect(t, pool, "(1,1,1,f) (2,2,2,f) (3,2,2,f)", `SELECT id, revision, strategy_id, stale FROM hedge.decisions`)
	dbtest.Expect(t, pool, "(1,1,1) (2,2,1) (3,2,1)", `SELECT decision_id, revision, attempts FROM hedge.runs`)
	verify(t, db)

	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	if notice, err := listener.Conn().WaitForNotification(ctx); err != nil || !strings.Contains(notice.Payload, `"schedule":"s"`) {
		t.Errorf("got %+v, %v", notice, err)
	}
	if log := stop(); !regexp.MustCompile(`msg=drawn .*instance=r schedule=s slot=\d{4}-`).MatchString(log) {
		t.Error(log)
	}
}

func TestBadCostsFailAtOnceUnlessTheScheduleFallsBack(t *testing.T) {
	db, _ := planned(t)
	pool := db.Pool()
	dbtest.Exec(t, pool, `UPDATE today SET high = NULL WHERE item = 'bc'`)
	dbtest.AwaitState(t, pool, add(t, db, schedule.Spec{Name: "strict", Instance: "r", CostsFrom: "today"})(), "failed")
	dbtest.AwaitState(t, pool, add(t, db, schedule.Spec{Name: "lenient", Instance: "r", CostsFrom: "today", Fallback: true})(), "succeeded")
	dbtest.Expect(t, pool, "(lenient,1,t,t) (strict,1,f,t)", `SELECT schedule, attempts, stale_costs, error LIKE '%"bc"%NULL%' FROM hedge.runs`)
	dbtest.Expect(t, pool, "(lenient,t,t)", `SELECT schedule, stale, stale_reason LIKE '%"bc"%' FROM hedge.decisions`)
	dbtest.Expect(t, pool, "(strict)", `SELECT schedule FROM hedge.audit_log WHERE kind = 'skip'`)
	verify(t, db)
}

func TestASourceThatIsLockedForAWhileIsRetried(t *testing.T) {
	db, _ := planned(t)
	trigger := add(t, db, schedule.Spec{Name: "s", Instance: "r", CostsFrom: "today", CostsTimeout: 300 * time.Millisecond})
	loading, err := db.Pool().Begin(t.Context())
	dbtest.Check(t, err)
	dbtest.Exec(t, loading, `LOCK today`)
	run := trigger()
	dbtest.Await(t, db.Pool(), `SELECT error LIKE '%timeout%' FROM hedge.runs`)
	dbtest.Check(t, loading.Rollback(t.Context()))
	dbtest.AwaitState(t, db.Pool(), run, "succeeded")
	dbtest.Expect(t, db.Pool(), "(t,)", `SELECT attempts > 1, error FROM hedge.runs`)
}

func TestNewCostsDoNotUndoASubmission(t *testing.T) {
	db, _ := planned(t)
	trigger := add(t, db, schedule.Spec{Name: "s", Instance: "r", CostsFrom: "today", CostsTimeout: time.Hour})
	loading, err := db.Pool().Begin(t.Context())
	dbtest.Check(t, err)
	dbtest.Exec(t, loading, `LOCK today; UPDATE today SET high = 8 WHERE item = 'ab'`)
	run := trigger()
	dbtest.Await(t, db.Pool(), `SELECT EXISTS (SELECT FROM pg_locks WHERE relation = 'today'::regclass AND NOT granted)`)
	nearer := dbtest.Route("r", 9)
	nearer.Problem.Target = "B"
	dbtest.Submit(t, db, nearer)
	dbtest.Check(t, loading.Commit(t.Context()))
	dbtest.AwaitState(t, db.Pool(), run, "succeeded")
	dbtest.Expect(t, db.Pool(), "(3,{ab})", `SELECT revision, items FROM hedge.decisions`)
}

func TestLongSolvesHoldUpNeitherSlotsNorDeadlines(t *testing.T) {
	db, _ := planned(t)
	pool := db.Pool()
	submitted := dbtest.Submit(t, db, dbtest.Endless("e"))
	dbtest.AwaitState(t, pool, submitted, "running")
	dbtest.AwaitState(t, pool, add(t, db, schedule.Spec{Name: "brief", Instance: "e", Deadline: 100 * time.Millisecond})(), "succeeded")
	dbtest.Expect(t, pool, "(time-limit,t,t)", `SELECT d.status, d.gap > 0, d.gap = r.gap FROM hedge.decisions d JOIN hedge.runs r ON r.decision_id = d.id`)

	scheduled := add(t, db, schedule.Spec{Name: "long", Instance: "e", Deadline: time.Hour})()
	dbtest.Await(t, pool, `SELECT state = 'running' AND step = 'solve' FROM hedge.runs WHERE id = $1`, scheduled)
	dbtest.Exec(t, pool, `UPDATE today SET high = 8 WHERE item = 'ab'`)
	dbtest.Check(t, schedule.Add(t.Context(), pool, schedule.Spec{Name: "often", Instance: "r", Cron: "@every 1s", CostsFrom: "today"}))
	dbtest.Await(t, pool, `SELECT count(*) > 0 FROM hedge.decisions WHERE schedule = 'often' AND revision = 2`)
	dbtest.Check(t, schedule.Remove(t.Context(), pool, "often"))

	for _, run := range []int64{submitted, scheduled} {
		dbtest.Expect(t, pool, "(running)", `SELECT state FROM hedge.runs WHERE id = $1`, run)
		dbtest.Check(t, runs.Cancel(t.Context(), pool, run))
	}
	// The queue's one place is free again only if the cancelled solve has stopped.
	dbtest.AwaitState(t, pool, dbtest.Submit(t, db, dbtest.Route("next", 9)), "succeeded")
	dbtest.Await(t, pool, `SELECT bool_and(finished_at IS NOT NULL) FROM hedge.runs`)
	dbtest.Expect(t, pool, "(cancelled,) (cancelled,)", `SELECT state, strategy_id FROM hedge.runs WHERE id IN ($1, $2)`, submitted, scheduled)
	dbtest.Expect(t, pool, `("cancelled by owner")`, `SELECT detail ->> 'reason' FROM hedge.audit_log WHERE kind = 'skip' AND schedule = 'long'`)
	verify(t, db)
}

func TestAWitnessedSlotWaitsForItsSignature(t *testing.T) {
	db, _ := planned(t)
	pool, keyPath := db.Pool(), filepath.Join(t.TempDir(), "key")
	key, err := audit.WriteKey("auditor", keyPath)
	dbtest.Check(t, err)
	run := add(t, db, schedule.Spec{Name: "s", Instance: "r", Witness: key, Fallback: true})()
	dbtest.AwaitState(t, pool, run, "waiting")
	if err = runs.Cancel(t.Context(), pool, run); !usage.Is(err) || !strings.Contains(fmt.Sprint(err), "sealed") {
		t.Errorf("cancelling gave %v", err)
	}
	dbtest.Expect(t, pool, "", `SELECT id FROM hedge.decisions`)

	witness, err := audit.OpenWitness(keyPath, keyPath+".journal", slog.New(slog.DiscardHandler))
	dbtest.Check(t, err)
	defer witness.Close()
	_, err = witness.Sign(t.Context(), pool)
	dbtest.Check(t, err)
	dbtest.AwaitState(t, pool, run, "succeeded")
	dbtest.Expect(t, pool, "(1)", `SELECT attempts FROM hedge.runs`)
	if log := verify(t, db, key).Logs[0]; log.Witnessed != 1 {
		t.Errorf("got %+v", log)
	}
}
