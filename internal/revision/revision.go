// Package revision says when two instances have the same content, by giving each a digest.
//
// # The bytes, version 1
//
// A digest is the SHA-256 of values written one after another:
//
//   - count: a 64-bit big-endian integer. A flag is the count 0 or 1.
//   - text: the count of its UTF-8 bytes, then those bytes.
//   - number: the 8 big-endian bytes of an IEEE 754 double, with -0 written as 0.
//   - optional number: the flag 0, or the flag 1 and the number.
//   - digest: its 32 bytes.
//   - constraints: their count, then for each its name, the count of its terms, each term's item id and coefficient
//     in the byte order of the ids, its optional minimum and its optional maximum.
//
// The digest of the items is that of the text "hedge items 1"; the count of items; each item's id, from, to (empty
// if absent) and weight (0 if absent); the count of placed nodes; and each one's name, x and y in the byte order of
// the names.
//
// The digest of a cost vector is that of the text "hedge costs 1", the count of items, and each item's cost.
//
// The digest of a revision is that of:
//
//   - the text "hedge revision 1", and the instance's name;
//   - the problem: kind, the flag that it maximises, count, source, target, the flag that it is undirected,
//     capacity (a number) and constraints, with absent values as 0 or empty;
//   - the convex set: the optional budget, and the constraints on costs;
//   - the options: gap (a number; 0 for 1e-6), time limit (a count of nanoseconds), method (empty for "auto"),
//     the flag deterministic, the optional cap on regret, and the approximation (a text);
//   - the digest of the items;
//   - the count of scenarios, and their names;
//   - the digest of each scenario's cost vector or, with no scenarios, of the lows and then of the highs.
package revision

import (
	"maps"
	"slices"

	"github.com/hedge/hedge/solver"
)

// Content is an instance with the digests of its parts, each of which is stored once however many revisions share it.
type Content struct {
	Digest      [32]byte
	ItemsDigest [32]byte
	// Options are the instance's, with each default as its zero value.
	Options solver.Options
	// Vectors are the scenarios' costs, or the lows and the highs.
	Vectors       [][]float64
	VectorDigests [][32]byte
}

// Digest identifies an instance's content.
func Digest(in *solver.Instance) [32]byte { return Split(in).Digest }

// Split digests an instance and its parts.
func Split(in *solver.Instance) Content {
	c := Content{ItemsDigest: digestItems(in), Options: in.Options, Vectors: vectors(in)}
	if c.Options.Gap == solver.DefaultGap {
		c.Options.Gap = 0
	}
	if c.Options.Method == solver.Auto {
		c.Options.Method = ""
	}

	h := newHasher("hedge revision 1")
	h.text(in.Name)

	p := in.Problem
	h.text(string(p.Kind))
	h.flag(p.Maximizes())
	h.count(p.Count)
	h.text(p.Source)
	h.text(p.Target)
	h.flag(p.Undirected)
	h.number(p.Capacity)
	h.constraints(p.Constraints)

	set := Set(in)
	h.optional(set.Budget)
	h.constraints(set.Constraints)

	o := c.Options
	h.number(o.Gap)
	h.word(uint64(o.TimeLimit))
	h.text(string(o.Method))
	h.flag(o.Deterministic)
	h.optional(o.MaxRegret)
	h.text(string(o.Approximation))

	h.digest(c.ItemsDigest)
	h.count(len(in.Scenarios))
	for _, scenario := range in.Scenarios {
		h.text(scenario.Name)
	}
	for _, costs := range c.Vectors {
		digest := digestCosts(costs)
		c.VectorDigests = append(c.VectorDigests, digest)
		h.digest(digest)
	}
	c.Digest = h.sum()
	return c
}

// Set returns the instance's convex set, which is empty if it has none.
func Set(in *solver.Instance) solver.Uncertainty {
	if in.Uncertainty == nil {
		return solver.Uncertainty{}
	}
	return *in.Uncertainty
}

func vectors(in *solver.Instance) [][]float64 {
	if len(in.Scenarios) > 0 {
		costs := make([][]float64, len(in.Scenarios))
		for s, scenario := range in.Scenarios {
			costs[s] = scenario.Costs
		}
		return costs
	}
	low, high := make([]float64, len(in.Items)), make([]float64, len(in.Items))
	for e := range in.Items {
		low[e], high[e] = in.Items[e].Low, in.Items[e].High
	}
	return [][]float64{low, high}
}

func digestItems(in *solver.Instance) [32]byte {
	h := newHasher("hedge items 1")
	h.count(len(in.Items))
	for e := range in.Items {
		item := &in.Items[e]
		h.text(item.ID)
		h.text(item.From)
		h.text(item.To)
		h.number(item.Weight)
	}
	h.count(len(in.Nodes))
	for _, name := range slices.Sorted(maps.Keys(in.Nodes)) {
		h.text(name)
		h.number(in.Nodes[name].X)
		h.number(in.Nodes[name].Y)
	}
	return h.sum()
}

func digestCosts(costs []float64) [32]byte {
	h := newHasher("hedge costs 1")
	h.count(len(costs))
	for _, cost := range costs {
		h.number(cost)
	}
	return h.sum()
}
