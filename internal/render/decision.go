package render

import (
	"bufio"
	"fmt"
	"io"
	"time"

	"github.com/hedge/hedge/solver"
)

// Drawn is what a planner needs to know of a decision. Fields left at zero are not shown.
type Drawn struct {
	ID, Instance, Schedule, Key string
	Slot, DrawnAt               time.Time
	Items                       []string
	Probability                 float64
	MaxRegret                   *float64
	Notes                       []string
}

// Decision writes a drawn plan in full, since this is the one that gets carried out. The instance may be nil.
func Decision(w io.Writer, in *solver.Instance, d Drawn) error {
	out := bufio.NewWriter(w)
	fmt.Fprintf(out, "Decision %s", Text(d.ID))
	if d.Instance != "" {
		fmt.Fprintf(out, " for %s", Text(d.Instance))
	}
	fmt.Fprintf(out, ": %s\n", Plan(in, d.Items))
	var rows [][]string
	add := func(known bool, label, value string) {
		if known {
			rows = append(rows, []string{label, value})
		}
	}
	add(d.Probability > 0, "Chance", Percent(d.Probability)+" of draws")
	add(d.MaxRegret != nil, "Worst case", "regret "+Optional(d.MaxRegret))
	add(d.Schedule != "", "Schedule", d.Schedule)
	add(!d.Slot.IsZero(), "Slot", Time(d.Slot))
	add(d.Key != "", "Key", d.Key)
	add(!d.DrawnAt.IsZero(), "Drawn", Time(d.DrawnAt))
	writeTable(out, "  ", nil, rows)
	writeNotes(out, d.Notes)
	return out.Flush()
}
