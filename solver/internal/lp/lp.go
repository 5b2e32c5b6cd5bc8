// Package lp is hedge's only cgo: COIN-OR's Clp for linear programs and Cbc for integer programs,
// each behind a narrow interface.
package lp

/*
#cgo pkg-config: cbc
#cgo CXXFLAGS: -std=c++14 -O2
#include "clp.h"
*/
import "C"

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"unsafe"
)

// Infinity is a missing bound.
const Infinity = math.MaxFloat64

// The ways in which a solve can end without an optimum, other than by its context.
var (
	ErrInfeasible = errors.New("the linear program has no solution")
	ErrUnbounded  = errors.New("the linear program is unbounded")
	ErrNumerical  = errors.New("the linear program is numerically unstable")
)

// Algorithm chooses how to solve.
type Algorithm int

// The algorithms. The first two start from the current basis.
const (
	Primal       Algorithm = iota // best after adding columns
	Dual                          // best after adding rows
	Afresh                        // recovers from numerical trouble: a new basis, found with Clp's scaling and polished without
	AfreshScaled                  // the same with no polish, for entries of very different sizes
)

// Model is a minimisation that keeps its basis as it grows and shrinks. The caller scales its numbers to about 1.
// It is for one goroutine at a time, and must be closed.
type Model struct {
	lp            *C.hedge_lp
	rows, columns int
	failed        bool
}

// New returns an empty model.
func New() *Model { return &Model{lp: C.hedge_lp_new()} }

// Close frees the model.
func (m *Model) Close() {
	C.hedge_lp_free(m.lp)
	m.lp = nil
}

// Rows counts the rows.
func (m *Model) Rows() int { return m.rows }

// Columns counts the columns.
func (m *Model) Columns() int { return m.columns }

// Batch collects sparse rows or columns. Start one with Row or Column, then give it entries with Put.
type Batch struct {
	lower, upper, cost []float64
	starts, index      []int32
	value              []float64
}

// Row starts a row that is kept between two bounds.
func (b *Batch) Row(lower, upper float64) { b.Column(0, lower, upper) }

// Column starts a column.
func (b *Batch) Column(cost, lower, upper float64) {
	b.cost, b.lower, b.upper = append(b.cost, cost), append(b.lower, lower), append(b.upper, upper)
	b.starts = append(b.starts, int32(len(b.index)))
}

// Put gives the latest row or column an entry. Each index may be used once in it.
func (b *Batch) Put(index int, value float64) {
	if value != 0 {
		b.index, b.value = append(b.index, int32(index)), append(b.value, value)
	}
}

// Len counts the rows or columns collected.
func (b *Batch) Len() int { return len(b.cost) }

// seal ends the last vector. The spare entry keeps Clp from being handed a nil array.
func (b *Batch) seal() {
	b.starts = append(b.starts, int32(len(b.index)))
	b.index, b.value = append(b.index, 0), append(b.value, 0)
}

func (b *Batch) reset() {
	*b = Batch{b.lower[:0], b.upper[:0], b.cost[:0], b.starts[:0], b.index[:0], b.value[:0]}
}

func doubles(s []float64) *C.double { return (*C.double)(unsafe.SliceData(s)) }
func ints(s []int32) *C.int         { return (*C.int)(unsafe.SliceData(s)) }

// AddRows appends the batch as rows, and empties it.
func (m *Model) AddRows(b *Batch) {
	if b.Len() == 0 {
		return
	}
	b.seal()
	if C.hedge_lp_add_rows(m.lp, C.int(b.Len()), doubles(b.lower), doubles(b.upper), ints(b.starts), ints(b.index), doubles(b.value)) != 0 {
		m.failed = true
	}
	m.rows += b.Len()
	b.reset()
}

// AddColumns appends the batch as columns, and empties it.
func (m *Model) AddColumns(b *Batch) {
	if b.Len() == 0 {
		return
	}
	b.seal()
	if C.hedge_lp_add_columns(m.lp, C.int(b.Len()), doubles(b.lower), doubles(b.upper), doubles(b.cost), ints(b.starts), ints(b.index), doubles(b.value)) != 0 {
		m.failed = true
	}
	m.columns += b.Len()
	b.reset()
}

// DeleteRows removes rows. The others keep their order.
func (m *Model) DeleteRows(which []int32) {
	if len(which) > 0 {
		C.hedge_lp_delete_rows(m.lp, C.int(len(which)), ints(which))
		m.rows -= len(which)
	}
}

// DeleteColumns removes columns. The others keep their order.
func (m *Model) DeleteColumns(which []int32) {
	if len(which) > 0 {
		C.hedge_lp_delete_columns(m.lp, C.int(len(which)), ints(which))
		m.columns -= len(which)
	}
}

// SetBounds changes a column's bounds.
func (m *Model) SetBounds(column int, lower, upper float64) {
	C.hedge_lp_set_bounds(m.lp, C.int(column), C.double(lower), C.double(upper))
}

// SetCost changes a column's cost.
func (m *Model) SetCost(column int, cost float64) {
	C.hedge_lp_set_cost(m.lp, C.int(column), C.double(cost))
}

// Solve finds an optimum. If ctx ends first, it returns the context's error within one pivot.
func (m *Model) Solve(ctx context.Context, algorithm Algorithm) error {
	if m.failed {
		return errors.New("the linear program does not fit in memory")
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	interrupted := make(chan struct{})
	stop := context.AfterFunc(ctx, func() {
		C.hedge_lp_interrupt(m.lp, 1)
		close(interrupted)
	})
	status := C.hedge_lp_solve(m.lp, C.int(algorithm))
	if !stop() {
		<-interrupted
		C.hedge_lp_interrupt(m.lp, 0)
	}
	switch {
	case status == 0:
		return nil
	case ctx.Err() != nil:
		return ctx.Err()
	case status == 1:
		return ErrInfeasible
	case status == 2:
		return ErrUnbounded
	}
	return fmt.Errorf("%w (Clp status %d)", ErrNumerical, status)
}

// Objective is the value of the last solve.
func (m *Model) Objective() float64 { return float64(C.hedge_lp_objective(m.lp)) }

// Iterations counts the pivots of the last solve.
func (m *Model) Iterations() int { return int(C.hedge_lp_iterations(m.lp)) }

// Values copies the columns' values from the last solve.
func (m *Model) Values() []float64 {
	return slices.Clone(unsafe.Slice((*float64)(C.hedge_lp_values(m.lp)), m.columns))
}

// Duals copies the rows' prices from the last solve: the objective's change for each unit of a row's bound.
func (m *Model) Duals() []float64 {
	return slices.Clone(unsafe.Slice((*float64)(C.hedge_lp_duals(m.lp)), m.rows))
}

// Status is the place of a column, or of a row's activity, in a basis.
type Status byte

// The statuses, numbered as in Clp.
const (
	Free    Status = 0
	Basic   Status = 1
	AtUpper Status = 2
	AtLower Status = 3
)

func (m *Model) statuses() []Status {
	return unsafe.Slice((*Status)(C.hedge_lp_status(m.lp)), m.columns+m.rows)
}

// Basis copies the status of each column and each row.
func (m *Model) Basis() (columns, rows []Status) {
	all := slices.Clone(m.statuses())
	for i := range all {
		all[i] &= 7 // Clp keeps flags in the higher bits
	}
	return all[:m.columns:m.columns], all[m.columns:]
}

// SetBasis gives the next solve its start. Clp mends a basis that is singular or of the wrong size.
func (m *Model) SetBasis(columns, rows []Status) {
	all := m.statuses()
	copy(all[:m.columns], columns)
	copy(all[m.columns:], rows)
}
