//go:build linux

package isolate

import (
	"context"
	"errors"
	"reflect"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/hedge/hedge/internal/dbtest"
	"github.com/hedge/hedge/internal/usage"
	"github.com/hedge/hedge/solver"
)

var ample = Limits{Stall: time.Hour, Grace: time.Hour}

// warmed returns a pool and the process that will take its first solve.
func warmed(t *testing.T, limits Limits) (*Pool, *process) {
	t.Helper()
	pool := NewPool(1, limits)
	t.Cleanup(pool.Close)
	p, err := start(0)
	dbtest.Check(t, err)
	pool.idle <- p
	return pool, p
}

func TestASolveGivesWhatTheLibraryDoesAndReusesItsProcess(t *testing.T) {
	pool, first := warmed(t, ample)
	nothing := &solver.Instance{Problem: solver.Problem{Kind: solver.Selection}, Items: []solver.Item{{ID: "a", High: 1}}}
	days := dbtest.Route("days", 0)
	days.Scenarios = []solver.Scenario{{Name: "mon", Costs: []float64{0, 0, 5}}, {Name: "tue", Costs: []float64{3, 3, 0}}}
	for _, in := range []*solver.Instance{dbtest.Route("r", 9), nothing, days} {
		want, err := solver.Solve(t.Context(), in, solver.WithCache(nil), solver.WithPlanRegrets())
		dbtest.Check(t, err)
		got, err := pool.Solve(t.Context(), Task{Instance: in})
		dbtest.Check(t, err)
		if got.Stats.Seconds = want.Stats.Seconds; !reflect.DeepEqual(got, want) {
			t.Errorf("got %+v\nwant %+v", got, want)
		}
	}
	if _, err := pool.Solve(t.Context(), Task{Instance: dbtest.Route("r", 1)}); !usage.Is(err) || errors.Is(err, ErrSolver) {
		t.Errorf("bad input gave %v", err)
	}
	if !first.alive() || len(pool.idle) != 1 {
		t.Error("the process was not kept")
	}
}

func TestAFaultCostsOneSolve(t *testing.T) {
	for _, c := range []struct {
		want      string
		limits    Limits
		timeLimit time.Duration
		signal    syscall.Signal
	}{
		{"SIGABRT", ample, 0, syscall.SIGABRT},
		{"crashed (signal: killed)", ample, 0, syscall.SIGKILL},
		{"doing nothing", Limits{Stall: 200 * time.Millisecond}, 0, syscall.SIGSTOP},
		{"after a time limit", Limits{Stall: time.Hour, Grace: -2 * time.Minute}, time.Minute, syscall.SIGSTOP},
		{"more than 1 MiB of memory", Limits{Memory: 1 << 20, Stall: time.Hour}, 0, 0},
	} {
		pool, p := warmed(t, c.limits)
		in := dbtest.Endless("e")
		in.Options.TimeLimit = c.timeLimit
		_, err := pool.Solve(t.Context(), Task{Instance: in, Progress: func(solver.Progress) { _ = p.cmd.Process.Signal(c.signal) }})
		if !errors.Is(err, ErrSolver) || !strings.Contains(err.Error(), c.want) || p.alive() {
			t.Errorf("want %q, got %v", c.want, err)
		}
		pool.limits = ample
		if _, err = pool.Solve(t.Context(), Task{Instance: dbtest.Route("r", 9)}); err != nil {
			t.Errorf("after %q: %v", c.want, err)
		}
	}
}

func TestAProcessThatDiedIdleCostsNothing(t *testing.T) {
	pool, p := warmed(t, ample)
	p.kill()
	_, err := pool.Solve(t.Context(), Task{Instance: dbtest.Route("r", 9)})
	dbtest.Check(t, err)
}

func TestCancellingKillsTheSolve(t *testing.T) {
	pool, p := warmed(t, ample)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err := pool.Solve(ctx, Task{Instance: dbtest.Endless("e"), Progress: func(solver.Progress) { cancel() }})
	if !errors.Is(err, context.Canceled) || p.alive() {
		t.Errorf("got %v, and alive is %v", err, p.alive())
	}
}

func TestVerifyAndEvaluate(t *testing.T) {
	pool, _ := warmed(t, ample)
	in := dbtest.Route("r", 9)
	result, err := pool.Solve(t.Context(), Task{Instance: in})
	dbtest.Check(t, err)
	if checked, err := pool.Verify(t.Context(), in, result); err != nil || !checked.Optimal {
		t.Errorf("got %+v, %v", checked, err)
	}
	result.Regret /= 2
	if _, err = pool.Verify(t.Context(), in, result); err == nil || errors.Is(err, ErrSolver) {
		t.Errorf("a false claim gave %v", err)
	}
	plans := []solver.Plan{{Probability: 1, Items: []string{"ac"}}}
	want, err := solver.Evaluate(t.Context(), in, plans)
	dbtest.Check(t, err)
	if got, err := pool.Evaluate(t.Context(), in, plans); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v; want %+v", got, err, want)
	}
}
