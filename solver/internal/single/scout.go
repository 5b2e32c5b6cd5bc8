package single

import (
	"context"

	"github.com/hedge/hedge/solver/internal/branch"
	"github.com/hedge/hedge/solver/internal/game"
	"github.com/hedge/hedge/solver/internal/lp"
)

const (
	// scoutNodes is the length of Cbc's first search. It grows when a search that was cut short brings nothing.
	scoutNodes = 500
	// firstRadius is how many items of a new best plan the search near it may drop.
	firstRadius = 5
)

// scout looks for good plans by iterated dual substitution. Where the relaxation is not exact, Cbc minimises the
// bound that its dual gives. Each plan found is judged exactly, and its cut keeps it from coming again.
// Two searches in three stay near the best plan.
type scout struct {
	*best
	program branch.Space
	nodes   int
	runs    int
	radius  int     // how many of the best plan's items a search near it may drop
	centre  float64 // the regret of the plan that the last such search was near
}

// newScout returns nil if there is no such bound.
func (b *best) newScout() *scout {
	box, ok := b.game.Set.(*game.Intervals)
	if !ok || b.space.Priced || b.space.Integral {
		return nil
	}
	s := &scout{best: b, program: b.space.Clone(), nodes: scoutNodes}
	b.substitute(s.program, box, s.program.Column(1, 0, lp.Infinity), b.record.Plans[0].Choice.Cost(box.High))
	return s
}

func (s *scout) run(ctx context.Context) error {
	program := s.program.Clone()
	program.Columns[s.regret].Upper = s.Cutoff()
	before, near := s.record.Upper, s.runs%3 != 0
	if s.runs++; near {
		s.confine(program)
	}
	// The tree needs no scout to be right, so a failure in Cbc only costs the scout its turn.
	answer, _ := program.Solve(ctx, lp.Infinity, s.nodes)
	s.effort += 100 + 3*answer.Nodes
	defer func() {
		if barren := s.record.Upper == before; barren && near && answer.Finished {
			s.radius++
		} else if barren && !answer.Finished {
			s.nodes = min(s.nodes*3/2, 1<<24)
		}
	}()
	if answer.Values == nil {
		return nil
	}
	plan, err := program.Read(ctx, answer.Values, true)
	if plan == nil {
		return err
	}
	regret, err := s.Consider(ctx, plan)
	if err != nil {
		return err
	}
	s.program.Rows = append(s.program.Rows, s.worstCuts(plan, 1)...)
	if s.dear {
		return nil
	}
	return s.polish(ctx, plan, regret*s.scale)
}

// confine keeps a search near the best plan, where the relaxation is far tighter.
func (s *scout) confine(program branch.Space) {
	plan := s.record.Plans[0].Choice
	if s.centre != s.record.Upper {
		s.centre, s.radius = s.record.Upper, firstRadius
	}
	program.Rows = append(program.Rows, s.worstCuts(plan, 3)...)
	row := program.Row(float64(len(plan)-s.radius), lp.Infinity)
	for _, e := range plan {
		row.Put(int(e), 1)
	}
}
