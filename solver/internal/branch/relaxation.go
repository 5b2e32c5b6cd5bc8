package branch

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/hedge/hedge/solver/internal/lp"
)

// patience is how many nodes a cut may stay slack before it leaves the linear program.
const patience = 8

// relaxation is the linear program of the current node. It leaves out the items that are fixed at 0 for good.
type relaxation struct {
	space Space
	model *lp.Model
	batch lp.Batch
	place []int32 // each column's index in the model, or -1
	live  []int32 // the inverse

	rows  []liveRow // in the model's order: the program's, then the hull's, then the cuts
	fixed int       // the rows that are not cuts
	hull  *hull

	global, state, wanted []int8 // each item's fixing: for good, in the model, and at the node being entered
	dead                  int    // items that are fixed at 0 for good and still in the model
	last                  []float64
}

type liveRow struct {
	lp.MIPRow
	idle int
}

// priced is a solved linear program.
type priced struct {
	values    []float64
	objective float64
	// No plan of the node is below bound, nor below bound + |reduced| if it has an item on its dearer side.
	bound   float64
	reduced []float64
	cutoff  float64
}

func newRelaxation(space Space) *relaxation {
	n := space.size()
	r := &relaxation{space: space, global: slices.Repeat([]int8{free}, n), wanted: make([]int8, n)}
	for e, column := range space.Columns[:n] {
		if column.Lower == column.Upper {
			r.global[e] = int8(column.Lower)
		}
	}
	if space.Priced {
		r.hull = &hull{known: map[uint64]bool{}}
	}
	r.load(nil)
	return r
}

func (r *relaxation) load(cuts []liveRow) {
	r.model, r.rows, r.live, r.dead = lp.New(), nil, nil, 0
	r.place, r.state = make([]int32, len(r.space.Columns)), slices.Clone(r.global)
	for j, column := range r.space.Columns {
		if j < len(r.global) {
			if r.global[j] == 0 && r.hull == nil {
				r.place[j] = -1
				continue
			}
			column.Lower, column.Upper = r.bounds(r.global[j])
		}
		r.place[j], r.live = int32(len(r.live)), append(r.live, int32(j))
		r.batch.Column(column.Cost, column.Lower, column.Upper)
	}
	r.model.AddColumns(&r.batch)
	for _, row := range r.space.Rows {
		r.append(row)
	}
	if r.hull != nil {
		r.tie()
	}
	r.fixed = len(r.rows)
	for _, cut := range cuts {
		r.append(cut.MIPRow)
	}
	r.model.AddRows(&r.batch)
}

// bounds leaves a free item of a priced space without any, so that its whole price falls on the plans.
func (r *relaxation) bounds(state int8) (lower, upper float64) {
	switch {
	case state != free:
		return float64(state), float64(state)
	case r.hull != nil:
		return -lp.Infinity, lp.Infinity
	}
	return 0, 1
}

func (r *relaxation) append(row lp.MIPRow) {
	kept := lp.MIPRow{Lower: row.Lower, Upper: row.Upper}
	kept.Index, kept.Value = make([]int32, 0, len(row.Index)), make([]float64, 0, len(row.Index))
	for k, j := range row.Index {
		if r.place[j] >= 0 {
			kept.Put(int(j), row.Value[k])
		}
	}
	if len(kept.Index) == 0 && row.Lower <= 0 && row.Upper >= 0 {
		return
	}
	r.rows = append(r.rows, liveRow{MIPRow: kept})
	r.batch.Row(row.Lower, row.Upper)
	for k, j := range kept.Index {
		r.batch.Put(int(r.place[j]), kept.Value[k])
	}
}

// add reports whether any of the cuts is new. One that is not is broken only by the LP's rounding.
func (r *relaxation) add(cuts []lp.MIPRow) bool {
	before := len(r.rows)
	for _, cut := range cuts {
		at := cut.At(r.last)
		if !slices.ContainsFunc(r.rows[r.fixed:before], func(row liveRow) bool {
			return row.Lower == cut.Lower && row.Upper == cut.Upper && math.Abs(row.At(r.last)-at) < Tolerance/100
		}) {
			r.append(cut)
		}
	}
	r.model.AddRows(&r.batch)
	return len(r.rows) > before
}

// retire drops cuts that have long been slack.
func (r *relaxation) retire() {
	_, status := r.model.Basis()
	var gone []int32
	for i := r.fixed; i < len(r.rows); i++ {
		if r.rows[i].idle++; status[i] != lp.Basic {
			r.rows[i].idle = 0
		}
		if r.rows[i].idle > patience {
			gone = append(gone, int32(i))
		}
	}
	if len(gone) > 4 {
		r.model.DeleteRows(gone)
		r.rows = slices.DeleteFunc(r.rows, func(row liveRow) bool { return row.idle > patience })
	}
}

