package web

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/hedge/hedge/internal/render"
	"github.com/hedge/hedge/solver"
)

const (
	// longestLine is how many letters of a plan a list shows without folding it.
	longestLine = 110
	// namesInLine is how many steps or items a folded line names.
	namesInLine = 3
)

// planText is a plan in one line and, if that leaves something out, in full.
type planText struct{ Brief, Whole string }

func describe(names render.Namer, items []string) planText {
	whole, brief := strings.Join(names.Steps(items)), names.Brief(items)
	if utf8.RuneCountInString(whole) <= longestLine || brief == whole {
		return planText{Brief: whole}
	}
	return planText{brief, whole}
}

// contrast is describe for a list. Long plans of one instance start and end alike, so it tells a long one by where it
// departs from the nearest of the strategy's first few plans, of which it may use up to the given number.
func (s *strategy) contrast(items []string, plans int) planText {
	text := describe(s.names, items)
	if text.Whole == "" {
		return text
	}
	steps, _ := s.names.Steps(items)
	nearest, own := 0, steps
	for i, plan := range window(s.result.Plans, 0, min(plans, overviewRows)) {
		if slices.Equal(plan.Items, items) {
			return planText{fmt.Sprint("Plan ", i+1), text.Whole}
		}
		if apart := s.stepsNotIn(i, steps); len(apart) > 0 && len(apart) < len(own) {
			nearest, own = i+1, apart
		}
	}
	how := "with"
	if s.in.Problem.Kind == solver.ShortestPath {
		how = "by way of"
	}
	switch {
	case nearest == 0:
	case 2*len(own) <= len(steps):
		text.Brief = fmt.Sprintf("Like plan %d, but %s %s", nearest, how, someOf(own))
	default:
		text.Brief = sentence(how) + " " + someOf(own)
	}
	return text
}

// stepsNotIn keeps the steps that the strategy's plan at an index lacks.
func (s *strategy) stepsNotIn(plan int, steps []string) []string {
	if s.steps[plan] == nil {
		list, _ := s.names.Steps(s.result.Plans[plan].Items)
		s.steps[plan] = make(map[string]bool, len(list))
		for _, step := range list {
			s.steps[plan][step] = true
		}
	}
	return slices.DeleteFunc(slices.Clone(steps), func(step string) bool { return s.steps[plan][step] })
}

// someOf names a few of a list, from all along it, and counts the others.
func someOf(names []string) string {
	if len(names) <= namesInLine+1 {
		return strings.Join(names, ", ")
	}
	some := make([]string, namesInLine)
	for i := range some {
		some[i] = names[i*(len(names)-1)/(namesInLine-1)]
	}
	return fmt.Sprintf("%s and %d more", strings.Join(some, ", "), len(names)-namesInLine)
}
