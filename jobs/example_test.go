package jobs_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"log/slog"
	"time"

	"github.com/hedge/hedge/internal/dbtest"
	"github.com/hedge/hedge/jobs"
	"github.com/hedge/hedge/solver"
	"github.com/hedge/hedge/store"
)

func ExampleWork() {
	ctx, stop := context.WithCancel(context.Background())
	settings := dbtest.ExampleConfig() // in a program: config.Load(nil)
	db, err := store.Open(ctx, settings)
	if err != nil {
		log.Fatal(err)
	}
	defer db.Close()
	stopped := make(chan error)
	go func() { stopped <- jobs.Work(ctx, db, settings, slog.New(slog.DiscardHandler)) }()

	_, err = db.Submit(ctx, &solver.Instance{
		Name:    "supplier",
		Problem: solver.Problem{Kind: solver.Selection, Count: 1},
		Items:   []solver.Item{{ID: "north", Low: 0, High: 10}, {ID: "south", Low: 0, High: 10}},
	})
	if err != nil {
		log.Fatal(err)
	}
	strategy, err := db.Strategy(ctx, "supplier")
	for errors.Is(err, store.ErrNoStrategy) {
		time.Sleep(10 * time.Millisecond)
		strategy, err = db.Strategy(ctx, "supplier")
	}
	stop()
	if err = errors.Join(err, <-stopped); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: regret %.1f, from %d plans\n", strategy.Status, strategy.Regret, len(strategy.Plans))
	// Output: optimal: regret 5.0, from 2 plans
}
