package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/hedge/hedge/internal/render"
	"github.com/hedge/hedge/solver"
)

func init() { commands = append(commands, newDecompose) }

// decomposition has the form of a result's plans, so that `hedge evaluate --strategy` reads it.
type decomposition struct {
	Name  string        `json:"name"`
	Plans []solver.Plan `json:"plans"`
}

func newDecompose() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "decompose FILE --marginals TABLE",
		Short: "Find plans whose mix uses each item with a given probability",
		Long: `Find at most n + 1 plans, for n items, whose mix uses each item with the probability that you give.
If no mix of plans can, it states an inequality that every plan keeps and the probabilities break.

TABLE has a column of item ids and a column of probabilities. An item that it leaves out is never used.`,
		Example: `  hedge decompose route.yaml --marginals shares.csv
  hedge decompose route.yaml --marginals shares.csv --json | hedge evaluate route.yaml --strategy -`,
		Args: cobra.ExactArgs(1),
	}
	instance := addInstanceFlags(cmd)
	hideObjectiveFlags(cmd, "gap")
	table := cmd.Flags().String("marginals", "", "the `table` of item probabilities")
	_ = cmd.MarkFlagRequired("marginals")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		in, err := instance.load(cmd, args[0])
		if err != nil {
			return err
		}
		marginals, err := readNumbers(cmd, *table, "probability")
		if err != nil {
			return err
		}
		plans, err := solver.Decompose(cmd.Context(), in, marginals)
		if err != nil {
			return fmt.Errorf("%s: %w", *table, err)
		}
		return report(cmd, decomposition{in.Name, plans}, func() error {
			fmt.Fprintf(cmd.OutOrStdout(), "%s\n\n", render.Heading(in))
			return render.Plans(cmd.OutOrStdout(), in, plans, 0)
		})
	}
	return cmd
}
