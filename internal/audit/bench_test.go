package audit

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"runtime/metrics"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/hedge/hedge/internal/dbtest"
	"github.com/hedge/hedge/internal/ledger"
	"github.com/hedge/hedge/solver"
)

// roster chooses 10 of 40 items, at costs that differ for each seed.
func roster(seed int) *solver.Instance {
	random := rand.New(rand.NewPCG(uint64(seed), 0))
	in := &solver.Instance{Name: "depot", Problem: solver.Problem{Kind: solver.Selection, Count: 10}}
	for i := range 40 {
		low := 10 * random.Float64()
		in.Items = append(in.Items, solver.Item{ID: fmt.Sprint("item-", i), Low: low, High: low + 10*random.Float64()})
	}
	return in
}

// longLog stores a log in which every other decision is for a slot, and the rest are for keys. One in 100 is overridden.
func longLog(b *testing.B, decisions, perRevision int, witnessed bool) *pgxpool.Pool {
	db := dbtest.Open(b)
	// As just after a restore, the planner has no statistics.
	dbtest.Exec(b, db.Pool(), `ALTER TABLE hedge_private.log SET (autovacuum_enabled = off)`)
	f := newForger(b)
	if witnessed {
		f.witness = f.publicKey
	}
	start := -decisions / 2
	f.now = hour(start)
	f.change(ledger.Add, f.now)
	for i := range decisions {
		if i%perRevision == 0 {
			clear(f.strategies)
			f.store(db, roster(i))
		}
		if i%2 == 0 {
			f.drawSlots(start + 1 + i/2)
		} else {
			draw := f.draw(ledger.Subject{Key: fmt.Sprint("request-", i)})
			if i%100 == 1 {
				f.override(draw, f.current.basis.Result.Nominal.Items...)
			}
		}
		if len(f.entries) > 10_000 {
			f.flush(db.Pool())
		}
	}
	f.change(ledger.Remove, f.now)
	f.flush(db.Pool())
	return db.Pool()
}

// measure reports the most memory that any collection found in use.
func measure(b *testing.B, decisions int, verify func() (*Report, error)) {
	runtime.GC()
	done, peak := make(chan struct{}), make(chan uint64)
	go func() {
		live, most := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}, uint64(0)
		for {
			select {
			case <-done:
				peak <- most
				return
			case <-time.After(2 * time.Millisecond):
				metrics.Read(live)
				most = max(most, live[0].Value.Uint64())
			}
		}
	}()
	for b.Loop() {
		report, err := verify()
		dbtest.Check(b, err)
		if !report.OK() || report.Logs[0].Decisions != decisions {
			b.Fatalf("%d decisions: %v", report.Logs[0].Decisions, report.Err())
		}
	}
	close(done)
	b.ReportMetric(float64(<-peak)/1e6, "peak-live-MB")
}

func BenchmarkVerify(b *testing.B) {
	for _, c := range []struct {
		name                   string
		decisions, perRevision int
		witnessed              bool
	}{{"100000", 100_000, 1000, false}, {"400000", 400_000, 1000, false}, {"100000-witnessed", 100_000, 1000, true}, {"3650-daily", 3650, 1, false}} {
		b.Run(c.name, func(b *testing.B) {
			pool := longLog(b, c.decisions, c.perRevision, c.witnessed)
			b.Run("database", func(b *testing.B) {
				measure(b, c.decisions, func() (*Report, error) { return Verify(b.Context(), pool, Options{}) })
			})
			file, err := os.Create(filepath.Join(b.TempDir(), "bundle"))
			dbtest.Check(b, err)
			defer file.Close()
			dbtest.Check(b, Export(b.Context(), pool, file, "depot", time.Time{}, time.Time{}))
			b.Run("bundle", func(b *testing.B) {
				measure(b, c.decisions, func() (*Report, error) {
					_, err := file.Seek(0, 0)
					dbtest.Check(b, err)
					return VerifyBundle(b.Context(), file, Options{})
				})
			})
		})
	}
}
