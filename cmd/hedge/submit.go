package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/hedge/hedge/internal/catalog"
	"github.com/hedge/hedge/internal/render"
	"github.com/hedge/hedge/internal/runs"
	"github.com/hedge/hedge/internal/worker"
	"github.com/hedge/hedge/solver"
	"github.com/hedge/hedge/store"
)

func init() { commands = append(commands, newSubmit) }

func newSubmit() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "submit FILE",
		Short: "Store a revision and queue its solve",
		Long: `Store FILE as the current revision of the instance that it names, and queue its solve for a worker.
The options, such as --deterministic, are stored with it. The same content again makes no new revision.`,
		Example: `  hedge submit route.yaml
  hedge submit roads.csv --name depot-run --problem shortest-path --source Depot --target Airport --wait`,
		Args: cobra.ExactArgs(1),
	}
	instance := addInstanceFlags(cmd)
	top := addPlansFlag(cmd)
	wait := cmd.Flags().Bool("wait", false, "wait for the strategy and print it; with no live worker, solve it here")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		in, db, submitted, err := submitFile(cmd, instance, args[0])
		if err != nil {
			return err
		}
		defer db.Close()
		if !*wait {
			next := "it is already solved"
			if submitted.RunID != 0 {
				next = fmt.Sprintf("run %d will solve it", submitted.RunID)
				defer noteIfNoWorker(cmd, db)
			}
			return say(cmd, submitted, "%s; %s.", describeSubmission(submitted), next)
		}
		strategy, err := awaitStrategy(cmd, db, submitted, true)
		if err != nil {
			return err
		}
		submitted.StrategyID = strategy.ID
		return report(cmd, struct {
			store.Submission
			Strategy *solver.Result `json:"strategy"`
		}{submitted, strategy.Result}, func() error {
			fmt.Fprintf(cmd.OutOrStdout(), "%s.\n\n", describeSubmission(submitted))
			return render.Result(cmd.Context(), cmd.OutOrStdout(), in, strategy.Result, int(*top))
		})
	}
	return cmd
}

// submitFile reads the file before it opens the database, so that a mistake starts no server.
func submitFile(cmd *cobra.Command, flags *instanceFlags, path string) (in *solver.Instance, db *store.Store, s store.Submission, err error) {
	if in, err = flags.load(cmd, path); err != nil {
		return nil, nil, s, err
	}
	if db, err = openDatabase(cmd); err != nil {
		return nil, nil, s, err
	}
	if s, err = db.Submit(cmd.Context(), in); err != nil {
		db.Close()
	}
	return in, db, s, err
}

func describeSubmission(s store.Submission) string {
	if s.Created {
		return fmt.Sprintf("Stored %s as revision %d", render.Text(s.Instance), s.Revision)
	}
	return fmt.Sprintf("%s is unchanged since revision %d", render.Text(s.Instance), s.Revision)
}

func awaitStrategy(cmd *cobra.Command, db *store.Store, s store.Submission, patient bool) (*catalog.Strategy, error) {
	if s.RunID != 0 {
		outcome, err := finishRun(cmd, db, s.RunID, patient)
		if err != nil {
			return nil, err
		}
		s.StrategyID = outcome.StrategyID
	}
	return catalog.LoadStrategy(cmd.Context(), db.Pool(), s.StrategyID)
}

// finishRun sees a run through, showing the closing gap of a solve that runs here.
func finishRun(cmd *cobra.Command, db *store.Store, runID int64, patient bool) (runs.Outcome, error) {
	settings, err := loadConfig(cmd)
	if err != nil {
		return runs.Outcome{}, err
	}
	progress := render.NewProgress(cmd.ErrOrStderr())
	defer progress.Clear()
	return worker.Finish(cmd.Context(), db.Pool(), settings, runID, worker.FinishOptions{Patient: patient, Progress: progress.Update})
}

func noteIfNoWorker(cmd *cobra.Command, db *store.Store) {
	if workers, err := runs.Workers(cmd.Context(), db.Pool()); err == nil && workers == 0 {
		fmt.Fprintln(cmd.ErrOrStderr(), "No worker is running. Start one with `hedge worker`.")
	}
}
