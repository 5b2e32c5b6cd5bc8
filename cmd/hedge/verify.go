package main

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/hedge/hedge/internal/render"
	"github.com/hedge/hedge/internal/usage"
	"github.com/hedge/hedge/solver"
)

func init() { commands = append(commands, newVerify) }

// verdict has the recomputed bounds of a result that passed, or the fault of one that did not.
type verdict struct {
	Verified bool   `json:"verified"`
	Fault    string `json:"fault,omitempty"`
	*solver.Verification
}

func newVerify() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "verify FILE RESULT.json",
		Short: "Check a result by recomputing both of its bounds",
		Long: `Check a result against its instance: that every plan is feasible, that the plans have the regret claimed, and that
the adversary's mix proves the lower bound. It exits 1 if any claim is false.

RESULT.json is what solve, run or show printed with --json. If that solve had a --gap, give the same one here.`,
		Example: `  hedge verify route.yaml result.json
  hedge solve route.yaml --json | hedge verify route.yaml -`,
		Args: cobra.ExactArgs(2),
	}
	instance := addInstanceFlags(cmd)
	hideObjectiveFlags(cmd, "time-limit")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		in, err := instance.load(cmd, args[0])
		if err != nil {
			return err
		}
		result, err := readResult(cmd, args[1])
		if err != nil {
			return err
		}
		bounds, err := solver.Verify(cmd.Context(), in, result)
		switch {
		case err == nil:
			return report(cmd, verdict{Verified: true, Verification: bounds}, func() error {
				return render.Verification(cmd.OutOrStdout(), result, bounds)
			})
		case usage.Is(err) || errors.Is(err, cmd.Context().Err()):
			return err
		}
		printErr := report(cmd, verdict{Fault: err.Error()}, func() error { return nil })
		return cmp.Or(printErr, fmt.Errorf("the result does not verify: %w", err))
	}
	return cmd
}

// hideObjectiveFlags takes the flags that only a solve reads, and any others named, out of a command's help.
// They are still accepted, so that one set of flags serves a table through every command.
func hideObjectiveFlags(cmd *cobra.Command, others ...string) {
	for _, name := range append(others, "method", "deterministic", "max-regret", "approximation") {
		cmd.Flags().Lookup(name).Hidden = true
	}
}
