package input

import (
	_ "embed"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/hedge/hedge/solver"
)

// Schema is the JSON Schema of instance files.
//
//go:embed instance.schema.json
var Schema []byte

// formatVersion is the newest "version" of instance file that this release reads. A file without one is version 1.
const formatVersion = 1

// The fields of each object in an instance file. A test holds the JSON Schema to them.
var (
	instanceFields    = []string{"problem", "items", "name", "scenarios", "uncertainty", "options", "nodes", "table", "description", "version", "$schema"}
	problemFields     = []string{"kind", "sense", "count", "source", "target", "directed", "capacity", "constraints", "model"}
	itemFields        = []string{"id", "from", "to", "low", "high", "costs", "weight"}
	constraintFields  = []string{"terms", "name", "min", "max"}
	uncertaintyFields = []string{"budget", "constraints"}
	optionFields      = []string{"gap", "time_limit", "method", "deterministic", "max_regret", "approximation"}
	pointFields       = []string{"x", "y"}
	tableFields       = []string{"sheet", "scenario_rows", "missing", "decimal", "delimiter", "encoding", "header_row", "columns", "ignore", "hidden", "totals"}
)

// instanceFile reads a JSON or YAML instance into a draft.
type instanceFile struct {
	*document
	draft *draft
	costs grid
	terms int

	width       int   // how many costs each item has in scenarios, or 0 if that is not known yet
	uneven      bool  // the first item has none, and a later one has some
	firstCosts  place // of the first item that has costs
	firstBounds place // of the first item that has low or high
}

// readInstanceFile fills a draft from a document that open can start any number of times.
func readInstanceFile(d *draft, file string, open func() tokens) error {
	f := &instanceFile{document: &document{tokens: open(), file: file, faults: &d.faults}, draft: d}
	d.locateField = func(spots []spot) []place { return locateInDocument(file, open(), spots) }
	d.locateItem = d.locateField
	if f.advance() && f.kind != objectStart {
		return f.here().errorf(`an instance is an object with "problem" and "items"; hedge init writes one to start from`)
	}
	if f.broken == nil {
		f.object("the instance", instanceFields, f.field)
		f.advance()
	}
	if f.broken != nil || d.faults.full() {
		return d.faults.err(f.broken)
	}
	return f.fillScenarios()
}

func locateInDocument(file string, from tokens, spots []spot) []place {
	searches := make([]*search, len(spots))
	for i, s := range spots {
		path := strings.FieldsFunc(s.field, func(r rune) bool { return r == '.' || r == '[' || r == ']' })
		if s.item >= 0 {
			path = []string{"items", strconv.Itoa(s.item), s.field, strconv.Itoa(s.scenario)}
		} else if s.scenario >= 0 {
			path = []string{"scenarios", strconv.Itoa(s.scenario)}
		}
		searches[i] = &search{path: path}
	}
	d := &document{tokens: from, file: file, faults: &faults{}}
	d.advance()
	d.find(searches, 0)
	places := make([]place, len(spots))
	for i, s := range searches {
		places[i] = s.found
	}
	return places
}

func (f *instanceFile) field(field string) {
	in := f.draft.Instance
	switch field {
	case "name":
		in.Name = f.name("the name")
	case "problem":
		f.object("the problem", problemFields, f.problemField)
	case "items":
		if f.kind >= quotedText {
			f.draft.tablePath = f.path("items")
		} else {
			f.list("items", f.item)
		}
	case "scenarios":
		f.list("scenarios", f.scenario)
	case "uncertainty":
		f.object("the uncertainty", uncertaintyFields, f.uncertaintyField)
	case "options":
		f.object("the options", optionFields, f.optionField)
	case "nodes":
		f.entries("nodes", f.node)
	case "table":
		f.object("table", tableFields, f.tableField)
	case "version":
		if version := f.whole(field); version != formatVersion {
			f.faults.add(f.here(), "this hedge reads instance files of version %d, and this is version %d; upgrade hedge", formatVersion, version)
		}
	default:
		if f.kind < quotedText {
			f.mismatch(field, "text")
		}
	}
}

func (f *instanceFile) path(what string) reference {
	at := f.here()
	return reference{f.verbatim(what), at}
}

// verbatim reads text that is not a name, and so must not be composed.
func (f *instanceFile) verbatim(what string) string {
	if f.kind < numeral || len(f.text) == 0 {
		f.mismatch(what, "text")
		return ""
	}
	return string(f.text)
}

