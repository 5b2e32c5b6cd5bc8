package ledger_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/hedge/hedge/internal/dbtest"
	"github.com/hedge/hedge/internal/ledger"
	"github.com/hedge/hedge/internal/usage"
	"github.com/hedge/hedge/solver"
)

// drawDirect draws until the plan is the direct road.
func drawDirect(t *testing.T, db ledger.DB) int64 {
	for {
		if d := draw(t, db, ledger.Request{}); slices.Equal(d.Items, []string{"ac"}) {
			return d.ID
		}
	}
}

func TestOutcomesAndOverrides(t *testing.T) {
	db, pool := solved(t)
	dbtest.Solved(t, db, dbtest.Route("depot", 8)) // the nominal plan is ab, bc, and the guarantee is 20/9
	first, second := drawDirect(t, pool), drawDirect(t, pool)
	record := func(id int64, ab, bc, ac float64, correct bool) error {
		_, err := ledger.RecordOutcome(t.Context(), pool, id, map[string]float64{"ab": ab, "bc": bc, "ac": ac}, correct)
		return err
	}
	const figures = `SELECT cost, best_cost, regret, nominal_regret, used_regret, guarantee::numeric(3, 2), mean_regret, outside_items FROM hedge.outcomes`
	dbtest.Check(t, record(second, 9, 2, 7, false))
	dbtest.Check(t, record(first, 4, 1, 12, false))
	dbtest.Check(t, record(first, 4, 1, 12, false))
	expect(t, pool, figures, "(12,5,7,0,7,2.22,7,{ac}) (7,7,0,4,0,2.22,3.5,{ab})")

	if err := record(first, 4, 1, 8, false); !usage.Is(err) || !strings.Contains(err.Error(), "--correct") {
		t.Errorf("other costs for the same decision: %v", err)
	}
	dbtest.Check(t, record(first, 4, 1, 8, true))
	for range 2 {
		_, err := ledger.Override(t.Context(), pool, second, []string{"bc", "ab"}, " bridge closed ")
		dbtest.Check(t, err)
	}
	expect(t, pool, figures, "(7,7,0,4,4,2.22,1.5,{ab}) (8,5,3,0,3,2.22,3,{})")
	expect(t, pool, `SELECT items, used_items, override_reason FROM hedge.decisions WHERE overridden`, `({ac},"{ab,bc}","bridge closed")`)
	expect(t, pool, `SELECT kind, count(*), bool_and(ok) FROM hedge.audit_check WHERE kind LIKE 'o%' GROUP BY kind`, "(outcome,4,t) (override,1,t)")
}

func TestBadOutcomesAndOverridesStoreNothing(t *testing.T) {
	_, pool := solved(t)
	id := drawDirect(t, pool)
	refused := func(want string, err error) {
		t.Helper()
		if !usage.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want a mistake that says %q", err, want)
		}
	}
	for want, costs := range map[string]map[string]float64{
		`no cost is given for item "bc" and 1 more`: {"ab": 1},
		`no item "AC"; did you mean "ac"?`:          {"ab": 1, "bc": 1, "AC": 1},
		`"bc"`:                                      {"ab": 1, "bc": -1, "ac": 1},
	} {
		_, err := ledger.RecordOutcome(t.Context(), pool, id, costs, false)
		refused(want, err)
	}
	for want, items := range map[string][]string{`revision 1 of "depot", the plan is not feasible`: {"ab"}, "nothing to override": {"ac"}} {
		_, err := ledger.Override(t.Context(), pool, id, items, "snow")
		refused(want, err)
	}
	_, err := ledger.Override(t.Context(), pool, id, []string{"ab", "bc"}, " ")
	refused("needs a reason", err)
	_, err = ledger.Override(t.Context(), pool, id+1, []string{"ab", "bc"}, "snow")
	refused("no such decision", err)
	expect(t, pool, `SELECT DISTINCT kind FROM hedge.audit_log`, "(draw) (seal)")
}

func TestOutcomeOfProfitsUnderScenarios(t *testing.T) {
	basis := ledger.Basis{
		Instance: &solver.Instance{Problem: solver.Problem{Kind: solver.Selection, Sense: solver.Max, Count: 1},
			Items:     []solver.Item{{ID: "a"}, {ID: "b"}, {ID: "c"}},
			Scenarios: []solver.Scenario{{Name: "wet", Costs: []float64{1, 5, 2}}, {Name: "dry", Costs: []float64{6, 2, 2}}}},
		Result: &solver.Result{Plans: []solver.Plan{{Probability: 1, Items: []string{"b"}}}, Nominal: solver.Nominal{Items: []string{"a"}}},
	}
	costs := []float64{6, 3, 10}
	best, err := basis.BestCost(t.Context(), costs)
	dbtest.Check(t, err)
	o := basis.Assess(1, []string{"c"}, costs, best)
	if o.Cost != 3 || o.BestCost != 10 || o.Regret != 7 || o.NominalRegret != 4 || o.UsedRegret != 0 || !slices.Equal(o.OutsideItems, []string{"c"}) {
		t.Errorf("got %+v", o)
	}
}
