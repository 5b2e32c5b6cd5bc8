package web

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/hedge/hedge/internal/render"
	"github.com/hedge/hedge/solver"
)

// pageRows is the length of one page of a list.
const pageRows = 50

// listEnd is what follows part of a list: a summary of the rest with a link to it, or a pager.
type listEnd struct {
	Rest  string
	More  *link
	Pager pager
}

// window cuts up to n rows from a list, starting at from.
func window[T any](list []T, from, n int) []T {
	from = min(from, len(list))
	return list[from:min(from+n, len(list))]
}

type planList struct {
	listEnd
	Several bool
	Rows    []planRow
}

type planRow struct {
	Number          int
	Text            planText
	Chance, Share   float64
	Worst           string
	Picked, Nominal bool
}

// plans lists n plans. An overview takes in the drawn plan, however unlikely it was.
func (s *strategy) plans(from, n int) planList {
	all := s.result.Plans
	list := planList{Several: len(all) > 1}
	for i := range window(all, from, n) {
		list.Rows = append(list.Rows, s.planRow(from+i))
	}
	if overview := n < pageRows; overview && s.drawn > n {
		list.Rows = append(list.Rows, s.planRow(s.drawn-1))
	}
	if rest := len(all) - len(list.Rows); rest > 0 {
		chance := 1.0
		for _, row := range list.Rows {
			chance -= row.Chance
		}
		list.Rest = fmt.Sprintf("Not shown: %s, with %s of the draws.", render.Count(rest, "other plan"), render.Percent(max(chance, math.SmallestNonzeroFloat64)))
	}
	return list
}

func (s *strategy) planRow(i int) planRow {
	first, plan := s.result.Plans[0], s.result.Plans[i]
	row := planRow{
		Number: i + 1, Text: s.contrast(plan.Items, i),
		Chance: plan.Probability, Share: shareOf(plan.Probability, first.Probability),
		Picked: s.drawn == i+1, Nominal: slices.Equal(plan.Items, s.result.Nominal.Items),
	}
	if plan.MaxRegret != nil {
		row.Worst = bound(*plan.MaxRegret)
	} else if i < len(s.worst) {
		row.Worst = s.worst[i]
		if exact, err := strconv.ParseFloat(row.Worst, 64); err == nil {
			row.Worst = bound(exact)
		}
	}
	return row
}

type itemList struct {
	listEnd
	Rows []itemRow
}

type itemRow struct {
	ID, Ends          string
	Low, High, Chance float64
}

// items lists n items, likeliest first. Unless all are asked for, a list too long to show passes over the items
// that every plan uses, since those tell a planner least.
func (s *strategy) items(from, n int, all bool) itemList {
	chances := s.result.Marginals
	var always, sometimes, never []int
	for i, item := range s.in.Items {
		switch chance := chances[item.ID]; {
		case chance >= 1-1e-9:
			always = append(always, i)
		case chance > 0:
			sometimes = append(sometimes, i)
		default:
			never = append(never, i)
		}
	}
	slices.SortStableFunc(sometimes, func(a, b int) int { return cmp.Compare(chances[s.in.Items[b].ID], chances[s.in.Items[a].ID]) })
	order := slices.Concat(always, sometimes, never)
	var list itemList
	if !all && len(order) > n {
		list.Rest = fmt.Sprintf("Of %s, %s in every plan, %s in some and %s in none.", render.Count(len(order), "item"),
			howMany(len(always)), howMany(len(sometimes)), howMany(len(never)))
		if len(always) > n/2 && len(sometimes) > 0 {
			order = sometimes
		}
	}
	for _, i := range window(order, from, n) {
		list.Rows = append(list.Rows, s.itemRow(i))
	}
	return list
}

func howMany(n int) string {
	switch n {
	case 0:
		return "none is"
	case 1:
		return "1 is"
	}
	figure, _, _ := strings.Cut(render.Count(n, "item"), " ")
	return figure + " are"
}

func (s *strategy) itemNamed(id string) itemRow {
	return s.itemRow(slices.IndexFunc(s.in.Items, func(item solver.Item) bool { return item.ID == id }))
}

func (s *strategy) itemRow(i int) itemRow {
	item := s.in.Items[i]
	row := itemRow{ID: item.ID, Low: item.Low, High: item.High, Chance: s.result.Marginals[item.ID]}
	if item.From != "" {
		row.Ends = item.From + " → " + item.To
		if p := s.in.Problem; p.Undirected || p.Kind == solver.SpanningTree {
			row.Ends = item.From + " – " + item.To
		}
	}
	if len(s.in.Scenarios) > 0 {
		row.Low, row.High = math.Inf(1), math.Inf(-1)
		for _, scenario := range s.in.Scenarios {
			row.Low, row.High = min(row.Low, scenario.Costs[i]), max(row.High, scenario.Costs[i])
		}
	}
	return row
}

type fearList struct {
	listEnd
	Intro, Column string
	Rows          []fearRow
}

type fearRow struct {
	Text          planText
	Chance, Share float64
}

// fears lists n of the adversary's moves, weightiest first.
func (s *strategy) fears(from, n int) fearList {
	moves := slices.SortedStableFunc(slices.Values(s.result.Adversary), func(a, b solver.Move) int {
		return cmp.Compare(b.Probability, a.Probability)
	})
	noun := render.Noun(s.in)
	list := fearList{
		Intro: "An adversary who knew the odds would do most harm with these cases. In each, one plan turns out at its best " +
			"while everything else is at its worst. The weights are not forecasts.",
		Column: "The plan that would have won",
	}
	switch {
	case len(s.in.Scenarios) > 0:
		list.Intro = "An adversary who knew the odds would do most harm with these scenarios. The weights are not forecasts."
		list.Column = "Scenario"
	case s.in.Uncertainty != nil:
		list.Intro = "An adversary who knew the odds would do most harm with these " + noun + "s. The weights are not forecasts."
		list.Column = "What goes wrong"
	}
	for _, move := range window(moves, from, n) {
		row := fearRow{Chance: move.Probability, Share: shareOf(move.Probability, moves[0].Probability)}
		switch {
		case move.Scenario != "":
			row.Text.Brief = render.Text(move.Scenario)
		case move.Costs != nil:
			row.Text = s.setbacks(move.Costs)
		default:
			row.Text = s.contrast(move.Items, len(s.result.Plans))
		}
		list.Rows = append(list.Rows, row)
	}
	if rest := len(moves) - len(list.Rows); rest > 0 {
		list.Rest = "Not shown: " + render.Count(rest, "other case") + "."
	}
	return list
}

// setbacks names the items that are worse than their best at the given costs.
func (s *strategy) setbacks(costs map[string]float64) planText {
	var worse []string
	for _, item := range s.in.Items {
		best := item.Low
		if s.in.Problem.Maximizes() {
			best = item.High
		}
		if cost, given := costs[item.ID]; given && math.Abs(cost-best) > solver.DefaultGap*(item.High-item.Low) && item.High > item.Low {
			worse = append(worse, render.Text(item.ID)+" at "+short(cost))
		}
	}
	switch {
	case len(worse) == 0:
		return planText{Brief: "Nothing: every item is at its best"}
	case len(worse) <= namesInLine+1:
		return planText{Brief: someOf(worse)}
	}
	return planText{someOf(worse), strings.Join(worse, ", ")}
}
