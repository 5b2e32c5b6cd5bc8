package main

import (
	"encoding/json"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/hedge/hedge/internal/audit"
	"github.com/hedge/hedge/internal/render"
	"github.com/hedge/hedge/internal/usage"
)

func newAuditExport() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "export NAME",
		Short: "Write an instance's log as a bundle that verifies with no database",
		Long: `Write an instance's log, with every revision and strategy that it refers to, as one file of JSON Lines.
--from and --to take a date in UTC, which is included whole, or a time such as 2027-03-03T05:30:00+01:00. The range is
widened so that it parts no seal from its draw.`,
		Example: `  hedge audit export depot-run -o depot-run.jsonl
  hedge audit export depot-run --from 2027-03-01 --to 2027-03-31 -o march.jsonl`,
		Args: cobra.ExactArgs(1),
	}
	output := cmd.Flags().StringP("output", "o", "-", "the `BUNDLE` to write, or - for standard output")
	cmd.Flags().String("from", "", "leave out entries written before this `DATE`")
	cmd.Flags().String("to", "", "leave out entries written after this `DATE`")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		from, err := dateFlag(cmd, "from", 0)
		if err != nil {
			return err
		}
		to, err := dateFlag(cmd, "to", 1)
		if err != nil {
			return err
		}
		if !to.IsZero() && !from.Before(to) {
			return usage.Errorf("--from is not before --to; are they swapped?")
		}
		db, err := openDatabase(cmd)
		if err != nil {
			return err
		}
		defer db.Close()
		write := func(w io.Writer) error { return audit.Export(cmd.Context(), db.Pool(), w, args[0], from, to) }
		if *output == "-" {
			return write(cmd.OutOrStdout())
		}
		if err := writeWhole(*output, write); err != nil {
			return err
		}
		return report(cmd, struct {
			Instance string `json:"instance"`
			Bundle   string `json:"bundle"`
		}{args[0], *output}, func() error {
			_, err := fmt.Fprintf(cmd.OutOrStdout(), "Wrote %s. `hedge audit verify` checks it with no database.\n", render.Text(*output))
			return err
		})
	}
	return cmd
}

// dateFlag reads a time, or a date as the midnight in UTC that many days later.
func dateFlag(cmd *cobra.Command, name string, days int) (time.Time, error) {
	if !cmd.Flags().Changed(name) {
		return time.Time{}, nil
	}
	text, _ := cmd.Flags().GetString(name)
	if date, err := time.Parse(time.DateOnly, text); err == nil {
		return date.AddDate(0, 0, days), nil
	}
	instant, err := time.Parse(time.RFC3339, text)
	if err != nil {
		return instant, usage.Errorf("--%s: %q is not a date; write it as 2027-03-03, or 2027-03-03T05:30:00+01:00", name, text)
	}
	return instant, nil
}

func newAuditCheckpoint() *cobra.Command {
	return &cobra.Command{
		Use:   "checkpoint [NAME...]",
		Short: "Print each log's head, to keep out of the operator's reach",
		Long: `Print the head of each named instance's chain, or of every chain, as a line of JSON. Keep it where the operator
cannot change it. Given to verify --checkpoint, it exposes any rewriting or truncation of the log up to that head.`,
		Example: `  hedge audit checkpoint >> hedge.checkpoints`,
		RunE: func(cmd *cobra.Command, args []string) error {
			db, err := connectDatabase(cmd)
			if err != nil {
				return err
			}
			defer db.Close()
			heads, err := audit.Heads(cmd.Context(), db.Pool(), typedNames(args))
			for _, head := range heads {
				if err := json.NewEncoder(cmd.OutOrStdout()).Encode(head); err != nil {
					return err
				}
			}
			return err
		},
	}
}
