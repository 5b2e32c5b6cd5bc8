// Package export writes instances, plans, marginals and decisions for other programs to read.
package export

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"io"
	"math"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/hedge/hedge/internal/input"
	"github.com/hedge/hedge/internal/usage"
	"github.com/hedge/hedge/solver"
)

type problemHead struct {
	Kind        solver.Kind   `json:"kind" yaml:"kind"`
	Sense       solver.Sense  `json:"sense,omitempty" yaml:"sense,omitempty"`
	Count       *int          `json:"count,omitempty" yaml:"count,omitempty"`
	Source      string        `json:"source,omitempty" yaml:"source,omitempty"`
	Target      string        `json:"target,omitempty" yaml:"target,omitempty"`
	Directed    *bool         `json:"directed,omitempty" yaml:"directed,omitempty"`
	Capacity    *float64      `json:"capacity,omitempty" yaml:"capacity,omitempty"`
	Constraints *[]constraint `json:"constraints,omitempty" yaml:"constraints,omitempty"`
}

type optionsHead struct {
	Gap           float64              `json:"gap,omitempty" yaml:"gap,omitempty"`
	TimeLimit     string               `json:"time_limit,omitempty" yaml:"time_limit,omitempty"`
	Method        solver.Method        `json:"method,omitempty" yaml:"method,omitempty"`
	Deterministic bool                 `json:"deterministic,omitempty" yaml:"deterministic,omitempty"`
	MaxRegret     *float64             `json:"max_regret,omitempty" yaml:"max_regret,omitempty"`
	Approximation solver.Approximation `json:"approximation,omitempty" yaml:"approximation,omitempty"`
}

type uncertaintyHead struct {
	Budget      *float64     `json:"budget,omitempty" yaml:"budget,omitempty"`
	Constraints []constraint `json:"constraints,omitempty" yaml:"constraints,omitempty"`
}

// constraint is solver.Constraint with tags for YAML.
type constraint struct {
	Name  string             `json:"name,omitempty" yaml:"name,omitempty"`
	Terms map[string]float64 `json:"terms" yaml:"terms,flow"`
	Min   *float64           `json:"min,omitempty" yaml:"min,omitempty"`
	Max   *float64           `json:"max,omitempty" yaml:"max,omitempty"`
}

func constraints(all []solver.Constraint) []constraint {
	tagged := make([]constraint, len(all))
	for i, c := range all {
		tagged[i] = constraint(c)
	}
	return tagged
}

// instanceHead is all of an instance file but its items.
type instanceHead struct {
	Name        string                  `json:"name,omitempty" yaml:"name,omitempty"`
	Problem     problemHead             `json:"problem" yaml:"problem"`
	Options     optionsHead             `json:"options,omitzero" yaml:"options,omitempty"`
	Uncertainty *uncertaintyHead        `json:"uncertainty,omitempty" yaml:"uncertainty,omitempty"`
	Scenarios   []string                `json:"scenarios,omitempty" yaml:"scenarios,omitempty"`
	Nodes       map[string]solver.Point `json:"nodes,omitempty" yaml:"nodes,omitempty"`
}

func headOf(in *solver.Instance, form input.Form) instanceHead {
	p, o := in.Problem, in.Options
	head := instanceHead{Name: in.Name, Problem: problemHead{Kind: p.Kind, Sense: p.Sense}, Nodes: in.Nodes,
		Options: optionsHead{Gap: o.Gap, Method: o.Method, Deterministic: o.Deterministic, MaxRegret: o.MaxRegret, Approximation: o.Approximation}}
	if set := in.Uncertainty; set != nil {
		head.Uncertainty = &uncertaintyHead{set.Budget, constraints(set.Constraints)}
	}
	if o.TimeLimit != 0 {
		head.Options.TimeLimit = o.TimeLimit.String()
	}
	if form.Has("count") {
		head.Problem.Count = &p.Count
	}
	if form.Has("source") {
		head.Problem.Source, head.Problem.Target, head.Problem.Directed = p.Source, p.Target, new(!p.Undirected)
	}
	if form.Has("capacity") {
		head.Problem.Capacity = &p.Capacity
	}
	if form.Has("constraints") {
		head.Problem.Constraints = new(constraints(p.Constraints))
	}
	for _, scenario := range in.Scenarios {
		head.Scenarios = append(head.Scenarios, scenario.Name)
	}
	return head
}

