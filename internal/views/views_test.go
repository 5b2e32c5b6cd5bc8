package views_test

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/hedge/hedge/internal/dbtest"
	"github.com/hedge/hedge/internal/ledger"
	"github.com/hedge/hedge/internal/usage"
	"github.com/hedge/hedge/internal/views"
)

func TestInstancesAndStrategies(t *testing.T) {
	db, ctx := dbtest.Open(t), t.Context()
	dbtest.Solved(t, db, dbtest.Route("café", 12))
	dbtest.Solved(t, db, dbtest.Route("café", 9))
	_, err := db.Submit(ctx, dbtest.Route("depot", 9))
	dbtest.Check(t, err)

	solved, err := views.FindInstance(ctx, db.Pool(), "cafe\u0301")
	dbtest.Check(t, err)
	if solved.Revision != 2 || solved.Status != "optimal" || math.Abs(*solved.Regret-2.5) > 1e-6 || solved.SolvedAt.Location() != time.UTC {
		t.Errorf("café is %+v", solved)
	}
	rest, err := views.Instances(ctx, db.Pool(), "café", 0)
	dbtest.Check(t, err)
	if len(rest) != 1 || rest[0].Name != "depot" || rest[0].Regret != nil || rest[0].Status != "" {
		t.Errorf("after café come %+v", rest)
	}
	_, err = views.FindInstance(ctx, db.Pool(), "depo")
	if !errors.Is(err, views.ErrNotFound) || !usage.Is(err) || !strings.Contains(err.Error(), `did you mean "depot"`) {
		t.Errorf("a mistyped name gives %v", err)
	}

	current, err := views.CurrentStrategies(ctx, db.Pool())
	dbtest.Check(t, err)
	earlier, err := views.Strategies(ctx, db.Pool(), "café", *solved.StrategyID, 0)
	dbtest.Check(t, err)
	if len(current) != 1 || current[0].Revision != 2 || len(earlier) != 1 || earlier[0].Revision != 1 || earlier[0].IsCurrent {
		t.Errorf("current %+v, earlier %+v", current, earlier)
	}
}

func TestDecisionsAndTheirFrequencies(t *testing.T) {
	db, ctx := dbtest.Open(t), t.Context()
	var drawn []*ledger.Decision
	// At 9 the odds are even. At 12 the regrets are 5 and 8, so the likelier plan has 8/13.
	for _, high := range []float64{9, 9, 9, 12, 12} {
		dbtest.Solved(t, db, dbtest.Route("depot", high))
		decision, err := ledger.Draw(ctx, db.Pool(), ledger.Request{Instance: "depot"})
		dbtest.Check(t, err)
		drawn = append(drawn, decision)
	}
	for want, filter := range map[string]views.DecisionFilter{
		"54321": {},
		"12":    {Instance: "depot", OldestFirst: true, Limit: 2},
		"321":   {Before: 4},
		"32":    {From: drawn[1].DrawnAt, To: drawn[3].DrawnAt},
		"":      {Schedule: "mornings"},
	} {
		got := ""
		dbtest.Check(t, views.EachDecision(ctx, db.Pool(), filter, func(d views.Decision) error {
			got += fmt.Sprint(d.ID)
			return nil
		}))
		if got != want {
			t.Errorf("%+v gives %q, want %q", filter, got, want)
		}
	}

	frequencies, err := views.Frequencies(ctx, db.Pool(), "depot", 4, 7)
	dbtest.Check(t, err)
	first := 0
	for _, decision := range drawn[1:] {
		first += 2 - decision.Plan
	}
	const p = 8.0 / 13
	if f := frequencies[0]; len(frequencies) != 2 || f.Drawn != first || frequencies[1].Drawn != 4-first ||
		math.Abs(f.Expected-(1+2*p)) > 1e-5 || math.Abs(f.Variance-(0.5+2*p*(1-p))) > 1e-5 {
		t.Errorf("frequencies %+v, with the first plan drawn %d times", frequencies, first)
	}
	lumped, err := views.Frequencies(ctx, db.Pool(), "depot", 100, 1)
	dbtest.Check(t, err)
	if low, high := lumped[0].Usual(); len(lumped) != 1 || lumped[0].Drawn != 5 || math.Abs(low-5) > 1e-3 || math.Abs(high-5) > 1e-3 {
		t.Errorf("all plans as one rank: %+v", lumped)
	}
}
