package catalog

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/hedge/hedge/solver"
)

// Revision is one stored state of an instance.
type Revision struct {
	ID, InstanceID int64
	Number         int
	// Digest is as stored. An auditor compares it with revision.Digest of Instance.
	Digest   [32]byte
	Instance *solver.Instance
}

// LoadRevision reads a revision whole.
func LoadRevision(ctx context.Context, db DB, id int64) (*Revision, error) {
	r, err := loadRevision(ctx, db, id)
	if err != nil {
		return nil, fmt.Errorf("loading the revision with id %d: %w", id, err)
	}
	return r, nil
}

func loadRevision(ctx context.Context, db DB, id int64) (*Revision, error) {
	in := &solver.Instance{}
	r, p, o := &Revision{ID: id, Instance: in}, &in.Problem, &in.Options
	var (
		digest    []byte
		maximize  bool
		set       solver.Uncertainty
		timeLimit int64
		itemCount int
		scenarios []string
		vectors   [][]float64
	)
	var batch pgx.Batch
	batch.Queue(`
		SELECT i.id, i.name, r.number, r.digest, kind, maximize, count, source, target, undirected, capacity, constraints,
			budget, cost_constraints, gap, time_limit_ns, method, deterministic, max_regret, approximation,
			s.item_count, s.nodes, scenarios
		FROM hedge_private.revision r
		JOIN hedge_private.instance i ON i.id = r.instance_id
		JOIN hedge_private.item_set s ON s.id = r.item_set_id
		WHERE r.id = $1`, id).QueryRow(func(row pgx.Row) error {
		return row.Scan(&r.InstanceID, &in.Name, &r.Number, &digest,
			&p.Kind, &maximize, &p.Count, &p.Source, &p.Target, &p.Undirected, &p.Capacity, &p.Constraints,
			&set.Budget, &set.Constraints, &o.Gap, &timeLimit, &o.Method, &o.Deterministic, &o.MaxRegret, &o.Approximation,
			&itemCount, &in.Nodes, &scenarios)
	})
	batch.Queue(`SELECT number, name, from_node, to_node, weight FROM hedge_private.item
		WHERE item_set_id = (SELECT item_set_id FROM hedge_private.revision WHERE id = $1) ORDER BY number`, id).
		Query(func(rows pgx.Rows) (err error) {
			in.Items, err = scanItems(rows, itemCount)
			return err
		})
	batch.Queue(`SELECT (SELECT costs FROM hedge_private.cost_vector WHERE id = v)
		FROM unnest((SELECT cost_vector_ids FROM hedge_private.revision WHERE id = $1)) v`, id).
		Query(func(rows pgx.Rows) (err error) {
			vectors, err = pgx.CollectRows(rows, pgx.RowTo[[]float64])
			return err
		})
	if err := db.SendBatch(ctx, &batch).Close(); err != nil {
		return nil, err
	}
	if len(digest) != len(r.Digest) {
		return nil, fmt.Errorf("its digest has %d bytes", len(digest))
	}
	r.Digest, o.TimeLimit = [32]byte(digest), time.Duration(timeLimit)
	if maximize != p.Maximizes() {
		if p.Sense = solver.Min; maximize {
			p.Sense = solver.Max
		}
	}
	if set.Budget != nil || len(set.Constraints) > 0 {
		in.Uncertainty = &set
	}
	return r, setCosts(in, scenarios, vectors)
}

func scanItems(rows pgx.Rows, count int) ([]solver.Item, error) {
	items := make([]solver.Item, 0, max(0, min(count, 1<<22)))
	var number int
	var item solver.Item
	_, err := pgx.ForEachRow(rows, []any{&number, &item.ID, &item.From, &item.To, &item.Weight}, func() error {
		if items = append(items, item); number != len(items) {
			return fmt.Errorf("item %d is missing", len(items))
		}
		return nil
	})
	if err == nil && len(items) != count {
		err = fmt.Errorf("it has %d items, and should have %d", len(items), count)
	}
	return items, err
}

func setCosts(in *solver.Instance, scenarios []string, vectors [][]float64) error {
	if want := cmp.Or(len(scenarios), 2); len(vectors) != want {
		return fmt.Errorf("it has %d cost vectors, and should have %d", len(vectors), want)
	}
	for v, costs := range vectors {
		if len(costs) != len(in.Items) {
			return fmt.Errorf("cost vector %d has %d costs for %d items", v+1, len(costs), len(in.Items))
		}
	}
	for s, name := range scenarios {
		in.Scenarios = append(in.Scenarios, solver.Scenario{Name: name, Costs: vectors[s]})
	}
	if len(scenarios) == 0 {
		for e := range in.Items {
			in.Items[e].Low, in.Items[e].High = vectors[0][e], vectors[1][e]
		}
	}
	return nil
}

// SameButForCosts reports whether two revisions have the same problem, items and options.
func SameButForCosts(ctx context.Context, db DB, a, b int64) (same bool, err error) {
	err = db.QueryRow(ctx, `SELECT count(DISTINCT to_jsonb(r) - '{id, number, digest, scenarios, cost_vector_ids, created_at}'::text[]) = 1
		FROM hedge_private.revision r WHERE id IN ($1, $2)`, a, b).Scan(&same)
	return same, err
}
