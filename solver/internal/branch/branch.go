// Package branch minimises over a problem's plans by branch and cut on Clp.
//
// The objective is a linear program over the items and any further columns, to which a Goal may add rows as the
// search meets points that break them. That is what Cbc cannot be trusted with: it accepts a whole solution without
// always asking for more rows. A problem with no formulation is searched by its oracle alone, as branch and price.
//
// Each bound is recomputed from the duals by weak duality, so an inexact LP weakens a bound and does not falsify it.
// The search is sequential, and measures its work in nodes, so that it always takes the same course.
package branch

import (
	"container/heap"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/hedge/hedge/solver/internal/lp"
	"github.com/hedge/hedge/solver/internal/problem"
)

const (
	// Tolerance is the LP's accuracy. Callers scale their objective to about 1.
	Tolerance = 1e-9
	// whole is the distance from 0 or 1 within which a value is not worth branching on.
	whole = 1e-7
	// mostOpen bounds the memory. Past it, the search goes depth first.
	mostOpen = 1 << 20
)

// Goal is the caller's side of a search. It keeps the best plan.
type Goal interface {
	// Cutoff is the value from which on a plan is of no interest. It never rises.
	Cutoff() float64
	// Consider returns a plan's value, or +Inf if it is not allowed. A bound below will do if it reaches the cutoff.
	Consider(ctx context.Context, plan problem.Plan) (float64, error)
	// Cuts returns rows that hold for every plan, and that the point breaks. After Consider, at that plan's
	// point, it must return one if the program's value is below the plan's.
	Cuts(ctx context.Context, at Point) ([]lp.MIPRow, error)
}

// Point is an optimum of a node's linear program.
type Point struct {
	Values       []float64
	Bound        float64
	Depth, Round int
	Whole        bool
}

type fixing struct {
	item  int32
	value int8
}

const free = -1

// node is the set of plans that agree with its own fixings and its ancestors'.
type node struct {
	parent  *node
	fixings []fixing // the first is the branch, but at the root
	bound   float64
	moved   float64 // how far the branch moved its item from the parent's point
	depth   int
}

type queue []*node

func (q queue) Len() int           { return len(q) }
func (q queue) Less(i, j int) bool { return q[i].bound < q[j].bound }
func (q queue) Swap(i, j int)      { q[i], q[j] = q[j], q[i] }
func (q *queue) Push(n any)        { *q = append(*q, n.(*node)) }
func (q *queue) Pop() any {
	last := len(*q) - 1
	n := (*q)[last]
	(*q)[last], *q = nil, (*q)[:last]
	return n
}

// Tree is a search that can be run a part at a time. It must be closed.
type Tree struct {
	space Space
	goal  Goal
	lp    *relaxation
	gains gains

	open  queue
	stack []*node // taken before the queue
	floor float64 // the least bound of all that has been set aside
	root  priced
	nodes int
}

// New starts a search, which takes the space over.
func New(space Space, goal Goal) *Tree {
	return &Tree{space: space, goal: goal, lp: newRelaxation(space), gains: newGains(space.size()),
		stack: []*node{{bound: math.Inf(-1)}}, floor: math.Inf(1)}
}

// Close frees the linear program.
func (t *Tree) Close() { t.lp.model.Close() }

// Done reports that no plan below the cutoff is left.
func (t *Tree) Done() bool { return len(t.open)+len(t.stack) == 0 }

// Bound is at most the value of every plan that the goal has not considered.
func (t *Tree) Bound() float64 {
	bound := t.floor
	for _, n := range append(slices.Clip(t.open[:min(len(t.open), 1)]), t.stack...) {
		bound = min(bound, n.bound)
	}
	return bound
}

// Run searches until it is done, has visited that many more nodes, or ctx ends, which is not an error.
func (t *Tree) Run(ctx context.Context, nodes int) error {
	for nodes > 0 && !t.Done() && ctx.Err() == nil {
		var n *node
		if last := len(t.stack) - 1; last >= 0 {
			n, t.stack = t.stack[last], t.stack[:last]
		} else {
			n = heap.Pop(&t.open).(*node)
		}
		if t.beaten(n.bound) {
			continue
		}
		nodes--
		if err := t.visit(ctx, n); err != nil {
			if t.stack = append(t.stack, n); ctx.Err() == nil || !errors.Is(err, ctx.Err()) {
				return err
			}
		}
	}
	return nil
}

// beaten reports whether plans with this bound can be set aside, and takes it that they then are.
func (t *Tree) beaten(bound float64) bool {
	if bound < t.goal.Cutoff() {
		return false
	}
	t.floor = min(t.floor, bound)
	return true
}

