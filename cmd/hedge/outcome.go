package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/hedge/hedge/internal/audit"
	"github.com/hedge/hedge/internal/ledger"
)

func init() { commands = append(commands, newOutcome) }

func newOutcome() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "outcome DECISION TABLE",
		Short: "Record the costs that came true",
		Long: `Record the costs that came true for a decision, and work out the regret of its plan and of the nominal plan.
The table has a row for every item, used or not, with its id and its cost. The view hedge.outcomes keeps the running
mean beside the guarantee.`,
		Example: `  hedge outcome 17 tuesday.csv
  hedge outcome 17 tuesday-mended.csv --correct`,
		Args: cobra.ExactArgs(2),
	}
	addNumberFlags(cmd)
	correct := cmd.Flags().Bool("correct", false, "take the place of an earlier outcome, which stays in the log")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		decision, err := parseDecision(args[0])
		if err != nil {
			return err
		}
		costs, err := readNumbers(cmd, args[1], "cost")
		if err != nil {
			return err
		}
		db, err := openDatabase(cmd)
		if err != nil {
			return err
		}
		defer db.Close()
		outcome, err := ledger.RecordOutcome(cmd.Context(), db.Pool(), decision, costs, *correct)
		if err != nil {
			return fmt.Errorf("recording %s: %w", args[1], err)
		}
		return report(cmd, struct {
			Decision int64 `json:"decision_id"`
			*ledger.Outcome
		}{decision, outcome}, func() error { return audit.WriteOutcome(cmd.OutOrStdout(), decision, outcome) })
	}
	return cmd
}
