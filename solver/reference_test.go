package solver_test

// This file is the reference that the solver is tested against: small random instances, and every plan of them
// found by trying each set of items against the definition. It shares no code with the solver but the LP binding.

import (
	"context"
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hedge/hedge/solver"
	"github.com/hedge/hedge/solver/internal/lp"
)

// shape makes one family of small problems, and says whether a set of items (a bit mask) is a plan.
type shape struct {
	name        string
	nonNegative bool
	build       func(rng *rand.Rand) *solver.Instance
	feasible    func(in *solver.Instance, set uint) bool
}

var shapes = []shape{
	{name: "selection", build: func(rng *rand.Rand) *solver.Instance {
		n := 1 + rng.IntN(7)
		return &solver.Instance{Problem: solver.Problem{Kind: solver.Selection, Count: rng.IntN(n + 1)}, Items: make([]solver.Item, n)}
	}, feasible: func(in *solver.Instance, set uint) bool { return bits.OnesCount(set) == in.Problem.Count }},
	{name: "directed-path", nonNegative: true, feasible: isPath,
		build: randomGraph(solver.Problem{Kind: solver.ShortestPath, Source: "0", Target: "1"})},
	{name: "undirected-path", nonNegative: true, feasible: isPath,
		build: randomGraph(solver.Problem{Kind: solver.ShortestPath, Source: "0", Target: "1", Undirected: true})},
	{name: "assignment", build: randomAssignment, feasible: isAssignment},
	{name: "tree", build: randomGraph(solver.Problem{Kind: solver.SpanningTree}), feasible: isTree},
	{name: "directed-cut", nonNegative: true, feasible: isCut,
		build: randomGraph(solver.Problem{Kind: solver.MinCut, Source: "0", Target: "1"})},
	{name: "undirected-cut", nonNegative: true, feasible: isCut,
		build: randomGraph(solver.Problem{Kind: solver.MinCut, Source: "0", Target: "1", Undirected: true})},
	{name: "directed-global-cut", nonNegative: true, feasible: isCut, build: randomGraph(solver.Problem{Kind: solver.MinCut})},
	{name: "undirected-global-cut", nonNegative: true, feasible: isCut,
		build: randomGraph(solver.Problem{Kind: solver.MinCut, Undirected: true})},
}

func randomGraph(problem solver.Problem) func(*rand.Rand) *solver.Instance {
	return func(rng *rand.Rand) *solver.Instance {
		nodes := 2 + rng.IntN(4)
		in := &solver.Instance{Problem: problem, Items: make([]solver.Item, nodes+rng.IntN(10-nodes))}
		for e := range in.Items {
			in.Items[e] = solver.Item{From: fmt.Sprint(rng.IntN(nodes)), To: fmt.Sprint(rng.IntN(nodes))}
		}
		in.Items[0].From, in.Items[1].To = "0", "1"
		return in
	}
}

// randomAssignment gives agents and tasks the same names, which the two sides must keep apart.
func randomAssignment(rng *rand.Rand) *solver.Instance {
	agents := 1 + rng.IntN(3)
	tasks := agents + rng.IntN(2)
	in := &solver.Instance{Problem: solver.Problem{Kind: solver.Assignment}, Items: make([]solver.Item, agents+rng.IntN(7))}
	for e := range in.Items {
		in.Items[e] = solver.Item{From: fmt.Sprint(rng.IntN(agents)), To: fmt.Sprint(rng.IntN(tasks))}
	}
	return in
}

func members(in *solver.Instance, set uint) []solver.Item {
	var items []solver.Item
	for e, item := range in.Items {
		if set>>e&1 == 1 {
			items = append(items, item)
		}
	}
	return items
}

func nodesOf(in *solver.Instance) map[string]bool {
	nodes := map[string]bool{}
	for _, item := range in.Items {
		nodes[item.From], nodes[item.To] = true, true
	}
	return nodes
}

