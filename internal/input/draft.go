package input

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/hedge/hedge/solver"
)

// spot names a part of an instance, as solver.InputError does.
type spot struct {
	item, scenario int
	field          string
}

// reference is a path that an instance file or a flag gives.
type reference struct {
	path string
	at   place
}

// draft is an instance being read, with what is needed to say where each part of it came from.
type draft struct {
	*solver.Instance
	file   string
	given  map[string]bool   // fields of the problem
	flags  map[string]string // the flag that set a field, by the field's name in a solver.InputError
	faults faults
	faulty map[int]bool // items that have a fault already, by their index in the file
	notes  []string

	table                TableOptions
	tablePath, modelPath reference
	model                *model
	layout               *Layout // nil unless the items came from a table

	locateField, locateItem func([]spot) []place
	// The index in the file of each item and scenario, once some have been dropped.
	itemIndex, scenarioIndex []int
}

func newDraft(file string) *draft {
	d := &draft{Instance: &solver.Instance{}, file: file, given: map[string]bool{}, flags: map[string]string{}, faulty: map[int]bool{}}
	d.locateField = func(spots []spot) []place { return slices.Repeat([]place{{file: file}}, len(spots)) }
	return d
}

func (d *draft) note(format string, args ...any) {
	d.notes = append(d.notes, fmt.Sprintf(format, args...))
}

func (d *draft) uncertainty() *solver.Uncertainty {
	if d.Uncertainty == nil {
		d.Uncertainty = &solver.Uncertainty{}
	}
	return d.Uncertainty
}

// locate places spots in the files. It may read them again, so it is called with all the spots at once.
func (d *draft) locate(spots []spot) []place {
	places := make([]place, len(spots))
	for ofItems, locate := range map[bool]func([]spot) []place{false: d.locateField, true: d.locateItem} {
		var which []int
		var some []spot
		for i, s := range spots {
			if flag, set := d.flags[s.field]; set {
				places[i] = place{file: flag}
			} else if (s.item >= 0 || s.scenario >= 0) == ofItems {
				s.item, s.scenario = inFile(d.itemIndex, s.item), inFile(d.scenarioIndex, s.scenario)
				which, some = append(which, i), append(some, s)
			}
		}
		if len(some) > 0 {
			for i, at := range locate(some) {
				places[which[i]] = at
			}
		}
	}
	return places
}

// complaints are faults that have yet to be placed.
type complaints struct {
	spots  []spot
	causes []error
}

func (c *complaints) add(at spot, format string, args ...any) {
	if len(c.spots) < mostFaults {
		c.spots, c.causes = append(c.spots, at), append(c.causes, fmt.Errorf(format, args...))
	}
}

func (d *draft) report(c complaints) {
	for i, at := range d.locate(c.spots) {
		d.faults.add(at, "%w", c.causes[i])
	}
}

// override applies the flags that describe the problem.
func (d *draft) override(o Options) {
	p := &d.Problem
	set := func(field, flag string) { d.given[field], d.flags["problem."+field] = true, flag }
	if o.Model != "" && p.Kind == "" && o.Kind == "" {
		o.Kind = solver.BinaryProgram
	}
	if o.Kind != "" {
		if o.Kind != p.Kind {
			d.forgetKind(forms[o.Kind])
		}
		p.Kind = o.Kind
		set("kind", "--problem")
	}
	if o.Source != "" {
		p.Source = Name(o.Source)
		set("source", "--source")
	}
	if o.Target != "" {
		p.Target = Name(o.Target)
		set("target", "--target")
	}
	if o.Count != nil {
		p.Count = *o.Count
		set("count", "--count")
	}
	if o.Capacity != nil {
		p.Capacity = *o.Capacity
		set("capacity", "--capacity")
	}
	if o.Undirected != nil {
		p.Undirected = *o.Undirected
		set("directed", "--undirected")
	}
	if o.Maximize != nil {
		p.Sense = map[bool]solver.Sense{false: solver.Min, true: solver.Max}[*o.Maximize]
		set("sense", "--maximize")
	}
	if o.Model != "" {
		d.modelPath = reference{path: o.Model}
		set("model", "--model")
	}
	if o.Budget != nil {
		d.uncertainty().Budget = o.Budget
		d.flags["uncertainty"], d.flags["uncertainty.budget"] = "--budget", "--budget"
	}
	if o.Name != "" {
		d.Name = Name(o.Name)
	}
	if o.Solve != nil {
		d.overrideOptions(o.Solve)
	}
	d.table = o.Table.over(d.table)
}

func (d *draft) overrideOptions(change func(*solver.Options)) {
	was, now := d.Options, &d.Options
	change(now)
	for field, changed := range map[string]bool{
		"gap": was.Gap != now.Gap, "time_limit": was.TimeLimit != now.TimeLimit, "method": was.Method != now.Method,
		"max_regret": was.MaxRegret != now.MaxRegret, "approximation": was.Approximation != now.Approximation,
	} {
		if changed {
			d.flags["options."+field] = "--" + strings.ReplaceAll(field, "_", "-")
			d.flags["options"] = ""
		}
	}
}

