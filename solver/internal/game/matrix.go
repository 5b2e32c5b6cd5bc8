package game

import (
	"context"
	"math"
	"slices"

	"github.com/hedge/hedge/solver/internal/lp"
	"github.com/hedge/hedge/solver/internal/problem"
)

const (
	// dust is the scaled regret below which a weight is the LP's rounding, not a choice.
	dust = 1e-11
	// patience is how many rounds a plan or move may stay unused before it leaves the LP. It doubles each time
	// that the same one has to come back, so the game cannot cycle.
	patience = 12
	// smallSide is the size up to which a side is too cheap to be worth thinning.
	smallSide = 60
)

// side holds one player's choices, in the order of their LP rows or columns after the first.
type side[T any] struct {
	choices []T
	entries []sideEntry
	present map[uint64]bool
	retired map[uint64]int
}

type sideEntry struct {
	key     uint64
	idle    int
	largest float64 // the greatest scaled regret in its row or column, and at least 1
}

func (s *side[T]) add(choice T, key uint64) bool {
	if s.present == nil {
		s.present, s.retired = map[uint64]bool{}, map[uint64]int{}
	}
	if s.present[key] {
		return false
	}
	s.present[key] = true
	s.choices, s.entries = append(s.choices, choice), append(s.entries, sideEntry{key: key, largest: 1})
	return true
}

func (s *side[T]) mix(weights []float64) Mix[T] {
	for i := range weights {
		if weights[i]*s.entries[i].largest < dust {
			weights[i] = 0
		}
	}
	return NewMix(s.choices, weights)
}

// retire ages the choices, drops those long unused, and returns their LP indexes.
func (s *side[T]) retire(unused func(i int) bool) []int32 {
	var gone []int32
	due := func(entry sideEntry) bool { return entry.idle > patience<<min(s.retired[entry.key], 20) }
	for i := range s.entries {
		if s.entries[i].idle++; !unused(i) {
			s.entries[i].idle = 0
		}
		if due(s.entries[i]) {
			gone = append(gone, int32(i+1))
		}
	}
	if len(s.entries) <= smallSide || len(gone) < len(s.entries)/8 {
		return nil
	}
	kept := 0
	for i, entry := range s.entries {
		if due(entry) {
			delete(s.present, entry.key)
			s.retired[entry.key]++
			continue
		}
		s.choices[kept], s.entries[kept] = s.choices[i], entry
		kept++
	}
	s.choices, s.entries = s.choices[:kept], s.entries[:kept]
	return gone
}

// matrix is the game restricted to the plans and moves found so far:
//
//	min z  subject to  Σ y = 1,  Σ_j regret(plan j, move i) y_j ≤ z for each move i,  y ≥ 0.
//
// Row 0 is the sum and column 0 is z. The other rows' duals are the adversary's mix.
type matrix struct {
	game  *Game
	model *lp.Model
	scale float64
	plans side[problem.Plan]
	moves side[Move]
	batch lp.Batch
}

func newMatrix(g *Game, scale float64) *matrix {
	m := &matrix{game: g, model: lp.New(), scale: scale}
	m.batch.Row(1, 1)
	m.model.AddRows(&m.batch)
	m.batch.Column(1, -lp.Infinity, lp.Infinity)
	m.model.AddColumns(&m.batch)
	return m
}

// put enters one regret, at an index of the row or column being built.
func (m *matrix) put(index int, regret float64, plan, move *sideEntry) {
	regret /= m.scale
	if size := math.Abs(regret); size > dust/100 {
		plan.largest, move.largest = max(plan.largest, size), max(move.largest, size)
		m.batch.Put(index, regret)
	}
}

// addPlans returns how many were new.
func (m *matrix) addPlans(plans []problem.Plan) int {
	regrets := make([]float64, len(m.moves.choices))
	for _, plan := range plans {
		if !m.plans.add(plan, PlanKey(plan)) {
			continue
		}
		m.game.Set.Regrets(plan, m.moves.choices, regrets)
		m.batch.Column(0, 0, lp.Infinity)
		m.batch.Put(0, 1)
		for i, regret := range regrets {
			m.put(i+1, regret, &m.plans.entries[len(m.plans.entries)-1], &m.moves.entries[i])
		}
	}
	added := m.batch.Len()
	m.model.AddColumns(&m.batch)
	return added
}

// addMoves returns how many were new.
func (m *matrix) addMoves(moves []Move) int {
	var costs []float64
	for _, move := range moves {
		if !m.moves.add(move, moveKey(move)) {
			continue
		}
		costs = slices.Grow(costs[:0], m.game.Problem.Size())[:m.game.Problem.Size()]
		m.game.Set.Expect(Pure(move), costs)
		m.batch.Row(-lp.Infinity, 0)
		m.batch.Put(0, -1)
		for j, plan := range m.plans.choices {
			m.put(j+1, plan.Cost(costs)-move.Value, &m.plans.entries[j], &m.moves.entries[len(m.moves.entries)-1])
		}
	}
	added := m.batch.Len()
	m.model.AddRows(&m.batch)
	return added
}

// solve returns both sides' optimal mixes.
func (m *matrix) solve(ctx context.Context, algorithm lp.Algorithm) (Mix[problem.Plan], Mix[Move], error) {
	if err := m.model.Solve(ctx, algorithm); err != nil {
		return nil, nil, err
	}
	duals := m.model.Duals()[1:]
	for i := range duals {
		duals[i] = -duals[i]
	}
	plans, moves := m.plans.mix(m.model.Values()[1:]), m.moves.mix(duals)
	if len(plans) == 0 || len(moves) == 0 {
		return nil, nil, lp.ErrNumerical
	}
	return plans, moves, nil
}

// retire drops plans and moves that have long been out of play. The basis stays optimal.
func (m *matrix) retire() {
	columns, rows := m.model.Basis()
	m.model.DeleteColumns(m.plans.retire(func(j int) bool { return columns[j+1] != lp.Basic }))
	m.model.DeleteRows(m.moves.retire(func(i int) bool { return rows[i+1] == lp.Basic }))
}
