package render

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/hedge/hedge/solver"
)

// costsShown is how many items an evaluation lists.
const costsShown = 20

// Evaluation writes the worst case of plans, the plan that beats them there, and the costs that make the difference.
func Evaluation(w io.Writer, in *solver.Instance, plans []solver.Plan, e *solver.Evaluation) error {
	out := bufio.NewWriter(w)
	names := NewNamer(in)
	noun := Noun(in)
	label, own, plan := "Worst regret", "Your plan's ", names.Brief(plans[0].Items)
	if len(plans) > 1 {
		label, own, plan = "Worst expected regret", "Your strategy's expected ", "a mix of "+Count(len(plans), "plan")
	}
	remark := ""
	switch {
	case !e.Exact:
		remark = "the search stopped early; below is the worst case that it found"
	case e.Scenario != "":
		remark = "in scenario " + e.Scenario
	}
	fmt.Fprintf(out, "%s\n\n", Heading(in))
	writeTable(out, "  ", nil, [][]string{
		{label, regretOrBound(e), remark},
		{own + noun + " then", Number(e.Cost), plan},
		{"The best plan's " + noun + " then", Number(e.BestCost), names.Brief(e.Best)},
	})
	if rows := deciding(in, plans, e); len(rows) > 0 && e.Regret > 0 {
		fmt.Fprintf(out, "\nThe %ss that cause it, where the two differ:\n", noun)
		header := []string{"Item", strings.ToUpper(noun[:1]) + noun[1:], "Range", "Yours", "Best plan"}
		writeTable(out, "  ", header, rows[:min(len(rows), costsShown)])
		if rest := len(rows) - costsShown; rest > 0 {
			fmt.Fprintf(out, "  (%s; --json gives every %s)\n", Count(rest, "other item"), noun)
		}
	}
	return out.Flush()
}

// deciding has a row for each item that plans and the best plan use differently, those that weigh most first.
func deciding(in *solver.Instance, plans []solver.Plan, e *solver.Evaluation) [][]string {
	own, best := map[string]float64{}, map[string]float64{}
	for _, plan := range plans {
		for _, id := range plan.Items {
			own[id] += plan.Probability
		}
	}
	for _, id := range e.Best {
		best[id] = 1
	}
	var differing []int
	for i, item := range in.Items {
		if math.Abs(own[item.ID]-best[item.ID]) > solver.DefaultGap {
			differing = append(differing, i)
		}
	}
	weight := func(i int) float64 {
		id := in.Items[i].ID
		return math.Abs((own[id] - best[id]) * e.Costs[id])
	}
	slices.SortStableFunc(differing, func(a, b int) int { return cmp.Compare(weight(b), weight(a)) })
	rows := make([][]string, len(differing))
	for row, i := range differing {
		id := in.Items[i].ID
		rows[row] = []string{id, Number(e.Costs[id]), costRange(in, i), use(own[id]), use(best[id])}
	}
	return rows
}

func costRange(in *solver.Instance, item int) string {
	low, high := in.Items[item].Low, in.Items[item].High
	if len(in.Scenarios) > 0 {
		low, high = math.Inf(1), math.Inf(-1)
		for _, scenario := range in.Scenarios {
			low, high = min(low, scenario.Costs[item]), max(high, scenario.Costs[item])
		}
	}
	return Number(low) + " to " + Number(high)
}

func use(share float64) string {
	switch {
	case share == 0:
		return "no"
	case share >= 1-solver.DefaultGap:
		return "yes"
	}
	return Percent(share)
}

// Verification says what was checked of a result that passed, and what was not.
func Verification(w io.Writer, r *solver.Result, v *solver.Verification) error {
	out := bufio.NewWriter(w)
	fmt.Fprintf(out, "Verified: every plan is feasible, and the regret is as claimed.\n\n")
	writeTable(out, "  ", nil, [][]string{
		{GuaranteeLabel(r), Number(v.Regret), "recomputed from " + Count(len(r.Plans), "plan")},
		{"Lower bound", Number(v.LowerBound), "recomputed from the adversary's " + Count(len(r.Adversary), "move")},
	})
	switch {
	case v.Optimal:
		fmt.Fprintln(out, "\nThe bounds meet, so the result is optimal.")
	case r.LowerBound <= v.LowerBound*(1+solver.DefaultGap):
		fmt.Fprintf(out, "\nThe bounds leave a gap of %s, so a better strategy may exist.\n", Gap(v.Regret, v.LowerBound))
	default:
		fmt.Fprintf(out, "\nThe result's own lower bound, %s, is higher. It has no short proof, and was not checked.\n", Number(r.LowerBound))
	}
	return out.Flush()
}
