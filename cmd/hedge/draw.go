package main

import (
	"strconv"

	"github.com/spf13/cobra"

	"github.com/hedge/hedge/internal/audit"
	"github.com/hedge/hedge/internal/ledger"
	"github.com/hedge/hedge/internal/usage"
	"github.com/hedge/hedge/store"
)

func init() { commands = append(commands, newDraw) }

func newDraw() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "draw NAME",
		Short: "Draw a plan from an instance's strategy, and log it",
		Long: `Draw a plan from the strategy of the instance's current revision, and log it for audit. With a key, such as
the date, the command is safe to repeat: the same key gives the same decision.`,
		Example: `  hedge draw depot-run --key 2027-03-03`,
		Args:    cobra.ExactArgs(1),
	}
	key := cmd.Flags().String("key", "", "the same `KEY` gives the same decision")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := refuseEmpty(cmd, "key"); err != nil {
			return err
		}
		db, err := openDatabase(cmd)
		if err != nil {
			return err
		}
		defer db.Close()
		decision, err := ledger.Draw(cmd.Context(), db.Pool(), ledger.Request{Instance: args[0], Key: *key})
		if err != nil {
			return err
		}
		return report(cmd, decision, func() error { return printDecision(cmd, db, decision) })
	}
	return cmd
}

// printDecision names the plan by the revision that it was drawn for, which may no longer be the current one.
func printDecision(cmd *cobra.Command, db *store.Store, decision *ledger.Decision) error {
	in, err := ledger.InstanceOf(cmd.Context(), db.Pool(), decision)
	if err != nil {
		return err
	}
	return audit.WriteDecision(cmd.OutOrStdout(), in, decision)
}

// refuseEmpty catches a shell variable that was never set, where going on without the flag would be unsafe.
func refuseEmpty(cmd *cobra.Command, name string) error {
	if flag := cmd.Flags().Lookup(name); flag.Changed && flag.Value.String() == "" {
		return usage.Errorf("--%s is empty; give it a value, or leave it out", name)
	}
	return nil
}

func parseDecision(text string) (int64, error) {
	id, err := strconv.ParseInt(text, 10, 64)
	if err != nil || id < 1 {
		return 0, usage.Errorf("%q is not a decision's number; `hedge draw` prints it, and the view hedge.decisions has it as id", text)
	}
	return id, nil
}
