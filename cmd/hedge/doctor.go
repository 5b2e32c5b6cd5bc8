package main

import (
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"github.com/hedge/hedge/config"
	"github.com/hedge/hedge/internal/doctor"
	"github.com/hedge/hedge/internal/render"
)

func init() { commands = append(commands, newDoctor) }

func newDoctor() *cobra.Command {
	return &cobra.Command{
		Use:   "doctor",
		Short: "Check the settings, the database, the workers and the schedules",
		Long: `Check the settings, the database, its migrations, the live workers and overdue slots, and say how to mend each
fault. It exits 1 if a check fails, and 0 if there are only warnings. It applies no migrations.`,
		Example: "  hedge doctor\n  hedge doctor --json",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			found := doctor.Examine(cmd.Context(), func() (config.Config, error) { return loadConfig(cmd) })
			err := report(cmd, found, func() error {
				var rows [][]string
				for _, f := range found.Findings {
					lead := []string{string(f.Status), f.Check}
					for line := range strings.Lines(f.Detail + "\n" + f.Remedy) {
						rows = append(rows, append(lead, strings.TrimSpace(line)))
						lead = []string{"", ""}
					}
				}
				return render.Table(cmd.OutOrStdout(), nil, rows)
			})
			if err == nil && !found.Healthy {
				err = errors.New("a check failed")
			}
			return err
		},
	}
}
