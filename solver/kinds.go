package solver

import (
	"errors"

	"github.com/hedge/hedge/solver/internal/problem"
)

// kind is all that this package knows of one nominal problem.
type kind struct {
	ends        bool // its items have From and To
	bipartite   bool // From and To are named apart
	nonNegative bool // it is minimised over costs of zero or more
	// build makes the problem from a model whose items are sound. A plain error means that there is no plan.
	build func(m *model) (problem.Problem, error)
}

var kinds = map[Kind]kind{
	Selection:     {build: buildSelection},
	ShortestPath:  {ends: true, nonNegative: true, build: buildPath},
	Assignment:    {ends: true, bipartite: true, build: buildAssignment},
	SpanningTree:  {ends: true, build: buildTree},
	MinCut:        {ends: true, nonNegative: true, build: buildCut},
	Knapsack:      {build: buildKnapsack},
	BinaryProgram: {build: buildBinary},
	Custom:        {build: buildCustom},
}

func buildSelection(m *model) (problem.Problem, error) {
	selection, err := problem.NewSelection(len(m.Items), m.Problem.Count)
	if err != nil {
		return nil, mistake("problem.count", "%v", err)
	}
	return selection, nil
}

func buildPath(m *model) (problem.Problem, error) {
	source, target, err := m.terminals()
	if err != nil {
		return nil, err
	}
	return problem.NewPath(m.graph, source, target, m.Problem.Undirected)
}

func buildAssignment(m *model) (problem.Problem, error) {
	return problem.NewAssignment(m.graph, m.agents)
}

func buildTree(m *model) (problem.Problem, error) { return problem.NewTree(m.graph) }

func buildCut(m *model) (problem.Problem, error) {
	if m.Problem.Source == "" && m.Problem.Target == "" {
		return problem.NewCut(m.graph, -1, -1, m.Problem.Undirected)
	}
	source, target, err := m.terminals()
	if err != nil {
		return nil, err
	}
	return problem.NewCut(m.graph, source, target, m.Problem.Undirected)
}

func buildCustom(m *model) (problem.Problem, error) {
	if m.Problem.Oracle == nil {
		return nil, mistake("problem.kind", "a custom problem needs an Oracle, which only a Go program can supply")
	}
	return problem.NewCustom(len(m.Items), m.Problem.Oracle.Cheapest), nil
}

// terminals finds the source and the target.
func (m *model) terminals() (source, target int32, err error) {
	source, sourceErr := m.node("source", m.Problem.Source)
	target, targetErr := m.node("target", m.Problem.Target)
	if err = errors.Join(sourceErr, targetErr); err == nil && source == target {
		err = mistake("problem.target", "the source and the target are both %q; they must differ", m.Problem.Source)
	}
	return source, target, err
}
