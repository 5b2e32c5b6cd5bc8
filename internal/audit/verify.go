package audit

import (
	"context"
	"errors"
	"io"
	"maps"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/hedge/hedge/internal/catalog"
	"github.com/hedge/hedge/internal/ledger"
)

// Verify checks the logs in a database, and the views of them. What is wrong goes in the report; an error means
// that the checks could not be made.
func Verify(ctx context.Context, pool *pgxpool.Pool, options Options) (report *Report, err error) {
	err = inSnapshot(ctx, pool, func(tx pgx.Tx, asOf ledger.Time) error {
		report, err = verifySnapshot(ctx, tx, asOf, options)
		return err
	})
	return report, err
}

func verifySnapshot(ctx context.Context, tx pgx.Tx, asOf ledger.Time, options Options) (*Report, error) {
	report := newReport()
	report.AsOf = asOf.Time
	instances, err := chosen(ctx, tx, options.Instances)
	if err != nil {
		return nil, err
	}
	unmet := map[string][]Checkpoint{}
	for _, checkpoint := range options.Checkpoints {
		unmet[checkpoint.Instance] = append(unmet[checkpoint.Instance], checkpoint)
	}
	var names []string
	for _, instance := range instances {
		own := options
		own.Checkpoints = unmet[instance.Name]
		delete(unmet, instance.Name)
		if err := verifyInstance(ctx, tx, instance, asOf, newChecker(own, report)); err != nil {
			return nil, err
		}
		names = append(names, instance.Name)
	}
	if len(options.Instances) == 0 {
		names = nil
		for _, name := range slices.Sorted(maps.Keys(unmet)) {
			report.fail(name, unmet[name][0].Seq, "your checkpoint has this entry, but the database has no log for this instance: it was removed or renamed")
		}
		if err := checkOrphans(ctx, tx, report); err != nil {
			return nil, err
		}
	}
	if err := checkViews(ctx, tx, names, report); err != nil {
		return nil, err
	}
	return report.requireCheckpoints(options).conclude(), nil
}

// checkOrphans finds entries that no chain would show, having been moved to an instance that does not exist.
func checkOrphans(ctx context.Context, tx pgx.Tx, report *Report) error {
	var orphans int
	err := tx.QueryRow(ctx, `SELECT count(*) FROM hedge_private.log l
		WHERE NOT EXISTS (SELECT FROM hedge_private.instance i WHERE i.id = l.instance_id)`).Scan(&orphans)
	if orphans > 0 {
		report.fail("", 0, "entries of the log that belong to no instance: %d", orphans)
	}
	return err
}

// chosen finds the named instances or, with no names, all that have a log.
func chosen(ctx context.Context, tx pgx.Tx, names []string) ([]catalog.Head, error) {
	if len(names) == 0 {
		rows, _ := tx.Query(ctx, `SELECT id, name FROM hedge_private.instance i
			WHERE EXISTS (SELECT FROM hedge_private.log l WHERE l.instance_id = i.id) ORDER BY name`)
		return pgx.CollectRows(rows, func(row pgx.CollectableRow) (head catalog.Head, err error) {
			err = row.Scan(&head.ID, &head.Name)
			return head, err
		})
	}
	var heads []catalog.Head
	for _, name := range slices.Compact(slices.Sorted(slices.Values(names))) {
		head, err := catalog.Find(ctx, tx, name)
		if err != nil {
			return nil, err
		}
		heads = append(heads, head)
	}
	return heads, nil
}

func verifyInstance(ctx context.Context, tx pgx.Tx, instance catalog.Head, asOf ledger.Time, c *checker) error {
	defer c.facts.close()
	h, err := extent(ctx, tx, instance, asOf, time.Time{}, time.Time{})
	if err != nil {
		return err
	}
	if err := stream(ctx, tx, instance.ID, h, &viewChecker{checker: c, tx: tx}); err != nil {
		return err
	}
	return c.finish()
}

// VerifyBundle checks a bundle, with no database.
func VerifyBundle(ctx context.Context, bundle io.Reader, options Options) (*Report, error) {
	c := newChecker(options, newReport())
	defer c.facts.close()
	err := readBundle(ctx, bundle, c)
	if damaged := (damageError{}); errors.As(err, &damaged) {
		c.fail(0, "%v", damaged)
		return c.report.conclude(), nil
	}
	if err == nil {
		err = c.finish()
	}
	if err != nil {
		return nil, err
	}
	return c.report.requireCheckpoints(options).conclude(), nil
}

// requireCheckpoints keeps a log under another name from passing because no checkpoint applied to it.
func (r *Report) requireCheckpoints(options Options) *Report {
	if len(options.Checkpoints) > 0 && r.OK() && !slices.ContainsFunc(r.Logs, func(log *Log) bool { return log.Checkpoints > 0 }) {
		r.fail("", 0, "none of your checkpoints is for a log that was verified; the first is for %q", options.Checkpoints[0].Instance)
	}
	return r
}
