package diagram

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/hedge/hedge/internal/render"
	"github.com/hedge/hedge/solver"
)

const (
	// The picture of an assignment with more than mostRows agents stops when either column has that many.
	mostRows  = 20
	rowHeight = 30.0
)

// pairings draws an assignment as two columns. Of a large one it takes the agents whose task is least settled.
func pairings(in *solver.Instance, chances map[string]float64) *graph {
	var agents []string
	options, likeliest := map[string][]*solver.Item{}, map[string]float64{}
	for i := range in.Items {
		item := &in.Items[i]
		if chance := chances[item.ID]; chance > 0 {
			if options[item.From] == nil {
				agents = append(agents, item.From)
			}
			options[item.From] = append(options[item.From], item)
			likeliest[item.From] = max(likeliest[item.From], chance)
		}
	}
	if len(agents) > mostRows {
		slices.SortStableFunc(agents, func(a, b string) int { return cmp.Compare(likeliest[a], likeliest[b]) })
	}

	g := &graph{index: map[string]int{}, columns: true, width: 0.75 * canvasWidth}
	var left, right []int
	// pull is the sum of the rows of a task's agents, and weight that of their chances, for the mean row.
	pull, weight := map[int]float64{}, map[int]float64{}
	for row, agent := range agents {
		if len(agents) > mostRows && max(row, len(right)) >= mostRows {
			g.note = fmt.Sprintf("Of %s, the picture shows the %d whose task varies most.", render.Count(len(agents), "agent"), row)
			break
		}
		from := g.node("<"+agent, agent)
		left = append(left, from)
		for _, item := range options[agent] {
			to, chance := g.node(">"+item.To, item.To), chances[item.ID]
			if weight[to] == 0 {
				right = append(right, to)
			}
			pull[to] += chance * float64(row)
			weight[to] += chance
			g.edges = append(g.edges, edge{item: item, from: from, to: to, chance: chance})
		}
	}
	if len(right) > 2*mostRows {
		return &graph{note: "The plans use too many tasks to draw."}
	}
	// Setting each task level with its agents keeps crossings few.
	slices.SortStableFunc(right, func(a, b int) int { return cmp.Compare(pull[a]/weight[a], pull[b]/weight[b]) })

	rows := max(len(left), len(right), 2)
	g.height = rowHeight * float64(rows)
	if rows <= 10 {
		g.height *= 1.5
	}
	g.places = make([]point, len(g.names))
	for side, column := range [][]int{left, right} {
		for row, node := range column {
			g.places[node] = point{g.width * (0.3 + 0.4*float64(side)), g.height * (float64(row) + 0.5) / float64(len(column))}
		}
	}
	return g
}
