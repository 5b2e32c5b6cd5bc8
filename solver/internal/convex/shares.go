package convex

import (
	"cmp"
	"context"
	"slices"

	"github.com/hedge/hedge/solver/internal/lp"
)

// addShares gives a program the polytope, with a column for each share that is held up or that pays, at a cost of
// -d·weight/scale. It returns each item's column, or -1.
func (s *Set) addShares(program *lp.MIP, weights []float64, scale float64) []int {
	columns := slices.Repeat([]int{-1}, len(weights))
	budget := lp.MIPRow{Lower: -lp.Infinity, Upper: s.budget}
	for e, weight := range weights {
		if gain := s.spread(e) * weight; gain > 0 || s.held[e] {
			columns[e] = program.Column(-gain/scale, 0, 1)
			budget.Put(columns[e], 1)
		}
	}
	if s.budget < float64(len(budget.Index)) {
		program.Rows = append(program.Rows, budget)
	}
	for _, limit := range s.limits {
		row := program.Row(limit.Lower, limit.Upper)
		for k, e := range limit.Index {
			if columns[e] >= 0 {
				row.Put(columns[e], limit.Value[k])
			}
		}
	}
	return columns
}

// costsFor returns costs in the set whose weighted sum is greatest.
func (s *Set) costsFor(weights []float64) ([]float64, error) {
	costs := slices.Clone(s.box.Low)
	raise := func(e int, share float64) {
		costs[e] = min(s.box.Low[e]+s.spread(e)*max(share, 0), s.box.High[e])
	}
	gain := func(e int) float64 { return s.spread(e) * weights[e] }
	var paying []int
	scale := 0.0
	for e := range weights {
		if scale = max(scale, gain(e), -gain(e)); gain(e) > 0 {
			paying = append(paying, e)
		}
	}
	if len(s.limits) == 0 {
		slices.SortStableFunc(paying, func(a, b int) int { return cmp.Compare(gain(b), gain(a)) })
		for spent, e := range paying {
			raise(e, min(s.budget-float64(spent), 1))
		}
		return costs, nil
	}
	program := &lp.MIP{}
	columns := s.addShares(program, weights, cmp.Or(scale/1000, 1))
	shares, err := relax(program)
	if err != nil {
		return nil, err
	}
	for e, j := range columns {
		if j >= 0 {
			raise(e, shares[j])
		}
	}
	return costs, nil
}

// relax solves a linear program to its end, since even a solve that has been stopped needs one move.
func relax(program *lp.MIP) ([]float64, error) {
	if len(program.Columns) == 0 {
		return nil, nil
	}
	model := lp.New()
	defer model.Close()
	var batch lp.Batch
	for _, column := range program.Columns {
		batch.Column(column.Cost, column.Lower, column.Upper)
	}
	model.AddColumns(&batch)
	for _, row := range program.Rows {
		batch.Row(row.Lower, row.Upper)
		for k, j := range row.Index {
			batch.Put(int(j), row.Value[k])
		}
	}
	model.AddRows(&batch)
	err := model.Solve(context.Background(), lp.Dual)
	if err != nil {
		err = model.Solve(context.Background(), lp.Afresh)
	}
	return model.Values(), err
}
