package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"github.com/hedge/hedge/internal/web"
	"github.com/hedge/hedge/internal/worker"
	"github.com/hedge/hedge/jobs"
	"github.com/hedge/hedge/store"
)

func init() { commands = append(commands, newServe) }

// shortToken is the length below which a token could be guessed over a network.
const shortToken = 16

func newServe() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Run a worker, with the web pages and the HTTP API",
		Long: "Run a worker, with the web pages, the HTTP API and the metrics.\n\n" +
			"It listens on loopback. Any other address needs a token in HEDGE_HTTP_TOKEN, which the pages and the API then ask for.",
		Example: "  hedge serve\n  HEDGE_HTTP_TOKEN=$(cat token.txt) hedge serve --listen 0.0.0.0:8080",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			// Being told to stop while it starts is no failure.
			if err := serve(cmd); !errors.Is(err, context.Canceled) {
				return err
			}
			return nil
		},
	}
	cmd.Flags().String("listen", "", "the address to listen on; port 0 picks a free one (default 127.0.0.1:8080)")
	addWorkerFlags(cmd)
	return cmd
}

func serve(cmd *cobra.Command) error {
	settings, err := loadConfig(cmd)
	if err != nil {
		return err
	}
	listener, err := web.Listen(cmd.Context(), settings)
	if err != nil {
		return err
	}
	defer listener.Close()
	log := newLogger(cmd, settings)
	var db *store.Store
	err = worker.Persist(cmd.Context(), log, func() (err error) {
		db, err = store.Open(cmd.Context(), settings)
		return err
	})
	if err != nil {
		return cmp.Or(cmd.Context().Err(), err)
	}
	defer db.Close()

	if n := len(settings.HTTPToken); n > 0 && n < shortToken {
		log.Warn("HEDGE_HTTP_TOKEN is short enough to guess; make one with `openssl rand -hex 24`")
	}
	address := "http://" + listener.Addr().String()
	if asJSON, _ := cmd.Flags().GetBool("json"); asJSON || settings.LogFormat == "json" {
		log.Info("serving", "url", address)
	} else {
		fmt.Fprintln(cmd.ErrOrStderr(), "Serving on", address)
	}
	group, ctx := errgroup.WithContext(cmd.Context())
	// The worker opens connections of its own, so a crowd of clients cannot starve the schedules.
	group.Go(func() error { return jobs.Work(ctx, db, settings, log) })
	group.Go(func() error { return web.New(db, settings, log).Serve(ctx, listener) })
	return group.Wait()
}