// visit sets a node aside or replaces it by two. After an error the node is still open.
func (t *Tree) visit(ctx context.Context, n *node) error {
	t.nodes++
	t.tighten()
	if possible, err := t.lp.enter(ctx, n); err != nil || !possible {
		return err
	}
	inherited := n.bound
	for round := 0; ; round++ {
		at, err := t.lp.solve(ctx, t.goal.Cutoff())
		if errors.Is(err, lp.ErrInfeasible) {
			return nil
		} else if errors.Is(err, lp.ErrNumerical) || errors.Is(err, lp.ErrUnbounded) {
			return t.splitBlindly(ctx, n)
		} else if err != nil {
			return err
		}
		if n.bound = max(n.bound, at.bound); round == 0 && n.parent != nil {
			t.gains.note(n.fixings[0], min(n.bound, t.goal.Cutoff())-inherited, n.moved)
		}
		if t.beaten(n.bound) {
			return nil
		}
		point := Point{Values: at.values, Bound: n.bound, Depth: n.depth, Round: round}
		point.Whole = !slices.ContainsFunc(at.values[:t.space.size()], fractional)
		value, err := t.consider(ctx, point)
		if err != nil {
			return err
		}
		if t.beaten(n.bound) {
			return nil
		}
		if point.Whole && value <= n.bound+Tolerance*(1+math.Abs(n.bound)) {
			t.floor = min(t.floor, value)
			return nil
		}
		cuts, err := t.goal.Cuts(ctx, point)
		if err != nil {
			return err
		}
		if !t.lp.add(cuts) {
			return t.split(ctx, n, at)
		}
	}
}

func fractional(value float64) bool { return value > whole && value < 1-whole }

// consider shows the goal the plan at a whole point, and now and then the plan nearest to another.
func (t *Tree) consider(ctx context.Context, at Point) (float64, error) {
	const often, seldom = 64, 8
	if !at.Whole && (t.space.Hard || at.Round > 0 || t.nodes > often && t.nodes%seldom != 0) {
		return math.Inf(1), nil
	}
	plan, err := t.space.Read(ctx, at.Values, at.Whole)
	if plan == nil {
		return math.Inf(1), err
	}
	value, err := t.goal.Consider(ctx, plan)
	if err == nil {
		err = ctx.Err() // a value that was cut short settles nothing
	}
	return value, err
}

func (t *Tree) split(ctx context.Context, n *node, at priced) error {
	if n.parent == nil {
		t.root = at
	}
	n.fixings = append(n.fixings, t.settled(at, t.lp.state)...)
	item := t.choose(ctx, at)
	if item < 0 {
		return t.splitBlindly(ctx, n)
	}
	t.lp.retire()
	t.push(n, item, at.values[item])
	return nil
}

// settled lists the free items that cannot change sides without reaching the cutoff.
func (t *Tree) settled(at priced, state []int8) (fixings []fixing) {
	for e, reduced := range at.reduced {
		if state[e] == free && reduced != 0 && t.beaten(at.bound+math.Abs(reduced)) {
			f := fixing{item: int32(e)}
			if reduced < 0 {
				f.value = 1
			}
			fixings = append(fixings, f)
		}
	}
	return fixings
}

// tighten fixes items for good, by the root's prices and the latest cutoff.
func (t *Tree) tighten() {
	if cutoff := t.goal.Cutoff(); t.root.reduced != nil && cutoff != t.root.cutoff {
		t.root.cutoff = cutoff
		t.lp.settle(t.settled(t.root, t.lp.global))
	}
}

// splitBlindly makes progress where the linear program gives no lead.
func (t *Tree) splitBlindly(ctx context.Context, n *node) error {
	if possible, err := t.lp.enter(ctx, n); err != nil || !possible {
		return err
	}
	values := make([]float64, t.space.size())
	for e, state := range t.lp.state {
		values[e] = float64(max(state, 0))
	}
	// Branching on an item that is in use changes the point soonest.
	item := slices.Index(t.lp.state, free)
	for e, state := range t.lp.state {
		if state == free && t.lp.last != nil && t.lp.last[e] > 0.5 {
			item = e
			break
		}
	}
	if item >= 0 {
		t.push(n, int32(item), 0)
		return nil
	}
	_, err := t.consider(ctx, Point{Values: values, Whole: true})
	return err
}

// push makes a node's children. The search follows the nearer one while its bound is among the better.
func (t *Tree) push(n *node, item int32, value float64) {
	near := &node{n, []fixing{{item, 0}}, n.bound, value, n.depth + 1}
	far := &node{n, []fixing{{item, 1}}, n.bound, 1 - value, n.depth + 1}
	if value > 0.5 {
		near, far = far, near
	}
	if len(t.open) >= mostOpen {
		t.stack = append(t.stack, far, near)
		return
	}
	heap.Push(&t.open, far)
	if least := t.open[0].bound; n.bound > least+0.7*(t.goal.Cutoff()-least) && t.nodes%4 != 0 {
		heap.Push(&t.open, near)
		return
	}
	t.stack = append(t.stack, near)
}
