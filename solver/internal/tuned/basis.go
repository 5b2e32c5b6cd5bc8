package tuned

import (
	"cmp"
	"slices"

	"github.com/hedge/hedge/solver/internal/problem"
)

// guessBasis chooses the links that each player has in the basis. Either set must span every component, and the two
// must be of one size. It also picks a root in each component. A poor guess costs only pivots.
func (n *network) guessBasis() (chosen [2][]bool, roots []bool) {
	var spare [2][]int32 // the links outside each player's spanning forest, best first
	var taken [2]int     // how many of those are chosen
	var sets problem.DisjointSets
	for player := range chosen {
		chosen[player], spare[player] = n.span(player, &sets)
		for taken[player] < len(spare[player]) && n.links[spare[player][taken[player]]].score[player] > 0 {
			taken[player]++
		}
	}
	for taken[0] != taken[1] {
		more, fewer := 0, 1
		if taken[0] < taken[1] {
			more, fewer = 1, 0
		}
		if n.links[spare[more][taken[more]-1]].score[more] < -n.links[spare[fewer][taken[fewer]]].score[fewer] {
			taken[more]--
		} else {
			taken[fewer]++
		}
	}
	for player := range chosen {
		for _, i := range spare[player][:taken[player]] {
			chosen[player][i] = true
		}
	}
	roots = make([]bool, len(n.nodes))
	for v := range roots {
		roots[v] = sets.Find(int32(v)) == int32(v)
	}
	return chosen, roots
}

// span finds a player's spanning forest, and ranks the other links. The forest takes the links in use first.
// It joins their components along shortest paths by reduced cost, which keeps the other reduced costs from going negative.
func (n *network) span(player int, sets *problem.DisjointSets) (forest []bool, rest []int32) {
	order := make([]int32, len(n.links))
	for i := range order {
		order[i] = int32(i)
	}
	score := func(i int32) float64 { return n.links[i].score[player] }
	slices.SortFunc(order, func(a, b int32) int {
		if sa, sb := score(a), score(b); sa != sb {
			return cmp.Compare(sb, sa)
		}
		return int(a - b)
	})
	forest = make([]bool, len(n.links))
	sets.Reset(len(n.nodes))
	used := 0
	for ; used < len(order) && score(order[used]) > 0; used++ {
		forest[order[used]] = sets.Union(n.links[order[used]].tail, n.links[order[used]].head)
	}

	// first and next chain the unused links by the component that they leave, and count from one.
	first, next := make([]int32, len(n.nodes)), make([]int32, len(n.links))
	for _, i := range order[used:] {
		from := sets.Find(n.links[i].tail)
		first[from], next[i] = i+1, first[from]
	}
	reached := make([]bool, len(n.nodes))
	var heap problem.Heap
	var joins []int32
	enter := func(component int32, distance float64) {
		reached[component] = true
		for i := first[component]; i > 0; i = next[i-1] {
			if !reached[sets.Find(n.links[i-1].head)] {
				heap.Push(distance-score(i-1), i-1)
			}
		}
	}
	for v := range int32(len(n.nodes)) {
		if component := sets.Find(v); !reached[component] {
			enter(component, 0)
		}
		for len(heap) > 0 {
			top := heap.Pop()
			if component := sets.Find(n.links[top.Node].head); !reached[component] {
				joins = append(joins, top.Node)
				enter(component, top.Key)
			}
		}
	}
	for _, i := range append(joins, order[used:]...) {
		forest[i] = sets.Union(n.links[i].tail, n.links[i].head) || forest[i]
	}
	return forest, slices.DeleteFunc(order, func(i int32) bool { return forest[i] })
}
