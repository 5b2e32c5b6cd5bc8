package web

import (
	"slices"

	"github.com/hedge/hedge/internal/render"
	"github.com/hedge/hedge/internal/web/diagram"
	"github.com/hedge/hedge/solver"
)

// strategy turns a result into the parts of a page.
type strategy struct {
	in     *solver.Instance
	result *solver.Result
	names  render.Namer
	// drawn is the number, from 1, of the plan to pick out, or 0 if none was drawn.
	drawn int
	// worst stands in for the MaxRegret that the first plans lack.
	worst []string
	// steps holds the first plans' steps as sets, once they have been needed.
	steps [overviewRows]map[string]bool
}

func newStrategy(in *solver.Instance, r *solver.Result) *strategy {
	return &strategy{in: in, result: r, names: render.NewNamer(in)}
}

// overview is a strategy with the head of each of its lists.
type overview struct {
	Guarantee guarantee
	Picture   *picture
	Plans     planList
	Items     itemList
	Fears     fearList
}

func (s *strategy) overview(rows int) overview {
	return overview{s.guarantee(), s.picture(), s.plans(0, rows), s.items(0, rows, false), s.fears(0, rows)}
}

// question says in a line what an instance asks.
func question(in *solver.Instance) string {
	nameless := *in
	nameless.Name = ""
	return sentence(render.Heading(&nameless))
}

type guarantee struct {
	Badge               badge
	Mixed               bool
	Regret, Nominal     float64
	Share, NominalShare float64
	// Within says for which costs the guarantee holds, and Typical which ones the nominal plan assumes.
	Within, Typical         string
	Label, Standing, Saving string
	NominalPlan             planText
	Notes                   []string
}

func (s *strategy) guarantee() guarantee {
	r, noun := s.result, render.Noun(s.in)
	longest := max(r.Regret, r.Nominal.MaxRegret)
	g := guarantee{
		Badge: statusBadge(string(r.Status)), Mixed: len(r.Plans) > 1,
		Regret: r.Regret, Nominal: r.Nominal.MaxRegret,
		Share: shareOf(r.Regret, longest), NominalShare: shareOf(r.Nominal.MaxRegret, longest),
		Within: "wherever in their ranges the " + noun + "s fall", Typical: "the middle of each range",
		Label: render.GuaranteeLabel(r), Standing: render.Standing(r),
		NominalPlan: describe(s.names, r.Nominal.Items), Notes: r.Notes,
	}
	switch {
	case len(s.in.Scenarios) > 0:
		g.Within, g.Typical = "whichever of the scenarios comes true", "the average scenario"
	case s.in.Uncertainty != nil:
		g.Within, g.Typical = "for any "+noun+"s within the stated limits", "middling "+noun+"s"
	}
	if r.Regret < r.Nominal.MaxRegret*(1-solver.DefaultGap) {
		g.Saving = "Hedging cuts its worst case by " + render.Percent(1-r.Regret/r.Nominal.MaxRegret) + "."
	}
	if r.Cap != nil {
		g.Notes = append(slices.Clone(g.Notes), "Only plans whose own worst regret is at most "+render.Number(*r.Cap)+" are mixed.")
	}
	if r.Status != solver.Optimal {
		g.Notes = append(slices.Clone(g.Notes),
			"The guarantee holds, but a better one may exist, though none below "+render.Number(r.LowerBound)+".")
	}
	return g
}

func statusBadge(status string) badge {
	switch solver.Status(status) {
	case solver.Optimal:
		return badge{"Proved optimal", "good"}
	case solver.Approximate:
		return badge{"Approximate", "warn"}
	case solver.TimeLimit:
		return badge{"Stopped early", "warn"}
	}
	return badge{"Not solved yet", ""}
}

// picture is a diagram with the words of its key.
type picture struct {
	*diagram.Diagram
	Title, PickedName string
	Others            bool
}

var pictureTitles = map[solver.Kind]string{
	solver.ShortestPath: "Where the routes go",
	solver.Assignment:   "Who gets what",
	solver.SpanningTree: "Which links join it up",
	solver.MinCut:       "Where the cuts fall",
}

// picture picks out the drawn plan or, before any draw, the likeliest. It is nil for a kind with no graph.
func (s *strategy) picture() *picture {
	plans := s.result.Plans
	name, plan := "The likeliest plan", plans[0]
	switch {
	case s.drawn > 0:
		name, plan = "The drawn plan", plans[s.drawn-1]
	case len(plans) == 1:
		name = "The plan"
	}
	d := diagram.Draw(s.in, s.result.Marginals, plan.Items)
	if d == nil {
		return nil
	}
	return &picture{d, pictureTitles[s.in.Problem.Kind], name, len(plans) > 1}
}
