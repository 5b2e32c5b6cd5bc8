//go:build linux

package soak

import (
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/hedge/hedge/internal/dbtest"
	"github.com/hedge/hedge/internal/export"
	"github.com/hedge/hedge/internal/ledger"
	"github.com/hedge/hedge/internal/schedule"
	"github.com/hedge/hedge/solver"
)

// town is a route across a grid of two-way roads. At 4 by 6 it has 24 nodes and 76 roads, as Sioux Falls has.
func town(name string, rows, columns int, seed uint64) *solver.Instance {
	rng := rand.New(rand.NewPCG(seed, 2))
	in := &solver.Instance{Name: name, Problem: solver.Problem{Kind: solver.ShortestPath, Source: "0", Target: fmt.Sprint(rows*columns - 1)}}
	join := func(a, b int) {
		for _, ends := range [][2]int{{a, b}, {b, a}} {
			low := 2 + 8*rng.Float64()
			in.Items = append(in.Items, solver.Item{ID: fmt.Sprint("e", len(in.Items)),
				From: fmt.Sprint(ends[0]), To: fmt.Sprint(ends[1]), Low: low, High: low * (1.3 + 2*rng.Float64())})
		}
	}
	for node := range rows * columns {
		if node%columns < columns-1 {
			join(node, node+1)
		}
		if node/columns < rows-1 {
			join(node, node+columns)
		}
	}
	return in
}

// BenchmarkSlot times one slot of many schedules, from when it is due to its last decision. Each schedule has its own
// instance, and reads new costs from its own view.
func BenchmarkSlot(b *testing.B) {
	for _, count := range []int{1000, 10000} {
		b.Run(fmt.Sprint(count), func(b *testing.B) {
			s := own(b)
			s.hedge("db", "migrate")
			for i := range count {
				dbtest.Solved(b, s.db, town(fmt.Sprint("town", i), 4, 6, uint64(i)))
			}
			dbtest.Exec(b, s.pool, `CREATE TABLE forecast AS SELECT instance, item, low, high FROM hedge.items; CREATE INDEX ON forecast (instance)`)
			for i := range count {
				name := fmt.Sprint("town", i)
				dbtest.Exec(b, s.pool, fmt.Sprintf(`CREATE VIEW %[1]s AS SELECT item, low, high FROM forecast WHERE instance = '%[1]s'`, name))
				dbtest.Check(b, schedule.Add(b.Context(), s.pool, schedule.Spec{Name: name, Instance: name, Cron: "@every 2000000h", CostsFrom: name}))
			}
			s.listed()
			var seconds float64
			for b.Loop() {
				b.StopTimer()
				dbtest.Exec(b, s.pool, `UPDATE forecast SET low = low * (0.98 + 0.04 * random()), high = high * (0.98 + 0.04 * random()); ANALYZE forecast`)
				slot := dbtest.Value[time.Time](b, s.pool, `SELECT date_trunc('second', now()) + '2s'`)
				dbtest.Exec(b, s.pool, `UPDATE hedge_private.schedule SET next_slot = $1`, slot)
				time.Sleep(time.Until(slot))
				b.StartTimer()
				for dbtest.Value[bool](b, s.pool, `SELECT EXISTS (SELECT FROM hedge_private.schedule WHERE next_slot = $1)
					OR EXISTS (SELECT FROM hedge_private.run WHERE finished_at IS NULL)`, slot) {
					time.Sleep(250 * time.Millisecond)
				}
				dbtest.Expect(b, s.pool, fmt.Sprintf("(%d)", count), `SELECT count(*) FROM hedge.decisions d JOIN hedge.strategies s ON s.id = d.strategy_id
					WHERE d.slot = $1 AND s.solved_at > $1 AND s.is_current AND s.status = 'optimal'`, slot)
				seconds += dbtest.Value[float64](b, s.pool, `SELECT extract(epoch FROM max(finished_at) - $1) FROM hedge.runs`, slot)
			}
			b.ReportMetric(seconds/float64(b.N), "s/slot")
		})
	}
}

func reportMedian(b *testing.B, times []time.Duration) {
	slices.Sort(times)
	b.ReportMetric(times[len(times)/2].Seconds()*1000, "median-ms")
	b.ReportMetric(times[len(times)-1].Seconds()*1000, "max-ms")
}

// BenchmarkSubmitToStrategy times a new revision on an idle worker, from the call to seeing its strategy in the view.
func BenchmarkSubmitToStrategy(b *testing.B) {
	s := own(b)
	s.listed()
	var times []time.Duration
	for b.Loop() {
		time.Sleep(100 * time.Millisecond)
		in, started := town("town", 4, 6, uint64(len(times))), time.Now()
		dbtest.Submit(b, s.db, in)
		for !dbtest.Value[bool](b, s.pool, `SELECT strategy_id IS NOT NULL FROM hedge.instances`) {
			time.Sleep(time.Millisecond)
		}
		times = append(times, time.Since(started))
	}
	reportMedian(b, times)
}