// forgetKind drops what the file says of its own kind of problem, when a flag asks for another.
func (d *draft) forgetKind(form Form) {
	for field := range d.given {
		if !form.Has(field) {
			delete(d.given, field)
		}
	}
	d.keepFields(form)
}

func (d *draft) keepFields(form Form) {
	if form.keep(&d.Problem); !form.Has("model") {
		d.modelPath = reference{}
	}
}

// checkForm sees that the problem has the fields of its kind and no others, which would be limits silently ignored.
// It reports whether the kind is known.
func (d *draft) checkForm() bool {
	var c complaints
	p := &d.Problem
	form, known := forms[p.Kind]
	switch {
	case p.Kind == "":
		c.add(spot{-1, -1, "problem"}, `the instance needs a "problem" with a "kind": one of %s`, strings.Join(Kinds(), ", "))
	case !known:
		c.add(spot{-1, -1, "problem.kind"}, "unknown kind of problem %s%s", quote(string(p.Kind)), KindHint(string(p.Kind)))
	}
	for _, field := range problemFields {
		at := spot{-1, -1, "problem." + field}
		switch {
		case !known:
		case field == "directed" && p.Kind == solver.SpanningTree && p.Undirected: // true of every tree
		case d.given[field] && !form.Has(field):
			c.add(at, "%q does not apply to a problem of the kind %s; remove it", field, p.Kind)
		case !d.given[field] && slices.Contains(form.Needs, field):
			way := fmt.Sprintf("add %q to the problem", field)
			if d.flags["problem.kind"] != "" {
				way = "give --" + field
			}
			c.add(at, "a %s problem needs a %s; %s", p.Kind, field, way)
		}
	}
	if p.Kind == solver.BinaryProgram && !d.given["constraints"] && !d.given["model"] {
		c.add(spot{-1, -1, "problem"}, `a binary program needs "constraints", or an MPS or LP file as "model" or --model`)
	}
	d.report(c)
	if known {
		d.keepFields(form)
	}
	return known
}

// checkItemFields sees that the items have the fields of their kind. Others cannot change the answer, and are dropped.
func (d *draft) checkItemFields() {
	var c complaints
	form := forms[d.Problem.Kind]
	spareEnds, spareWeight := false, false
	for e := range d.Items {
		item := &d.Items[e]
		if !form.Ends {
			spareEnds = spareEnds || item.From != "" || item.To != ""
			item.From, item.To = "", ""
		}
		switch given := !math.IsNaN(item.Weight); {
		case !form.Weight:
			spareWeight, item.Weight = spareWeight || given, 0
		case !given:
			if item.Weight = 0; !d.isFaulty(e) {
				c.add(spot{e, -1, "weight"}, "%s has no weight, which a knapsack needs", quote(item.ID))
			}
		}
		if len(d.Scenarios) > 0 {
			item.Low, item.High = 0, 0
		}
	}
	if spareEnds {
		d.note(`Ignored the items' "from" and "to", which the %s problem does not use.`, d.Problem.Kind)
	}
	if spareWeight {
		d.note(`Ignored the items' "weight", which only a knapsack uses.`)
	}
	d.report(c)
}

// validate adds what the solver finds, but for what follows from a fault that is already known.
func (d *draft) validate() error {
	var c complaints
	var other error
	var collect func(error)
	collect = func(err error) {
		if joined, ok := err.(interface{ Unwrap() []error }); ok {
			for _, part := range joined.Unwrap() {
				collect(part)
			}
		} else if mistake, ok := errors.AsType[*solver.InputError](err); !ok {
			other = errors.Join(other, err)
		} else if at := (spot{mistake.Item, mistake.Scenario, mistake.Field}); !d.isFaulty(at.item) && !d.explained(at) {
			c.add(at, "%w", mistake)
		}
	}
	collect(d.Validate())
	d.report(c)
	return d.faults.err(other)
}

func inFile(index []int, i int) int {
	if i >= 0 && i < len(index) {
		return index[i]
	}
	return i
}

func (d *draft) isFaulty(item int) bool {
	return len(d.faulty) > 0 && d.faulty[inFile(d.itemIndex, item)]
}

// explained reports whether a complaint about the instance as a whole may follow from a fault already found.
func (d *draft) explained(at spot) bool {
	if len(d.faults.found) == 0 || at.item >= 0 || at.scenario >= 0 {
		return false
	}
	field, ofProblem := strings.CutPrefix(at.field, "problem.")
	field, _, _ = strings.Cut(field, ".")
	return at.field == "problem" || at.field == "items" || ofProblem && (field == "kind" || !d.given[field])
}