func (f *instanceFile) problemField(field string) {
	p := &f.draft.Problem
	f.draft.given[field] = true
	switch field {
	case "kind":
		p.Kind = solver.Kind(f.name(field))
	case "sense":
		p.Sense = solver.Sense(f.name(field))
	case "count":
		p.Count = f.whole(field)
	case "source":
		p.Source = f.name(field)
	case "target":
		p.Target = f.name(field)
	case "directed":
		p.Undirected = !f.boolean(field)
	case "capacity":
		p.Capacity = f.number(field)
	case "constraints":
		p.Constraints = f.constraints()
	case "model":
		f.draft.modelPath = f.path(field)
	}
}

func (f *instanceFile) scenario() {
	in := f.draft.Instance
	if len(in.Scenarios) == mostScenarios {
		f.stop(pastLimit("scenarios", mostScenarios))
		return
	}
	in.Scenarios = append(in.Scenarios, solver.Scenario{Name: f.name("a scenario's name")})
}

func (f *instanceFile) item() {
	in, at, known := f.draft.Instance, f.here(), len(f.faults.found)
	if len(in.Items) == mostItems {
		f.stop(pastLimit("items", mostItems))
		return
	}
	item := solver.Item{Low: absent, High: absent, Weight: absent}
	start := f.costs.size
	f.object("an item", itemFields, func(field string) {
		switch field {
		case "id":
			item.ID = f.name(field)
		case "from":
			item.From = f.name(field)
		case "to":
			item.To = f.name(field)
		case "weight":
			item.Weight = f.number(field)
		case "low":
			item.Low = f.number(field)
		case "high":
			item.High = f.number(field)
		case "costs":
			f.list(field, f.cost)
		}
	})
	if f.firstBounds.line == 0 && !(math.IsNaN(item.Low) && math.IsNaN(item.High)) {
		f.firstBounds = at
	}
	f.checkWidth(at, item.ID, f.costs.size-start, len(f.faults.found) > known)
	if len(f.faults.found) > known {
		f.draft.faulty[len(in.Items)] = true
	}
	in.Items = appendDoubling(in.Items, item)
}

func (f *instanceFile) cost() {
	switch {
	case f.costs.size == MostCosts:
		f.stop(pastLimit("costs", MostCosts))
	case f.kind == null:
		f.costs.add(absent)
	default:
		f.costs.add(f.number("a cost"))
	}
}

// checkWidth sees that the item just read has a cost for each scenario, and keeps the grid rectangular if not.
func (f *instanceFile) checkWidth(at place, id string, count int, faulty bool) {
	in := f.draft.Instance
	if f.width == 0 && count > 0 {
		if f.firstCosts, f.width = at, count; len(in.Scenarios) > 0 {
			f.width = len(in.Scenarios)
		}
		if len(in.Items) > 0 {
			f.uneven = true
			return
		}
	}
	if count == f.width || f.kind == endOfFile || f.uneven {
		return
	}
	if !faulty && len(in.Scenarios) > 0 {
		f.faults.add(at, "%s has %s for %s; give one for each", quote(id), plural(count, "cost"), plural(f.width, "scenario"))
	} else if !faulty {
		f.faults.add(at, "%s has %s, but the first item has %d; give one for each scenario", quote(id), plural(count, "cost"), f.width)
	}
	f.costs.resize((len(in.Items) + 1) * f.width)
}

// fillScenarios waits for the end of the file, since the scenarios may follow the items.
func (f *instanceFile) fillScenarios() error {
	in, at := f.draft.Instance, f.firstCosts
	var err error
	switch {
	case f.firstBounds.line > 0 && (f.width > 0 || len(in.Scenarios) > 0):
		err = f.firstBounds.errorf(`this item has "low" or "high" in an instance with scenarios; ` +
			`give every item "low" and "high", or list "scenarios" and give every item "costs"`)
	case len(in.Items) == 0 || f.width == 0 && len(in.Scenarios) == 0:
		return nil
	case f.uneven || f.width == 0:
		err = f.draft.locate([]spot{{0, -1, "costs"}})[0].errorf(`%s has no "costs"; give one for each scenario`, quote(in.Items[0].ID))
	case len(in.Scenarios) == 0:
		err = at.errorf(`the items have "costs", but the scenarios have no names; add them, as in "scenarios": ["mon", "tue"]`)
	case f.width != len(in.Scenarios):
		err = at.errorf("%s has %s for %s; give one for each", quote(in.Items[0].ID), plural(f.width, "cost"), plural(len(in.Scenarios), "scenario"))
	default:
		for s, costs := range f.costs.columns(f.width) {
			in.Scenarios[s].Costs = costs
		}
		return nil
	}
	return f.faults.err(err)
}

