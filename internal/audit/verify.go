package audit

import (
	"context"
	"errors"
	"io"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/hedge/hedge/internal/catalog"
	"github.com/hedge/hedge/internal/ledger"
)

// Verify checks the logs in a database, and the views of them. What is wrong goes in the report; an error means
// that the checks could not be made.
func Verify(ctx context.Context, pool *pgxpool.Pool, options Options) (*Report, error) {
	report := newReport()
	err := inSnapshot(ctx, pool, func(tx pgx.Tx, asOf ledger.Time) error {
		report.AsOf = asOf.Time
		instances, err := chosen(ctx, tx, options.Instances)
		if err != nil {
			return err
		}
		unmet := map[string][]Checkpoint{}
		for _, checkpoint := range options.Checkpoints {
			unmet[checkpoint.Instance] = append(unmet[checkpoint.Instance], checkpoint)
		}
		for _, instance := range instances {
			own := options
			own.Checkpoints = unmet[instance.Name]
			delete(unmet, instance.Name)
			if err := verifyInstance(ctx, tx, instance, asOf, newChecker(own, report)); err != nil {
				return err
			}
		}
		for _, checkpoint := range options.Checkpoints {
			if unmet[checkpoint.Instance] != nil && len(options.Instances) == 0 {
				report.fail(checkpoint.Instance, checkpoint.Seq, "your checkpoint has this entry, but the database has no log for this instance: it was removed or renamed")
				delete(unmet, checkpoint.Instance)
			}
		}
		return checkViews(ctx, tx, options.Instances, report)
	})
	if err != nil {
		return nil, err
	}
	return report.requireCheckpoints(options).conclude(), nil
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
