package catalog

import (
	"bytes"
	"context"
	"encoding/json"
	"maps"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/hedge/hedge/internal/revision"
	"github.com/hedge/hedge/internal/usage"
	"github.com/hedge/hedge/solver"
)

// SaveRevision makes a valid instance the current revision, unless the current one has the same content.
// It leaves the instance locked.
func SaveRevision(ctx context.Context, tx pgx.Tx, in *solver.Instance) (head Head, created bool, err error) {
	if err = revision.Check(in); err != nil {
		return head, false, err
	}
	content := revision.Split(in)
	if head, err = Lock(ctx, tx, in.Name); err != nil || bytes.Equal(head.Digest, content.Digest[:]) {
		return head, false, err
	}
	itemSet, err := saveItems(ctx, tx, in, content.ItemsDigest[:])
	if err != nil {
		return head, false, err
	}
	vectors, err := saveVectors(ctx, tx, content)
	if err != nil {
		return head, false, err
	}
	scenarios := make([]string, len(in.Scenarios))
	for s, scenario := range in.Scenarios {
		scenarios[s] = scenario.Name
	}
	head.Revision, head.Digest, head.StrategyID = head.Revision+1, content.Digest[:], 0
	p, set, o := in.Problem, revision.Set(in), content.Options
	constraints, err := toJSON(p.Constraints, len(p.Constraints))
	if err != nil {
		return head, false, err
	}
	costConstraints, err := toJSON(set.Constraints, len(set.Constraints))
	if err != nil {
		return head, false, err
	}
	err = tx.QueryRow(ctx, `
		WITH saved AS (
			INSERT INTO hedge_private.revision (instance_id, number, digest, kind, maximize, count, source, target, undirected,
				capacity, constraints, budget, cost_constraints, gap, time_limit_ns, method, deterministic, max_regret,
				approximation, item_set_id, scenarios, cost_vector_ids)
			VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16, $17, $18, $19, $20, $21, $22)
			RETURNING id)
		UPDATE hedge_private.instance i SET revision_id = saved.id FROM saved WHERE i.id = $1 RETURNING saved.id`,
		head.ID, head.Revision, head.Digest, string(p.Kind), p.Maximizes(), p.Count, p.Source, p.Target, p.Undirected,
		p.Capacity, constraints, set.Budget, costConstraints, o.Gap, int64(o.TimeLimit), string(o.Method), o.Deterministic, o.MaxRegret,
		string(o.Approximation), itemSet, scenarios, vectors).Scan(&head.RevisionID)
	return head, true, err
}

func saveItems(ctx context.Context, tx pgx.Tx, in *solver.Instance, digest []byte) (id int64, err error) {
	const find = `SELECT coalesce((SELECT id FROM hedge_private.item_set WHERE digest = $1), 0)`
	if err = tx.QueryRow(ctx, find, digest).Scan(&id); err != nil || id != 0 {
		return id, err
	}
	nodes, err := toJSON(in.Nodes, len(in.Nodes))
	if err != nil {
		return 0, err
	}
	inserted, err := tx.Exec(ctx, `INSERT INTO hedge_private.item_set (digest, item_count, nodes) VALUES ($1, $2, $3)
		ON CONFLICT DO NOTHING`, digest, len(in.Items), nodes)
	if err != nil {
		return 0, err
	}
	if err = tx.QueryRow(ctx, find, digest).Scan(&id); err != nil || inserted.RowsAffected() == 0 {
		return id, err
	}
	_, err = tx.CopyFrom(ctx, pgx.Identifier{"hedge_private", "item"}, []string{"item_set_id", "number", "name", "from_node", "to_node", "weight"},
		pgx.CopyFromSlice(len(in.Items), func(e int) ([]any, error) {
			item := &in.Items[e]
			return []any{id, int32(e + 1), item.ID, item.From, item.To, item.Weight}, nil
		}))
	return id, err
}

// saveVectors sends only the vectors that no revision has stored, and returns the ids of all.
func saveVectors(ctx context.Context, tx pgx.Tx, content revision.Content) ([]int64, error) {
	digests := make([][]byte, len(content.VectorDigests))
	for v := range digests {
		digests[v] = content.VectorDigests[v][:]
	}
	var ids []int64
	// The inner SELECT hides the array's length from the planner, which would otherwise plan each call afresh.
	const find = `SELECT ARRAY(SELECT coalesce((SELECT id FROM hedge_private.cost_vector WHERE digest = d), 0)
		FROM unnest((SELECT $1::bytea[])) d)`
	err := tx.QueryRow(ctx, find, digests).Scan(&ids)
	if err != nil || !slices.Contains(ids, 0) {
		return ids, err
	}
	missing := map[string][]float64{}
	for v, id := range ids {
		if id == 0 {
			missing[string(digests[v])] = content.Vectors[v]
		}
	}
	// In order of digest, two transactions that store the same vectors wait for each other and cannot deadlock.
	w := writer{tx: tx}
	for _, digest := range slices.Sorted(maps.Keys(missing)) {
		w.queue(ctx, len(missing[digest]), `INSERT INTO hedge_private.cost_vector (digest, costs) VALUES ($1, $2) ON CONFLICT DO NOTHING`,
			[]byte(digest), missing[digest])
	}
	w.queue(ctx, 0, find, digests).QueryRow(func(row pgx.Row) error { return row.Scan(&ids) })
	err = w.flush(ctx)
	return ids, err
}

// toJSON encodes a map or a slice for a jsonb column, which is NULL if there is nothing in it.
func toJSON(value any, length int) (*string, error) {
	if length == 0 {
		return nil, nil
	}
	encoded, err := json.Marshal(value)
	if err != nil {
		return nil, usage.Errorf("the instance cannot be stored: %w", err)
	}
	return new(string(encoded)), nil
}
