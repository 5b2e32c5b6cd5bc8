// Hedge finds the mix of plans with the least worst-case expected regret, proves it optimal, and draws
// each day's plan from it. Run `hedge help` for the commands.
package main

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/hedge/hedge/internal/render"
	"github.com/hedge/hedge/internal/usage"
)

// commands holds a constructor for each top-level command. A command's file adds its own.
var commands []func() *cobra.Command

func main() { os.Exit(run()) }

func run() int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	// The first signal asks for a graceful stop; the second kills.
	context.AfterFunc(ctx, func() {
		stop()
		time.Sleep(time.Second)
		if term.IsTerminal(int(os.Stderr.Fd())) {
			fmt.Fprintln(os.Stderr, "\nStopping. Press Ctrl-C again to stop at once.")
		}
	})

	// Whatever cobra refuses before a command's own code starts is a usage error.
	started := false
	root := newRoot()
	watchStart(root, &started)
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	if started {
		err = explainFailure(ctx, err)
	} else {
		err = explainUsage(cmd, err)
	}
	fmt.Fprintln(os.Stderr, "hedge:", render.Lines(err.Error()))
	if usage.Is(err) {
		return 2
	}
	return 1
}

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:   "hedge",
		Short: "Choose among plans whose costs are uncertain, with the least worst-case regret",
		Long: `hedge is for a choice that you make again and again without knowing its costs: a route, a roster, a set of
suppliers. It finds the mix of plans with the least worst-case expected regret, proves it optimal, and draws each
day's plan from it.

Commands that store use the PostgreSQL server in HEDGE_DATABASE_URL, or else start a private one.`,
		Example:       "  hedge solve route.yaml\n  hedge run route.yaml",
		Version:       currentVersion().Version,
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.PersistentFlags().Bool("json", false, "print the result as JSON")
	for _, command := range commands {
		root.AddCommand(command())
	}
	groupCommands(root)
	return root
}

// watchStart sets started once a command's own code runs. It also has a group of commands refuse an unknown one,
// where cobra would print help and succeed.
func watchStart(cmd *cobra.Command, started *bool) {
	if work := cmd.RunE; work != nil {
		cmd.RunE = func(cmd *cobra.Command, args []string) error {
			*started = true
			return work(cmd, args)
		}
	} else if cmd.HasParent() && cmd.HasSubCommands() {
		cmd.Args = cobra.NoArgs
		cmd.RunE = func(cmd *cobra.Command, _ []string) error { return cmd.Help() }
	}
	for _, child := range cmd.Commands() {
		watchStart(child, started)
	}
}

// report prints value as JSON under --json, and otherwise calls plain.
func report(cmd *cobra.Command, value any, plain func() error) error {
	if asJSON, _ := cmd.Flags().GetBool("json"); !asJSON {
		return plain()
	}
	encoder := json.NewEncoder(cmd.OutOrStdout())
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}
