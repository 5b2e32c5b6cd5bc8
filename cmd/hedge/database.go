package main

import (
	"log/slog"

	"github.com/spf13/cobra"

	"github.com/hedge/hedge/config"
	"github.com/hedge/hedge/store"
)

func loadConfig(cmd *cobra.Command) (config.Config, error) { return config.Load(cmd.Flags()) }

// openDatabase starts the private server if that is the one to use, and migrates the database if need be.
func openDatabase(cmd *cobra.Command) (*store.Store, error) {
	settings, err := loadConfig(cmd)
	if err != nil {
		return nil, err
	}
	return store.Open(cmd.Context(), settings)
}

// connectDatabase is openDatabase without migrating.
func connectDatabase(cmd *cobra.Command) (*store.Store, error) {
	settings, err := loadConfig(cmd)
	if err != nil {
		return nil, err
	}
	return store.Connect(cmd.Context(), settings)
}

// addWorkerFlags adds the flags of a command that runs a worker. loadConfig reads them.
func addWorkerFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.String("solvers", "", "solves to run at once in each queue (default: the number of cores)")
	flags.String("solver-memory", "", "most memory for one solve, or 0 for no limit (default 8GiB)")
	flags.String("solve-timeout", "", "stop a solve that has no time limit of its own after this long (default 1h)")
	flags.String("log-level", "", "debug, info, warn or error (default info)")
	flags.String("log-format", "", "text or json (default text)")
}

// newLogger writes structured logs to standard error, as JSON if the settings or --json ask for it.
func newLogger(cmd *cobra.Command, settings config.Config) *slog.Logger {
	var level slog.Level
	_ = level.UnmarshalText([]byte(settings.LogLevel)) // config.Load has checked it
	options := &slog.HandlerOptions{Level: level}
	if asJSON, _ := cmd.Flags().GetBool("json"); asJSON || settings.LogFormat == "json" {
		return slog.New(slog.NewJSONHandler(cmd.ErrOrStderr(), options))
	}
	return slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), options))
}

// withDatabase makes a command's RunE from work that needs the database open.
func withDatabase(work func(cmd *cobra.Command, db *store.Store, args []string) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		db, err := openDatabase(cmd)
		if err != nil {
			return err
		}
		defer db.Close()
		return work(cmd, db, args)
	}
}
