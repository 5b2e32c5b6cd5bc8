package input

import (
	"cmp"
	"math"
	"slices"
)

// axis is a table's items or its scenarios, either of which may include some that only sum up the others.
type axis struct {
	noun     string
	size     int
	width    int // how many numbers each has
	value    func(i, k int) float64
	name     func(i int) string
	label    func(i int) label
	spot     func(i int) spot
	drop     func(marks []bool)
	unproved bool // a mean is dropped on its name alone
	doubt    bool // an ordinary name is doubted if it comes last and has the sums
}

// dropSummaries leaves out totals and averages. A name alone is not enough, since Total sells fuel and Max drives
// a van, so the numbers must bear it out. Where name and numbers disagree, the user is asked.
func (t *table) dropSummaries() error {
	if t.options.Totals == "keep" {
		return nil
	}
	if err := t.dropFrom(t.itemAxis()); err != nil {
		return err
	}
	if t.layout == layoutIntervals || len(t.options.Scenarios) > 0 {
		return nil
	}
	d := t.draft
	return t.dropFrom(axis{
		noun: "scenario", size: len(d.Scenarios), width: len(d.Items), drop: d.dropScenarios, doubt: true,
		value: func(s, e int) float64 { return d.Scenarios[s].Costs[e] },
		name:  func(s int) string { return d.Scenarios[s].Name },
		label: func(s int) label { return labelOf(d.Scenarios[s].Name) },
		spot:  func(s int) spot { return spot{-1, s, "scenarios"} },
	})
}

func (t *table) itemAxis() axis {
	d := t.draft
	a := axis{
		noun: "item", size: len(d.Items), width: len(d.Scenarios), drop: d.dropItems, unproved: !t.form.Ends, doubt: !t.form.Ends && d.model == nil,
		value: func(e, s int) float64 { return d.Scenarios[s].Costs[e] },
		name:  func(e int) string { return cmp.Or(d.Items[e].ID, d.Items[e].From, d.Items[e].To) },
		spot:  func(e int) spot { return spot{e, -1, "id"} },
	}
	a.label = func(e int) label {
		item := &d.Items[e]
		if d.model.has(item.ID) {
			return ordinary
		}
		l := labelOf(a.name(e))
		if !t.form.Ends || item.From == "" || item.To == "" {
			return l
		}
		// With both its ends, a row is an item unless it has the very sums, as a pivot table's "Ann, Total" has.
		if l == total || labelOf(item.To) == total || labelOf(item.From) == total {
			return mayBeTotal
		}
		return ordinary
	}
	if t.layout == layoutIntervals {
		a.width, a.value = 2, func(e, k int) float64 { return [2]float64{d.Items[e].Low, d.Items[e].High}[k] }
	}
	return a
}

// tally sums up one of the numbers of some items or scenarios.
type tally struct {
	sum, size, least, greatest float64
	count, nonzero             int
}

func (s *tally) add(x float64) {
	if math.IsNaN(x) {
		return
	}
	if s.count++; s.count == 1 {
		s.least, s.greatest = x, x
	}
	if x != 0 {
		s.nonzero++
	}
	s.sum, s.size, s.least, s.greatest = s.sum+x, s.size+math.Abs(x), min(s.least, x), max(s.greatest, x)
}

// rounding is the share of their sizes by which displayed numbers may fail to add up.
const rounding = 0.005

func (s tally) isSum(x float64) bool {
	return x == s.sum || s.count > 1 && math.Abs(x-s.sum) <= rounding*s.size
}

func (s tally) isMean(x float64) bool {
	return s.count > 1 && s.isSum(x*float64(s.count))
}

// holds reports whether each number that i has fits the tally for it.
func (a *axis) holds(i int, tallies []tally, fits func(tally, float64) bool) bool {
	some := false
	for k, s := range tallies {
		if x := a.value(i, k); !math.IsNaN(x) {
			if some = true; s.count == 0 || !fits(s, x) {
				return false
			}
		}
	}
	return some
}

func (t *table) dropFrom(a axis) error {
	if a.size < 2 {
		return nil
	}
	labels := make([]label, a.size)
	for i := range labels {
		if labels[i] = a.label(i); a.name(i) == "" {
			labels[i] = mayBeTotal
		}
	}
	if !a.doubt && !slices.ContainsFunc(labels, func(l label) bool { return l != ordinary }) {
		return nil
	}
	dropped, err := t.findSummaries(&a, labels)
	if err != nil {
		return err
	}
	if names := marked(dropped, a.name); len(names) > 0 {
		t.draft.note("Left out %s, as summing up the other %ss. To keep such, give --totals keep.", quoteSome(names), a.noun)
		a.drop(dropped)
	}
	return nil
}

func (t *table) findSummaries(a *axis, labels []label) ([]bool, error) {
	// A total may cover all that is ordinary, all that stands above it, or its group, which ends at the last total.
	all, above, group := make([]tally, a.width), make([]tally, a.width), make([]tally, a.width)
	add := func(i int, to []tally) {
		for k := range to {
			to[k].add(a.value(i, k))
		}
	}
	lastOrdinary, labelled := -1, slices.ContainsFunc(labels, func(l label) bool { return l != ordinary })
	for i, l := range labels {
		if l == ordinary && labelled {
			lastOrdinary = i
			add(i, all)
		}
	}
	dropped := make([]bool, a.size)
	for i, l := range labels {
		isSum := l != ordinary && (a.holds(i, all, tally.isSum) || a.holds(i, above, tally.isSum) || a.holds(i, group, tally.isSum))
		atEnd := i > lastOrdinary
		ask := func(why string) error {
			return t.draft.locate([]spot{a.spot(i)})[0].errorf("%s %s; give --totals skip to leave it out, or --totals keep if it is a real %s",
				quote(a.name(i)), why, a.noun)
		}
		switch l {
		case ordinary:
			if a.doubt && i == a.size-1 && a.width > 1 && a.holds(i, above, isExactSum) {
				if dropped[i] = true; t.options.Totals == "" {
					return nil, ask("is the sum of all the others")
				}
			}
		case mayBeTotal:
			dropped[i] = isSum && a.size > 2
		case total:
			stale := atEnd && a.holds(i, all, func(s tally, x float64) bool { return x > s.greatest })
			if dropped[i] = true; !isSum && !stale && t.options.Totals == "" {
				return nil, ask("is named like a total, but its numbers are not the sums of the others")
			}
		case mean:
			dropped[i] = a.unproved || atEnd && a.holds(i, all, tally.isMean)
		case statistic:
			dropped[i] = true
		case least:
			dropped[i] = atEnd && a.holds(i, all, func(s tally, x float64) bool { return s.count > 1 && x == s.least })
		case greatest:
			dropped[i] = atEnd && a.holds(i, all, func(s tally, x float64) bool { return s.count > 1 && x == s.greatest })
		}
		if dropped[i] {
			clear(group)
		} else if add(i, above); labelled {
			add(i, group)
		}
	}
	return dropped, nil
}

// isExactSum asks for more than isSum does, since small whole numbers often add up by chance.
func isExactSum(s tally, x float64) bool { return s.nonzero >= 3 && math.Abs(x-s.sum) <= 1e-9*s.size }
