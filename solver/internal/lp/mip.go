package lp

// #include "mip.h"
import "C"

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"
	"unsafe"
)

const (
	// mipGrace is how long Cbc has to reach the end of a node once it is told to stop.
	mipGrace = 250 * time.Millisecond
	// mipLargest keeps numbers far from those that trip the assertions in Clp, which abort the process.
	mipLargest = 1e15
)

// ErrMIPNumerical says that Cbc gave up, or was not trusted with the numbers.
var ErrMIPNumerical = errors.New("the integer program is numerically unstable; bring its extreme numbers nearer to the rest")

// MIP is a mixed-integer minimisation. It is plain data, so many goroutines may solve the same one.
type MIP struct {
	Columns []MIPColumn
	Rows    []MIPRow
}

// MIPColumn is a variable.
type MIPColumn struct {
	Cost, Lower, Upper float64
	Integer            bool
}

// MIPRow keeps a weighted sum of distinct columns between two bounds.
type MIPRow struct {
	Lower, Upper float64
	Index        []int32
	Value        []float64
}

// Put gives the row an entry.
func (r *MIPRow) Put(column int, value float64) {
	if value != 0 {
		r.Index, r.Value = append(r.Index, int32(column)), append(r.Value, value)
	}
}

// At is the row's sum at the given values.
func (r *MIPRow) At(values []float64) float64 {
	total := 0.0
	for k, j := range r.Index {
		total += r.Value[k] * values[j]
	}
	return total
}

// NewBinaryMIP starts a program with n columns that are 0 or 1.
func NewBinaryMIP(n int) *MIP {
	return &MIP{Columns: slices.Repeat([]MIPColumn{{Upper: 1, Integer: true}}, n)}
}

// Column adds a continuous column, and returns its index.
func (m *MIP) Column(cost, lower, upper float64) int {
	m.Columns = append(m.Columns, MIPColumn{Cost: cost, Lower: lower, Upper: upper})
	return len(m.Columns) - 1
}

// Row adds a row. The pointer is good until the next one is added.
func (m *MIP) Row(lower, upper float64) *MIPRow {
	m.Rows = append(m.Rows, MIPRow{Lower: lower, Upper: upper})
	return &m.Rows[len(m.Rows)-1]
}

// Clone returns a program whose columns can be changed and that can grow. The rows so far are shared.
func (m *MIP) Clone() *MIP { return &MIP{slices.Clone(m.Columns), slices.Clip(m.Rows)} }

// Exclude cuts off the one point at which, of the first n columns, exactly those listed are 1.
func (m *MIP) Exclude(ones []int32, n int) {
	signs := slices.Repeat([]float64{1}, n)
	for _, j := range ones {
		signs[j] = -1
	}
	row := m.Row(1-float64(len(ones)), Infinity)
	for j, sign := range signs {
		row.Put(j, sign)
	}
}

// MIPAnswer is the end of a search.
type MIPAnswer struct {
	// Values is the best solution found below the cutoff, or nil.
	Values []float64
	// Bound is at most the cutoff and the cost of every solution. It may be -Inf.
	Bound float64
	// Finished reports that there is no better solution below the cutoff.
	Finished bool
	Nodes    int
}

// Solve has Cbc look for the best solution that costs less than cutoff, which may be Infinity, with no gap allowed.
// Reaching a positive node limit or the end of ctx is not an error.
func (m *MIP) Solve(ctx context.Context, cutoff float64, nodeLimit int) (MIPAnswer, error) {
	mip, scale := m.load()
	if mip == nil {
		return MIPAnswer{}, ErrMIPNumerical
	}
	defer C.hedge_mip_free(mip)
	solved, interrupted := make(chan struct{}), make(chan struct{})
	stop := context.AfterFunc(ctx, func() {
		defer close(interrupted)
		C.hedge_mip_interrupt(mip, C.HEDGE_MIP_AT_NODE)
		select {
		case <-solved:
		case <-time.After(mipGrace):
			C.hedge_mip_interrupt(mip, C.HEDGE_MIP_AT_PIVOT)
		}
	})
	if cutoff < Infinity {
		cutoff /= scale
	}
	values := make([]float64, len(m.Columns))
	raw := C.hedge_mip_solve(mip, C.double(min(cutoff, Infinity)), C.int(nodeLimit), doubles(values))
	if close(solved); !stop() {
		<-interrupted
	}
	if raw.status == C.HEDGE_MIP_FAILED {
		return MIPAnswer{}, ErrMIPNumerical
	}
	answer := MIPAnswer{Bound: float64(raw.bound) * scale, Finished: raw.status == C.HEDGE_MIP_FINISHED, Nodes: int(raw.nodes)}
	if raw.bound == -Infinity {
		answer.Bound = math.Inf(-1)
	}
	if raw.found != 0 {
		answer.Values = values
	}
	return answer, nil
}

// load hands the program to Cbc, with its costs divided by scale. It returns nil if a number is out of range.
func (m *MIP) load() (mip *C.hedge_mip, scale float64) {
	var columns, rows Batch
	integer := make([]byte, len(m.Columns))
	largest, sound := 0.0, true
	for j, column := range m.Columns {
		columns.Column(column.Cost, column.Lower, column.Upper)
		largest = max(largest, math.Abs(column.Cost))
		sound = sound && column.Lower < mipLargest && column.Upper > -mipLargest
		if column.Integer {
			integer[j] = 1
		}
	}
	scale = max(1, largest/1e12)
	for j := range columns.cost {
		columns.cost[j] /= scale
	}
	for _, row := range m.Rows {
		rows.Row(row.Lower, row.Upper)
		sound = sound && row.Lower < mipLargest && row.Upper > -mipLargest
		for k, j := range row.Index {
			rows.Put(int(j), row.Value[k])
			sound = sound && math.Abs(row.Value[k]) < mipLargest
		}
	}
	if !sound || !(largest < Infinity) {
		return nil, 0
	}
	rows.seal()
	return C.hedge_mip_new(C.int(len(m.Columns)), doubles(columns.cost), doubles(columns.lower), doubles(columns.upper),
		(*C.char)(unsafe.Pointer(unsafe.SliceData(integer))), C.int(len(m.Rows)), doubles(rows.lower), doubles(rows.upper),
		ints(rows.starts), ints(rows.index), doubles(rows.value)), scale
}