// settle fixes items for good, and starts a smaller model once enough of them have gone.
func (r *relaxation) settle(fixings []fixing) {
	for _, f := range fixings {
		if r.global[f.item] = f.value; f.value == 0 {
			r.dead++
		}
	}
	if r.dead > len(r.live)/8 {
		r.model.Close()
		r.load(r.rows[r.fixed:])
	}
}

// enter sets a node's bounds. It reports false if no plan of interest can agree with them.
func (r *relaxation) enter(ctx context.Context, n *node) (bool, error) {
	copy(r.wanted, r.global)
	for ; n != nil; n = n.parent {
		for _, f := range n.fixings {
			if r.wanted[f.item] == 1-f.value {
				return false, nil
			}
			r.wanted[f.item] = f.value
		}
	}
	for e, state := range r.wanted {
		if state != r.state[e] {
			lower, upper := r.bounds(state)
			r.model.SetBounds(int(r.place[e]), lower, upper)
			r.state[e] = state
		}
	}
	if r.hull != nil {
		return r.seed(ctx)
	}
	return true, nil
}

// solve optimises the node's program. With a hull, it may stop once the bound has reached the cutoff.
func (r *relaxation) solve(ctx context.Context, cutoff float64) (priced, error) {
	for algorithm, best := lp.Dual, math.Inf(-1); ; algorithm = lp.Primal {
		err := r.model.Solve(ctx, algorithm)
		if errors.Is(err, lp.ErrNumerical) || errors.Is(err, lp.ErrUnbounded) || errors.Is(err, lp.ErrInfeasible) && !r.plainlyInfeasible() {
			err = r.model.Solve(ctx, lp.Afresh)
		}
		if r.hull != nil && errors.Is(err, lp.ErrInfeasible) {
			err = lp.ErrNumerical // the seed is a solution
		}
		if err != nil {
			return priced{}, err
		}
		duals := r.model.Duals()
		at := r.price(duals)
		if r.hull == nil {
			return at, nil
		}
		grown, err := r.grow(ctx, &at, duals)
		best = max(best, at.bound)
		if at.bound = best; err != nil || !grown || best >= cutoff {
			return at, err
		}
	}
}

// plainlyInfeasible reports whether some row cannot be met within the items' bounds, which needs no second opinion.
func (r *relaxation) plainlyInfeasible() bool {
	return slices.ContainsFunc(r.rows[:r.fixed], func(row liveRow) bool {
		least, most := 0.0, 0.0
		for k, j := range row.Index {
			lower, upper := r.limits(j)
			a, b := row.Value[k]*lower, row.Value[k]*upper
			least, most = least+min(a, b), most+max(a, b)
		}
		return least > row.Upper+Tolerance || most < row.Lower-Tolerance
	})
}

// limits are a column's true bounds at the node.
func (r *relaxation) limits(j int32) (lower, upper float64) {
	if int(j) < len(r.state) && r.state[j] != free {
		return float64(r.state[j]), float64(r.state[j])
	}
	return r.space.Columns[j].Lower, r.space.Columns[j].Upper
}

// price reads the solution, and bounds the node by weak duality. With a hull, the items' part is left to grow.
func (r *relaxation) price(duals []float64) priced {
	columns := r.space.Columns
	at := priced{values: make([]float64, len(columns)), objective: r.model.Objective(), cutoff: math.NaN()}
	reduced := make([]float64, len(columns))
	for k, value := range r.model.Values()[:len(r.live)] {
		j := r.live[k]
		at.values[j], reduced[j] = value, columns[j].Cost
	}
	for i := range r.rows {
		row, dual := &r.rows[i], duals[i]
		side := row.Lower
		if dual < 0 {
			side = row.Upper
		}
		if dual == 0 || math.Abs(side) >= lp.Infinity {
			continue
		}
		at.bound += dual * side
		for k, j := range row.Index {
			reduced[j] -= dual * row.Value[k]
		}
	}
	for _, j := range r.live {
		if r.hull != nil && int(j) < len(r.state) {
			continue
		}
		side, upper := r.limits(j)
		if reduced[j] < 0 {
			side = upper
		}
		// A column with no bound on that side has no price but rounding's.
		if math.Abs(side) >= lp.Infinity {
			if side = at.values[j]; math.Abs(reduced[j]) > 100*Tolerance {
				at.bound = math.Inf(-1)
			}
		}
		at.bound += reduced[j] * side
	}
	at.reduced, r.last = reduced[:len(r.state)], at.values
	return at
}
