package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/hedge/hedge/internal/ledger"
	"github.com/hedge/hedge/internal/render"
)

func init() { commands = append(commands, newOverride) }

func newOverride() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "override DECISION",
		Short: "Record that another plan was used, and why",
		Long: `Record the plan that was used in place of the one drawn, with the reason. It must be feasible in the revision
that the decision was drawn for. The draw stays on record; hedge.decisions shows both, as items and used_items.`,
		Example: `  hedge override 17 --plan slip-road,ring-road,tunnel --reason "bridge closed by police"
  hedge override 17 --route Depot,Ring,Tunnel,Harbour --reason "bridge closed by police"`,
		Args: cobra.ExactArgs(1),
	}
	items := cmd.Flags().StringSlice("plan", nil, "the plan used, as item `IDS` with commas between")
	nodes := cmd.Flags().StringSlice("route", nil, "the path used, as its `NODES` with commas between")
	reason := cmd.Flags().String("reason", "", "why the plan that was drawn was not used")
	cmd.MarkFlagsOneRequired("plan", "route")
	cmd.MarkFlagsMutuallyExclusive("plan", "route")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		id, err := parseDecision(args[0])
		if err != nil {
			return err
		}
		db, err := openDatabase(cmd)
		if err != nil {
			return err
		}
		defer db.Close()
		decision, err := ledger.Load(cmd.Context(), db.Pool(), id)
		if err != nil {
			return err
		}
		in, err := ledger.InstanceOf(cmd.Context(), db.Pool(), decision)
		if err != nil {
			return err
		}
		used := typedNames(*items)
		if cmd.Flags().Changed("route") {
			plans, err := routePlan(in, typedNames(*nodes))
			if err != nil {
				return err
			}
			used = plans[0].Items
		}
		departure, err := ledger.Override(cmd.Context(), db.Pool(), id, used, *reason)
		if err != nil {
			return err
		}
		return report(cmd, struct {
			Decision int64 `json:"decision_id"`
			*ledger.Departure
		}{id, departure}, func() error {
			_, err := fmt.Fprintf(cmd.OutOrStdout(), "Recorded an override of decision %d.\n  Drawn  %s\n  Used   %s\n",
				id, render.Plan(in, decision.Items), render.Plan(in, departure.Items))
			return err
		})
	}
	return cmd
}
