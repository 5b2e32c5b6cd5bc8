package dbtest

import (
	"math/rand/v2"
	"strconv"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/hedge/hedge/internal/catalog"
	"github.com/hedge/hedge/solver"
	"github.com/hedge/hedge/store"
)

// Route is a choice between two ways from A to C. High is the most that the road ab can cost; at 9 the regret is 2.5.
func Route(name string, high float64) *solver.Instance {
	return &solver.Instance{
		Name:    name,
		Problem: solver.Problem{Kind: solver.ShortestPath, Source: "A", Target: "C"},
		Items: []solver.Item{
			{ID: "ab", From: "A", To: "B", Low: 4, High: high},
			{ID: "bc", From: "B", To: "C", Low: 1, High: 2},
			{ID: "ac", From: "A", To: "C", Low: 6, High: 10},
		},
	}
}

// Rows returns what a query selects as sorted text, such as "(a,1) (b,2)".
func Rows(t testing.TB, db catalog.DB, query string, args ...any) string {
	t.Helper()
	return Value[string](t, db, `SELECT coalesce(string_agg(q::text, ' ' ORDER BY q::text), '') FROM (`+query+`) q`, args...)
}

// Solved stores an instance with its strategy, solving it here and not through the queue.
func Solved(t testing.TB, db *store.Store, in *solver.Instance) (head catalog.Head) {
	t.Helper()
	ctx := t.Context()
	result, err := solver.Solve(ctx, in, solver.WithPlanRegrets())
	Check(t, err)
	Check(t, pgx.BeginFunc(ctx, db.Pool(), func(tx pgx.Tx) error {
		if head, _, err = catalog.SaveRevision(ctx, tx, in); err != nil {
			return err
		}
		stored := &catalog.Revision{ID: head.RevisionID, InstanceID: head.ID, Number: head.Revision, Instance: in}
		_, err = catalog.SaveStrategy(ctx, tx, stored, result)
		return err
	}))
	head, err = catalog.Find(ctx, db.Pool(), in.Name)
	Check(t, err)
	return head
}

// Value returns the one value that a query selects.
func Value[T any](t testing.TB, db catalog.DB, query string, args ...any) (value T) {
	t.Helper()
	if err := db.QueryRow(t.Context(), query, args...).Scan(&value); err != nil {
		t.Fatalf("%s: %v", query, err)
	}
	return value
}

// Exec runs a statement that must succeed.
func Exec(t testing.TB, db catalog.DB, statement string, args ...any) {
	t.Helper()
	if _, err := db.Exec(t.Context(), statement, args...); err != nil {
		t.Fatalf("%s: %v", statement, err)
	}
}

// Await repeats a query until it selects true. It waits long, so that a busy machine fails nothing.
func Await(t testing.TB, db catalog.DB, query string, args ...any) {
	t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); ; time.Sleep(25 * time.Millisecond) {
		var holds bool
		err := db.QueryRow(t.Context(), query, args...).Scan(&holds)
		if holds {
			return
		} else if time.Now().After(deadline) {
			t.Fatalf("never true: %s %v (last error: %v)", query, args, err)
		}
	}
}

// Check ends the test at an error.
func Check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Endless is an instance whose solve goes on for many minutes: the general method, on a choice that mixes
// thousands of plans.
func Endless(name string) *solver.Instance {
	rng := rand.New(rand.NewPCG(1, 1))
	in := &solver.Instance{
		Name:    name,
		Problem: solver.Problem{Kind: solver.Selection, Count: 2000},
		Options: solver.Options{Method: solver.DoubleOracle, Gap: 1e-12},
	}
	for e := range 2 * in.Problem.Count {
		low := 100 * rng.Float64()
		in.Items = append(in.Items, solver.Item{ID: strconv.Itoa(e), Low: low, High: low + 200*rng.Float64()})
	}
	return in
}

// Submit stores an instance and returns the run that will solve it.
func Submit(t testing.TB, db *store.Store, in *solver.Instance) int64 {
	t.Helper()
	submitted, err := db.Submit(t.Context(), in)
	Check(t, err)
	return submitted.RunID
}

// AwaitState waits until a run is in a state.
func AwaitState(t testing.TB, db catalog.DB, runID int64, state string) {
	t.Helper()
	Await(t, db, `SELECT state = $2 OR finished_at IS NOT NULL FROM hedge.runs WHERE id = $1`, runID, state)
	if Value[string](t, db, `SELECT state FROM hedge.runs WHERE id = $1`, runID) != state {
		t.Fatalf("run %d was never %s: %s", runID, state, Rows(t, db, `SELECT state, error FROM hedge.runs WHERE id = $1`, runID))
	}
}

// Expect checks what a query selects, in the form that Rows gives.
func Expect(t testing.TB, db catalog.DB, want, query string, args ...any) {
	t.Helper()
	if got := Rows(t, db, query, args...); got != want {
		t.Errorf("%s %v\n got %s\nwant %s", query, args, got, want)
	}
}
