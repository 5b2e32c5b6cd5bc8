package diagram

import (
	"flag"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/hedge/hedge/solver"
)

// The property test is seeded, unless -rapid.seed asks for another.
func init() { flag.Lookup("rapid.seed").Value.Set("1") } //nolint:errcheck // 1 is a number

func fork() (*solver.Instance, map[string]float64) {
	return &solver.Instance{
		Problem: solver.Problem{Kind: solver.ShortestPath, Source: "A", Target: "C"},
		Items: []solver.Item{
			{ID: "ab", From: "A", To: "B"}, {ID: "bc", From: "B", To: "C"},
			{ID: "ac", From: "A", To: "C"}, {ID: "toll", From: "A", To: "C"}, {ID: "cd", From: "C", To: "D"},
		},
	}, map[string]float64{"ab": 0.6, "bc": 0.6, "ac": 0.3, "toll": 0.1}
}

func number(t rapid.TB, text string) float64 {
	x, err := strconv.ParseFloat(strings.TrimSuffix(text, "%"), 64)
	if err != nil {
		t.Fatal(err)
	}
	return x
}

// place is where a node's dot is, in the canvas's units.
func place(t *testing.T, d *Diagram, name string) point {
	t.Helper()
	i := slices.IndexFunc(d.Dots, func(dot Dot) bool { return dot.Title == name })
	if i < 0 {
		t.Fatalf("%s has no dot", name)
	}
	return point{number(t, d.Dots[i].X) * float64(d.Width) / 100, number(t, d.Dots[i].Y) * float64(d.Height) / 100}
}

func TestWidthIsChanceAndThePlanIsPickedOut(t *testing.T) {
	in, chances := fork()
	d := Draw(in, chances, []string{"ac"})
	if len(d.Lines) != 4 || strings.Count(d.Backdrop, "M") != 1 {
		t.Fatalf("lines %v, backdrop %q", d.Lines, d.Backdrop)
	}
	ab, ac, toll := d.Lines[0], d.Lines[2], d.Lines[3]
	if wide, narrow := number(t, ab.Width)-number(t, ac.Width), number(t, ac.Width)-number(t, toll.Width); math.Abs(wide/narrow-1.5) > 0.1 {
		t.Errorf("chances of 0.6, 0.3 and 0.1 have widths %s, %s and %s", ab.Width, ac.Width, toll.Width)
	}
	if ab.Picked || !ac.Picked || toll.Picked || d.Halo != ac.Path || ac.Path == toll.Path {
		t.Errorf("lines %v, halo %q", d.Lines, d.Halo)
	}
	if source, target := place(t, d, "A"), place(t, d, "C"); source.x >= target.x || math.Abs(source.y-target.y) > 1 {
		t.Errorf("the route runs from %v to %v", source, target)
	}
}

func TestCoordinatesAreKeptToScaleWithNorthUp(t *testing.T) {
	for _, unit := range []float64{1e-9, 1, 1e307} {
		in, chances := fork()
		in.Nodes = map[string]solver.Point{"A": {X: -4 * unit}, "B": {X: -4 * unit, Y: 3 * unit}, "C": {X: 2 * unit}}
		d := Draw(in, chances, nil)
		a, b, c := place(t, d, "A"), place(t, d, "B"), place(t, d, "C")
		if !d.ToScale || a.x != b.x || a.y != c.y || math.Abs((c.x-a.x)/(a.y-b.y)-2) > 0.01 {
			t.Errorf("unit %g: A %v, B %v, C %v", unit, a, b, c)
		}
		delete(in.Nodes, "B")
		if d = Draw(in, chances, nil); d.ToScale || !strings.Contains(d.Note, "no coordinates") {
			t.Errorf("with a node unplaced, the note is %q", d.Note)
		}
	}
}

