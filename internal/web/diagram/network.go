package diagram

import (
	"math"
	"slices"

	"github.com/hedge/hedge/internal/render"
	"github.com/hedge/hedge/solver"
)

// margin is the share of the canvas that stays clear on each side, for the outermost nodes' names.
const margin = 0.09

// network picks and places what to draw of a path, tree or cut problem.
func network(in *solver.Instance, chances map[string]float64) *graph {
	used := collect(in, chances, func(item *solver.Item) bool { return chances[item.ID] > 0 })
	if len(used.edges) > mostLines {
		return &graph{note: "The plans use " + render.Count(len(used.edges), "item") + ", too many to draw."}
	}
	unplaced := func(name string) bool { _, placed := in.Nodes[name]; return !placed }
	if len(used.names) > 0 && !slices.ContainsFunc(used.names, unplaced) {
		return mapped(in, chances, used)
	}
	g := used
	// A cut makes sense only beside what it cuts.
	if len(in.Items) <= smallGraph || in.Problem.Kind == solver.MinCut {
		g = collect(in, chances, func(*solver.Item) bool { return true })
	}
	if len(g.names) > mostPlaced || len(g.edges) > mostLines {
		return &graph{note: "This network is too large to lay out. Give the instance node coordinates, and it is drawn as a map."}
	}
	g.note = "The instance has no coordinates for these nodes, so the picture shows what joins what, not where it lies."
	if g == used && len(g.edges) < len(in.Items) {
		g.note = "Of " + render.Count(len(in.Items), "item") + ", only those that some plan uses are shown. " + g.note
	}
	g.places = g.layOut()
	g.width, g.height = canvasWidth, min(240+6*float64(len(g.names)), 480)
	low, size := bounds(g.places)
	for i, p := range g.places {
		g.places[i] = point{g.width * spread(p.x-low.x, size.x), g.height * spread(p.y-low.y, size.y)}
	}
	return g
}

// spread maps 0..size onto the canvas within its margins, as a share. A size next to nothing is a straight line.
func spread(offset, size float64) float64 {
	const flat = 0.5 // in edge lengths
	return 0.5 + (1-2*margin)*(offset-size/2)/max(size, flat)
}

// collect builds the graph of the items that keep accepts, with the source and the target.
func collect(in *solver.Instance, chances map[string]float64, keep func(*solver.Item) bool) *graph {
	g := &graph{index: map[string]int{}}
	if p := in.Problem; p.Source != "" && p.Target != "" {
		g.ends = []int{g.node(p.Source, p.Source), g.node(p.Target, p.Target)}
	}
	for i := range in.Items {
		if item := &in.Items[i]; item.From != item.To && keep(item) {
			g.edges = append(g.edges, edge{
				item: item, from: g.node(item.From, item.From), to: g.node(item.To, item.To), chance: chances[item.ID],
			})
		}
	}
	return g
}

// mapped draws to the instance's own coordinates. A large network is cropped to the part that the plans use.
func mapped(in *solver.Instance, chances map[string]float64, used *graph) *graph {
	// Dividing by the largest coordinate keeps differences finite.
	unit := math.SmallestNonzeroFloat64
	for _, p := range in.Nodes {
		unit = max(unit, math.Abs(p.X), math.Abs(p.Y))
	}
	place := func(name string) (point, bool) {
		p, placed := in.Nodes[name]
		return point{p.X / unit, -p.Y / unit}, placed
	}
	placed := func(item *solver.Item) bool {
		_, from := place(item.From)
		_, to := place(item.To)
		return from && to
	}
	framed := used
	if len(in.Items) <= smallGraph {
		framed = collect(in, chances, placed)
	}
	corners := make([]point, len(framed.names))
	for i, name := range framed.names {
		corners[i], _ = place(name)
	}
	low, size := bounds(corners)
	const shortest, tallest = 240, 520
	scale := (1 - 2*margin) * min(canvasWidth/size.x, tallest/size.y)
	if math.IsInf(scale, 0) {
		scale = 1
	}
	width := math.Ceil(max(shortest, scale*size.x/(1-2*margin)))
	height := math.Ceil(max(shortest, scale*size.y/(1-2*margin)))
	onCanvas := func(name string) point {
		p, _ := place(name)
		return p.minus(low).minus(size.times(0.5)).times(scale).plus(point{width / 2, height / 2})
	}
	visible := func(name string) bool {
		p := onCanvas(name)
		return p.x >= 0 && p.x <= width && p.y >= 0 && p.y <= height
	}
	backdrop := 0
	g := collect(in, chances, func(item *solver.Item) bool {
		if chances[item.ID] > 0 {
			return true
		}
		if !placed(item) || !visible(item.From) && !visible(item.To) {
			return false
		}
		backdrop++
		return backdrop <= mostBackdrop
	})
	if backdrop > mostBackdrop {
		g, used.note = used, "The items that no plan uses are too many to show."
	}
	g.width, g.height, g.toScale = width, height, true
	g.places = make([]point, len(g.names))
	for i, name := range g.names {
		g.places[i] = onCanvas(name)
	}
	return g
}

func bounds(places []point) (low, size point) {
	if len(places) == 0 {
		return low, size
	}
	low = places[0]
	high := low
	for _, p := range places {
		low, high = point{min(low.x, p.x), min(low.y, p.y)}, point{max(high.x, p.x), max(high.y, p.y)}
	}
	return low, high.minus(low)
}
