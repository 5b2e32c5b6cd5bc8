// Package export writes instances, plans, marginals and decisions for other programs to read.
package export

import (
	"bufio"
	"encoding/json"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/hedge/hedge/internal/input"
	"github.com/hedge/hedge/internal/usage"
	"github.com/hedge/hedge/solver"
)

type problemJSON struct {
	Kind        solver.Kind         `json:"kind"`
	Sense       solver.Sense        `json:"sense,omitempty"`
	Count       *int                `json:"count,omitempty"`
	Source      string              `json:"source,omitempty"`
	Target      string              `json:"target,omitempty"`
	Directed    *bool               `json:"directed,omitempty"`
	Capacity    *float64            `json:"capacity,omitempty"`
	Constraints []solver.Constraint `json:"constraints,omitzero"`
}

type optionsJSON struct {
	Gap           float64              `json:"gap,omitempty"`
	TimeLimit     string               `json:"time_limit,omitempty"`
	Method        solver.Method        `json:"method,omitempty"`
	Deterministic bool                 `json:"deterministic,omitempty"`
	MaxRegret     *float64             `json:"max_regret,omitempty"`
	Approximation solver.Approximation `json:"approximation,omitempty"`
}

// instanceHead is all of an instance file but its items.
type instanceHead struct {
	Name        string                  `json:"name,omitempty"`
	Problem     problemJSON             `json:"problem"`
	Options     optionsJSON             `json:"options,omitzero"`
	Uncertainty *solver.Uncertainty     `json:"uncertainty,omitempty"`
	Scenarios   []string                `json:"scenarios,omitempty"`
	Nodes       map[string]solver.Point `json:"nodes,omitempty"`
}

func headOf(in *solver.Instance, form input.Form) instanceHead {
	p, o := in.Problem, in.Options
	head := instanceHead{Name: in.Name, Problem: problemJSON{Kind: p.Kind, Sense: p.Sense}, Uncertainty: in.Uncertainty, Nodes: in.Nodes,
		Options: optionsJSON{Gap: o.Gap, Method: o.Method, Deterministic: o.Deterministic, MaxRegret: o.MaxRegret, Approximation: o.Approximation}}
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
		head.Problem.Constraints = append([]solver.Constraint{}, p.Constraints...)
	}
	for _, scenario := range in.Scenarios {
		head.Scenarios = append(head.Scenarios, scenario.Name)
	}
	return head
}

// InstanceJSON writes an instance file that reads back to the same revision, with an item on each line.
func InstanceJSON(w io.Writer, in *solver.Instance) error {
	form, known := input.FormOf(in.Problem.Kind)
	if !known {
		return usage.Errorf("a problem of the kind %q cannot be written to a file", in.Problem.Kind)
	}
	var head strings.Builder
	encoder := json.NewEncoder(&head)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	if err := encoder.Encode(headOf(in, form)); err != nil {
		return err
	}
	out := bufio.NewWriterSize(w, 64<<10) // it keeps its first error for Flush
	_, _ = out.WriteString(strings.TrimSuffix(head.String(), "\n}\n") + ",\n  \"items\": [")
	var line []byte
	for e := range in.Items {
		if line = line[:0]; e > 0 {
			line = append(line, ',')
		}
		line = appendItem(append(line, "\n    "...), in, e, form)
		_, _ = out.Write(line)
	}
	_, _ = out.WriteString("\n  ]\n}\n")
	return out.Flush()
}

func appendItem(line []byte, in *solver.Instance, e int, form input.Form) []byte {
	item := &in.Items[e]
	line = appendText(append(line, `{"id": `...), item.ID)
	if form.Ends {
		line = appendText(append(line, `, "from": `...), item.From)
		line = appendText(append(line, `, "to": `...), item.To)
	}
	if form.Weight {
		line = appendNumber(append(line, `, "weight": `...), item.Weight)
	}
	if len(in.Scenarios) == 0 {
		line = appendNumber(append(line, `, "low": `...), item.Low)
		return append(appendNumber(append(line, `, "high": `...), item.High), '}')
	}
	line = append(line, `, "costs": [`...)
	for s, scenario := range in.Scenarios {
		if s > 0 {
			line = append(line, ", "...)
		}
		line = appendNumber(line, scenario.Costs[e])
	}
	return append(line, "]}"...)
}

func appendText(line []byte, text string) []byte {
	quoted, _ := json.Marshal(text) // a string always can be
	return append(line, quoted...)
}

// appendNumber writes the fewest digits that read back to the same number.
func appendNumber(line []byte, x float64) []byte {
	if size := math.Abs(x); size != 0 && (size < 1e-6 || size >= 1e21) {
		return strconv.AppendFloat(line, x, 'e', -1, 64)
	}
	return strconv.AppendFloat(line, x, 'f', -1, 64)
}
