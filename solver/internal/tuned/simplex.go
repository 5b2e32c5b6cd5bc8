package tuned

import (
	"context"

	"github.com/hedge/hedge/solver/internal/lp"
)

// solve finds the network's exact optimum by the simplex method, from the basis that the links' scores suggest.
// Node v has row and column v, and the links follow.
func (n *network) solve(ctx context.Context) error {
	chosen, roots := n.guessBasis()
	first := len(n.nodes)
	columns, rows := make([]lp.Status, first+len(n.links)), make([]lp.Status, first+len(n.links))
	model := lp.New()
	defer model.Close()

	var batch lp.Batch
	for v, node := range n.nodes {
		batch.Row(node.supply, node.supply)
		if rows[v], columns[v] = lp.AtLower, lp.Basic; roots[v] {
			rows[v], columns[v] = lp.Basic, lp.AtLower
		}
	}
	model.AddRows(&batch)
	for v, node := range n.nodes {
		if roots[v] { // prices are free up to a constant in each component
			batch.Column(0, 0, 0)
		} else {
			batch.Column(-node.supply, -lp.Infinity, lp.Infinity)
		}
	}
	for i, l := range n.links {
		batch.Column(l.high, 0, lp.Infinity)
		batch.Put(int(l.tail), 1)
		batch.Put(int(l.head), -1)
		columns[first+i], rows[first+i] = lp.AtLower, lp.Basic
		if chosen[planner][i] {
			columns[first+i] = lp.Basic
		}
		if chosen[adversary][i] {
			rows[first+i] = lp.AtUpper
		}
	}
	model.AddColumns(&batch)
	for i, l := range n.links {
		batch.Row(-lp.Infinity, l.low)
		batch.Put(int(l.tail), 1)
		batch.Put(int(l.head), -1)
		batch.Put(first+i, l.low-l.high)
		if l.back >= 0 {
			batch.Put(first+int(l.back), l.low-l.high)
		}
	}
	model.AddRows(&batch)
	model.SetBasis(columns, rows)

	err := model.Solve(ctx, lp.Dual)
	if err != nil && ctx.Err() == nil {
		err = model.Solve(ctx, lp.Afresh)
	}
	if err == nil {
		n.read(model)
	}
	return err
}

func (n *network) read(model *lp.Model) {
	values, duals := model.Values(), model.Duals()
	columns, rows := model.Basis()
	for v := range n.nodes {
		n.nodes[v].price, n.nodes[v].priced = [2]float64{planner: duals[v], adversary: values[v]}, true
	}
	first := len(n.nodes)
	for i := range n.links {
		n.links[i].flow = [2]float64{planner: max(values[first+i], 0), adversary: max(-duals[first+i], 0)}
	}
	for i := range n.links {
		l := &n.links[i]
		for player, basic := range [2]bool{planner: columns[first+i] == lp.Basic, adversary: rows[first+i] != lp.Basic} {
			if l.score[player] = -max(n.reducedCost(l, player), 0); basic {
				l.score[player] = 1e-3 + l.flow[player]
			}
		}
	}
}
