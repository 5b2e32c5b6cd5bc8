package catalog_test

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/hedge/hedge/internal/catalog"
	"github.com/hedge/hedge/internal/dbtest"
	"github.com/hedge/hedge/internal/revision"
	"github.com/hedge/hedge/solver"
	"github.com/hedge/hedge/store"
)

func save(t *testing.T, db *store.Store, in *solver.Instance) (stored *catalog.Revision, created bool) {
	t.Helper()
	dbtest.Check(t, catalog.Transact(t.Context(), db.Pool(), func(tx pgx.Tx) error {
		head, isNew, err := catalog.SaveRevision(t.Context(), tx, in)
		if err == nil {
			created = isNew
			stored, err = catalog.LoadRevision(t.Context(), tx, head.RevisionID)
		}
		return err
	}))
	return stored, created
}

func saveStrategy(t *testing.T, db *store.Store, r *catalog.Revision, result *solver.Result) (id int64) {
	t.Helper()
	dbtest.Check(t, catalog.Transact(t.Context(), db.Pool(), func(tx pgx.Tx) (err error) {
		id, err = catalog.SaveStrategy(t.Context(), tx, r, result)
		return err
	}))
	return id
}

func TestEveryFieldOfARevisionLoadsAsItWasSaved(t *testing.T) {
	db := dbtest.Open(t)
	odd := `"a',{\} ü 🚚`
	limit := solver.Constraint{Name: odd, Terms: map[string]float64{odd: 1e-300, "NULL": -0.1}, Min: new(0.0)}
	for _, problem := range []solver.Problem{
		{Kind: solver.Knapsack, Sense: solver.Min, Capacity: 0.1 + 0.2},
		{Kind: solver.Selection, Sense: solver.Max, Count: 1},
		{Kind: solver.MinCut, Source: "s", Target: odd, Undirected: true},
		{Kind: solver.BinaryProgram, Constraints: []solver.Constraint{limit}},
	} {
		in := &solver.Instance{
			Name:        odd,
			Problem:     problem,
			Items:       []solver.Item{{ID: odd, Low: -1e100, High: math.Pi}, {ID: "NULL"}},
			Uncertainty: &solver.Uncertainty{Budget: new(0.0), Constraints: []solver.Constraint{limit, limit}},
			Options: solver.Options{Gap: 0.01, TimeLimit: time.Second + 1, Method: solver.DoubleOracle, Deterministic: true,
				MaxRegret: new(0.0), Approximation: solver.NominalPlan},
			Nodes: map[string]solver.Point{odd: {X: 1.0 / 3, Y: -1e200}},
		}
		switch problem.Kind {
		case solver.Knapsack:
			in.Items[0].Weight = 5e-324
		case solver.MinCut:
			in.Items[0].From, in.Items[0].To = "s", odd
		}
		stored, _ := save(t, db, in)
		if !reflect.DeepEqual(stored.Instance, in) || stored.Digest != revision.Digest(in) {
			t.Errorf("loaded %+v\nwant   %+v", stored.Instance, in)
		}
	}
}

func TestOnlyChangedContentMakesARevision(t *testing.T) {
	db := dbtest.Open(t)
	for step, want := range []struct {
		high    float64
		number  int
		created bool
	}{{9, 1, true}, {9, 1, false}, {8, 2, true}, {9, 3, true}} {
		if stored, created := save(t, db, dbtest.Route("r", want.high)); stored.Number != want.number || created != want.created {
			t.Errorf("step %d: revision %d, created %v; want %+v", step, stored.Number, created, want)
		}
	}
	counts := dbtest.Value[[]int](t, db.Pool(),
		`SELECT ARRAY[(SELECT count(*) FROM hedge_private.item), (SELECT count(*) FROM hedge_private.cost_vector)]`)
	if !slices.Equal(counts, []int{3, 3}) {
		t.Errorf("stored %v items and vectors, want the 3 items once, and one low and two high vectors", counts)
	}
}

// window is a choice of one of two items over the days from first to last.
func window(first, last int) *solver.Instance {
	in := &solver.Instance{Name: "days", Problem: solver.Problem{Kind: solver.Selection, Count: 1}, Items: []solver.Item{{ID: "a"}, {ID: "b"}}}
	for day := first; day <= last; day++ {
		in.Scenarios = append(in.Scenarios, solver.Scenario{Name: fmt.Sprint("day ", day), Costs: []float64{float64(day), 15}})
	}
	return in
}

func TestDaysThatStayAreNotStoredAgain(t *testing.T) {
	db := dbtest.Open(t)
	save(t, db, window(1, 30))
	stored, _ := save(t, db, window(2, 31))
	if vectors := dbtest.Value[int](t, db.Pool(), `SELECT count(*) FROM hedge_private.cost_vector`); vectors != 31 {
		t.Errorf("stored %d vectors for 31 days", vectors)
	}
	if !reflect.DeepEqual(stored.Instance, window(2, 31)) {
		t.Errorf("loaded %+v", stored.Instance)
	}
}

