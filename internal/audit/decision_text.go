package audit

import (
	"bufio"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/hedge/hedge/internal/ledger"
	"github.com/hedge/hedge/internal/render"
	"github.com/hedge/hedge/solver"
)

// WriteDecision shows a decision to a planner, with whatever should temper their trust in it.
func WriteDecision(w io.Writer, in *solver.Instance, d *ledger.Decision) error {
	drawn := render.Drawn{ID: strconv.FormatInt(d.ID, 10), Instance: d.Instance, Schedule: d.Schedule, Key: d.Key,
		DrawnAt: d.DrawnAt, Items: d.Items, Probability: d.Probability, MaxRegret: d.MaxRegret}
	if d.Slot != nil {
		drawn.Slot = *d.Slot
	}
	if d.Replayed {
		drawn.Notes = append(drawn.Notes, "This key was used before, so this is the decision drawn then.")
	}
	if d.Stale {
		drawn.Notes = append(drawn.Notes, "The costs were stale: "+d.StaleReason+".")
	}
	if d.Overridden {
		drawn.Notes = append(drawn.Notes, "This plan was overridden: "+d.OverrideReason)
	}
	if d.Status == string(solver.TimeLimit) {
		drawn.Notes = append(drawn.Notes, fmt.Sprintf("The solve stopped at its time limit, with a gap of %s.", render.Percent(d.Gap)))
	}
	return render.Decision(w, in, drawn)
}

// WriteOutcome shows how a decision fared.
func WriteOutcome(w io.Writer, decision int64, o *ledger.Outcome) error {
	p := page{bufio.NewWriter(w)}
	p.say("Recorded the outcome of decision %d.", decision)
	writeOutcome(p, o)
	return p.Flush()
}

func writeOutcome(p page, o *ledger.Outcome) {
	rows := [][]string{{"Regret of the plan drawn", render.Number(o.Regret),
		fmt.Sprintf("it came to %s, and the best plan to %s", render.Number(o.Cost), render.Number(o.BestCost))}}
	if o.UsedItems != nil {
		rows = append(rows, []string{"Regret of the plan used", render.Number(o.UsedRegret), "after the override"})
	}
	p.table(nil, append(rows, []string{"Regret of the nominal plan", render.Number(o.NominalRegret), ""}))
	if n := len(o.OutsideItems); n > 0 {
		items := strings.Join(o.OutsideItems[:min(n, listedItems)], ", ")
		if n > listedItems {
			items += ", ..."
		}
		p.say("  The guarantee does not cover this outcome, since %s fell outside the stated range: %s", render.Count(n, "item"), items)
	}
}
