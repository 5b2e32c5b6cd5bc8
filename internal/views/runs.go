package views

import "context"

// Run is the state of a row of hedge.runs.
type Run struct{ State, Error string }

// GaveUp reports whether the run ended with nothing to show.
func (r Run) GaveUp() bool { return r.State == "failed" || r.State == "cancelled" }

// LatestRun gives an instance's latest run, or the zero Run if it has had none.
func LatestRun(ctx context.Context, db DB, instance string) (Run, error) {
	runs, err := collect[Run](ctx, db, `SELECT state, coalesce(error, '') FROM hedge.runs WHERE instance = $1 ORDER BY id DESC LIMIT 1`, instance)
	if len(runs) == 0 {
		return Run{}, err
	}
	return runs[0], nil
}

// RunCount is the number of runs in one state.
type RunCount struct {
	State string
	Runs  int64
}

// RunCounts covers all the runs that there have been.
func RunCounts(ctx context.Context, db DB) ([]RunCount, error) {
	return collect[RunCount](ctx, db, `SELECT state, count(*) FROM hedge.runs GROUP BY 1 ORDER BY 1`)
}

// Queue is a row of hedge.queues: the unfinished jobs of one queue in one state.
type Queue struct {
	Queue, State string
	Jobs         int64
}

// Queues lists the queues that hold jobs.
func Queues(ctx context.Context, db DB) ([]Queue, error) {
	return collect[Queue](ctx, db, `SELECT queue, state, jobs FROM hedge.queues ORDER BY 1, 2`)
}

// LiveWorkers counts the workers that have been heard from lately.
func LiveWorkers(ctx context.Context, db DB) (int, error) {
	live, err := collect[struct{ ID string }](ctx, db, `SELECT id FROM hedge.workers WHERE is_live`)
	return len(live), err
}
