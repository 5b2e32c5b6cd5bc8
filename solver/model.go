package solver

import (
	"context"
	"fmt"
	"slices"

	"github.com/hedge/hedge/internal/suggest"
	"github.com/hedge/hedge/solver/internal/game"
	"github.com/hedge/hedge/solver/internal/problem"
)

// model is a valid instance, with its names turned into indexes.
type model struct {
	*Instance
	index   *nameIndex // of items, by id
	nominal problem.Problem

	graph  *problem.Graph
	nodes  *nameIndex // for an assignment, the tasks
	agents int

	limits []problem.Rule // on the costs, in the user's units

	// The rest is set by play.
	game  *game.Game
	units units
}

func newModel(in *Instance) (*model, error) {
	if in == nil {
		return nil, mistake("", "there is no instance")
	}
	var found mistakes
	k, known := found.checkProblem(in.Problem)
	found.checkOptions(in.Options)
	m := &model{Instance: in}
	linked := make(chan struct{})
	go func() {
		defer close(linked)
		if k.ends {
			m.link(k.bipartite)
		}
	}()
	m.index = newNameIndex(len(in.Items), m.id)
	found.checkItems(in, k, m.index)
	found.checkScenarios(in, k)
	<-linked
	if known && len(in.Items) > 0 && (!k.ends || !slices.Contains(m.graph.Nodes, "")) {
		var err error
		m.nominal, err = k.build(m)
		found.include(err)
	}
	m.readLimits(&found)
	return m, found.err()
}

// link numbers the nodes in the order in which they appear.
func (m *model) link(bipartite bool) {
	g := &problem.Graph{Tail: make([]int32, len(m.Items)), Head: make([]int32, len(m.Items)), Item: m.id}
	nodeName := func(v int32) string { return g.Nodes[v] }
	m.graph, m.nodes = g, newNameIndex(min(len(m.Items)/3, 1<<14), nodeName)
	number := func(name string) int32 {
		v := m.nodes.add(name, int32(len(g.Nodes)))
		if int(v) == len(g.Nodes) {
			g.Nodes = append(g.Nodes, name)
		}
		return v
	}
	for e := range m.Items {
		if e > 0 && m.Items[e].From == m.Items[e-1].From {
			g.Tail[e] = g.Tail[e-1]
		} else {
			g.Tail[e] = number(m.Items[e].From)
		}
	}
	if bipartite {
		m.agents, m.nodes = len(g.Nodes), newNameIndex(len(g.Nodes), nodeName)
	}
	for e := range m.Items {
		g.Head[e] = number(m.Items[e].To)
	}
}

func (m *model) node(role, name string) (int32, error) {
	if name == "" {
		return 0, mistake("problem."+role, "a %s problem needs a %s", m.Problem.Kind, role)
	}
	v, ok := m.nodes.find(name)
	if !ok {
		return 0, mistake("problem."+role, "the %s %q is an unknown node, which no item starts or ends at%s",
			role, name, suggest.DidYouMean(name, m.graph.Nodes))
	}
	return v, nil
}

func (m *model) id(item int32) string { return m.Items[item].ID }

func (m *model) ids(plan problem.Plan) []string {
	ids := make([]string, len(plan))
	for i, e := range plan {
		ids[i] = m.Items[e].ID
	}
	return ids
}

// item finds an item that a plan, a constraint or a table names.
func (m *model) item(id string) (int32, error) {
	if e, ok := m.index.find(id); ok {
		return e, nil
	}
	known := make([]string, len(m.Items))
	for e := range m.Items {
		known[e] = m.Items[e].ID
	}
	return 0, fmt.Errorf("%q is not an item%s", id, suggest.DidYouMean(id, known))
}

// plan says why the ids are not a plan, if they are not.
func (m *model) plan(ids []string) (problem.Plan, error) {
	items := make([]int32, len(ids))
	seen := make([]uint64, len(m.Items)/64+1)
	for i, id := range ids {
		e, err := m.item(id)
		if err != nil {
			return nil, err
		}
		if seen[e/64]&(1<<(e%64)) != 0 {
			return nil, fmt.Errorf("it lists %q twice", id)
		}
		seen[e/64] |= 1 << (e % 64)
		items[i] = e
	}
	return m.nominal.Check(items)
}

// CheckPlan returns the items in a plan's order, which for a path is travel order, or says why they are not a plan.
func (in *Instance) CheckPlan(items []string) ([]string, error) {
	m, err := newModel(in)
	if err != nil {
		return nil, err
	}
	plan, err := m.plan(items)
	if err != nil {
		return nil, mistake("plan", "the plan is not feasible: %v", err)
	}
	return m.ids(plan), nil
}

// play sets up the game: a minimisation, in units that do not depend on the user's.
// Optima holds what an earlier solve learned of the scenarios.
func (m *model) play(ctx context.Context, optima []game.Optimum) error {
	m.units = chooseUnits(m.Instance)
	m.game = &game.Game{Problem: m.nominal}
	if len(m.Scenarios) > 0 {
		set := &game.Scenarios{Costs: make([][]float64, len(m.Scenarios))}
		_ = game.Parallel(len(m.Scenarios), func(s int) error {
			set.Costs[s] = make([]float64, len(m.Items))
			for e, cost := range m.Scenarios[s].Costs {
				set.Costs[s][e] = m.units.cost(cost)
			}
			return nil
		})
		m.game.Set = set
		return set.Prepare(ctx, m.game, optima)
	}
	low, high := make([]float64, len(m.Items)), make([]float64, len(m.Items))
	for e := range m.Items {
		a, b := m.units.cost(m.Items[e].Low), m.units.cost(m.Items[e].High)
		low[e], high[e] = min(a, b), max(a, b)
	}
	return m.narrow(game.NewIntervals(low, high))
}
