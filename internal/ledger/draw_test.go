package ledger_test

import (
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"golang.org/x/mod/sumdb/note"
	"golang.org/x/sync/errgroup"

	"github.com/hedge/hedge/internal/dbtest"
	"github.com/hedge/hedge/internal/ledger"
	"github.com/hedge/hedge/internal/usage"
	"github.com/hedge/hedge/store"
)

var noon = time.Date(2025, 3, 3, 12, 0, 0, 0, time.UTC)

// solved opens a database that holds the solved instance "depot".
func solved(t *testing.T) (*store.Store, *pgxpool.Pool) {
	t.Parallel()
	db := dbtest.Open(t)
	dbtest.Solved(t, db, dbtest.Route("depot", 9))
	return db, db.Pool()
}

func draw(t testing.TB, db ledger.DB, request ledger.Request) *ledger.Decision {
	t.Helper()
	request.Instance = "depot"
	decision, err := ledger.Draw(t.Context(), db, request)
	dbtest.Check(t, err)
	return decision
}

func addHourly(t *testing.T, db ledger.DB, witness string) {
	t.Helper()
	dbtest.Check(t, ledger.RecordSchedule(t.Context(), db, ledger.Schedule{Instance: "depot", Name: "hourly", Action: ledger.Add,
		Cron: "@hourly", Zone: "UTC", Witness: witness, At: noon.Add(-time.Minute)}))
}

func expect(t *testing.T, db ledger.DB, query, want string) {
	t.Helper()
	if got := dbtest.Rows(t, db, query); got != want {
		t.Errorf("%s\n got %s\nwant %s", query, got, want)
	}
}

func TestDrawIsSealedLoggedAndAnnounced(t *testing.T) {
	_, pool := solved(t)
	listener, err := pool.Acquire(t.Context())
	dbtest.Check(t, err)
	defer listener.Release()
	dbtest.Exec(t, listener, `LISTEN hedge_decision`)

	// A draw that is rolled back leaves nothing, and is not announced.
	tx, err := pool.Begin(t.Context())
	dbtest.Check(t, err)
	draw(t, tx, ledger.Request{})
	dbtest.Check(t, tx.Rollback(t.Context()))

	d := draw(t, pool, ledger.Request{Key: "é'\"\\"})
	if route := strings.Join(d.Items, " "); route != "ab bc" && route != "ac" || d.Probability != 0.5 || *d.MaxRegret != 5 || d.Replayed {
		t.Errorf("drew %+v", d)
	}
	heard, err := listener.Conn().WaitForNotification(t.Context())
	dbtest.Check(t, err)
	if want := fmt.Sprintf(`{"id":%d,"instance":"depot"}`, d.ID); heard.Payload != want {
		t.Errorf("heard %s, want %s", heard.Payload, want)
	}
	expect(t, pool, `SELECT seq, kind, seed IS NULL FROM hedge.audit_log`, "(1,seal,t) (2,draw,f)")
	expect(t, pool, `SELECT seq, link_ok, hash_ok, commitment_ok, ticket_ok, plan_ok, ok FROM hedge.audit_check`, "(1,t,t,,,,t) (2,t,t,t,t,t,t)")
}

func TestConcurrentDrawsNeverForkOrRepeatAKey(t *testing.T) {
	_, pool := solved(t)
	const clients, keys = 16, 10
	ids := make([][keys]int64, clients)
	var group errgroup.Group
	for client := range clients {
		group.Go(func() error {
			for k := range keys {
				keyed, err := ledger.Draw(t.Context(), pool, ledger.Request{Instance: "depot", Key: fmt.Sprint(k)})
				if err != nil {
					return err
				}
				ids[client][k] = keyed.ID
			}
			_, err := ledger.Draw(t.Context(), pool, ledger.Request{Instance: "depot"})
			return err
		})
	}
	dbtest.Check(t, group.Wait())
	if len(slices.Compact(ids)) != 1 {
		t.Errorf("clients got different decisions for the same keys: %v", ids)
	}
	expect(t, pool, `SELECT count(*), bool_and(ok) FROM hedge.audit_check`, fmt.Sprintf("(%d,t)", 2*(clients+keys)))
}