// BenchmarkRunOverhead times `hedge run` beyond its solve, on an instance that the database has never seen.
// It uses the file that HEDGE_BENCH_FILE names, or else a grid of 39,600 roads.
func BenchmarkRunOverhead(b *testing.B) {
	file := os.Getenv("HEDGE_BENCH_FILE")
	if file == "" {
		in := town("city", 100, 100, 1)
		in.Problem.Target = "1010"
		written, err := os.Create(filepath.Join(b.TempDir(), "city.json"))
		dbtest.Check(b, err)
		dbtest.Check(b, errors.Join(export.InstanceJSON(written, in), written.Close()))
		file = written.Name()
	}
	s := own(b)
	var times []time.Duration
	for b.Loop() {
		dbtest.Exec(b, s.pool, `DROP SCHEMA IF EXISTS hedge, hedge_private, hedge_river CASCADE`)
		s.hedge("db", "migrate")
		started := time.Now()
		output := s.hedge("run", file, "--json")
		took := time.Since(started)
		var printed struct{ Strategy solver.Result }
		dbtest.Check(b, json.Unmarshal(output, &printed))
		times = append(times, took-time.Duration(printed.Strategy.Stats.Seconds*float64(time.Second)))
	}
	reportMedian(b, times)
}

// BenchmarkMillionDecisions times the everyday queries on 1,000 days of 1,000 instances. Each instance's first decision
// is real. The rest are copies of it and its run, dated back, which fill the tables and indexes but form no chain.
func BenchmarkMillionDecisions(b *testing.B) {
	const instances, days = 1000, 1000
	s := own(b)
	s.hedge("db", "migrate")
	for i := range instances {
		name := fmt.Sprint("town", i)
		dbtest.Solved(b, s.db, town(name, 4, 6, uint64(i)))
		dbtest.Check(b, schedule.Add(b.Context(), s.pool, schedule.Spec{Name: name, Instance: name, Cron: "@daily"}))
		_, err := ledger.Draw(b.Context(), s.pool, ledger.Request{Instance: name, Schedule: name, Slot: time.Now(), Triggered: true})
		dbtest.Check(b, err)
	}
	dbtest.Exec(b, s.pool, `
		INSERT INTO hedge_private.log (instance_id, seq, previous, kind, at, decision_id, schedule, slot, revision, revision_digest,
			strategy_id, strategy_digest, commitment, seal, seed, ticket, plan, detail, hash)
		SELECT instance_id, seq + 2 * day, previous, kind, at - day * interval '24h', decision_id + day * $1::int, schedule,
			slot - day * interval '24h', revision, revision_digest, strategy_id, strategy_digest, commitment, seal, seed, ticket, plan, detail, hash
		FROM generate_series($2::int - 1, 1, -1) day, LATERAL (SELECT * FROM hedge_private.log WHERE kind IN ('seal', 'draw') AND day > 0 OFFSET 0) l`,
		instances, days)
	dbtest.Exec(b, s.pool, `
		INSERT INTO hedge_private.run (instance_id, state, step, strategy_id, schedule_id, slot, decision_id, queued_at, finished_at)
		SELECT l.instance_id, 'succeeded', 'draw', l.strategy_id, c.id, l.slot, l.decision_id, l.slot, l.at
		FROM hedge_private.log l JOIN hedge_private.schedule c ON c.name = l.schedule WHERE l.kind = 'draw' ORDER BY l.at`)
	dbtest.Exec(b, s.pool, `ANALYZE`)
	dbtest.Expect(b, s.pool, fmt.Sprintf("(%d)", instances*days), `SELECT count(*) FROM hedge_private.log WHERE kind = 'draw'`)

	for _, c := range []struct {
		name, query string
		rows        int64
	}{
		{"today", `SELECT * FROM hedge.decisions WHERE instance = 'town%d' AND drawn_at > now() - interval '24h'`, 1},
		{"latest-of-schedule", `SELECT * FROM hedge.decisions WHERE schedule = 'town%d' ORDER BY slot DESC LIMIT 1`, 1},
		{"today-of-all", `SELECT *, %d FROM hedge.decisions WHERE slot > now() - interval '24h'`, instances},
		{"last-month", `SELECT * FROM hedge.decisions WHERE instance = 'town%d' AND drawn_at > now() - interval '720h' ORDER BY drawn_at`, 30},
		{"last-month-of-runs", `SELECT * FROM hedge.runs WHERE schedule = 'town%d' AND slot > now() - interval '720h'`, 30},
		{"newest-runs", `SELECT *, %d FROM hedge.runs ORDER BY id DESC LIMIT 50`, 50},
		{"schedules", `SELECT *, %d FROM hedge.schedules`, instances},
	} {
		b.Run(c.name, func(b *testing.B) {
			var times []time.Duration
			for b.Loop() {
				started := time.Now()
				done, err := s.pool.Exec(b.Context(), fmt.Sprintf(c.query, len(times)*37%instances))
				if times = append(times, time.Since(started)); err != nil || done.RowsAffected() != c.rows {
					b.Fatalf("%d rows, %v", done.RowsAffected(), err)
				}
			}
			reportMedian(b, times)
		})
	}
}
