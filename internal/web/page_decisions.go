package web

import (
	"context"
	"fmt"
	"math"
	"net/http"
	"slices"

	"github.com/hedge/hedge/internal/views"
)

const (
	// talliedDecisions and plottedOutcomes are how far back the two charts look.
	talliedDecisions = 1000
	plottedOutcomes  = 120
	// talliedRanks is how many bars the frequencies have. The last takes in all the less likely plans.
	talliedRanks = 7
)

func (s *Server) decisionsPage(w http.ResponseWriter, r *http.Request) error {
	query := pageQuery(r)
	filter := views.DecisionFilter{Before: query.id("before"), Limit: pageRows + 1}
	if query.err != nil {
		return query.err
	}
	list, err := s.decisionList(r, filter)
	if err != nil {
		return err
	}
	return sendPage(w, http.StatusOK, "decisions", s.frame(r, "Decisions", decisionsSection, list))
}

type history struct {
	Heading heading
	List    decisionList
	// Charts are on the first page only.
	Charts bool
	Tally  tally
	Trend  *trend
	Bundle string
}

func (s *Server) historyPage(w http.ResponseWriter, r *http.Request) (err error) {
	query := pageQuery(r)
	before := query.id("before")
	if query.err != nil {
		return query.err
	}
	var h history
	if h.Heading, err = s.heading(r, "Decisions"); err != nil {
		return err
	}
	name := h.Heading.Name
	if h.List, err = s.decisionList(r, views.DecisionFilter{Instance: name, Before: before, Limit: pageRows + 1}); err != nil {
		return err
	}
	if h.Charts = before == 0 && len(h.List.Rows) > 0; h.Charts {
		if err = s.addCharts(r.Context(), &h); err != nil {
			return err
		}
	}
	return sendPage(w, http.StatusOK, "history", s.frame(r, "Decisions of "+name, instancesSection, h))
}

func (s *Server) addCharts(ctx context.Context, h *history) error {
	name := h.Heading.Name
	frequencies, err := views.Frequencies(ctx, s.db, name, talliedDecisions, talliedRanks)
	if err != nil {
		return err
	}
	outcomes, err := views.Outcomes(ctx, s.db, name, plottedOutcomes)
	slices.Reverse(outcomes)
	h.Tally, h.Trend, h.Bundle = newTally(frequencies), newTrend(outcomes), bundleName(name)
	return err
}

// tally sets drawn against expected frequencies.
type tally struct {
	Draws int
	Rows  []tallyRow
}

type tallyRow struct {
	Name     string
	Drawn    int
	Expected string
	// Bar, Mark, From and Span are shares of the chart's width: the count, what was expected, and the usual range.
	Bar, Mark, From, Span float64
}

func newTally(frequencies []views.Frequency) (t tally) {
	widest := 0.0
	for _, f := range frequencies {
		_, high := f.Usual()
		t.Draws, widest = t.Draws+f.Drawn, max(widest, high, float64(f.Drawn))
	}
	for _, f := range frequencies {
		low, high := f.Usual()
		row := tallyRow{
			Name: fmt.Sprint("Plan ", f.Plan), Drawn: f.Drawn, Expected: fmt.Sprintf("%.1f", f.Expected),
			Bar: shareOf(float64(f.Drawn), widest), Mark: shareOf(f.Expected, widest),
			From: shareOf(low, widest), Span: shareOf(math.Min(high, float64(t.Draws))-low, widest),
		}
		if f.Plan == talliedRanks {
			row.Name = "The rest"
		}
		t.Rows = append(t.Rows, row)
	}
	return t
}