func TestDrawNeedsTheCurrentRevisionsStrategy(t *testing.T) {
	db, pool := solved(t)
	old := draw(t, pool, ledger.Request{Key: "monday"})
	_, err := db.Submit(t.Context(), dbtest.Route("depot", 10))
	dbtest.Check(t, err)
	if _, err := ledger.Draw(t.Context(), pool, ledger.Request{Instance: "depot"}); !errors.Is(err, ledger.ErrNoStrategy) {
		t.Errorf("drawing for an unsolved revision: %v", err)
	}
	if again := draw(t, pool, ledger.Request{Key: "monday"}); again.ID != old.ID || !again.Replayed {
		t.Errorf("the same key gave %+v", again)
	}
	if stale := draw(t, pool, ledger.Request{StrategyID: old.StrategyID}); !stale.Stale || stale.StaleReason != "revision 2 was stored before the draw" {
		t.Errorf("an old strategy is marked %q", stale.StaleReason)
	}
	other := dbtest.Solved(t, db, dbtest.Route("other", 9))
	if _, err := ledger.Draw(t.Context(), pool, ledger.Request{Instance: "depot", StrategyID: other.StrategyID}); err == nil {
		t.Error("drew from another instance's strategy")
	}
	for _, request := range []ledger.Request{{Instance: "depto"}, {Instance: "depot", Key: "a\x00"},
		{Instance: "depot", Key: "\xff"}, {Instance: "depot", Key: strings.Repeat("k", 201)}} {
		if _, err := ledger.Draw(t.Context(), pool, request); !usage.Is(err) {
			t.Errorf("%.40q: %v", request.Instance+request.Key, err)
		}
	}
}

func TestASlotIsSettledOnce(t *testing.T) {
	_, pool := solved(t)
	if _, err := ledger.Draw(t.Context(), pool, ledger.Request{Instance: "depot", Schedule: "hourly", Slot: noon}); err == nil {
		t.Error("drew for a schedule that the log does not have")
	}
	addHourly(t, pool, "")
	skip := func(from, through int) {
		dbtest.Check(t, ledger.Skip(t.Context(), pool, ledger.Skipped{Instance: "depot", Schedule: "hourly", Count: through - from + 1,
			From: noon.Add(time.Duration(from) * time.Hour), Through: noon.Add(time.Duration(through) * time.Hour), Reason: "down\x00\xff"}))
	}
	d := draw(t, pool, ledger.Request{Schedule: "hourly", Slot: noon})
	skip(0, 0)
	skip(1, 5)
	skip(1, 5)
	draw(t, pool, ledger.Request{Schedule: "hourly", Slot: noon.Add(90 * time.Minute), Triggered: true})
	skip(3, 3)
	if again := draw(t, pool, ledger.Request{Schedule: "hourly", Slot: noon.In(time.FixedZone("", 3600))}); again.ID != d.ID {
		t.Errorf("the slot gave decision %d, then %d", d.ID, again.ID)
	}
	for _, hours := range []time.Duration{1, 3, 5} {
		_, err := ledger.Draw(t.Context(), pool, ledger.Request{Instance: "depot", Schedule: "hourly", Slot: noon.Add(hours * time.Hour)})
		if !errors.Is(err, ledger.ErrSkipped) {
			t.Errorf("slot %d: %v", hours, err)
		}
	}
	draw(t, pool, ledger.Request{Schedule: "hourly", Slot: noon.Add(6 * time.Hour)})
	expect(t, pool, `SELECT kind, count(*), bool_and(ok) FROM hedge.audit_check GROUP BY kind`, "(draw,3,t) (schedule,1,t) (seal,3,t) (skip,1,t)")
}

