package audit

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/hedge/hedge/internal/dbtest"
	"github.com/hedge/hedge/internal/ledger"
	"github.com/hedge/hedge/internal/usage"
	"github.com/hedge/hedge/solver"
	"github.com/hedge/hedge/store"
)

// store makes the next revision in a database too, where it gets the same numbers.
func (f *forger) store(db *store.Store, in *solver.Instance) {
	id := dbtest.Solved(f.t, db, in).StrategyID
	basis, _, err := ledger.LoadBasis(f.t.Context(), db.Pool(), id)
	dbtest.Check(f.t, err)
	s := f.solve(in, func(r *solver.Result) { *r = *basis.Result })
	dbtest.Exec(f.t, db.Pool(), `INSERT INTO hedge_private.odds VALUES ($1, $2, $3)`, id, []byte(s.Digest), s.Weights)
	dbtest.Exec(f.t, db.Pool(), `INSERT INTO hedge_private.drawn SELECT strategy_id, plan, items FROM hedge.plans WHERE strategy_id = $1`, id)
}

// flush moves the entries so far into the database.
func (f *forger) flush(pool *pgxpool.Pool) {
	dbtest.Exec(f.t, pool, `INSERT INTO hedge_private.chain VALUES (1) ON CONFLICT DO NOTHING`)
	_, err := pool.CopyFrom(f.t.Context(), pgx.Identifier{"hedge_private", "log"}, ledger.RowColumns,
		pgx.CopyFromSlice(len(f.entries), func(i int) ([]any, error) { return f.entries[i].Row(1), nil }))
	dbtest.Check(f.t, err)
	f.entries = nil
}

func TestEveryRangeOfATrueLogVerifies(t *testing.T) {
	t.Parallel()
	db := dbtest.Open(t)
	f := newForger(t)
	f.store(db, dbtest.Route("depot", 9))
	f.witness = f.publicKey
	f.change(ledger.Add, hour(0))
	first := f.draw(f.onSlot(hour(1)))
	f.override(first, "ac")
	_, late := f.seal(f.onSlot(hour(2)), ledger.Marks{})
	f.drawSlots(3)
	f.link(late, nil)
	f.store(db, dbtest.Route("depot", 10))
	f.drawSlots(5, 6, 4)
	f.change(ledger.Pause, hour(7))
	f.now = hour(8)
	f.drawSlots(7)
	f.change(ledger.Resume, hour(9))
	f.skip(10, 11, 2)
	f.drawSlots(12)
	f.outcome(first, []string{"ac"}, nil)
	f.change(ledger.Remove, hour(12))
	entries := f.entries
	f.flush(db.Pool())

	var checkpoints []Checkpoint
	for _, e := range entries {
		checkpoints = append(checkpoints, Checkpoint{e.Instance, e.Seq, e.At, e.Hash})
	}
	for from := range 13 {
		for to := from + 1; to <= 13; to++ {
			var bundle bytes.Buffer
			err := Export(t.Context(), db.Pool(), &bundle, "depot", hour(from), hour(to))
			inside := slices.DeleteFunc(slices.Clone(entries), func(e *ledger.Entry) bool { return e.At.Before(hour(from)) || !e.At.Before(hour(to)) })
			if len(inside) == 0 && usage.Is(err) {
				continue
			}
			dbtest.Check(t, err)
			report := verified(t, bundle.Bytes(), Options{Checkpoints: checkpoints})
			if log := report.Logs[0]; !report.OK() || log.First > inside[0].Seq || log.Last < inside[len(inside)-1].Seq ||
				log.Partial != (log.Last-log.First+1 < int64(len(entries))) {
				t.Errorf("hours %d to %d give entries %d to %d: %v", from, to, log.First, log.Last, report.Err())
			}
		}
	}

	narrow := exported(t, db.Pool(), hour(1), hour(2))
	if log := verified(t, narrow, Options{}).Logs[0]; log.First != 2 || log.Last != 4 {
		t.Errorf("one hour gives entries %d to %d", log.First, log.Last)
	}
	expectFault(t, verified(t, narrow, Options{Checkpoints: checkpoints[10:]}), "none of your checkpoints lies within")
	expectFault(t, verified(t, narrow, Options{Checkpoints: []Checkpoint{{"other", 1, first.At, first.Hash}}}), "none of your checkpoints is for")
	// A range's own end does not excuse dropping what was written before that end.
	lines := slices.Collect(strings.Lines(string(narrow)))
	lines[0] = strings.Replace(lines[0], `"last":4`, `"last":3`, 1)
	expectFault(t, verified(t, rewrap(lines[:len(lines)-2]), Options{Checkpoints: checkpoints}), "entry 4: your checkpoint has this entry")
}

func TestARangeShowsItsMissingSlots(t *testing.T) {
	t.Parallel()
	db := dbtest.Open(t)
	f := newForger(t)
	f.store(db, dbtest.Route("depot", 9))
	f.change(ledger.Add, hour(0))
	f.drawSlots(1, 2, 4, 5, 6)
	f.change(ledger.Remove, hour(6))
	f.flush(db.Pool())
	expectFault(t, verified(t, exported(t, db.Pool(), hour(2), hour(5)), Options{}), "the slot at 2025-03-03T03:00:00Z")
	expectFault(t, verified(t, exported(t, db.Pool(), hour(5), time.Time{}), Options{}), "")
}

func TestALogOfManyPagesAndStrategies(t *testing.T) {
	t.Parallel()
	db := dbtest.Open(t)
	f := newForger(t)
	var draws []*ledger.Entry
	for revision := range 2 * strategyWindow {
		f.store(db, dbtest.Route("depot", 9+float64(revision)))
		for i := range pageSize / 4 {
			draws = append(draws, f.draw(ledger.Subject{Key: fmt.Sprint(revision, i)}))
		}
	}
	f.outcome(draws[0], nil, nil)
	f.flush(db.Pool())
	report, err := Verify(t.Context(), db.Pool(), Options{})
	dbtest.Check(t, err)
	expectFault(t, report, "")
	if log := report.Logs[0]; log.Decisions != len(draws) || log.Strategies != 2*strategyWindow || len(log.Frequencies.Plans) != 2 {
		t.Errorf("got %+v", log)
	}
}