func (f *instanceFile) constraints() (all []solver.Constraint) {
	f.list("constraints", func() {
		c := solver.Constraint{Terms: map[string]float64{}}
		f.countTerm()
		f.object("a constraint", constraintFields, func(field string) {
			switch field {
			case "name":
				c.Name = f.name(field)
			case "min":
				c.Min = new(f.number(field))
			case "max":
				c.Max = new(f.number(field))
			case "terms":
				f.entries(field, func(id string, at place) {
					if _, repeated := c.Terms[id]; repeated {
						f.faults.add(at, "%s is given twice in this constraint; keep one", quote(id))
					}
					c.Terms[id] = f.number("a coefficient")
					f.countTerm()
				})
			}
		})
		all = append(all, c)
	})
	return all
}

func (f *instanceFile) countTerm() {
	if f.terms++; f.terms > mostTerms {
		f.stop(pastLimit("constraints and terms", mostTerms))
	}
}

func (f *instanceFile) uncertaintyField(field string) {
	if field == "budget" {
		f.draft.uncertainty().Budget = new(f.number(field))
	} else if constraints := f.constraints(); constraints != nil {
		f.draft.uncertainty().Constraints = constraints
	}
}

func (f *instanceFile) optionField(field string) {
	o := &f.draft.Options
	switch field {
	case "gap":
		if o.Gap = f.number(field); o.Gap == 0 {
			f.draft.note(ZeroGap)
		}
	case "method":
		o.Method = solver.Method(f.name(field))
	case "deterministic":
		o.Deterministic = f.boolean(field)
	case "max_regret":
		o.MaxRegret = new(f.number(field))
	case "approximation":
		o.Approximation = solver.Approximation(f.name(field))
	case "time_limit":
		var err error
		if o.TimeLimit, err = time.ParseDuration(string(f.text)); err != nil || f.kind < quotedText {
			f.mismatch(field, `a time with its unit, such as "30s" or "5m"`)
		}
	}
}

func (f *instanceFile) node(name string, at place) {
	in, known := f.draft.Instance, len(f.faults.found)
	if in.Nodes == nil {
		in.Nodes = map[string]solver.Point{}
	}
	point := solver.Point{X: absent, Y: absent}
	f.object("a node", pointFields, func(field string) {
		if field == "x" {
			point.X = f.number(field)
		} else {
			point.Y = f.number(field)
		}
	})
	if _, repeated := in.Nodes[name]; repeated {
		f.faults.add(at, "the node %s is given twice; keep one", quote(name))
	} else if math.IsNaN(point.X+point.Y) && len(f.faults.found) == known && f.broken == nil {
		f.faults.add(at, `the node %s needs both "x" and "y"`, quote(name))
	} else if len(in.Nodes) == 2*mostItems {
		f.stop(pastLimit("nodes", 2*mostItems))
	}
	in.Nodes[name] = point
}

func (f *instanceFile) tableField(field string) {
	t := &f.draft.table
	switch field {
	case "sheet":
		t.Sheet = f.verbatim(field)
	case "scenario_rows":
		t.ScenarioRows = f.boolean(field)
	case "missing":
		t.Missing = f.choice(field, missingChoices)
	case "decimal":
		t.Decimal = f.choice(field, decimalChoices)
	case "hidden":
		t.Hidden = f.choice(field, hiddenChoices)
	case "totals":
		t.Totals = f.choice(field, totalsChoices)
	case "delimiter":
		t.Delimiter = f.verbatim(field)
	case "encoding":
		t.Encoding = f.verbatim(field)
	case "header_row":
		t.HeaderRow = f.whole(field)
	case "ignore":
		f.list(field, func() { t.Ignore = append(t.Ignore, f.name("a column")) })
	case "columns":
		f.object(field, roleNames, func(role string) { t.Columns = append(t.Columns, role+"="+f.name("a column")) })
	}
}

func (f *instanceFile) choice(what string, choices []string) string {
	if f.kind < quotedText || !slices.Contains(choices, string(f.text)) {
		f.mismatch(what, "one of "+quoteSome(choices))
		return ""
	}
	return string(f.text)
}
