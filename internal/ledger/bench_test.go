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
