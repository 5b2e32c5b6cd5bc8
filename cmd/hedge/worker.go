package main

import (
	"github.com/spf13/cobra"

	"github.com/hedge/hedge/internal/worker"
	"github.com/hedge/hedge/jobs"
	"github.com/hedge/hedge/store"
)

func init() { commands = append(commands, newWorker) }

func newWorker() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "worker",
		Short: "Work the queues and the schedules",
		Long: `Solve what is submitted, and refresh, solve and draw each slot of each schedule, until stopped.
Run any number of workers, on any machines, against one database. Logs go to standard error.

At SIGTERM or Ctrl-C a worker takes no more runs, lets those it has finish or hands them back, and exits 0.`,
		Example: `  hedge worker
  hedge worker --solvers 8 --solver-memory 2GiB --log-format json`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			settings, err := loadConfig(cmd)
			if err != nil {
				return err
			}
			log := newLogger(cmd, settings)
			var db *store.Store
			err = worker.Persist(cmd.Context(), log, func() (err error) {
				db, err = store.Open(cmd.Context(), settings)
				return err
			})
			if err != nil && cmd.Context().Err() != nil {
				return nil // it was told to stop before it had started
			} else if err != nil {
				return err
			}
			// The worker opens connections of its own.
			db.Pool().Reset()
			defer db.Close()
			return jobs.Work(cmd.Context(), db, settings, log)
		},
	}
	addWorkerFlags(cmd)
	return cmd
}
