package problem

import (
	"fmt"
	"strings"
)

// Graph gives each item two ends.
type Graph struct {
	Nodes      []string
	Tail, Head []int32
	Item       Namer
}

// Arc is one direction of an item.
type Arc struct{ Head, Item int32 }

// adjacency lists each node's outgoing arcs.
type adjacency struct {
	first []int32
	arcs  []Arc
}

func (a *adjacency) out(node int32) []Arc { return a.arcs[a.first[node]:a.first[node+1]] }

// adjacency leaves out loops, which no plan uses.
func (g *Graph) adjacency(undirected bool) adjacency {
	first := make([]int32, len(g.Nodes)+2)
	for e, tail := range g.Tail {
		if head := g.Head[e]; head != tail {
			first[tail+2]++
			if undirected {
				first[head+2]++
			}
		}
	}
	for v := 2; v < len(first); v++ {
		first[v] += first[v-1]
	}
	arcs := make([]Arc, first[len(first)-1])
	for e, tail := range g.Tail {
		if head := g.Head[e]; head != tail {
			arcs[first[tail+1]] = Arc{head, int32(e)}
			first[tail+1]++
			if undirected {
				arcs[first[head+1]] = Arc{tail, int32(e)}
				first[head+1]++
			}
		}
	}
	return adjacency{first[:len(first)-1], arcs}
}

// reach marks the nodes that can be reached from start without the removed items, and lists them.
// It passes over nodes that are marked already.
func (a *adjacency) reach(start int32, removed, marked []bool) []int32 {
	found := []int32{start}
	marked[start] = true
	for i := 0; i < len(found); i++ {
		for _, arc := range a.out(found[i]) {
			if !marked[arc.Head] && (removed == nil || !removed[arc.Item]) {
				marked[arc.Head] = true
				found = append(found, arc.Head)
			}
		}
	}
	return found
}

// someNames quotes the first few names, for a message.
func someNames(which []int32, name func(int32) string) string {
	const shown = 5
	quoted := make([]string, min(len(which), shown))
	for i := range quoted {
		quoted[i] = fmt.Sprintf("%q", name(which[i]))
	}
	text := strings.Join(quoted, ", ")
	if len(which) > shown {
		text += fmt.Sprintf(" and %d more", len(which)-shown)
	}
	return text
}

// NameNodes quotes the first few of the nodes, for a message.
func (g *Graph) NameNodes(nodes []int32) string {
	return someNames(nodes, func(v int32) string { return g.Nodes[v] })
}

// DisjointSets is a union-find structure over 0 to n-1.
type DisjointSets []int32

// Reset makes n sets of one element each, reusing the memory.
func (s *DisjointSets) Reset(n int) {
	*s = (*s)[:0]
	for v := range int32(n) {
		*s = append(*s, v)
	}
}

// Find returns the element that stands for v's set.
func (s DisjointSets) Find(v int32) int32 {
	for s[v] != v {
		s[v] = s[s[v]]
		v = s[v]
	}
	return v
}

// Union joins two sets, and reports whether they were apart.
func (s DisjointSets) Union(a, b int32) bool {
	a, b = s.Find(a), s.Find(b)
	s[max(a, b)] = min(a, b)
	return a != b
}
