package solver_test

import (
	"encoding/json"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/hedge/hedge/internal/sample"
	"github.com/hedge/hedge/solver"
)

// graphOf makes an item of each pair of letters.
func graphOf(problem solver.Problem, pairs string) *solver.Instance {
	in := &solver.Instance{Problem: problem}
	for _, id := range strings.Fields(pairs) {
		in.Items = append(in.Items, solver.Item{ID: id, From: id[:1], To: id[1:], Low: 1, High: 2})
	}
	return in
}

func TestMistakesAreExplained(t *testing.T) {
	route := solver.Problem{Kind: solver.ShortestPath, Source: "a", Target: "c"}
	changed := func(change func(in *solver.Instance)) *solver.Instance {
		in := graphOf(route, "ab bc")
		change(in)
		return in
	}
	for want, in := range map[string]*solver.Instance{
		`the target "c" is unreachable from the source "a", which reaches only "a", "b"; if the items can`: graphOf(route, "ab cb"),
		`2 separate components: {"a", "b"}, {"c", "d"}`:                                                    graphOf(solver.Problem{Kind: solver.SpanningTree}, "ab cd"),
		`the 2 agents "a", "b" have too few tasks, only 1 between them ("x")`:                              graphOf(solver.Problem{Kind: solver.Assignment}, "ax cy bx cz"),
		`cannot choose 3 of 2 items`:                                                                       graphOf(solver.Problem{Kind: solver.Selection, Count: 3}, "ab bc"),
		`duplicate id "ab"`:                                                                                graphOf(route, "ab bc ab"),
		`has no items`:                                                                                     graphOf(route, ""),

		`did you mean "shortest-path"?`:        changed(func(in *solver.Instance) { in.Problem.Kind = "shortest_path" }),
		`the target "C" is an unknown node`:    changed(func(in *solver.Instance) { in.Problem.Target = "C" }),
		`needs a source`:                       changed(func(in *solver.Instance) { in.Problem.Source = "" }),
		`are both "a"`:                         changed(func(in *solver.Instance) { in.Problem.Target = "a" }),
		`can only be minimised`:                changed(func(in *solver.Instance) { in.Problem.Sense = solver.Max }),
		`low (9) is above high (2) for "bc"`:   changed(func(in *solver.Instance) { in.Items[1].Low = 9 }),
		`low (-1) of "ab" is negative`:         changed(func(in *solver.Instance) { in.Items[0].Low = -1 }),
		`high (NaN) of "ab" is not a finite`:   changed(func(in *solver.Instance) { in.Items[0].High = math.NaN() }),
		`high (1e+300) of "ab" is past the`:    changed(func(in *solver.Instance) { in.Items[0].High = 1e300 }),
		`"bc" has no "to"`:                     changed(func(in *solver.Instance) { in.Items[1].To = "" }),
		`scenario "x" has 1 costs for 2 items`: changed(func(in *solver.Instance) { in.Scenarios = []solver.Scenario{{Name: "x", Costs: []float64{1}}} }),
		`the gap is 5`:                         changed(func(in *solver.Instance) { in.Options.Gap = 5 }),
		`choose one`:                           changed(func(in *solver.Instance) { in.Options = solver.Options{Deterministic: true, MaxRegret: new(1.0)} }),
	} {
		if err := in.Validate(); !isInputError(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestTheFirstTenMistakesComeTogether(t *testing.T) {
	in := sample.Selection(50, 1)
	for e := range in.Items {
		in.Items[e].Low = 1000
	}
	if lines := strings.Count(in.Validate().Error(), "\n") + 1; lines != 10 {
		t.Errorf("got %d mistakes", lines)
	}
}

func TestAnInfeasiblePlanIsToldWhy(t *testing.T) {
	route := graphOf(solver.Problem{Kind: solver.ShortestPath, Source: "a", Target: "c"}, "ab bc ac ba cd")
	for plan, want := range map[string]string{
		"ab": `stops at "b"`, "ab ac": `forks at "a"`, "ab ba": `comes back to "a"`, "ac cd": `without "cd"`,
		"ac ac": `lists "ac" twice`, "AC": `did you mean "ac"?`,
	} {
		_, err := solver.Evaluate(t.Context(), route, []solver.Plan{{Probability: 1, Items: strings.Fields(plan)}})
		if !isInputError(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gave %v, want %s", plan, err, want)
		}
	}
	if got, err := route.CheckPlan([]string{"bc", "ab"}); fmt.Sprint(got) != "[ab bc]" {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestVerifyCatchesEachFalseClaim(t *testing.T) {
	for _, in := range []*solver.Instance{sample.Roads(8, 1), sample.Days(sample.Assignment(6, 7, 1), 0, 9, 1)} {
		honest, err := json.Marshal(mustSolve(t, in))
		if err != nil {
			t.Fatal(err)
		}
		for want, corrupt := range map[string]func(r *solver.Result){
			"claims regret":      func(r *solver.Result) { r.Regret *= 0.99999 },
			"its plans have":     func(r *solver.Result) { r.Regret *= 1.00001 },
			"claims lower bound": func(r *solver.Result) { r.LowerBound *= 1.00001 },
			"sum to":             func(r *solver.Result) { r.Plans[0].Probability += 0.01 },
			"has probability -":  func(r *solver.Result) { r.Adversary[0].Probability *= -1 },
			"plan 2 is not":      func(r *solver.Result) { r.Plans[1].Items = r.Plans[1].Items[1:] },
			"move 1 is not":      func(r *solver.Result) { r.Adversary[0].Items, r.Adversary[0].Scenario = nil, "never" },
			"there is no plan":   func(r *solver.Result) { r.Plans = nil },
			"adversary proves":   func(r *solver.Result) { r.Adversary = r.Adversary[:1]; r.Adversary[0].Probability = 1 },
			"but its plans give": func(r *solver.Result) { r.Marginals[r.Plans[0].Items[0]] -= 0.01 },
			"the nominal plan":   func(r *solver.Result) { r.Nominal.MaxRegret *= 2 },
			"unknown status":     func(r *solver.Result) { r.Status = "best" },
			"has one plan":       func(r *solver.Result) { r.Objective = solver.Deterministic },
			"above the cap":      func(r *solver.Result) { r.Objective, r.Cap = solver.Capped, &r.Regret },
			"claims to be optimal": func(r *solver.Result) {
				r.Plans, r.Regret = []solver.Plan{{Probability: 1, Items: r.Nominal.Items}}, r.Nominal.MaxRegret
			},
		} {
			var result solver.Result
			if err := json.Unmarshal(honest, &result); err != nil {
				t.Fatal(err)
			}
			mustBeOptimal(t, in, &result)
			corrupt(&result)
			if _, err := solver.Verify(t.Context(), in, &result); err == nil || isInputError(err) || !strings.Contains(err.Error(), want) {
				t.Errorf("%s: got %v, want %s", in.Name, err, want)
			}
		}
	}
}
