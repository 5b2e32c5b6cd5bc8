// Package isolate runs solves in child processes, so that a crash, hang or memory blow-up in the native solver costs
// one solve and never the worker, and so that any solve can be stopped at once. Processes are reused, since starting
// one takes far longer than a small solve.
package isolate

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/hedge/hedge/internal/usage"
	"github.com/hedge/hedge/solver"
)

// ErrSolver is wrapped by the error of a process that crashed or was killed, and of a solve that failed on valid input.
var ErrSolver = errors.New("the solver failed")

const (
	watchInterval = 50 * time.Millisecond
	// mostIdleMemory is the most that a process may hold and still be kept for another solve.
	mostIdleMemory = 256 << 20
)

// Limits say when a solve is given up.
type Limits struct {
	// Memory is the most resident bytes, or 0 for any number.
	Memory int64
	// Stall is how long a process may use next to no processor time.
	Stall time.Duration
	// Grace is how long a solve may run beyond twice its time limit. The plans' worst cases may take that limit again.
	Grace time.Duration
}

// Task is one solve. The instance's time limit, if any, also bounds a solver that spins.
type Task struct {
	Instance *solver.Instance
	Cache    []byte
	Progress func(solver.Progress)
}

// Pool starts as many processes as there are solves at once, and keeps some for later.
type Pool struct {
	limits Limits
	idle   chan *process
}

// NewPool returns a pool that keeps up to keep idle processes.
func NewPool(keep int, limits Limits) *Pool { return &Pool{limits, make(chan *process, keep)} }

// Warm starts a process ahead of the first solve.
func (pool *Pool) Warm() error {
	p, err := start(pool.limits.Memory)
	if err == nil {
		pool.put(p)
	}
	return err
}

// Close ends the idle processes. No solve may be running.
func (pool *Pool) Close() {
	for len(pool.idle) > 0 {
		(<-pool.idle).kill()
	}
}

func (pool *Pool) take() (*process, error) {
	for {
		select {
		case p := <-pool.idle:
			if p.alive() {
				return p, nil
			}
		default:
			return start(pool.limits.Memory)
		}
	}
}

func (pool *Pool) put(p *process) {
	memory, _, _ := p.use()
	if memory <= mostIdleMemory && (pool.limits.Memory == 0 || memory <= pool.limits.Memory/2) {
		select {
		case pool.idle <- p:
			return
		default:
		}
	}
	p.kill()
}

// Solve is solver.Solve with a cache and the plans' regrets. If ctx ends, it kills the solve and returns the cause.
func (pool *Pool) Solve(ctx context.Context, task Task) (*solver.Result, error) {
	last, err := pool.exchange(ctx, call{Task: task, function: solve})
	if err != nil {
		return nil, err
	}
	result := &solver.Result{Cache: last.Cache}
	if err = last.decode(result); err != nil && !usage.Is(err) {
		err = fmt.Errorf("%w: %w", ErrSolver, err)
	}
	if err != nil {
		return nil, err
	}
	return result, nil
}

// Verify is solver.Verify.
func (pool *Pool) Verify(ctx context.Context, in *solver.Instance, result *solver.Result) (*solver.Verification, error) {
	return ask[solver.Verification](ctx, pool, call{Task: Task{Instance: in}, function: verify, result: result})
}

// Evaluate is solver.Evaluate.
func (pool *Pool) Evaluate(ctx context.Context, in *solver.Instance, plans []solver.Plan) (*solver.Evaluation, error) {
	return ask[solver.Evaluation](ctx, pool, call{Task: Task{Instance: in}, function: evaluate, result: &solver.Result{Plans: plans}})
}

// ask hands ctx's deadline to the function, which answers with a bound when that passes, and allows it a moment to do so.
func ask[T any](ctx context.Context, pool *Pool, c call) (*T, error) {
	const moment = 3 * time.Second
	waiting, cancel := context.WithCancelCause(context.WithoutCancel(ctx))
	defer cancel(nil)
	if deadline, ok := ctx.Deadline(); ok {
		c.timeout = max(time.Until(deadline), 1)
	}
	defer context.AfterFunc(ctx, func() {
		if errors.Is(ctx.Err(), context.DeadlineExceeded) {
			time.Sleep(moment)
		}
		cancel(ctx.Err())
	})()
	last, err := pool.exchange(waiting, c)
	if err != nil {
		return nil, err
	}
	value := new(T)
	if err = last.decode(value); err != nil {
		return nil, err
	}
	return value, nil
}

// exchange has a process answer a call, and kills it if ctx ends or a limit is passed first.
func (pool *Pool) exchange(ctx context.Context, c call) (reply, error) {
	p, err := pool.take()
	if err != nil {
		return reply{}, err
	}
	var last reply
	answered := make(chan error, 1)
	go func() {
		err := c.send(p.requests)
		for err == nil {
			last = reply{}
			if err = p.replies.Decode(&last); last.Progress == nil {
				break
			}
			c.Progress(*last.Progress)
		}
		answered <- err
	}()

	ticker := time.NewTicker(watchInterval)
	defer ticker.Stop()
	w := watch{Limits: pool.limits, timeLimit: c.Instance.Options.TimeLimit}
	for err == nil {
		select {
		case err = <-answered:
			if err != nil {
				return reply{}, p.crash()
			}
			pool.put(p)
			return last, nil
		case <-ticker.C:
			err = w.check(p)
		case <-ctx.Done():
			err = context.Cause(ctx)
		}
	}
	p.kill()
	<-answered //nolint:errcheck // it only says that the pipes have closed
	return reply{}, err
}

// watch holds one solve to its limits. It counts its own checks and not the clock, so that a worker which was itself
// suspended does not blame the solver.
type watch struct {
	Limits
	timeLimit time.Duration

	elapsed, stalled time.Duration
	cpu              time.Duration
}

func (w *watch) check(p *process) error {
	// An idle Go process uses a little time too.
	const progress = 50 * time.Millisecond
	if w.elapsed += watchInterval; w.timeLimit > 0 && (w.elapsed-w.Grace)/2 > w.timeLimit {
		return fmt.Errorf("%w: it hung, and was killed %v after a time limit of %v", ErrSolver, w.elapsed-w.timeLimit, w.timeLimit)
	}
	memory, cpu, ok := p.use()
	if !ok {
		return nil
	}
	if w.Memory > 0 && memory > w.Memory {
		return fmt.Errorf("%w: it needed more than %d MiB of memory; raise HEDGE_SOLVER_MEMORY", ErrSolver, w.Memory>>20)
	}
	if w.stalled += watchInterval; cpu >= w.cpu+progress {
		w.cpu, w.stalled = cpu, 0
	} else if w.stalled > w.Stall {
		return fmt.Errorf("%w: it hung, and was killed after doing nothing for %v", ErrSolver, w.Stall)
	}
	return nil
}
