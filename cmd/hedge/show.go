package main

import (
	"context"
	"fmt"
	"io"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/hedge/hedge/internal/catalog"
	"github.com/hedge/hedge/internal/render"
	"github.com/hedge/hedge/internal/views"
	"github.com/hedge/hedge/solver"
	"github.com/hedge/hedge/store"
)

func init() { commands = append(commands, newShow) }

const latestDecisions = 5

// overview is where an instance stands. Without a strategy, Unsolved says why there is none.
type overview struct {
	Name      string           `json:"name"`
	Revision  int              `json:"revision"`
	Strategy  *solver.Result   `json:"strategy"`
	Unsolved  string           `json:"unsolved,omitempty"`
	Decisions []views.Decision `json:"decisions"`

	instance *solver.Instance
}

func newShow() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "show NAME",
		Short: "Show a stored instance's current strategy and latest decisions",
		Long: `Show the strategy of an instance's current revision, with each plan's own worst case beside the expected one,
and the latest decisions. If the revision is not solved, it says why.`,
		Example: "  hedge show delivery\n  hedge show delivery --plans 0",
		Args:    cobra.ExactArgs(1),
	}
	top := addPlansFlag(cmd)
	cmd.RunE = withDatabase(func(cmd *cobra.Command, db *store.Store, args []string) error {
		o, err := loadOverview(cmd.Context(), db.Pool(), args[0])
		if err != nil {
			return err
		}
		return report(cmd, o, func() error { return o.print(cmd.Context(), cmd.OutOrStdout(), int(*top)) })
	})
	return cmd
}

func loadOverview(ctx context.Context, db catalog.DB, name string) (*overview, error) {
	head, err := catalog.Find(ctx, db, name)
	if err != nil {
		return nil, err
	}
	o := &overview{Name: head.Name, Revision: head.Revision}
	if head.RevisionID != 0 {
		revision, err := catalog.LoadRevision(ctx, db, head.RevisionID)
		if err != nil {
			return nil, err
		}
		o.instance = revision.Instance
	}
	if id, unsolved := head.Current(); unsolved != nil {
		o.Unsolved = unsolved.Error()
		run, err := views.LatestRun(ctx, db, head.Name)
		if err != nil {
			return nil, err
		}
		if run.Error != "" {
			o.Unsolved = fmt.Sprintf("no strategy yet; the latest run (%s) says: %s", run.State, run.Error)
		}
	} else {
		strategy, err := catalog.LoadStrategy(ctx, db, id)
		if err != nil {
			return nil, err
		}
		o.Strategy = strategy.Result
	}
	o.Decisions, err = views.Decisions(ctx, db, views.DecisionFilter{Instance: head.Name, Limit: latestDecisions})
	return o, err
}

func (o *overview) print(ctx context.Context, w io.Writer, top int) error {
	if o.instance != nil {
		fmt.Fprintf(w, "Revision %d of ", o.Revision)
	}
	if o.Strategy != nil {
		if err := render.Result(ctx, w, o.instance, o.Strategy, top); err != nil {
			return err
		}
	} else {
		if o.instance != nil {
			fmt.Fprintf(w, "%s\n\n", render.Heading(o.instance))
		}
		fmt.Fprintln(w, render.Lines(o.Unsolved))
	}
	if len(o.Decisions) == 0 {
		return nil
	}
	var rows [][]string
	current := render.NewNamer(o.instance)
	for _, d := range o.Decisions {
		// An earlier revision's items may have joined other nodes, so its plans are shown by their ids.
		names := render.NewNamer(nil)
		if d.Revision == o.Revision {
			names = current
		}
		plan := names.Brief(d.Items)
		if d.Overridden {
			plan += " (overridden)"
		}
		if d.Stale {
			plan += " (stale costs)"
		}
		rows = append(rows, []string{strconv.FormatInt(d.ID, 10), render.Time(d.DrawnAt), strconv.Itoa(d.Revision), plan})
	}
	fmt.Fprintln(w)
	return render.Table(w, []string{"Decision", "Drawn", "Revision", "Plan"}, rows)
}
