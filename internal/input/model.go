package input

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/hedge/hedge/internal/suggest"
	"github.com/hedge/hedge/solver"
)

// model is a linear program as an MPS or LP file gives it. The files are parsed here because COIN-OR's readers
// can abort on a mistake, and ignore OBJSENSE.
type model struct {
	file      string
	sense     solver.Sense // empty if the file does not say
	variables []variable
	index     map[string]int
	rows      []modelRow
	terms     int
}

type variable struct {
	name         string
	line         int
	cost         float64
	lower, upper float64
	integer      bool
	assumed      bool // it is 0-1 only by the custom of MPS
}

type modelRow struct {
	name     string
	line     int
	terms    map[string]float64
	min, max float64
}

// unbounded is the size from which modelling tools mean a bound as infinite.
const unbounded = 1e30

func newModel(file string) *model { return &model{file: file, index: map[string]int{}} }

// variable finds a variable, or adds it. The pointer lasts until the next is added.
func (m *model) variable(name string, line int) *variable {
	i, known := m.index[name]
	if !known {
		i, m.index[name] = len(m.variables), len(m.variables)
		m.variables = append(m.variables, variable{name: name, line: line, upper: math.Inf(1)})
	}
	return &m.variables[i]
}

func (m *model) has(name string) bool {
	if m == nil {
		return false
	}
	_, known := m.index[name]
	return known
}

func (m *model) checkSize() error {
	if len(m.variables) > mostItems {
		return pastLimit("variables", mostItems)
	}
	if m.terms+len(m.rows) > mostTerms {
		return pastLimit("constraints and terms", mostTerms)
	}
	return nil
}

// lineScanner reads lines with any ending.
func lineScanner(s *source) *bufio.Scanner {
	lines := bufio.NewScanner(s.text())
	lines.Buffer(make([]byte, bufferSize), longestRow)
	lines.Split(func(data []byte, atEOF bool) (int, []byte, error) {
		end := bytes.IndexAny(data, "\r\n")
		switch {
		case end < 0 && atEOF && len(data) > 0:
			return len(data), data, nil
		case end < 0 || end == len(data)-1 && data[end] == '\r' && !atEOF:
			return 0, nil, nil
		case bytes.HasPrefix(data[end:], []byte("\r\n")):
			return end + 2, data[:end], nil
		}
		return end + 1, data[:end], nil
	})
	return lines
}

var looksLikeMPS = regexp.MustCompile(`(?i)^(\s*\*.*\s)*\s*(NAME|ROWS|OBJSENSE)\b`)

func readModel(s *source) (*model, error) {
	start := bytes.ReplaceAll(head(s.text(), bufferSize), []byte("\r"), []byte("\n"))
	if s.extension() == ".mps" || looksLikeMPS.Match(start) {
		return readMPS(s)
	}
	return readLP(s)
}

func (d *draft) readModel() error {
	s, err := d.modelPath.open(d.table.Encoding)
	if err != nil {
		return err
	}
	defer s.close()
	if d.model, err = readModel(s); err != nil {
		return err
	}
	d.noteEncoding(s)
	// The sense comes first, since it decides which of a table's "best" and "worst" is the low end.
	if own := d.model.sense; d.Problem.Sense == "" {
		d.Problem.Sense = own
	} else if own != "" && own != d.Problem.Sense {
		var c complaints
		c.add(spot{-1, -1, "problem.sense"}, "the sense is %q here, but %q in %s; make them agree", d.Problem.Sense, own, s.name)
		d.report(c)
	}
	return nil
}