func reached(items []solver.Item, start string, undirected bool) map[string]bool {
	seen := map[string]bool{start: true}
	for range items {
		for _, item := range items {
			if seen[item.From] || undirected && seen[item.To] {
				seen[item.From], seen[item.To] = true, true
			}
		}
	}
	return seen
}

// isPath: a simple path is a set that leads to the target, and no longer does if any one item is left out.
func isPath(in *solver.Instance, set uint) bool {
	leads := func(set uint) bool {
		return reached(members(in, set), in.Problem.Source, in.Problem.Undirected)[in.Problem.Target]
	}
	if !leads(set) {
		return false
	}
	for e := range in.Items {
		if set>>e&1 == 1 && leads(set&^(1<<e)) {
			return false
		}
	}
	return true
}

func isCut(in *solver.Instance, set uint) bool {
	left, nodes := members(in, ^set), nodesOf(in)
	if in.Problem.Source != "" {
		return !reached(left, in.Problem.Source, in.Problem.Undirected)[in.Problem.Target]
	}
	for node := range nodes {
		if len(reached(left, node, in.Problem.Undirected)) < len(nodes) {
			return true
		}
	}
	return false
}

func isTree(in *solver.Instance, set uint) bool {
	nodes := len(nodesOf(in))
	return bits.OnesCount(set) == nodes-1 && len(reached(members(in, set), in.Items[0].From, true)) == nodes
}

func isAssignment(in *solver.Instance, set uint) bool {
	all, agents, tasks := map[string]bool{}, map[string]bool{}, map[string]bool{}
	for _, item := range in.Items {
		all[item.From] = true
	}
	for _, item := range members(in, set) {
		agents[item.From], tasks[item.To] = true, true
	}
	count := bits.OnesCount(set)
	return count == len(all) && count == len(agents) && count == len(tasks)
}

// reference is an instance with all its plans.
type reference struct {
	*solver.Instance
	plans []uint
}

// draw makes an instance whose costs are full of ties and zeros. It may have no plan.
func (s shape) draw(rng *rand.Rand, scenarios bool) reference {
	in := s.build(rng)
	in.Name = s.name
	shift, grain := 0.0, []float64{1, 1, 0.1, 0.013}[rng.IntN(4)]
	if !s.nonNegative {
		shift = -float64(rng.IntN(3))
		in.Problem.Sense = []solver.Sense{solver.Min, solver.Max}[rng.IntN(2)]
	}
	levels := 2 + rng.IntN(8)
	cost := func() float64 { return (shift + float64(rng.IntN(levels))) * grain }
	for e := range in.Items {
		in.Items[e].ID = fmt.Sprint("e", e)
		if a, b := cost(), cost(); !scenarios {
			in.Items[e].Low, in.Items[e].High = min(a, b), max(a, b)
		}
	}
	for k := 1 + rng.IntN(5); scenarios && k > 0; k-- {
		costs := make([]float64, len(in.Items))
		for e := range costs {
			costs[e] = cost()
		}
		in.Scenarios = append(in.Scenarios, solver.Scenario{Name: fmt.Sprint("s", k), Costs: costs})
	}
	r := reference{Instance: in}
	for set := range uint(1) << len(in.Items) {
		if s.feasible(in, set) {
			r.plans = append(r.plans, set)
		}
	}
	return r
}

// forEach checks count feasible instances of every shape, under intervals and under scenarios.
func forEach(t *testing.T, count int, check func(t *testing.T, r reference)) {
	for i, s := range shapes {
		for j, uncertainty := range []string{"intervals", "scenarios"} {
			t.Run(s.name+"/"+uncertainty, func(t *testing.T) {
				rng := rand.New(rand.NewPCG(uint64(i), uint64(j)))
				for done := 0; done < count; {
					r := s.draw(rng, j == 1)
					if len(r.plans) == 0 {
						continue
					}
					defer func() {
						if t.Failed() && r.Instance != nil {
							t.Logf("instance %d: %+v", done, *r.Instance)
						}
					}()
					check(t, r)
					if t.Failed() {
						return
					}
					r.Instance = nil
					done++
				}
			})
		}
	}
}

