package main

import (
	"bytes"
	"encoding/json"
	"errors"

	"github.com/spf13/cobra"

	"github.com/hedge/hedge/internal/input"
	"github.com/hedge/hedge/internal/usage"
	"github.com/hedge/hedge/solver"
)

// readResult reads what `hedge solve --json` printed, or the strategy within what `hedge run --json` or
// `hedge show --json` did. A path of - is standard input.
func readResult(cmd *cobra.Command, path string) (*solver.Result, error) {
	data, err := input.ReadText(path, cmd.InOrStdin())
	if err != nil {
		return nil, err
	}
	if path == "-" {
		path = "standard input"
	}
	var document struct {
		solver.Result
		Strategy *solver.Result `json:"strategy"`
	}
	err = json.Unmarshal(data, &document)
	line := func(offset int64) int { return 1 + bytes.Count(data[:offset], []byte("\n")) }
	const wayOut = "a result is what `hedge solve --json` prints"
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return nil, usage.Errorf("%s line %d is not JSON (%w); %s", path, line(syntax.Offset), err, wayOut)
	}
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return nil, usage.Errorf("%s line %d: this %s is out of place; %s", path, line(wrong.Offset), wrong.Value, wayOut)
	}
	result := &document.Result
	if document.Strategy != nil {
		result = document.Strategy
	}
	if err != nil || result.Plans == nil {
		return nil, usage.Errorf("%s has no \"plans\"; %s", path, wayOut)
	}
	respell(result)
	return result, nil
}

// respell gives a result's names the form that an instance file's have once they are read.
func respell(r *solver.Result) {
	keys := func(byName map[string]float64) {
		for name, value := range byName {
			read := input.Name(name)
			if _, taken := byName[read]; !taken {
				delete(byName, name)
				byName[read] = value
			}
		}
	}
	for i, plan := range r.Plans {
		r.Plans[i].Items = typedNames(plan.Items)
	}
	for i, move := range r.Adversary {
		keys(move.Costs)
		r.Adversary[i].Items = typedNames(move.Items)
		r.Adversary[i].Scenario = input.Name(move.Scenario)
	}
	keys(r.Marginals)
	r.Nominal.Items = typedNames(r.Nominal.Items)
}