// applyModel adds the model's constraints, and sees that its variables are the items.
func (d *draft) applyModel() {
	m := d.model
	var assumed []string
	for _, v := range m.variables {
		low, high := math.Ceil(v.lower), math.Floor(v.upper)
		switch at := (place{file: m.file, line: v.line}); {
		case !v.integer && (v.lower != v.upper || low != high):
			d.faults.add(at, "the variable %s is continuous, not 0-1; declare it binary", quote(v.name))
		case low < 0 || high > 1 || low > high:
			d.faults.add(at, "the variable %s is not 0-1, since its bounds are %v and %v; declare it binary", quote(v.name), v.lower, v.upper)
		case low == high:
			m.rows = append(m.rows, modelRow{name: "bound on " + v.name, terms: map[string]float64{v.name: 1}, min: math.Abs(low), max: math.Abs(low)})
		case v.assumed:
			assumed = append(assumed, v.name)
		}
	}
	if len(assumed) > 0 {
		d.note("Took %s without bounds for 0-1, as is the custom in MPS: %s.", plural(len(assumed), "integer variable"), quoteSome(assumed))
	}
	if d.matchVariables(); len(d.faults.found) > 0 {
		return
	}
	for _, r := range m.rows {
		c := solver.Constraint{Name: r.name, Terms: r.terms}
		if r.min > -unbounded {
			c.Min = &r.min
		}
		if r.max < unbounded {
			c.Max = &r.max
		}
		if len(r.terms) == 0 && (r.min > 0 || r.max < 0) {
			d.faults.add(place{file: m.file, line: r.line}, "the constraint %s has no variables, and cannot hold", quote(r.name))
		} else if len(r.terms) > 0 && (c.Min != nil || c.Max != nil) {
			d.Problem.Constraints = append(d.Problem.Constraints, c)
		}
	}
}

// matchVariables sees that each item is a variable, and each variable an item.
func (d *draft) matchVariables() {
	m := d.model
	var c complaints
	priced := make([]bool, len(m.variables))
	var unknown []int
	for e, item := range d.Items {
		if i, known := m.index[item.ID]; known {
			priced[i] = true
		} else if len(unknown) < mostFaults {
			unknown = append(unknown, e)
		}
	}
	unpriced := without(slices.Clone(m.variables), priced)
	var names []string
	for _, v := range unpriced {
		names = append(names, v.name)
	}
	for _, e := range unknown {
		c.add(spot{e, -1, "id"}, "%s is not a variable of %s%s", quote(d.Items[e].ID), m.file, suggest.DidYouMean(d.Items[e].ID, names))
	}
	if d.report(c); len(unpriced) == 0 {
		return
	}
	if d.table.Missing != fromModel {
		d.faults.add(place{file: m.file, line: unpriced[0].line}, "no costs are given for %s (%s); add them, "+
			"or give --missing %s to take the objective's coefficients as certain costs", plural(len(names), "variable"), quoteSome(names), fromModel)
		return
	}
	if err := checkSize(len(d.Items)+len(unpriced), len(d.Scenarios)); err != nil {
		d.faults.add(place{file: m.file}, "%w", err)
		return
	}
	d.note("Took the certain costs of %s from the model's objective: %s.", plural(len(names), "variable"), quoteSome(names))
	for _, v := range unpriced {
		item := solver.Item{ID: v.name}
		if len(d.Scenarios) == 0 {
			item.Low, item.High = v.cost, v.cost
		}
		d.Items = append(d.Items, item)
		for s := range d.Scenarios {
			d.Scenarios[s].Costs = append(d.Scenarios[s].Costs, v.cost)
		}
	}
}

// modelNumber reads a coefficient or, if it may be infinite, a bound.
func modelNumber(text string, mayBeInfinite bool) (float64, error) {
	value, ok := parseDecimal([]byte(fortranExponent.Replace(text)), '.')
	switch {
	case ok && math.Abs(value) < unbounded:
		return value, nil
	case ok && mayBeInfinite:
		return math.Inf(int(math.Copysign(1, value))), nil
	case mayBeInfinite && isInfinity(text) && text[0] == '-':
		return math.Inf(-1), nil
	case mayBeInfinite && isInfinity(text):
		return math.Inf(1), nil
	}
	return 0, fmt.Errorf("%s stands where a finite number should", quote(text))
}

var (
	fortranExponent = strings.NewReplacer("D", "e", "d", "e")
	errNotLinear    = errors.New("only linear constraints on 0-1 variables can be used; write it with those")
)

func isInfinity(text string) bool {
	text = strings.TrimLeft(text, "+-")
	return strings.EqualFold(text, "inf") || strings.EqualFold(text, "infinity")
}

func senseOf(word string) solver.Sense {
	switch strings.ToLower(word) {
	case "min", "minimize", "minimise", "minimum":
		return solver.Min
	case "max", "maximize", "maximise", "maximum":
		return solver.Max
	}
	return ""
}