// corners lists every scenario, or every corner of the box, as costs to minimise.
func (r reference) corners() [][]float64 {
	var corners [][]float64
	for _, scenario := range r.Scenarios {
		corners = append(corners, slices.Clone(scenario.Costs))
	}
	for set := 0; len(r.Scenarios) == 0 && set < 1<<len(r.Items); set++ {
		costs := make([]float64, len(r.Items))
		for e, item := range r.Items {
			costs[e] = []float64{item.Low, item.High}[set>>e&1]
		}
		corners = append(corners, costs)
	}
	for _, costs := range corners {
		for e := range costs {
			if r.Problem.Maximizes() {
				costs[e] = -costs[e]
			}
		}
	}
	return corners
}

func costOf(set uint, costs []float64) float64 {
	total := 0.0
	for e, cost := range costs {
		total += cost * float64(set>>e&1)
	}
	return total
}

// regrets gives each plan's regret (a column) at each of the costs (a row).
func (r reference) regrets(corners [][]float64) [][]float64 {
	table := make([][]float64, len(corners))
	for i, costs := range corners {
		for _, plan := range r.plans {
			table[i] = append(table[i], costOf(plan, costs))
		}
		best := slices.Min(table[i])
		for j := range table[i] {
			table[i][j] -= best
		}
	}
	return table
}

// gameValue solves a whole matrix game, in which the columns minimise.
func gameValue(t *testing.T, table [][]float64) float64 {
	t.Helper()
	model := lp.New()
	defer model.Close()
	var batch lp.Batch
	batch.Column(1, 0, lp.Infinity)
	for range table[0] {
		batch.Column(0, 0, 1)
	}
	model.AddColumns(&batch)
	batch.Row(1, 1)
	for j := range table[0] {
		batch.Put(j+1, 1)
	}
	for _, row := range table {
		batch.Row(-lp.Infinity, 0)
		batch.Put(0, -1)
		for j, regret := range row {
			batch.Put(j+1, math.Round(regret*1e12)/1e12)
		}
	}
	model.AddRows(&batch)
	if err := model.Solve(context.Background(), lp.Dual); err != nil {
		t.Fatal(err)
	}
	return model.Objective()
}

// column finds a plan among all plans, and fails if it is not one.
func (r reference) column(t *testing.T, ids []string) int {
	t.Helper()
	set := uint(0)
	for _, id := range ids {
		set |= 1 << slices.IndexFunc(r.Items, func(item solver.Item) bool { return item.ID == id })
	}
	j := slices.Index(r.plans, set)
	if j < 0 || bits.OnesCount(set) != len(ids) {
		t.Fatalf("%v is not a plan", ids)
	}
	return j
}

// worst is a strategy's worst expected regret over the table's rows.
func (r reference) worst(t *testing.T, table [][]float64, plans []solver.Plan) float64 {
	t.Helper()
	expected := make([]float64, len(table))
	for _, plan := range plans {
		j := r.column(t, plan.Items)
		for i, row := range table {
			expected[i] += plan.Probability * row[j]
		}
	}
	return slices.Max(expected)
}

// bestSingle is the least worst regret of any one plan.
func bestSingle(table [][]float64) float64 {
	worst := slices.Clone(table[0])
	for _, row := range table {
		for j, regret := range row {
			worst[j] = max(worst[j], regret)
		}
	}
	return slices.Min(worst)
}

func near(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 1e-6*math.Abs(want)+1e-9) {
		t.Errorf("%s is %.12g, want %.12g", what, got, want)
	}
}

func mustSolve(t testing.TB, in *solver.Instance, settings ...solver.Setting) *solver.Result {
	t.Helper()
	result, err := solver.Solve(t.Context(), in, settings...)
	if err != nil {
		t.Fatal(err)
	}
	return result
}
