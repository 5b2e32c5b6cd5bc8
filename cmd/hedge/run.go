package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/hedge/hedge/internal/audit"
	"github.com/hedge/hedge/internal/catalog"
	"github.com/hedge/hedge/internal/ledger"
	"github.com/hedge/hedge/internal/render"
	"github.com/hedge/hedge/solver"
)

func init() { commands = append(commands, newRun) }

func newRun() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "run FILE",
		Short: "Store an instance, solve it and draw a decision, in one step",
		Long: `Store FILE as a revision, solve it through the queue, and draw a decision from its strategy.
It needs no worker, and takes up no work but its own. An instance that has not changed is not solved again.

At Ctrl-C nothing is drawn, and the solve stays queued for a worker.`,
		Example: `  hedge run route.yaml
  hedge run roads.csv --problem shortest-path --source Depot --target Airport --key 2027-03-03`,
		Args: cobra.ExactArgs(1),
	}
	instance := addInstanceFlags(cmd)
	top := addPlansFlag(cmd)
	key := cmd.Flags().String("key", "", "make the draw safe to repeat: the same key gives the same decision")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := refuseEmpty(cmd, "key"); err != nil {
			return err
		}
		ctx, out := cmd.Context(), cmd.OutOrStdout()
		in, db, submitted, err := submitFile(cmd, instance, args[0])
		if err != nil {
			return err
		}
		defer db.Close()
		strategy, err := awaitStrategy(cmd, db, submitted, false)
		if err != nil {
			return err
		}
		decision, err := ledger.Draw(ctx, db.Pool(), ledger.Request{Instance: in.Name, Key: *key, StrategyID: strategy.ID})
		if err != nil {
			return err
		}
		if decision.StrategyID != strategy.ID {
			fmt.Fprintf(cmd.ErrOrStderr(), "The key was used before, so this is its decision, with the strategy of revision %d.\n", decision.Revision)
			if strategy, err = catalog.LoadStrategy(ctx, db.Pool(), decision.StrategyID); err != nil {
				return err
			}
			if in, err = ledger.InstanceOf(ctx, db.Pool(), decision); err != nil {
				return err
			}
		}
		return report(cmd, struct {
			Strategy *solver.Result   `json:"strategy"`
			Decision *ledger.Decision `json:"decision"`
		}{strategy.Result, decision}, func() error {
			fmt.Fprintf(out, "%s.\n\n", describeSubmission(submitted))
			if err := render.Result(ctx, out, in, strategy.Result, int(*top)); err != nil {
				return err
			}
			fmt.Fprintln(out)
			return audit.WriteDecision(out, in, decision)
		})
	}
	return cmd
}
