package render

import (
	"bufio"
	"context"
	"io"
	"runtime"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/hedge/hedge/solver"
)

// evaluationTime bounds the wait for plans' worst cases, each of which can be an integer program.
const evaluationTime = 5 * time.Second

// Plans writes the top likeliest of plans, which come likeliest first. A top of 0 shows them all, in full.
func Plans(w io.Writer, in *solver.Instance, plans []solver.Plan, top int) error {
	out := bufio.NewWriter(w)
	writePlans(out, NewNamer(in), plans, top, nil)
	return out.Flush()
}

func likeliest(plans []solver.Plan, top int) []solver.Plan {
	if top <= 0 {
		return plans
	}
	return plans[:min(top, len(plans))]
}

// WorstCases gives each shown plan's own worst regret: as a bound if time ran out in its search, and as a dash if
// time ran out before. A result is worth showing without them, so nothing here fails.
func WorstCases(ctx context.Context, in *solver.Instance, r *solver.Result, top int) []string {
	if len(r.Plans) == 1 {
		return []string{Number(r.Regret)}
	}
	ctx, cancel := context.WithTimeout(ctx, evaluationTime)
	defer cancel()
	shown := likeliest(r.Plans, top)
	cells := slices.Repeat([]string{"-"}, len(shown))
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, plan := range shown {
		if plan.MaxRegret != nil {
			cells[i] = Number(*plan.MaxRegret)
			continue
		}
		group.Go(func() error {
			if err := ctx.Err(); err != nil {
				return err
			}
			worst, err := solver.Evaluate(ctx, in, []solver.Plan{{Probability: 1, Items: plan.Items}})
			if err == nil {
				cells[i] = regretOrBound(worst)
			}
			return err
		})
	}
	_ = group.Wait()
	return cells
}

func regretOrBound(e *solver.Evaluation) string {
	if e.Exact {
		return Number(e.Regret)
	}
	return "≤ " + Number(e.Regret)
}

// writePlans has a column of worst cases if worst holds one for each shown plan.
func writePlans(out *bufio.Writer, names Namer, plans []solver.Plan, top int, worst []string) {
	shown := likeliest(plans, top)
	header := []string{"Chance", "Plan"}
	if worst != nil {
		header = []string{"Chance", "Worst case", "Plan"}
	}
	var rows [][]string
	for i, plan := range shown {
		row := []string{Percent(plan.Probability)}
		if worst != nil {
			row = append(row, worst[i])
		}
		switch {
		case top <= 0 || len(plans) == 1:
			row = append(row, strings.Join(names.Steps(plan.Items)))
		case i == 0:
			row = append(row, names.Brief(plan.Items))
		default:
			row = append(row, names.contrast(plan.Items, plans[0].Items, "the first"))
		}
		rows = append(rows, row)
	}
	if rest := plans[len(shown):]; len(rest) > 0 {
		chance := 0.0
		for _, plan := range rest {
			chance += plan.Probability
		}
		row := make([]string, len(header))
		row[0], row[len(row)-1] = Percent(chance), "("+Count(len(rest), "other plan")+")"
		rows = append(rows, row)
	}
	writeTable(out, "  ", header, rows)
}
