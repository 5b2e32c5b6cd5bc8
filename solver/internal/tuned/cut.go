package tuned

import (
	"context"
	"slices"

	"github.com/hedge/hedge/solver/internal/lp"
	"github.com/hedge/hedge/solver/internal/problem"
)

// solveCut is the core LP for cuts between two terminals. Nodes that every cut so far has left on the same side
// form a class, and the game is solved with each class contracted. Both players' best replies then split the classes.
func (t *Task) solveCut(ctx context.Context, cut *problem.Cut) (string, error) {
	if cut.Source < 0 {
		return "", nil
	}
	class, classes := make([]int32, len(cut.Nodes)), 1
	scale := typicalSpread(t.Box, t.start()[:2])
	for plans := t.start(); !t.Record.Closed() && ctx.Err() == nil; {
		before := classes
		for _, plan := range plans {
			classes = refine(class, classes, cut.Side(plan))
		}
		depths, ok := t.solveClasses(ctx, cut, class, classes, scale)
		if !ok {
			break
		}
		var err error
		plans, err = t.offer(ctx, func(player int) problem.Split { return levelCuts(cut, class, depths[player]) })
		if err != nil || classes == before {
			return "core-lp", err
		}
	}
	return "core-lp", nil
}

// refine splits each class by a side, and returns the new number of classes.
func refine(class []int32, classes int, side []bool) int {
	numbers := make([][2]int32, classes)
	count := int32(0)
	for v, old := range class {
		number := &numbers[old][0]
		if side[v] {
			number = &numbers[old][1]
		}
		if *number == 0 {
			count++
			*number = count
		}
		class[v] = *number - 1
	}
	return int(count)
}

// solveClasses returns, for each player, the chance that each class is on the target's side. With y for the
// planner's, p for the chance that it cuts an arc, and f for a flow of value φ, it solves
//
//	min high·p - φ  subject to  p ≥ y_head - y_tail,  f ≤ low + d p,
//
// where the flow is the dual of the adversary's cut, so the duals of its balance rows are the adversary's y.
// Items that join the same two classes are always cut together, and make one arc.
func (t *Task) solveClasses(ctx context.Context, cut *problem.Cut, class []int32, classes int, scale float64) ([2][]float64, bool) {
	type arc struct {
		ends      [2]int32
		low, high float64
	}
	var arcs []arc
	places := map[[2]int32]int{}
	for e, tail := range cut.Tail {
		ends := [2]int32{class[tail], class[cut.Head[e]]}
		if ends[0] == ends[1] {
			continue
		}
		if cut.Undirected && ends[0] > ends[1] {
			ends[0], ends[1] = ends[1], ends[0]
		}
		if _, ok := places[ends]; !ok {
			places[ends], arcs = len(arcs), append(arcs, arc{ends: ends})
		}
		arcs[places[ends]].low += t.Box.Low[e] / scale
		arcs[places[ends]].high += t.Box.High[e] / scale
	}

	model := lp.New()
	defer model.Close()
	var batch lp.Batch
	source, target := int(class[cut.Source]), int(class[cut.Target])
	for range classes {
		batch.Row(0, 0)
	}
	model.AddRows(&batch)
	for range classes {
		batch.Column(0, 0, 1)
	}
	// Each direction of an arc has the columns p and f. An undirected arc is cut by the sum of its two p.
	ways := 1
	if cut.Undirected {
		ways = 2
	}
	for _, a := range arcs {
		for way := range ways {
			batch.Column(a.high, 0, lp.Infinity)
			batch.Column(0, 0, lp.Infinity)
			batch.Put(int(a.ends[way]), 1)
			batch.Put(int(a.ends[1-way]), -1)
		}
	}
	batch.Column(-1, 0, lp.Infinity)
	batch.Put(source, -1)
	batch.Put(target, 1)
	model.AddColumns(&batch)
	model.SetBounds(source, 0, 0)
	model.SetBounds(target, 1, 1)
	for i, a := range arcs {
		first := classes + 2*ways*i
		batch.Row(0, [2]float64{lp.Infinity, 0}[ways-1])
		batch.Put(int(a.ends[0]), 1)
		batch.Put(int(a.ends[1]), -1)
		for way := range ways {
			batch.Put(first+2*way, float64(1-2*way))
		}
		batch.Row(-lp.Infinity, a.low)
		for way := range ways {
			batch.Put(first+2*way, a.low-a.high)
			batch.Put(first+2*way+1, 1)
		}
	}
	model.AddRows(&batch)
	if model.Solve(ctx, lp.Dual) != nil && model.Solve(ctx, lp.Afresh) != nil {
		return [2][]float64{}, false
	}
	duals := model.Duals()[:classes]
	origin := duals[source]
	for c := range duals {
		duals[c] = origin - duals[c]
	}
	duals[target] = 1
	return [2][]float64{planner: model.Values()[:classes], adversary: duals}, true
}

// levelCuts draws a level between 0 and 1, and cuts off the nodes at or below it.
func levelCuts(cut *problem.Cut, class []int32, depths []float64) problem.Split {
	const apart = 1e-11
	depths[class[cut.Source]], depths[class[cut.Target]] = 0, 1
	levels := slices.Clone(depths)
	for i, level := range levels {
		levels[i] = min(max(level, 0), 1)
	}
	slices.Sort(levels)
	var split problem.Split
	side := make([]bool, len(class))
	for i, level := range levels[:len(levels)-1] {
		if weight := levels[i+1] - level; weight > apart {
			for v := range side {
				side[v] = depths[class[v]] <= level
			}
			if plan := cut.Leaving(side); len(split.Plans) > 0 && slices.Equal(plan, split.Plans[len(split.Plans)-1]) {
				split.Weights[len(split.Plans)-1] += weight
			} else {
				split.Add(plan, weight)
			}
		}
	}
	return split
}
