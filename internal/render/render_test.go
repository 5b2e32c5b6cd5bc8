package render

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/hedge/hedge/solver"
)

func expect(t *testing.T, got, want string) {
	t.Helper()
	if got != want {
		t.Errorf("got:\n%s\nwant:\n%s", got, want)
	}
}

func roads(undirected bool, items ...solver.Item) *solver.Instance {
	return &solver.Instance{
		Name:    "depot-run",
		Problem: solver.Problem{Kind: solver.ShortestPath, Source: "A", Target: "C", Undirected: undirected},
		Items:   items,
	}
}

var (
	ab = solver.Item{ID: "ab", From: "A", To: "B", Low: 4, High: 9}
	bc = solver.Item{ID: "bc", From: "B", To: "C", Low: 1, High: 2}
	cb = solver.Item{ID: "cb", From: "C", To: "B", Low: 1, High: 2}
	ac = solver.Item{ID: "ac", From: "A", To: "C", Low: 6, High: 10}
)

func TestText(t *testing.T) {
	for text, want := range map[string]string{
		`Köln "Süd" \ 東京 <b>`:  `Köln "Süd" \ 東京 <b>`,
		"\x1b[2Jgone":          `\x1b[2Jgone`,
		"two\r\nlines\tapart":  `two\r\nlines\tapart`,
		"\u009b31m\x7f":        `\u009b31m\x7f`,
		"a\u202ereversed":      `a\u202ereversed`,
		"half \xff rune\u2028": `half \xff rune\u2028`,
	} {
		expect(t, Text(text), want)
	}
	expect(t, Lines("one\n\ttwo\r"), "one\n\ttwo\\r")
}

func TestNumbers(t *testing.T) {
	for x, want := range map[float64]string{
		0: "0", 2.5: "2.5", 74.35305149: "74.353051", 0.30000000000000004: "0.3", -21852.7671: "-21852.767",
		99999999.9: "100000000", 2.5e9: "2500000000", 2.5e-6: "2.5e-06", 3e20: "3e+20",
	} {
		expect(t, Number(x), want)
	}
	for share, want := range map[float64]string{0: "0.0%", 1e-9: "<0.1%", 1.0 / 3: "33.3%", 0.9999: ">99.9%", 1: "100.0%"} {
		expect(t, Percent(share), want)
	}
	for n, want := range map[int]string{0: "0 plans", 1: "1 plan", 999: "999 plans", 39018: "39,018 plans", 2e6: "2,000,000 plans"} {
		expect(t, Count(n, "plan"), want)
	}
}

func TestPlan(t *testing.T) {
	expect(t, Plan(roads(false, ab, bc, cb), []string{"ab", "bc"}), "A → B → C")
	expect(t, Plan(roads(true, ab, cb), []string{"ab", "cb"}), "A → B → C")
	expect(t, Plan(roads(true, ab, bc, cb), []string{"ab", "cb"}), "A → B → C (by cb)")
	expect(t, Plan(roads(false, ab, bc), []string{"bc", "ab"}), "bc, ab")
	expect(t, Plan(roads(false, ab), []string{"ab", "closed"}), "ab, closed")
	expect(t, Plan(nil, []string{"a\nb"}), `a\nb`)
	expect(t, Plan(nil, nil), "(nothing)")
	crews := &solver.Instance{Problem: solver.Problem{Kind: solver.Assignment}, Items: []solver.Item{ab, bc}}
	expect(t, Plan(crews, []string{"ab", "bc"}), "A → B, B → C")
}

func TestLongPlansAreShortenedUnlessAllAreAskedFor(t *testing.T) {
	var items []string
	for i := range 40 {
		items = append(items, fmt.Sprint("item", i))
	}
	plans := []solver.Plan{{Probability: 0.75, Items: items}, {Probability: 0.25, Items: items[:1]}}
	var brief, whole strings.Builder
	if err := Plans(&brief, nil, plans, 1); err != nil {
		t.Fatal(err)
	}
	expect(t, brief.String(), `  Chance  Plan
   75.0%  item0, item1, item2, item3, item4, item5, item6, …, item39 (40 items)
   25.0%  (1 other plan)
`)
	if err := Plans(&whole, nil, plans, 0); err != nil || !strings.Contains(whole.String(), strings.Join(items, ", ")) {
		t.Errorf("the full list (error %v) is:\n%s", err, &whole)
	}
}

