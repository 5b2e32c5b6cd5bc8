package audit

import (
	"bytes"
	"log/slog"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/hedge/hedge/internal/dbtest"
	"github.com/hedge/hedge/internal/ledger"
	"github.com/hedge/hedge/solver"
)

func newWitness(t testing.TB) (w *Witness, keyPath string) {
	keyPath = filepath.Join(t.TempDir(), "key")
	_, err := WriteKey("auditor", keyPath)
	dbtest.Check(t, err)
	return reopenWitness(t, keyPath), keyPath
}

func reopenWitness(t testing.TB, keyPath string) *Witness {
	w, err := OpenWitness(keyPath, keyPath+".journal", slog.New(slog.DiscardHandler))
	dbtest.Check(t, err)
	t.Cleanup(func() { _ = w.Close() })
	return w
}

// history makes a real log with every kind of entry, over two revisions: one of intervals and one of scenarios.
func history(t *testing.T) (*pgxpool.Pool, *Witness) {
	db := dbtest.Open(t)
	ctx, pool := t.Context(), db.Pool()
	witness, _ := newWitness(t)
	draw := func(request ledger.Request) *ledger.Decision {
		request.Instance = "depot"
		decision, err := ledger.Draw(ctx, pool, request)
		dbtest.Check(t, err)
		return decision
	}
	in := dbtest.Route("depot", 8)
	in.Nodes = map[string]solver.Point{"A": {X: 1, Y: 2}}
	head := dbtest.Solved(t, db, in)

	now := time.Now()
	slot := func(ago time.Duration) time.Time { return now.Truncate(time.Hour).Add(-ago * time.Hour) }
	dbtest.Check(t, ledger.RecordSchedule(ctx, pool, ledger.Schedule{Instance: "depot", Name: "hourly", Action: ledger.Add,
		Cron: "@hourly", Zone: "UTC", Witness: witness.PublicKey, At: slot(3).Add(-time.Minute)}))
	dbtest.Check(t, ledger.Skip(ctx, pool, ledger.Skipped{Instance: "depot", Schedule: "hourly", From: slot(3), Through: slot(1), Count: 3, Reason: "down"}))
	draw(ledger.Request{Schedule: "hourly", Slot: slot(0)})
	_, err := witness.Sign(ctx, pool)
	dbtest.Check(t, err)
	signed := draw(ledger.Request{Schedule: "hourly", Slot: slot(0)})
	dbtest.Check(t, ledger.RecordSchedule(ctx, pool, ledger.Schedule{Instance: "depot", Name: "hourly", Action: ledger.Pause, At: now}))
	dbtest.Exec(t, pool, `INSERT INTO hedge_private.schedule (name, instance_id, cron, time_zone, costs_timeout, catch_up, deadline, fallback, witness)
		VALUES ('hourly', $1, '@hourly', 'UTC', '1 min', 'all', '1 min', false, $2)`, head.ID, witness.PublicKey)

	other := []string{"ac"}
	if slices.Equal(signed.Items, other) {
		other = []string{"ab", "bc"}
	}
	_, err = ledger.Override(ctx, pool, signed.ID, other, "bridge closed")
	dbtest.Check(t, err)
	_, err = ledger.RecordOutcome(ctx, pool, signed.ID, map[string]float64{"ab": 5, "bc": 3, "ac": 7}, false)
	dbtest.Check(t, err)

	in = dbtest.Route("depot", 0)
	for i := range in.Items {
		in.Items[i].Low, in.Items[i].High = 0, 0
	}
	in.Scenarios = []solver.Scenario{{Name: "wet", Costs: []float64{9, 2, 6}}, {Name: "dry", Costs: []float64{4, 1, 9}}}
	dbtest.Solved(t, db, in)
	draw(ledger.Request{Key: "monday"})
	return pool, witness
}

func exported(t testing.TB, pool *pgxpool.Pool, from, to time.Time) []byte {
	t.Helper()
	var bundle bytes.Buffer
	dbtest.Check(t, Export(t.Context(), pool, &bundle, "depot", from, to))
	return bundle.Bytes()
}

func verified(t testing.TB, bundle []byte, options Options) *Report {
	t.Helper()
	report, err := VerifyBundle(t.Context(), bytes.NewReader(bundle), options)
	dbtest.Check(t, err)
	return report
}

// expectFault requires a failure that says want or, if want is empty, no failure.
func expectFault(t testing.TB, report *Report, want string) {
	t.Helper()
	switch err := report.Err(); {
	case want == "" && err != nil:
		t.Errorf("a true log fails: %v", err)
	case want != "" && (err == nil || !strings.Contains(err.Error(), want) || report.Verdict != Failed):
		t.Errorf("got %v\nwant a failure that says %q", err, want)
	}
}

func TestATrueLogVerifiesEverywhere(t *testing.T) {
	t.Parallel()
	pool, witness := history(t)
	heads, err := Heads(t.Context(), pool, nil)
	dbtest.Check(t, err)
	options := Options{Keys: []string{witness.PublicKey}, Checkpoints: heads}
	inDatabase, err := Verify(t.Context(), pool, options)
	dbtest.Check(t, err)
	for _, report := range []*Report{inDatabase, verified(t, exported(t, pool, time.Time{}, time.Time{}), options)} {
		expectFault(t, report, "")
		l := report.Logs[0]
		got := []int{int(l.Last), l.Decisions, l.Witnessed, l.Optimal, l.Strategies, l.OnRequest, l.Schedules[0].Skipped, l.Overrides, l.Outcomes, l.Checkpoints, report.WarningCount}
		if want := []int{9, 2, 1, 2, 2, 1, 3, 1, 1, 1, 0}; !slices.Equal(got, want) || report.Verdict != Consistent || l.Schedules[0].Verdict != Witnessed {
			t.Errorf("%s, with counts %v; want %v", report.Verdict, got, want)
		}
	}
	if got := dbtest.Rows(t, pool, `SELECT count(*), bool_and(ok) FROM hedge.audit_check`); got != "(9,t)" {
		t.Errorf("hedge.audit_check gives %s", got)
	}
}