func TestStrategyLoadsAsItWasSaved(t *testing.T) {
	db := dbtest.Open(t)
	for _, in := range []*solver.Instance{dbtest.Route("r", 9), window(1, 30)} {
		result, err := solver.Solve(t.Context(), in, solver.WithPlanRegrets())
		dbtest.Check(t, err)
		result.Cap, result.Guarantee, result.Notes = new(0.0), 2, []string{"a note"}
		costs := map[string]float64{}
		for e, item := range in.Items {
			costs[item.ID] = float64(e)
		}
		result.Adversary = append(result.Adversary, solver.Move{Items: []string{}, Costs: costs})
		stored, _ := save(t, db, in)
		loaded, err := catalog.LoadStrategy(t.Context(), db.Pool(), saveStrategy(t, db, stored, result))
		dbtest.Check(t, err)
		if !reflect.DeepEqual(loaded.Result, result) {
			t.Errorf("loaded %+v\nwant   %+v", loaded.Result, result)
		}
	}
}

func TestALateOrWorseSolveNeverReplacesTheStrategy(t *testing.T) {
	db := dbtest.Open(t)
	old, _ := save(t, db, dbtest.Route("r", 9))
	current, _ := save(t, db, dbtest.Route("r", 8))
	store := func(r *catalog.Revision, status solver.Status, regret float64) int64 {
		return saveStrategy(t, db, r, &solver.Result{Status: status, Regret: regret, Cache: fmt.Append(nil, regret)})
	}
	expect := func(id int64, cache string) {
		t.Helper()
		head, err := catalog.Find(t.Context(), db.Pool(), "r")
		dbtest.Check(t, err)
		cuts, err := catalog.Cache(t.Context(), db.Pool(), head.ID)
		if _, missing := head.Current(); err != nil || head.StrategyID != id || string(cuts) != cache ||
			errors.Is(missing, catalog.ErrNoStrategy) != (id == 0) {
			t.Errorf("strategy %d with cache %q (%v, %v), want %d with %q", head.StrategyID, cuts, err, missing, id, cache)
		}
	}
	store(old, solver.Optimal, 9)
	expect(0, "9")
	rough := store(current, solver.TimeLimit, 5)
	store(old, solver.Optimal, 1)
	store(current, solver.TimeLimit, 6)
	expect(rough, "5")
	best := store(current, solver.Optimal, 4)
	store(current, solver.TimeLimit, 4)
	expect(best, "4")
}

func TestViewsShowWhatWasStored(t *testing.T) {
	db := dbtest.Open(t)
	dbtest.Solved(t, db, dbtest.Route("r", 20))
	dbtest.Solved(t, db, dbtest.Route("r", 9))
	dbtest.Solved(t, db, window(10, 11))
	for query, want := range map[string]string{
		`SELECT name, kind, uncertainty, revision, item_count, strategy_id FROM hedge.instances`:                  "(days,selection,scenarios,1,2,3) (r,shortest-path,intervals,2,3,2)",
		`SELECT instance, item, from_node, low, high FROM hedge.items`:                                            "(days,a,,,) (days,b,,,) (r,ab,A,4,9) (r,ac,A,6,10) (r,bc,B,1,2)",
		`SELECT revision, high FROM hedge.revision_items WHERE item = 'ab'`:                                       "(1,20) (2,9)",
		`SELECT scenario, cost FROM hedge.revision_costs WHERE item = 'a'`:                                        `("day 10",10) ("day 11",11)`,
		`SELECT revision, is_current, status, plan_count FROM hedge.strategies WHERE instance = 'r'`:              "(1,f,optimal,2) (2,t,optimal,2)",
		`SELECT regret::real, nominal_regret::real FROM hedge.strategies WHERE id = 2`:                            "(2.5,5)",
		`SELECT items, probability::real, max_regret::real FROM hedge.plans WHERE strategy_id = 2`:                `("{ab,bc}",0.5,5) ({ac},0.5,5)`,
		`SELECT item, probability::real FROM hedge.marginals WHERE strategy_id = 2`:                               "(ab,0.5) (ac,0.5) (bc,0.5)",
		`SELECT items, probability::real FROM hedge.adversary WHERE strategy_id = 2`:                              `("{ab,bc}",0.5) ({ac},0.5)`,
		`SELECT DISTINCT scenario LIKE 'day 1_' AS named, items FROM hedge.adversary WHERE strategy_id = 3`:       "(t,)",
		`SELECT problem ->> 'target' AS target, options FROM hedge.revisions WHERE instance = 'r' AND is_current`: "(C,{})",
	} {
		dbtest.Expect(t, db.Pool(), want, query)
	}
}

func TestRevisionsAndStrategiesCannotChange(t *testing.T) {
	db := dbtest.Open(t)
	dbtest.Solved(t, db, dbtest.Route("r", 9))
	for table, column := range map[string]string{"item_set": "digest", "item": "name", "cost_vector": "costs",
		"revision": "kind", "strategy": "regret", "plan": "items", "move": "items"} {
		for _, statement := range []string{"UPDATE %s SET " + column + " = " + column, "DELETE FROM %s", "TRUNCATE %s CASCADE"} {
			statement = fmt.Sprintf(statement, "hedge_private."+table)
			if _, err := db.Pool().Exec(t.Context(), statement); err == nil || !strings.Contains(err.Error(), "append-only") {
				t.Errorf("%s: %v", statement, err)
			}
		}
	}
}
