package lp

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"sync"
	"testing"
	"time"
)

// packingProgram is a knapsack with several capacities, and profits that follow the weights.
func packingProgram(seed uint64, n, rows int) *MIP {
	rng := rand.New(rand.NewPCG(seed, 1))
	program := NewBinaryMIP(n)
	for range rows {
		row := program.Row(-Infinity, float64(250*n))
		for j := range n {
			weight := float64(rng.IntN(1000))
			row.Put(j, weight)
			program.Columns[j].Cost -= weight/float64(rows) + 20*rng.Float64()
		}
	}
	return program
}

func (m *MIP) testCost(values []float64) float64 {
	for _, row := range m.Rows {
		if row.At(values) > row.Upper+1e-6 {
			return math.Inf(1)
		}
	}
	total := 0.0
	for j, column := range m.Columns {
		total += column.Cost * values[j]
	}
	return total
}

func TestMIPMatchesEnumerationOnManyGoroutines(t *testing.T) {
	var group sync.WaitGroup
	for seed := range uint64(24) {
		group.Go(func() {
			program, want, values := packingProgram(seed, 12, 3), 0.0, make([]float64, 12)
			for set := range 1 << 12 {
				for j := range values {
					values[j] = float64(set >> j & 1)
				}
				want = min(want, program.testCost(values))
			}
			got, err := program.Solve(t.Context(), Infinity, 0)
			if err != nil || !got.Finished || math.Abs(program.testCost(got.Values)-want) > 1e-6 || math.Abs(got.Bound-want) > 1e-6 {
				t.Errorf("seed %d: got %+v, %v; want %v", seed, got, err, want)
			}
			if got, err = program.Solve(t.Context(), want-0.01, 0); err != nil || !got.Finished || got.Values != nil {
				t.Errorf("seed %d: below the optimum, got %+v, %v", seed, got, err)
			}
		})
	}
	group.Wait()
}

func TestStoppedMIPGivesATrueBound(t *testing.T) {
	program := packingProgram(1, 150, 20)
	limited, err := program.Solve(t.Context(), Infinity, 50)
	if err != nil || limited.Finished || limited.Values == nil {
		t.Fatalf("at the node limit, got %+v, %v", limited, err)
	}
	for _, wait := range []time.Duration{0, 3 * time.Millisecond, 100 * time.Millisecond} {
		ctx, cancel := context.WithTimeout(t.Context(), wait)
		got, err := program.Solve(ctx, Infinity, 0)
		cancel()
		if err != nil || got.Finished || !(max(got.Bound, limited.Bound) < program.testCost(limited.Values)) {
			t.Errorf("after %v: finished %v with bound %v, %v", wait, got.Finished, got.Bound, err)
		}
	}
}

func TestMIPSurvivesExtremeNumbers(t *testing.T) {
	program := packingProgram(2, 8, 2)
	program.Columns[0].Cost = -1e90
	if got, err := program.Solve(t.Context(), Infinity, 0); err != nil || got.Values[0] < 0.5 {
		t.Errorf("with a huge cost, got %+v, %v", got, err)
	}
	program.Rows[0].Value[0] = 1e90
	if _, err := program.Solve(t.Context(), Infinity, 0); !errors.Is(err, ErrMIPNumerical) {
		t.Errorf("with a huge coefficient, got %v", err)
	}
}