func TestLongPlansAreToldApart(t *testing.T) {
	in := roads(false)
	in.Problem.Source = "n0"
	var first []string
	for i := range 30 {
		first = append(first, fmt.Sprint("road", i))
		in.Items = append(in.Items, solver.Item{ID: first[i], From: fmt.Sprint("n", i), To: fmt.Sprint("n", i+1)})
	}
	in.Items = append(in.Items, solver.Item{ID: "off", From: "n10", To: "Ford"}, solver.Item{ID: "on", From: "Ford", To: "n13"})
	detour := slices.Concat(first[:10], []string{"off", "on"}, first[13:])
	expect(t, NewNamer(in).contrast(detour, first, "the first"), "like the first, but by n10 → Ford → n13")
	expect(t, NewNamer(nil).contrast(detour, first, "the first"), "like the first, but with off, on")
	expect(t, NewNamer(nil).contrast(first[1:], first, "the first"), "like the first, but without road0")
	expect(t, NewNamer(nil).contrast(first, first, "the first"), "the same as the first")
	expect(t, NewNamer(nil).contrast(first, []string{"off"}, "the first"), NewNamer(nil).Brief(first))
}

func TestTableAlignsByScreenWidth(t *testing.T) {
	var out strings.Builder
	err := Table(&out, []string{"Name", "Regret", "State"}, [][]string{{"東京", "2.5", "ok"}, {"e\u0301\t", "-", ""}, {"Oslo", "1234.567", "x"}})
	if err != nil {
		t.Fatal(err)
	}
	expect(t, out.String(), "Name    Regret  State\n東京       2.5  ok\ne\u0301\\t          -\nOslo  1234.567  x\n")
}

func TestResultEvaluatesThePlansThatItShows(t *testing.T) {
	result := &solver.Result{
		Status: solver.Optimal, Regret: 2.5, LowerBound: 2.5,
		Plans:   []solver.Plan{{Probability: 0.5, Items: []string{"ab", "bc"}}, {Probability: 0.5, Items: []string{"ac"}}},
		Nominal: solver.Nominal{Items: []string{"ab", "bc"}, MaxRegret: 5},
		Stats:   solver.Stats{Seconds: 0.0002, OracleCalls: 7, ReusedCuts: 2},
		Notes:   []string{"Mind the \x07."},
	}
	var out strings.Builder
	if err := Result(t.Context(), &out, roads(false, ab, bc, ac), result, DefaultPlans); err != nil {
		t.Fatal(err)
	}
	expect(t, out.String(), `depot-run: shortest path from A to C, 3 items, cost intervals

  Worst expected regret        2.5  optimal: no mix of plans does better
  Nominal plan's worst regret    5  hedge cuts it by 50.0%

  Chance  Worst case  Plan
   50.0%           5  A → B → C
   50.0%           5  A → C

The guarantee is an average over draws. On one day, a plan's regret can reach its own worst case.
Nominal plan: A → B → C
Solved in 0.2 ms with 7 oracle calls, reusing 2 cuts.
Note: Mind the \a.
`)
}

func TestOnlyAnOptimalResultIsCalledOptimal(t *testing.T) {
	for want, result := range map[string]solver.Result{
		"stopped early: no mix of plans does better than 9 (gap 10.0%)": {Status: solver.TimeLimit, Regret: 10, LowerBound: 9},
		"optimal: no single plan does better":                           {Status: solver.Optimal, Objective: solver.Deterministic},
		"optimal: no mix within the cap of 7 does better":               {Status: solver.Optimal, Objective: solver.Capped, Cap: new(7.0)},
		"approximate, within a factor of 2: no single plan does better than 9.999 (gap 0.01%)": {
			Status: solver.Approximate, Objective: solver.Deterministic, Guarantee: 2, Regret: 10, LowerBound: 9.999,
		},
	} {
		expect(t, Standing(&result), want)
	}
}

func TestDecision(t *testing.T) {
	var out strings.Builder
	err := Decision(&out, roads(false, ab, bc, ac), Drawn{
		ID: "7", Instance: "depot-run", Schedule: "morning", Slot: time.Date(2027, 3, 3, 4, 30, 0, 0, time.UTC),
		Items: []string{"ac"}, Probability: 0.5, MaxRegret: new(5.0),
	})
	if err != nil {
		t.Fatal(err)
	}
	expect(t, out.String(), `Decision 7 for depot-run: A → C
  Chance      50.0% of draws
  Worst case  regret 5
  Schedule    morning
  Slot        2027-03-03 04:30:00 UTC
`)
}

func TestProgressFitsItsLineAndErasesIt(t *testing.T) {
	var out strings.Builder
	start, ticks := time.Unix(0, 0), make(chan time.Time)
	progress := startProgress(&out, 31, start, ticks)
	progress.Update(solver.Progress{Regret: 80, LowerBound: 60})
	ticks <- start.Add(3 * time.Second)
	progress.Clear()
	progress.Clear()
	expect(t, out.String(), eraseLine+"3 s  gap 25.0%  regret between"+eraseLine)
}