func TestAWitnessedDrawWaitsForATrueSignature(t *testing.T) {
	_, pool := solved(t)
	private, public, err := note.GenerateKey(rand.Reader, "auditor")
	dbtest.Check(t, err)
	signer, err := note.NewSigner(private)
	dbtest.Check(t, err)
	addHourly(t, pool, public)

	request := ledger.Request{Schedule: "hourly", Slot: noon}
	d := draw(t, pool, request)
	if again := draw(t, pool, request); !d.Waiting || !again.Waiting || again.ID != d.ID {
		t.Fatalf("got %+v, then %+v", d, again)
	}
	if _, err := ledger.Load(t.Context(), pool, d.ID); !errors.Is(err, ledger.ErrNoDecision) || !strings.Contains(err.Error(), "waits") {
		t.Errorf("loading a waiting decision: %v", err)
	}
	seed := dbtest.Value[string](t, pool, `SELECT encode(seed, 'hex') FROM hedge_private.seed`)
	rows, _ := pool.Query(t.Context(), `SELECT viewname FROM pg_views WHERE schemaname = 'hedge'`)
	views, err := pgx.CollectRows(rows, pgx.RowTo[string])
	dbtest.Check(t, err)
	for _, view := range views {
		if strings.Contains(dbtest.Rows(t, pool, `SELECT * FROM hedge.`+view), seed) {
			t.Errorf("hedge.%s shows the seed before its draw", view)
		}
	}

	hash := dbtest.Value[[]byte](t, pool, `SELECT hash FROM hedge.witness_pending($1)`, public)
	nonce := make([]byte, ledger.SecretSize)
	offer := func(slot time.Time) *ledger.Decision {
		signature, err := signer.Sign(ledger.Statement("depot", "hourly", ledger.TimeOf(slot), hash, nonce))
		dbtest.Check(t, err)
		dbtest.Exec(t, pool, `SELECT hedge.witness_sign($1, $2, $3)`, d.ID, nonce, signature)
		return draw(t, pool, request)
	}
	if drawn := offer(noon.Add(time.Hour)); !drawn.Waiting {
		t.Fatalf("a signature for another slot drew %+v", drawn)
	}
	expect(t, pool, `SELECT count(*) FROM hedge_private.signature`, "(0)")
	if drawn := offer(noon); drawn.Waiting || drawn.Replayed || drawn.ID != d.ID || drawn.Witness != public {
		t.Fatalf("the true signature drew %+v", drawn)
	}
	if drawn := offer(noon); drawn.Waiting || !drawn.Replayed {
		t.Fatalf("drawn twice: %+v", drawn)
	}
	expect(t, pool, `SELECT seed FROM hedge.audit_log WHERE kind = 'draw'`, "("+seed+")")
	expect(t, pool, `SELECT count(*), bool_and(ok) FROM hedge.audit_check`, "(3,t)")

	if err := ledger.CheckWitnessKey(private); !usage.Is(err) || strings.Contains(err.Error(), private) {
		t.Errorf("a private key in place of a public one: %v", err)
	}
}

func TestTheDatabaseRefusesChanges(t *testing.T) {
	_, pool := solved(t)
	draw(t, pool, ledger.Request{})
	for table, column := range map[string]string{"log": "plan", "odds": "weights", "drawn": "items", "revision": "digest", "item_set": "nodes",
		"item": "name", "cost_vector": "costs", "strategy": "regret", "plan": "items", "move": "items"} {
		for _, statement := range []string{"UPDATE hedge_private.%s SET " + column + " = " + column, "DELETE FROM hedge_private.%s", "TRUNCATE hedge_private.%s CASCADE"} {
			if _, err := pool.Exec(t.Context(), fmt.Sprintf(statement, table)); err == nil || !strings.Contains(err.Error(), "append-only") {
				t.Errorf(statement+": %v", table, err)
			}
		}
	}
}