func chain(used, unused int) (*solver.Instance, map[string]float64) {
	in := &solver.Instance{Problem: solver.Problem{Kind: solver.ShortestPath, Source: "0", Target: fmt.Sprint(used)}}
	chances := map[string]float64{}
	for i := range used + unused {
		in.Items = append(in.Items, solver.Item{ID: fmt.Sprint(i), From: fmt.Sprint(i), To: fmt.Sprint(i + 1)})
		if i < used {
			chances[fmt.Sprint(i)] = 1
		}
	}
	return in, chances
}

func TestLargeGraphsSayWhatIsLeftOut(t *testing.T) {
	in, chances := chain(100, 5000)
	if d := Draw(in, chances, nil); len(d.Lines) != 100 || d.Backdrop != "" || len(d.Dots) != 2 || !strings.Contains(d.Note, "Of 5,100 items") {
		t.Errorf("%d lines, %d dots and the note %q", len(d.Lines), len(d.Dots), d.Note)
	}
	in, chances = chain(mostPlaced, 0)
	if d := Draw(in, chances, nil); d.Width != 0 || !strings.Contains(d.Note, "node coordinates") {
		t.Errorf("width %d and the note %q", d.Width, d.Note)
	}
	// A cut's own items are scattered, and make no picture without the rest.
	cut, few := chain(3, mostPlaced)
	if cut.Problem.Kind = solver.MinCut; Draw(cut, few, nil).Width != 0 {
		t.Error("a large cut is drawn without what it cuts")
	}
	in.Problem = solver.Problem{Kind: solver.Assignment}
	chances["7"] = 0.5
	if d := Draw(in, chances, nil); len(d.Lines) != mostRows || d.Dots[len(d.Dots)-2].Title != "7" || !strings.Contains(d.Note, "varies most") {
		t.Errorf("%d lines, the dots %v and the note %q", len(d.Lines), d.Dots, d.Note)
	}
	if in.Problem.Kind = solver.Selection; Draw(in, chances, nil) != nil {
		t.Error("a selection has a graph")
	}
}

// The graphs have loops, parallel items, separate parts, nodes in one spot, and plans that use nothing.
func TestAnyGraphIsDrawnOnTheCanvasAndTheSameEachTime(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		node := rapid.SampledFrom([]string{"a", "b", "c", "d", "e", "a name much too long to fit beside its node"})
		in := &solver.Instance{Nodes: map[string]solver.Point{}}
		in.Problem.Kind = rapid.SampledFrom([]solver.Kind{solver.ShortestPath, solver.Assignment, solver.SpanningTree, solver.MinCut}).Draw(t, "kind")
		chances, placed := map[string]float64{}, rapid.Bool().Draw(t, "placed")
		for i := range rapid.IntRange(1, 12).Draw(t, "items") {
			item := solver.Item{ID: fmt.Sprint(i), From: node.Draw(t, "from"), To: node.Draw(t, "to")}
			in.Items, chances[item.ID] = append(in.Items, item), rapid.SampledFrom([]float64{0, 1e-9, 0.5, 1}).Draw(t, "chance")
			for _, name := range []string{item.From, item.To} {
				if placed {
					in.Nodes[name] = solver.Point{X: float64(rapid.IntRange(0, 2).Draw(t, "x")), Y: float64(rapid.IntRange(0, 2).Draw(t, "y"))}
				}
			}
		}
		if in.Problem.Kind == solver.ShortestPath {
			in.Problem.Source, in.Problem.Target = "a", "b"
		}
		d := Draw(in, chances, []string{"0"})
		if text := fmt.Sprint(*d); strings.Contains(text, "NaN") || strings.Contains(text, "Inf") || !reflect.DeepEqual(d, Draw(in, chances, []string{"0"})) {
			t.Fatalf("drew %s", text)
		}
		for _, dot := range d.Dots {
			if x, y := number(t, dot.X), number(t, dot.Y); min(x, y) < 0 || max(x, y) > 100 {
				t.Fatalf("%v is off the canvas", dot)
			}
		}
	})
}
