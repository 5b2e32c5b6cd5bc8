package revision_test

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/hedge/hedge/internal/revision"
	"github.com/hedge/hedge/internal/usage"
	"github.com/hedge/hedge/solver"
)

func example() *solver.Instance {
	return &solver.Instance{
		Name:    "depot-run",
		Problem: solver.Problem{Kind: solver.ShortestPath, Source: "A", Target: "C"},
		Items: []solver.Item{
			{ID: "ab", From: "A", To: "B", Low: 4, High: 9},
			{ID: "bc", From: "B", To: "C", Low: 1, High: 2},
			{ID: "ac", From: "A", To: "C", Low: 6, High: 10},
		},
	}
}

// Stored logs commit to these digests, so they can never change.
func TestDigestsAreFrozen(t *testing.T) {
	full := example()
	limit := []solver.Constraint{{Name: "é", Terms: map[string]float64{"bc": 2, "ab": -1}, Max: new(3.0)}}
	full.Problem = solver.Problem{Kind: solver.Knapsack, Count: 2, Undirected: true, Capacity: 1.5, Constraints: limit}
	full.Uncertainty = &solver.Uncertainty{Budget: new(1.0), Constraints: limit}
	full.Options = solver.Options{Gap: 0.5, TimeLimit: time.Second, Method: solver.DoubleOracle, Deterministic: true,
		MaxRegret: new(0.0), Approximation: solver.NominalPlan}
	full.Nodes = map[string]solver.Point{"B": {X: 1, Y: 2}, "A": {X: 3, Y: 4}}
	full.Scenarios = []solver.Scenario{{Name: "mon", Costs: []float64{1, 2, 3}}}
	for in, want := range map[*solver.Instance]string{
		example(): "6d9ea9aa0a195a48223f67e31f391f08dcdf15e16aae8287684420ca6af926c8",
		full:      "3baa6250158083577135d54426c06e3c704796c3d301ac10889db7f32c6b6228",
	} {
		if got := fmt.Sprintf("%x", revision.Digest(in)); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestSpellingOutADefaultChangesNothing(t *testing.T) {
	in := example()
	in.Problem.Sense, in.Options.Gap, in.Options.Method = solver.Min, solver.DefaultGap, solver.Auto
	in.Uncertainty, in.Nodes, in.Items[0].Weight = &solver.Uncertainty{}, map[string]solver.Point{}, math.Copysign(0, -1)
	if revision.Digest(in) != revision.Digest(example()) {
		t.Error("the digest changed")
	}
}

func TestCheckRefusesWhatCannotBeStored(t *testing.T) {
	for want, spoil := range map[string]func(*solver.Instance){
		"needs a name":      func(in *solver.Instance) { in.Name = " " },
		"at most 200":       func(in *solver.Instance) { in.Name = strings.Repeat("é", 201) },
		"NUL":               func(in *solver.Instance) { in.Items[1].To = "C\x00" },
		"not UTF-8":         func(in *solver.Instance) { in.Scenarios = []solver.Scenario{{Name: "\xff"}} },
		"decomposed accent": func(in *solver.Instance) { in.Items[2].ID = "e\u0301" },
		"custom problem":    func(in *solver.Instance) { in.Problem.Kind = solver.Custom },
	} {
		in := example()
		spoil(in)
		if err := revision.Check(in); !usage.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}
