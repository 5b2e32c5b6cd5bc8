package diagram

import (
	"cmp"
	"math"
	"slices"

	"github.com/hedge/hedge/internal/render"
)

const (
	// Up to fewNodes, every node has a dot and a name. Beyond, only the ends and the busiest forks do.
	fewNodes  = 40
	mostForks = 14
	// Up to fewLines, each line bears its chance.
	fewLines = 16
	// longestName is how many letters of a name fit beside a node.
	longestName = 18

	// A phone shows the canvas about phoneWidth pixels wide, and a letter takes about letterWidth by lineHeight.
	phoneWidth  = 320.0
	letterWidth = 7.5
	lineHeight  = 15.0
)

// Label is a node's name or, if Chance is set, a line's chance. DX and DY are in pixels.
type Label struct {
	X, Y   string
	DX, DY int
	Anchor string
	Text   string
	Chance bool
	// Wide marks a label that would run into another on a phone.
	Wide bool
}

// side is where a label stands from its point: start is the share of its width that lies to the left.
type side struct {
	towards point
	dx, dy  int
	anchor  string
	start   float64
}

var (
	above  = side{point{0, -1}, 0, -18, "middle", 0.5}
	below  = side{point{0, 1}, 0, 19, "middle", 0.5}
	before = side{point{-1, 0}, -13, 0, "end", 1}
	after  = side{point{1, 0}, 13, 0, "start", 0}
	upon   = side{anchor: "middle", start: 0.5}
)

type box struct{ low, high point }

func (b box) overlaps(c box) bool {
	return b.low.x < c.high.x && c.low.x < b.high.x && b.low.y < c.high.y && c.low.y < b.high.y
}

// sheet tracks the room that labels have taken when the canvas is shown at some scale.
type sheet struct {
	scale point
	taken []box
}

func (s *sheet) box(at point, where side, text string) box {
	width := letterWidth * float64(len([]rune(text)))
	low := point{at.x*s.scale.x + float64(where.dx) - where.start*width, at.y*s.scale.y + float64(where.dy) - lineHeight/2}
	return box{low, low.plus(point{width, lineHeight})}
}

// take claims b if it is free.
func (s *sheet) take(b box) bool {
	free := !slices.ContainsFunc(s.taken, b.overlaps)
	if free {
		s.taken = append(s.taken, b)
	}
	return free
}

// annotate adds the dots and as many labels as fit, the most telling first.
func (g *graph) annotate(d *Diagram, used int) {
	wide, narrow := sheet{scale: point{0.75, 0.75}}, sheet{scale: point{phoneWidth / canvasWidth, 0.75}}
	if g.toScale {
		narrow.scale.y = narrow.scale.x
	}
	label := func(at point, where side, text string, chance bool) bool {
		if !wide.take(wide.box(at, where, text)) {
			return false
		}
		x, y := g.percent(at)
		d.Labels = append(d.Labels, Label{x, y, where.dx, where.dy, where.anchor, text, chance, !narrow.take(narrow.box(at, where, text))})
		return true
	}
	few := len(g.names) <= fewNodes || g.columns
	for _, node := range g.notable(few) {
		at, name, end := g.places[node], render.Text(g.names[node]), slices.Contains(g.ends, node)
		text := name
		if letters := []rune(name); len(letters) > longestName {
			text = string(letters[:longestName-1]) + "…"
		}
		crowded := !few && !end && slices.ContainsFunc(wide.taken, func(b box) bool {
			return b.low.minus(wide.box(at, upon, text).low).length() < 5*lineHeight
		})
		if crowded {
			continue
		}
		if label(at, g.clearest(node, text), text, false) || few || end {
			x, y := g.percent(at)
			d.Dots = append(d.Dots, Dot{x, y, end, name})
		}
		if !few && len(d.Dots) == mostForks {
			break
		}
	}
	if used > fewLines || g.columns {
		return
	}
	for _, e := range g.edges {
		if e.chance > 0 {
			label(e.middle, upon, render.Percent(e.chance), true)
		}
	}
}

// notable lists the ends, then the other nodes by how many plans pass them: all of them, or just the forks.
func (g *graph) notable(all bool) []int {
	traffic, lines := make([]float64, len(g.names)), make([]int, len(g.names))
	for _, e := range g.edges {
		if e.chance > 0 {
			for _, node := range []int{e.from, e.to} {
				traffic[node] += e.chance
				lines[node]++
			}
		}
	}
	var nodes []int
	for node := range g.names {
		if !slices.Contains(g.ends, node) && (all || lines[node] > 2) {
			nodes = append(nodes, node)
		}
	}
	slices.SortStableFunc(nodes, func(a, b int) int { return cmp.Compare(traffic[b], traffic[a]) })
	return append(slices.Clone(g.ends), nodes...)
}

// clearest picks the side of a node that is farthest from its lines and leaves the text on the canvas.
func (g *graph) clearest(node int, text string) side {
	at := g.places[node]
	if g.columns {
		if at.x < canvasWidth/2 {
			return before
		}
		return after
	}
	sides := []side{above, below}
	reach := letterWidth * float64(len([]rune(text))) * canvasWidth / phoneWidth
	if at.x > reach {
		sides = append(sides, before)
	}
	if at.x+reach < canvasWidth {
		sides = append(sides, after)
	}
	best, least := above, math.Inf(1)
	for _, s := range sides {
		// The cosine to the nearest line.
		nearest := -1.0
		for _, e := range g.edges {
			if e.from == node || e.to == node {
				way := g.places[e.from+e.to-node].minus(at)
				nearest = max(nearest, (way.x*s.towards.x+way.y*s.towards.y)/(way.length()+1e-9))
			}
		}
		if nearest < least-0.05 {
			best, least = s, nearest
		}
	}
	// The page's padding takes a little overhang.
	const overhang = 40
	switch {
	case best.dx != 0:
	case at.x+overhang < reach/2:
		best.anchor, best.start, best.dx = "start", 0, -12
	case at.x-overhang > canvasWidth-reach/2:
		best.anchor, best.start, best.dx = "end", 1, 12
	}
	return best
}
