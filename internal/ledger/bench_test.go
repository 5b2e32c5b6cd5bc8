package ledger_test

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/hedge/hedge/internal/catalog"
	"github.com/hedge/hedge/internal/dbtest"
	"github.com/hedge/hedge/internal/ledger"
	"github.com/hedge/hedge/solver"
	"github.com/hedge/hedge/store"
)

// storeWide stores a strategy of 3,000 plans, each of 1,000 items. A draw does not mind that it is not optimal.
func storeWide(b *testing.B, db *store.Store) {
	in := &solver.Instance{Name: "depot", Problem: solver.Problem{Kind: solver.Selection, Count: 1000}}
	for i := range 3000 {
		in.Items = append(in.Items, solver.Item{ID: fmt.Sprint("item-", i), High: 1})
	}
	random := rand.New(rand.NewPCG(1, 1))
	result := &solver.Result{Status: solver.TimeLimit, Objective: solver.Randomized, Plans: make([]solver.Plan, 3000)}
	for i := range result.Plans {
		result.Plans[i].Probability = 1.0 / 3000
		for _, item := range random.Perm(3000)[:1000] {
			result.Plans[i].Items = append(result.Plans[i].Items, in.Items[item].ID)
		}
	}
	dbtest.Check(b, pgx.BeginFunc(b.Context(), db.Pool(), func(tx pgx.Tx) error {
		head, _, err := catalog.SaveRevision(b.Context(), tx, in)
		if err == nil {
			_, err = catalog.SaveStrategy(b.Context(), tx, &catalog.Revision{ID: head.RevisionID, InstanceID: head.ID, Number: 1, Instance: in}, result)
		}
		return err
	}))
}

func BenchmarkDraw(b *testing.B) {
	small, wide := dbtest.Open(b), dbtest.Open(b)
	dbtest.Solved(b, small, dbtest.Route("depot", 9))
	storeWide(b, wide)
	draw(b, wide.Pool(), ledger.Request{})
	for name, db := range map[string]*store.Store{"2-plans": small, "3000-plans": wide} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				draw(b, db.Pool(), ledger.Request{})
			}
		})
	}
	b.Run("50-clients", func(b *testing.B) {
		b.SetParallelism(max(50/runtime.GOMAXPROCS(0), 1))
		b.RunParallel(func(clients *testing.PB) {
			for clients.Next() {
				if _, err := ledger.Draw(b.Context(), small.Pool(), ledger.Request{Instance: "depot"}); err != nil {
					b.Error(err)
				}
			}
		})
	})
}

// BenchmarkViews reads from a million decisions: 1,000 instances, daily for 1,000 days. Only the hashes are made up.
func BenchmarkViews(b *testing.B) {
	db := dbtest.Open(b)
	pool := db.Pool()
	for i := range 1000 {
		name := fmt.Sprint("depot-", i)
		dbtest.Solved(b, db, dbtest.Route(name, 9))
		_, err := ledger.Draw(b.Context(), pool, ledger.Request{Instance: name})
		dbtest.Check(b, err)
	}
	dbtest.Exec(b, pool, `
		INSERT INTO hedge_private.log (instance_id, seq, previous, kind, at, decision_id, schedule, slot, revision, revision_digest,
			strategy_id, strategy_digest, commitment, seal, seed, ticket, plan, hash)
		SELECT instance_id, seq + 2 * day, previous, kind, t, decision_id + 1000 * day, 'daily-' || instance_id, t, revision, revision_digest,
			strategy_id, strategy_digest, commitment, seal, seed, ticket, plan, hash
		FROM generate_series(1, 1000) day, LATERAL (SELECT now() - (1000 - day) * interval '1 day') due (t), hedge_private.log
		ORDER BY day;
		ANALYZE`)
	for _, c := range []struct {
		name, condition string
		rows            int64
	}{
		{"today-by-instance", `instance = 'depot-500' AND slot >= current_date`, 1},
		{"today-by-date", `instance = 'depot-500' AND slot::date = current_date`, 1},
		{"today-by-schedule", `schedule = 'daily-500' ORDER BY slot DESC LIMIT 1`, 1},
		{"latest", `instance = 'depot-500' ORDER BY drawn_at DESC LIMIT 1`, 1},
		{"today-of-all", `slot >= current_date`, 1000},
		{"last-month", `instance = 'depot-500' AND drawn_at > now() - interval '30 days' AND schedule IS NOT NULL`, 30},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				// The simple protocol plans each time, as psql would.
				tag, err := pool.Exec(b.Context(), `SELECT * FROM hedge.decisions WHERE `+c.condition, pgx.QueryExecModeSimpleProtocol)
				if err != nil || tag.RowsAffected() != c.rows {
					b.Fatalf("%d rows: %v", tag.RowsAffected(), err)
				}
			}
		})
	}
}
