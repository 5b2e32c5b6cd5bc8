package diagram

import (
	"cmp"
	"fmt"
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
	// wideLetters and phoneLetters are how much of a name fits beside a node.
	wideLetters  = 24
	phoneLetters = 12

	// In pixels: about how much room a page gives the canvas, and a letter takes.
	wideWidth   = 600.0
	phoneWidth  = 290.0
	phoneHeight = 320.0
	// A tall diagram gets this many times phoneHeight. The style sheet has both figures too.
	tallFactor  = 1.8
	letterWidth = 7.5
	lineHeight  = 15.0
)

// Label is a node's name or a line's chance. DX and DY are in pixels.
type Label struct {
	X, Y   string
	DX, DY int
	Anchor string
	Text   string
	// Class holds "chance" for a chance, and "wide" or "narrow" if the label is only for such screens.
	Class string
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

	// The corners serve a node that has lines on all four sides.
	corners = []side{
		{point{0.7, -0.7}, 10, -15, "start", 0}, {point{0.7, 0.7}, 10, 16, "start", 0},
		{point{-0.7, -0.7}, -10, -15, "end", 1}, {point{-0.7, 0.7}, -10, 16, "end", 1},
	}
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

// sheet fits the canvas to a width and, if one is given and the canvas may stretch, to a height.
func (g *graph) sheet(width, height float64) *sheet {
	scale := min(width/g.width, 1)
	if height == 0 || g.toScale {
		return &sheet{scale: point{scale, scale}}
	}
	if g.tall() {
		height *= tallFactor
	}
	return &sheet{scale: point{scale, height / g.height}}
}

// crowded reports whether some label is already near a place.
func (s *sheet) crowded(at point) bool {
	here := s.box(at, upon, "").low
	return slices.ContainsFunc(s.taken, func(b box) bool { return b.low.minus(here).length() < 5*lineHeight })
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
	wide, phone := g.sheet(wideWidth, 0), g.sheet(phoneWidth, phoneHeight)
	label := func(at point, where side, text, class string) Label {
		x, y := g.percent(at)
		return Label{x, y, where.dx, where.dy, where.anchor, text, class}
	}
	few := len(g.names) <= fewNodes || g.columns
	for _, node := range g.notable(few) {
		at, name, end := g.places[node], render.Text(g.names[node]), slices.Contains(g.ends, node)
		if !few && !end && (len(d.Dots) >= mostForks || wide.crowded(at)) {
			continue
		}
		x, y := g.percent(at)
		d.Dots = append(d.Dots, Dot{x, y, end, name})

		place := func(s *sheet, text, class string) {
			if where := g.clearest(node, text, s); s.take(s.box(at, where, text)) {
				d.Labels = append(d.Labels, label(at, where, text, class))
			}
		}
		place(wide, shorten(name, wideLetters), "wide")
		if few || end {
			place(phone, shorten(name, phoneLetters), "narrow")
		}
	}
	if used > fewLines || g.columns {
		return
	}
	for _, e := range g.edges {
		text := render.Percent(e.chance)
		if e.chance >= 0.01 && e.chance <= 0.99 || e.chance >= 1-1e-9 {
			text = fmt.Sprintf("%.0f%%", 100*e.chance)
		}
		if e.chance > 0 && wide.take(wide.box(e.middle, upon, text)) {
			d.Labels = append(d.Labels, label(e.middle, upon, text, "chance wide"))
		}
	}
}

func shorten(name string, most int) string {
	if letters := []rune(name); len(letters) > most {
		return string(letters[:most-1]) + "…"
	}
	return name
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

// clearest picks the side of a node that is farthest from its lines and leaves the text on the sheet.
func (g *graph) clearest(node int, text string, s *sheet) side {
	at := g.places[node]
	if g.columns {
		if at.x < g.width/2 {
			return before
		}
		return after
	}
	// The page's padding takes a little overhang.
	const overhang = 16
	best, least := above, math.Inf(1)
	for _, where := range append([]side{above, below, before, after}, corners...) {
		b := s.box(at, where, text)
		if b.low.x < -overhang || b.high.x > g.width*s.scale.x+overhang || slices.ContainsFunc(s.taken, b.overlaps) {
			continue
		}
		// The cosine to the nearest line, of which a faint one matters less.
		nearest := 0.0
		for _, e := range g.edges {
			if e.from == node || e.to == node {
				way := g.places[e.from+e.to-node].minus(at)
				way = point{way.x * s.scale.x, way.y * s.scale.y}
				cosine := (way.x*where.towards.x + way.y*where.towards.y) / (way.length() + 1e-9)
				if e.chance == 0 {
					cosine *= 0.6
				}
				nearest = max(nearest, cosine)
			}
		}
		if nearest < least-0.05 {
			best, least = where, nearest
		}
	}
	return best
}
