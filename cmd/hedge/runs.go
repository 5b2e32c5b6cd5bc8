package main

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/hedge/hedge/internal/input"
	"github.com/hedge/hedge/internal/render"
	"github.com/hedge/hedge/internal/runs"
	"github.com/hedge/hedge/internal/usage"
	"github.com/hedge/hedge/solver"
)

func init() { commands = append(commands, newRuns) }

func newRuns() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "runs",
		Short: "List slots and solves, with their state, attempts, timings and errors",
		Long:  "List the newest runs: each slot of each schedule, and each solve that was asked for. The view hedge.runs has them all.",
		Example: `  hedge runs
  hedge runs --schedule mornings --state failed`,
		Args: cobra.NoArgs,
	}
	var filter runs.Filter
	cmd.Flags().StringVar(&filter.Instance, "instance", "", "only this instance's runs")
	cmd.Flags().StringVar(&filter.Schedule, "schedule", "", "only this schedule's runs")
	cmd.Flags().StringVar(&filter.State, "state", "", "only runs in this state: "+strings.Join(runs.States, ", "))
	limit := cmd.Flags().Uint32("limit", 50, "list at most `N` runs; 0 lists all")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if filter.State != "" && !slices.Contains(runs.States, filter.State) {
			return usage.Errorf("--state is %q, but must be one of %s", filter.State, strings.Join(runs.States, ", "))
		}
		db, err := openDatabase(cmd)
		if err != nil {
			return err
		}
		defer db.Close()
		filter.Instance, filter.Schedule, filter.Limit = input.Name(filter.Instance), input.Name(filter.Schedule), int(*limit)
		rows, err := runs.List(cmd.Context(), db.Pool(), filter)
		if err != nil {
			return err
		}
		if len(rows) == 0 {
			return say(cmd, rows, "No runs to show. `hedge submit` and schedules make them.")
		}
		return report(cmd, rows, func() error {
			table := make([][]string, len(rows))
			for i, row := range rows {
				table[i] = runCells(row)
			}
			return render.Table(cmd.OutOrStdout(),
				[]string{"Run", "Instance", "Schedule", "Due", "State", "Attempts", "Waited", "Took", "Result"}, table)
		})
	}
	cmd.AddCommand(&cobra.Command{
		Use:     "cancel RUN",
		Short:   "Cancel a queued or running run, and stop its solve",
		Example: "  hedge runs cancel 42",
		Args:    cobra.ExactArgs(1),
		RunE:    cancelRun,
	})
	return cmd
}

func runCells(r runs.Row) []string {
	schedule, due, state, waited, took := "-", r.QueuedAt, r.State, "-", "-"
	if r.Schedule != nil {
		schedule, due = *r.Schedule, *r.Slot
	}
	if state == "queued" || state == "running" {
		state += " (" + r.Step + ")"
	}
	if r.StartedAt != nil {
		waited = render.Seconds(r.StartedAt.Sub(due).Seconds())
		if r.FinishedAt != nil {
			took = render.Seconds(r.FinishedAt.Sub(*r.StartedAt).Seconds())
		}
	}
	return []string{fmt.Sprint(r.ID), r.Instance, schedule, render.Time(due.Local()), state, fmt.Sprint(r.Attempts), waited, took, runResult(r)}
}

func runResult(r runs.Row) string {
	var parts []string
	if r.DecisionID != nil {
		parts = append(parts, fmt.Sprint("decision ", *r.DecisionID))
	} else if r.StrategyID != nil {
		parts = append(parts, fmt.Sprint("strategy ", *r.StrategyID))
	}
	if r.Gap != nil && *r.Gap > solver.DefaultGap {
		parts = append(parts, "gap "+render.Percent(*r.Gap))
	}
	if r.StaleCosts {
		parts = append(parts, "STALE COSTS")
	}
	if r.SlotCount != nil && *r.SlotCount > 1 {
		parts = append(parts, render.Count(int(*r.SlotCount), "slot")+" through "+render.Time(r.LastSlot.Local()))
	}
	if r.Error != nil {
		parts = append(parts, strings.ReplaceAll(*r.Error, "\n", "; "))
	}
	return strings.Join(parts, "; ")
}

func cancelRun(cmd *cobra.Command, args []string) error {
	id, err := strconv.ParseInt(args[0], 10, 64)
	if err != nil {
		return usage.Errorf("%q is not a run's number; `hedge runs` lists them", args[0])
	}
	db, err := openDatabase(cmd)
	if err != nil {
		return err
	}
	defer db.Close()
	if err = runs.Cancel(cmd.Context(), db.Pool(), id); err != nil {
		return err
	}
	rows, err := runs.List(cmd.Context(), db.Pool(), runs.Filter{ID: id})
	if err != nil {
		return err
	}
	return say(cmd, rows[0], "Cancelled run %d.", id)
}
