package main

import (
	"cmp"
	"fmt"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/hedge/hedge/internal/render"
	"github.com/hedge/hedge/internal/views"
	"github.com/hedge/hedge/store"
)

func init() { commands = append(commands, newList) }

func newList() *cobra.Command {
	return &cobra.Command{
		Use:     "list",
		Short:   "List the stored instances, each with its current guarantee",
		Example: "  hedge list\n  hedge list --json",
		Args:    cobra.NoArgs,
		RunE: withDatabase(func(cmd *cobra.Command, db *store.Store, _ []string) error {
			instances, err := views.Instances(cmd.Context(), db.Pool(), "", 0)
			if err != nil {
				return err
			}
			return report(cmd, instances, func() error { return printInstances(cmd, instances) })
		}),
	}
}

func printInstances(cmd *cobra.Command, instances []views.Instance) error {
	if len(instances) == 0 {
		_, err := fmt.Fprintln(cmd.ErrOrStderr(), "There are no instances yet. `hedge run FILE` stores one, and `hedge init` writes a file to start from.")
		return err
	}
	rows := make([][]string, len(instances))
	for i, in := range instances {
		rows[i] = []string{
			in.Name, in.Kind, in.Uncertainty, strconv.Itoa(in.ItemCount), strconv.Itoa(in.Revision),
			cmp.Or(in.Status, "not solved"), render.Optional(in.Regret), render.Optional(in.NominalRegret),
		}
	}
	header := []string{"Instance", "Kind", "Uncertainty", "Items", "Revision", "Status", "Regret", "Nominal regret"}
	return render.Table(cmd.OutOrStdout(), header, rows)
}