func formOf(in *solver.Instance) (input.Form, error) {
	form, known := input.FormOf(in.Problem.Kind)
	if !known {
		return form, usage.Errorf("a problem of the kind %q cannot be written to a file", in.Problem.Kind)
	}
	return form, nil
}

// InstanceJSON writes an instance file that reads back to the same revision, with an item on each line.
func InstanceJSON(w io.Writer, in *solver.Instance) error {
	form, err := formOf(in)
	if err != nil {
		return err
	}
	var head strings.Builder
	encoder := json.NewEncoder(&head)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	if err := encoder.Encode(headOf(in, form)); err != nil {
		return err
	}
	return writeItems(w, in, form, itemSyntax{
		head: strings.TrimSuffix(head.String(), "\n}\n") + ",\n  \"items\": [\n", before: "    ", between: ",\n", tail: "\n  ]\n}\n",
		keyQuote: `"`,
		appendText: func(line []byte, text string) []byte {
			quoted, _ := json.Marshal(text) // a string always can be
			return append(line, quoted...)
		},
	})
}

// instanceYAML is InstanceJSON for YAML, whose quoted text has Go's escapes.
func instanceYAML(w io.Writer, in *solver.Instance) error {
	form, err := formOf(in)
	if err != nil {
		return err
	}
	var text bytes.Buffer
	encoder := yaml.NewEncoder(&text)
	encoder.SetIndent(2)
	if err := cmp.Or(encoder.Encode(headOf(in, form)), encoder.Close()); err != nil {
		return err
	}
	syntax := itemSyntax{head: "items:\n", before: "  - ", between: "\n", tail: "\n", appendText: strconv.AppendQuote}
	if err := writeItems(&text, in, form, syntax); err != nil {
		return err
	}
	if text.Len() > input.MostYAMLBytes {
		return usage.Errorf("as YAML the instance is past the limit of %d MiB, and would not read back; write it as JSON", input.MostYAMLBytes>>20)
	}
	_, err = text.WriteTo(w)
	return err
}

// itemSyntax is what differs between a list of items in JSON and in YAML.
type itemSyntax struct {
	head, before, between, tail string
	keyQuote                    string
	appendText                  func([]byte, string) []byte
}

func writeItems(w io.Writer, in *solver.Instance, form input.Form, s itemSyntax) error {
	out := bufio.NewWriterSize(w, 64<<10) // it keeps its first error for Flush
	_, _ = out.WriteString(s.head)
	var line []byte
	for e := range in.Items {
		if line = line[:0]; e > 0 {
			line = append(line, s.between...)
		}
		line = s.appendItem(append(line, s.before...), in, e, form)
		_, _ = out.Write(line)
	}
	_, _ = out.WriteString(s.tail)
	return out.Flush()
}

func (s *itemSyntax) appendItem(line []byte, in *solver.Instance, e int, form input.Form) []byte {
	key := func(before, name string) []byte { return append(line, before+s.keyQuote+name+s.keyQuote+": "...) }
	item := &in.Items[e]
	line = s.appendText(key("{", "id"), item.ID)
	if form.Ends {
		line = s.appendText(key(", ", "from"), item.From)
		line = s.appendText(key(", ", "to"), item.To)
	}
	if form.Weight {
		line = appendNumber(key(", ", "weight"), item.Weight)
	}
	if len(in.Scenarios) == 0 {
		line = appendNumber(key(", ", "low"), item.Low)
		return append(appendNumber(key(", ", "high"), item.High), '}')
	}
	line = append(key(", ", "costs"), '[')
	for i, scenario := range in.Scenarios {
		if i > 0 {
			line = append(line, ", "...)
		}
		line = appendNumber(line, scenario.Costs[e])
	}
	return append(line, "]}"...)
}

// appendNumber writes the fewest digits that read back to the same number.
func appendNumber(line []byte, x float64) []byte {
	if size := math.Abs(x); size != 0 && (size < 1e-6 || size >= 1e21) {
		return strconv.AppendFloat(line, x, 'e', -1, 64)
	}
	return strconv.AppendFloat(line, x, 'f', -1, 64)
}
