package main

import (
	"context"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/hedge/hedge/internal/render"
	"github.com/hedge/hedge/internal/usage"
	"github.com/hedge/hedge/internal/warmup"
	"github.com/hedge/hedge/internal/web"
	"github.com/hedge/hedge/solver"
)

func init() { commands = append(commands, newSolve) }

func newSolve() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "solve FILE",
		Short: "Find the strategy with the least worst-case expected regret",
		Long: `Find the mix of plans with the least worst-case expected regret, with the proof that no mix does better.
It needs no database and stores nothing.

FILE is an instance (JSON or YAML), or a table of costs (CSV, TSV or xlsx) with --problem; - is standard input.
At --time-limit or Ctrl-C, it prints the best strategy so far with true bounds, and exits 0.`,
		Example: `  hedge solve route.yaml
  hedge solve roads.csv --problem shortest-path --source Depot --target Airport
  hedge solve route.yaml --deterministic --time-limit 30s
  hedge solve route.yaml --json --report route.html > result.json`,
		Args: cobra.ExactArgs(1),
	}
	instance := addInstanceFlags(cmd)
	top := addPlansFlag(cmd)
	page := cmd.Flags().String("report", "", "also write the result as a web page, to this one `file`")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		warmup.Heap(16 << 20) // more would delay the many solves that need less
		go warmup.Code()
		in, err := instance.load(cmd, args[0])
		if err != nil {
			return err
		}
		if err = checkReportPath(*page, args[0]); err != nil {
			return err
		}
		progress := render.NewProgress(cmd.ErrOrStderr())
		result, err := solver.Solve(cmd.Context(), in, solver.WithProgress(progress.Update))
		progress.Clear()
		if err != nil {
			return err
		}
		if cmd.Context().Err() != nil && result.Status != solver.Optimal {
			fmt.Fprintln(cmd.ErrOrStderr(), "Interrupted. This is the best strategy so far.")
		}
		ctx := context.WithoutCancel(cmd.Context())
		err = report(cmd, result, func() error { return render.Result(ctx, cmd.OutOrStdout(), in, result, int(*top)) })
		if err != nil || *page == "" {
			return err
		}
		return writeWhole(*page, func(w io.Writer) error { return web.Report(ctx, w, in, result) })
	}
	return cmd
}

// checkReportPath finds out before a long solve, not after, that its report would be lost or would replace its input.
func checkReportPath(path, instancePath string) error {
	if path == "" {
		return nil
	}
	existing, missing := os.Stat(path)
	if source, err := os.Stat(instancePath); missing == nil && err == nil && os.SameFile(existing, source) {
		return usage.Errorf("--report %s would replace the instance; name another file, such as report.html", path)
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o666)
	if err != nil {
		return usage.Errorf("--report needs a file that you can write: %w", err)
	}
	if err = file.Close(); err == nil && missing != nil {
		err = os.Remove(path)
	}
	return err
}

func addPlansFlag(cmd *cobra.Command) *uint {
	return cmd.Flags().Uint("plans", render.DefaultPlans, "list the `N` likeliest plans; 0 lists every plan in full")
}
