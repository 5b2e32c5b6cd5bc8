package worker

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime/debug"

	"github.com/jackc/pgx/v5"

	"github.com/hedge/hedge/internal/catalog"
	"github.com/hedge/hedge/internal/costs"
	"github.com/hedge/hedge/internal/isolate"
	"github.com/hedge/hedge/internal/ledger"
	"github.com/hedge/hedge/internal/runs"
	"github.com/hedge/hedge/internal/usage"
	"github.com/hedge/hedge/solver"
)

// step does the run's work. Each step ends in one transaction that passes the fence, writes, and completes the job.
func (a *attempt) step(ctx context.Context) (err error) {
	// Left to River, a panic would be retried with no reason on the run.
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("a fault in hedge: %v\n%s", cause, debug.Stack())
		}
	}()
	switch a.run.Step {
	case runs.Costs:
		return a.refresh(ctx)
	case runs.Solve:
		return a.solve(ctx)
	}
	return a.draw(ctx)
}

// readSubmissions brings the instance up to date with what was sent by SQL.
func (a *attempt) readSubmissions(ctx context.Context) (head catalog.Head, err error) {
	err = catalog.Transact(ctx, a.pool, func(tx pgx.Tx) error {
		head, err = runs.Lock(ctx, tx, a.run.Instance)
		return err
	})
	return head, err
}

// refresh settles which revision a slot is for: the current one, with the costs that its source holds now.
func (a *attempt) refresh(ctx context.Context) error {
	head, err := catalog.Find(ctx, a.pool, a.run.Instance)
	if err == nil && head.Unread {
		head, err = a.readSubmissions(ctx)
	}
	if err != nil {
		return err
	} else if head.RevisionID == 0 {
		return usage.Errorf("%q has no valid revision; submit one", a.run.Instance)
	}
	var fresh *solver.Instance
	if a.run.CostsFrom != "" {
		base, err := catalog.LoadRevision(ctx, a.pool, head.RevisionID)
		if err != nil {
			return err
		}
		if fresh, err = costs.Read(ctx, a.pool, a.run.CostsFrom, a.run.CostsTimeout, base.Instance); err != nil {
			return err
		}
	}
	return catalog.Transact(ctx, a.pool, func(tx pgx.Tx) (err error) {
		if fresh != nil {
			if head, err = revise(ctx, tx, head, fresh); err != nil {
				return err
			}
		}
		strategyID, err := catalog.Settled(ctx, tx, head.RevisionID)
		if err != nil {
			return err
		}
		if err = a.run.Fence(ctx, tx); err != nil {
			return err
		} else if strategyID != 0 {
			return a.run.Solved(ctx, tx, strategyID)
		}
		return a.run.ToSolve(ctx, tx, head.RevisionID)
	})
}

// revise stores fresh, which is base with new costs. The source was read with no lock held, so it makes sure not to
// undo a change to anything but the costs that was submitted meanwhile.
func revise(ctx context.Context, tx pgx.Tx, base catalog.Head, fresh *solver.Instance) (catalog.Head, error) {
	head, err := runs.Lock(ctx, tx, base.Name)
	if err != nil {
		return head, err
	}
	if head.RevisionID != base.RevisionID {
		if same, err := catalog.SameButForCosts(ctx, tx, head.RevisionID, base.RevisionID); err != nil || !same {
			return head, cmp.Or(err, errors.New("the instance was changed while its costs were being read"))
		}
	}
	head, _, err = catalog.SaveRevision(ctx, tx, fresh)
	return head, err
}

func (a *attempt) solve(ctx context.Context) error {
	if a.run.RevisionID == 0 {
		if _, err := a.readSubmissions(ctx); err != nil {
			return err
		}
		if err := a.run.Fence(ctx, a.pool); err != nil {
			return err
		}
	}
	solved := func(tx pgx.Tx, strategyID int64) error {
		if err := a.run.Fence(ctx, tx); err != nil {
			return err
		}
		return a.run.Solved(ctx, tx, strategyID)
	}
	if settled, err := catalog.Settled(ctx, a.pool, a.run.RevisionID); err != nil {
		return err
	} else if settled != 0 && !a.run.Again {
		return catalog.Transact(ctx, a.pool, func(tx pgx.Tx) error { return solved(tx, settled) })
	}

	revision, err := catalog.LoadRevision(ctx, a.pool, a.run.RevisionID)
	if err != nil {
		return err
	}
	cache, err := catalog.Cache(ctx, a.pool, a.run.InstanceID)
	if err != nil {
		return err
	}
	limit := &revision.Instance.Options.TimeLimit
	if *limit = cmp.Or(*limit, a.run.Deadline, a.settings.SolveTimeout); a.run.Deadline > 0 {
		*limit = min(*limit, a.run.Deadline)
	}
	result, err := a.solvers.Solve(ctx, isolate.Task{Instance: revision.Instance, Cache: cache, Progress: a.progress})
	if err != nil {
		return err
	}
	err = catalog.Transact(ctx, a.pool, func(tx pgx.Tx) error {
		strategyID, err := catalog.SaveStrategy(ctx, tx, revision, result)
		if err != nil {
			return err
		}
		return solved(tx, strategyID)
	})
	if err == nil {
		a.log.InfoContext(ctx, "solved", "revision", revision.Number, "status", result.Status, "regret", result.Regret,
			"lower_bound", result.LowerBound, "seconds", result.Stats.Seconds, "reused_cuts", result.Stats.ReusedCuts)
	}
	return err
}

func (a *attempt) draw(ctx context.Context) error {
	var decision *ledger.Decision
	err := catalog.Transact(ctx, a.pool, func(tx pgx.Tx) (err error) {
		if err = a.run.Fence(ctx, tx); err != nil {
			return err
		}
		decision, err = ledger.Draw(ctx, tx, ledger.Request{Instance: a.run.Instance, Schedule: a.run.Schedule, Slot: a.run.Slot,
			Triggered: a.run.Triggered, StrategyID: a.run.StrategyID, Stale: a.run.Stale})
		if err != nil {
			return err
		}
		return a.run.Drawn(ctx, tx, decision.ID, decision.Waiting)
	})
	if err == nil && decision.Waiting {
		a.log.InfoContext(ctx, "sealed, and waiting for the witness", "decision", decision.ID)
	} else if err == nil {
		a.log.InfoContext(ctx, "drawn", "decision", decision.ID, "plan", decision.Plan, "stale_costs", a.run.Stale != "")
	}
	return err
}
