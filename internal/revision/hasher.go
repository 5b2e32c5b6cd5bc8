package revision

import (
	"crypto/sha256"
	"encoding/binary"
	"hash"
	"maps"
	"math"
	"slices"

	"github.com/hedge/hedge/solver"
)

// hasher writes the values of the package comment. It hashes them in blocks, since most are only 8 bytes long.
type hasher struct {
	hash    hash.Hash
	pending []byte
}

func newHasher(label string) *hasher {
	h := &hasher{hash: sha256.New()}
	h.text(label)
	return h
}

func (h *hasher) word(w uint64) {
	if len(h.pending) >= 4096 {
		h.hash.Write(h.pending)
		h.pending = h.pending[:0]
	}
	h.pending = binary.BigEndian.AppendUint64(h.pending, w)
}

func (h *hasher) count(n int) { h.word(uint64(n)) }

func (h *hasher) flag(set bool) {
	if set {
		h.word(1)
	} else {
		h.word(0)
	}
}

func (h *hasher) text(s string) {
	h.count(len(s))
	h.pending = append(h.pending, s...)
}

func (h *hasher) number(x float64) {
	if x == 0 {
		h.word(0)
	} else {
		h.word(math.Float64bits(x))
	}
}

func (h *hasher) optional(x *float64) {
	if h.flag(x != nil); x != nil {
		h.number(*x)
	}
}

func (h *hasher) digest(d [32]byte) { h.pending = append(h.pending, d[:]...) }

func (h *hasher) constraints(constraints []solver.Constraint) {
	h.count(len(constraints))
	for _, c := range constraints {
		h.text(c.Name)
		h.count(len(c.Terms))
		for _, id := range slices.Sorted(maps.Keys(c.Terms)) {
			h.text(id)
			h.number(c.Terms[id])
		}
		h.optional(c.Min)
		h.optional(c.Max)
	}
}

func (h *hasher) sum() [32]byte {
	h.hash.Write(h.pending)
	return [32]byte(h.hash.Sum(nil))
}
