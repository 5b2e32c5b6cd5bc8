// Package diagram draws a strategy on its graph, with each line as wide as its item is likely.
//
// Lines are given on a canvas that the page may stretch, and dots and words as percentages of that canvas,
// so that words keep their size on a phone.
package diagram

import (
	"fmt"
	"math"
	"strings"

	"github.com/hedge/hedge/internal/render"
	"github.com/hedge/hedge/solver"
)

const (
	// mostPlaced bounds the nodes that are laid out without coordinates, which takes time in their square.
	mostPlaced = 1200
	// mostLines bounds the items in use that get a line each, and mostBackdrop the unused ones behind them.
	mostLines    = 6000
	mostBackdrop = 40000
	// smallGraph is the number of items up to which a layout shows the unused ones too.
	smallGraph = 200

	canvasWidth = 960.0
	// bend is how far apart the middles of parallel lines lie, on the canvas.
	bend = 36.0
)

// Diagram is a drawing, ready for SVG.
type Diagram struct {
	Width, Height int
	// Backdrop is the path data of the items that no plan uses.
	Backdrop string
	// Lines are the items in use, and Halo is the path data of the glow behind the plan to pick out.
	Lines  []Line
	Halo   string
	Dots   []Dot
	Labels []Label
	// Dense asks for finer strokes, ToScale forbids stretching one way more than the other, and Tall asks for more
	// height on a phone.
	Dense, ToScale, Tall bool
	// Note says what was left out or made up. A diagram too large to draw has nothing else.
	Note string
}

// Line is an item in use.
type Line struct {
	Path   string
	Width  string
	Picked bool
	Title  string
}

// Dot is a node. End marks a source or a target.
type Dot struct {
	X, Y  string
	End   bool
	Title string
}

// Draw returns the diagram of an instance whose items have the given chances, or nil if its kind has no graph.
func Draw(in *solver.Instance, chances map[string]float64, picked []string) *Diagram {
	var g *graph
	switch in.Problem.Kind {
	case solver.Assignment:
		g = pairings(in, chances)
	case solver.ShortestPath, solver.SpanningTree, solver.MinCut:
		g = network(in, chances)
	default:
		return nil
	}
	if g.places == nil {
		return &Diagram{Note: g.note}
	}
	return g.draw(picked)
}

type point struct{ x, y float64 }

func (p point) plus(q point) point    { return point{p.x + q.x, p.y + q.y} }
func (p point) minus(q point) point   { return point{p.x - q.x, p.y - q.y} }
func (p point) times(k float64) point { return point{k * p.x, k * p.y} }
func (p point) length() float64       { return math.Hypot(p.x, p.y) }
func (p point) String() string        { return fmt.Sprintf("%.1f %.1f", p.x, p.y) }

type edge struct {
	item     *solver.Item
	from, to int
	chance   float64
	// middle is where the line is halfway, once it is drawn.
	middle point
}

// graph is the part of an instance that gets drawn.
type graph struct {
	names []string
	index map[string]int
	edges []edge
	// ends are the source and the target, if there are any.
	ends []int
	// places are the nodes' places on the canvas, with y growing downward, or nil if there are too many.
	places        []point
	width, height float64
	toScale       bool
	// columns is set if the nodes stand in two columns, with their names outside.
	columns bool
	note    string
}

// node returns the index of a node, which it adds if it is new. The key tells an assignment's two sides apart.
func (g *graph) node(key, name string) int {
	i, known := g.index[key]
	if !known {
		i = len(g.names)
		g.index[key] = i
		g.names = append(g.names, name)
	}
	return i
}

func (g *graph) draw(picked []string) *Diagram {
	d := &Diagram{Width: int(g.width), Height: int(g.height), ToScale: g.toScale, Tall: g.tall(), Note: g.note}
	inPlan := make(map[string]bool, len(picked))
	for _, id := range picked {
		inPlan[id] = true
	}
	// Where no item is likely, the lines may all be up to twice as wide.
	used, likeliest := 0, 0.5
	for _, e := range g.edges {
		if e.chance > 0 {
			used, likeliest = used+1, max(likeliest, e.chance)
		}
	}
	d.Dense = used > 60 || len(g.edges) > 2*smallGraph
	widest := 12.0
	// A large tree is mostly its one plan, which thick lines would turn into a blot.
	blot := len(picked) > 200 && g.ends == nil && !g.columns
	switch {
	case blot:
		widest = 3.5
	case d.Dense || g.columns:
		widest = 7
	}
	var backdrop, plan strings.Builder
	for i, path := range g.paths() {
		e := g.edges[i]
		if inPlan[e.item.ID] && !blot {
			plan.WriteString(path)
		}
		if e.chance == 0 {
			backdrop.WriteString(path)
			continue
		}
		d.Lines = append(d.Lines, Line{
			Path:   path,
			Width:  fmt.Sprintf("%.1f", 0.8+(widest-0.8)*e.chance/likeliest),
			Picked: inPlan[e.item.ID],
			Title:  render.Text(fmt.Sprintf("%s (%s to %s): %s", e.item.ID, e.item.From, e.item.To, render.Percent(e.chance))),
		})
	}
	d.Backdrop, d.Halo = backdrop.String(), plan.String()
	g.annotate(d, used)
	return d
}

// paths gives each edge's path data. Edges in use between the same two nodes bow apart, as do a small graph's
// unused ones, except for the way back along a road.
func (g *graph) paths() []string {
	type pair struct{ a, b int }
	forward := map[pair]bool{}
	for _, e := range g.edges {
		if e.chance > 0 {
			forward[pair{e.from, e.to}] = true
		}
	}
	bows := func(e edge) bool { return e.chance > 0 || len(g.edges) <= smallGraph && forward[pair{e.from, e.to}] }
	count, seen := map[pair]int{}, map[pair]int{}
	for _, e := range g.edges {
		if bows(e) {
			count[pair{min(e.from, e.to), max(e.from, e.to)}]++
		}
	}
	paths := make([]string, len(g.edges))
	for i := range g.edges {
		e := &g.edges[i]
		ends := pair{min(e.from, e.to), max(e.from, e.to)}
		a, b := g.places[ends.a], g.places[ends.b]
		along := b.minus(a)
		e.middle = a.plus(along.times(0.5))
		if !bows(*e) || count[ends] == 1 || along.length() == 0 {
			paths[i] = "M" + a.String() + "L" + b.String()
			continue
		}
		step := min(bend, along.length()/3, 5*bend/float64(count[ends]))
		aside := point{-along.y, along.x}.times(step * (float64(seen[ends]) - float64(count[ends]-1)/2) / along.length())
		seen[ends]++
		e.middle = e.middle.plus(aside)
		// A quadratic curve reaches halfway to its control point.
		paths[i] = "M" + a.String() + "Q" + e.middle.plus(aside).String() + " " + b.String()
	}
	return paths
}

func (g *graph) tall() bool { return g.columns && g.height > 12*rowHeight }

// percent gives a place as shares of the canvas.
func (g *graph) percent(p point) (x, y string) {
	return fmt.Sprintf("%.2f%%", 100*p.x/g.width), fmt.Sprintf("%.2f%%", 100*p.y/g.height)
}
