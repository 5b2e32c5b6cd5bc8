package web

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"net/http"
	"slices"

	"github.com/hedge/hedge/internal/audit"
	"github.com/hedge/hedge/internal/isolate"
	"github.com/hedge/hedge/internal/render"
	"github.com/hedge/hedge/internal/views"
	"github.com/hedge/hedge/solver"
)

// shownStretches is how many plans get a stretch of their own on the line of tickets.
const shownStretches = 200

// story is a decision's audit, as a page tells it.
type story struct {
	*audit.Story
	Row     decisionRow
	Noun    string
	Plan    planText
	Picture *picture
	// Known are the drawn plan's least certain items, and KnownRest says how many others it has.
	Known     []knownCost
	KnownRest int
	Plans     planList
	Tickets   ticketLine
	Winner    planText
	Used      []planText
	Outside   string
	Bundle    string
}

type knownCost struct {
	itemRow
	Worst float64
}

// ticketLine lays the tickets out from 0 to 1.
type ticketLine struct {
	Stretches []stretch
	At        float64
	Anchor    string
	Drawn     audit.Odds
	Ticket    int64
}

type stretch struct {
	From, Span float64
	Picked     bool
	Title      string
}

func (s *Server) storyPage(w http.ResponseWriter, r *http.Request) error {
	ctx := r.Context()
	id, err := decisionID(r)
	if err != nil {
		return err
	}
	if err = s.audits.Acquire(ctx, 1); err != nil {
		return err
	}
	defer s.audits.Release(1)
	checker := &watchedSolver{Solver: s.solvers}
	told, err := audit.ExplainWith(ctx, s.db, id, checker)
	if checker.crash != nil {
		s.log.Error("cannot check a decision", "decision", id, "error", checker.crash)
		return refuse(http.StatusInternalServerError, "internal",
			"the solver failed while it checked decision %d, which says nothing against the decision; try `hedge audit explain %[1]d`", id)
	}
	if err != nil && classify(err).Code == "internal" && ctx.Err() == nil {
		s.log.Error("cannot explain a decision", "decision", id, "error", err)
		return refuse(http.StatusInternalServerError, "internal", "the record of decision %d cannot be read; `hedge audit verify` says why", id)
	}
	if err != nil {
		return err
	}
	rows, err := s.decisionRows(ctx, []views.Decision{told.Decision.Decision})
	if err != nil {
		return err
	}
	return sendPage(w, http.StatusOK, "story", s.frame(r, fmt.Sprint("Decision ", id), decisionsSection, newStory(told, rows[0])))
}

// watchedSolver notes a crash, which the story would otherwise tell as a fault in the decision.
type watchedSolver struct {
	audit.Solver
	crash error
}

func (w *watchedSolver) Verify(ctx context.Context, in *solver.Instance, r *solver.Result) (*solver.Verification, error) {
	proof, err := w.Solver.Verify(ctx, in, r)
	return proof, w.note(err)
}

func (w *watchedSolver) Evaluate(ctx context.Context, in *solver.Instance, plans []solver.Plan) (*solver.Evaluation, error) {
	worst, err := w.Solver.Evaluate(ctx, in, plans)
	return worst, w.note(err)
}

func (w *watchedSolver) note(err error) error {
	if errors.Is(err, isolate.ErrSolver) {
		w.crash = err
	}
	return err
}

func newStory(told *audit.Story, row decisionRow) story {
	shown := newStrategy(told.Instance, told.Result)
	shown.drawn = told.Decision.Plan
	t := story{
		Story: told, Row: row, Noun: render.Noun(told.Instance), Plan: describe(shown.names, told.Decision.Items),
		Picture: shown.picture(), Plans: shown.plans(0, overviewRows), Tickets: newTicketLine(told),
		Bundle: bundleName(told.Decision.Instance),
	}
	costs := slices.Clone(told.Costs)
	if len(costs) > 2*overviewRows {
		slices.SortStableFunc(costs, func(a, b audit.ItemCost) int { return cmp.Compare(b.High-b.Low, a.High-a.Low) })
		costs, t.KnownRest = costs[:overviewRows], len(costs)-overviewRows
	}
	for _, cost := range costs {
		t.Known = append(t.Known, knownCost{shown.itemNamed(cost.Item), cost.Worst})
	}
	if told.Worst != nil {
		t.Winner = shown.contrast(told.Worst.Best, len(told.Result.Plans))
	}
	for _, override := range told.Overrides {
		t.Used = append(t.Used, describe(shown.names, override.Items))
	}
	if told.Outcome != nil {
		t.Outside = render.Text(someOf(told.Outcome.OutsideItems))
	}
	return t
}

func newTicketLine(told *audit.Story) ticketLine {
	share := func(tickets int64) float64 { return math.Ldexp(float64(tickets), -48) }
	line := ticketLine{Ticket: *told.Draw.Ticket, At: share(*told.Draw.Ticket), Anchor: "middle"}
	if line.At < 0.2 {
		line.Anchor = "start"
	} else if line.At > 0.8 {
		line.Anchor = "end"
	}
	for i, odds := range told.Odds {
		if i == shownStretches {
			line.Stretches = append(line.Stretches, stretch{From: share(odds.First), Span: 1 - share(odds.First), Title: "The other plans"})
		}
		if odds.Drawn {
			line.Drawn = odds
		}
		if i < shownStretches || odds.Drawn {
			title := fmt.Sprintf("Plan %d: %s", odds.Plan, render.Percent(odds.Probability))
			line.Stretches = append(line.Stretches, stretch{share(odds.First), share(odds.Last - odds.First + 1), odds.Drawn, title})
		}
	}
	return line
}
