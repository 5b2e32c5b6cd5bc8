package render

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/hedge/hedge/solver"
)

// DefaultPlans is how many plans a result shows unless the user asks for more.
const DefaultPlans = 5

// Result writes the regret that a strategy guarantees beside the nominal plan's, then its top likeliest plans.
// A top of 0 shows every plan.
//
// Shown plans that lack their own worst case are evaluated here.
func Result(ctx context.Context, w io.Writer, in *solver.Instance, r *solver.Result, top int) error {
	out := bufio.NewWriter(w)
	names := NewNamer(in)
	fmt.Fprintf(out, "%s\n\n", Heading(in))
	writeTable(out, "  ", nil, [][]string{
		{GuaranteeLabel(r), Number(r.Regret), Standing(r)},
		{"Nominal plan's worst regret", Number(r.Nominal.MaxRegret), Saving(r)},
	})
	fmt.Fprintln(out)
	writePlans(out, names, r.Plans, top, WorstCases(ctx, in, r, top))
	if len(r.Plans) > 1 {
		fmt.Fprintln(out, "\nThe guarantee is an average over draws. On one day, a plan's regret can reach its own worst case.")
	} else {
		fmt.Fprintln(out)
	}
	fmt.Fprintf(out, "Nominal plan: %s\n", names.contrast(r.Nominal.Items, r.Plans[0].Items, "the first"))
	fmt.Fprintf(out, "Solved in %s with %s", Seconds(r.Stats.Seconds), Count(r.Stats.OracleCalls, "oracle call"))
	if r.Stats.ReusedCuts > 0 {
		fmt.Fprintf(out, ", reusing %s", Count(r.Stats.ReusedCuts, "cut"))
	}
	fmt.Fprintln(out, ".")
	writeNotes(out, r.Notes)
	return out.Flush()
}

// Heading says in one line what an instance asks.
func Heading(in *solver.Instance) string {
	p := in.Problem
	what := strings.ReplaceAll(string(p.Kind), "-", " ")
	switch {
	case p.Kind == solver.Selection:
		what += fmt.Sprintf(" of %d", p.Count)
	case p.Source != "":
		what += fmt.Sprintf(" from %s to %s", p.Source, p.Target)
	}
	uncertainty := Noun(in) + " intervals"
	switch {
	case len(in.Scenarios) > 0:
		uncertainty = Count(len(in.Scenarios), "scenario")
	case in.Uncertainty != nil:
		uncertainty = "a convex set of " + Noun(in) + "s"
	}
	line := fmt.Sprintf("%s, %s, %s", what, Count(len(in.Items), "item"), uncertainty)
	if in.Name != "" {
		line = in.Name + ": " + line
	}
	return Text(line)
}

// Noun is the word for one of the instance's numbers.
func Noun(in *solver.Instance) string {
	if in.Problem.Maximizes() {
		return "profit"
	}
	return "cost"
}

// GuaranteeLabel names a result's regret, which is an expectation only for a mix.
func GuaranteeLabel(r *solver.Result) string {
	if len(r.Plans) == 1 {
		return "Worst regret"
	}
	return "Worst expected regret"
}

// Standing says how far the result is known to be from the best possible.
func Standing(r *solver.Result) string {
	rivals := "mix of plans"
	switch {
	case r.Objective == solver.Deterministic:
		rivals = "single plan"
	case r.Cap != nil:
		rivals = "mix within the cap of " + Number(*r.Cap)
	}
	if r.Status == solver.Optimal {
		return fmt.Sprintf("optimal: no %s does better", rivals)
	}
	why := "stopped early"
	if r.Status == solver.Approximate {
		why = "approximate"
		if r.Guarantee > 0 {
			why += fmt.Sprintf(", within a factor of %s", Number(r.Guarantee))
		}
	}
	return fmt.Sprintf("%s: no %s does better than %s (gap %s)", why, rivals, Number(r.LowerBound), Gap(r.Regret, r.LowerBound))
}

// Gap shows the share of a regret that its lower bound leaves unproved.
func Gap(regret, lowerBound float64) string {
	if regret <= 0 || lowerBound >= regret {
		return "0%"
	}
	share := (regret - lowerBound) / regret
	if share >= 0.001 {
		return Percent(share)
	}
	return fmt.Sprintf("%.2g%%", 100*share)
}

// Saving says how the nominal plan's worst regret compares with the result's.
func Saving(r *solver.Result) string {
	nominal := r.Nominal.MaxRegret
	switch {
	case r.Regret > nominal*(1+solver.DefaultGap):
		return "lower than this result's"
	case r.Regret >= nominal*(1-solver.DefaultGap):
		return "the same"
	}
	return "hedge cuts it by " + Percent(1-r.Regret/nominal)
}

func writeNotes(out *bufio.Writer, notes []string) {
	for _, note := range notes {
		fmt.Fprintf(out, "Note: %s\n", Text(note))
	}
}
