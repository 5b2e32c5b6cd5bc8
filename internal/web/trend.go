package web

import (
	"fmt"
	"math"
	"strings"

	"github.com/hedge/hedge/internal/views"
)

// trend plots realised regret against the guarantee. Paths are on a canvas of 100 by 100, which the page stretches.
type trend struct {
	Latest                   views.Outcome
	Mean, Nominal, Guarantee string
	Dots                     []trendDot
	Ticks                    []trendTick
	First, Last              string
	// Outside counts the decisions for which some cost fell outside its stated range.
	Outside int
}

type trendDot struct{ X, Y, Title string }

type trendTick struct{ Y, Label string }

// newTrend takes outcomes oldest first, and returns nil if there are none.
func newTrend(outcomes []views.Outcome) *trend {
	if len(outcomes) == 0 {
		return nil
	}
	const date = "2 Jan 2006"
	latest := outcomes[len(outcomes)-1]
	t := &trend{Latest: latest, First: outcomes[0].DrawnAt.Local().Format(date), Last: latest.DrawnAt.Local().Format(date)}
	highest := 0.0
	for _, o := range outcomes {
		highest = max(highest, o.Regret, o.MeanRegret, o.MeanNominalRegret, o.MeanGuarantee)
	}
	step := roundStep(highest / 4)
	steps := max(math.Ceil(highest/step), 1)
	y := func(regret float64) float64 { return 1 - regret/step/steps }
	// Each decision has a column of its own, so that a lone one still shows its lines.
	x := func(column float64) float64 { return column / float64(len(outcomes)) }
	for i := range int(steps) + 1 {
		t.Ticks = append(t.Ticks, trendTick{width(y(float64(i) * step)), short(float64(i) * step)})
	}
	line := func(value func(views.Outcome) float64) string {
		var path strings.Builder
		fmt.Fprintf(&path, "M0 %.2f", 100*y(value(outcomes[0])))
		for i, o := range outcomes {
			fmt.Fprintf(&path, "L%.2f %.2f", 100*x(float64(i)+0.5), 100*y(value(o)))
		}
		return path.String() + "H100"
	}
	t.Mean = line(func(o views.Outcome) float64 { return o.MeanRegret })
	t.Nominal = line(func(o views.Outcome) float64 { return o.MeanNominalRegret })
	t.Guarantee = line(func(o views.Outcome) float64 { return o.MeanGuarantee })
	for i, o := range outcomes {
		title := fmt.Sprintf("Decision %d: regret %s", o.DecisionID, short(o.Regret))
		t.Dots = append(t.Dots, trendDot{width(x(float64(i) + 0.5)), width(y(o.Regret)), title})
		if len(o.OutsideItems) > 0 {
			t.Outside++
		}
	}
	return t
}

// roundStep is the least of 1, 2 and 5 times a power of ten that is at least x.
func roundStep(x float64) float64 {
	if !(x > 1e-300) {
		return 1
	}
	unit := math.Pow(10, math.Floor(math.Log10(x)))
	for _, multiple := range []float64{1, 2, 5} {
		if multiple*unit >= x {
			return multiple * unit
		}
	}
	return 10 * unit
}
