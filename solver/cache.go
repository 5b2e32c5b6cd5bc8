package solver

import (
	"bytes"
	"encoding/binary"
	"encoding/gob"
	"encoding/json"
	"math"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/hedge/hedge/solver/internal/game"
	"github.com/hedge/hedge/solver/internal/problem"
	"github.com/hedge/hedge/solver/internal/tuned"
)

// The bounds on a cache. Cuts in use come first and idle ones last, so it is the idle ones that age out.
const (
	cacheBytes   = 16 << 20
	cacheCuts    = 256     // for each player
	cacheEntries = 1 << 20 // items in each player's cuts
)

// cacheLabel starts a cache, and a checksum of the rest follows it. A cache with another label is ignored.
const cacheLabel = "hedge cache 1\n"

// cache is what a solve leaves for the next. Items are indexes into IDs, so it outlives changes of structure.
// Cuts are checked for feasibility before use, and the core is only a hint.
type cache struct {
	IDs          []string
	Plans, Moves [][]int32
	Core         []tuned.CoreArc
	// Optima hold only for the same Fingerprint.
	Fingerprint uint64
	Optima      []game.Optimum
}

// decodeCache returns an empty cache for anything that is not a whole one.
func decodeCache(data []byte) cache {
	var c cache
	body, ok := bytes.CutPrefix(data, []byte(cacheLabel))
	if !ok || len(body) < 8 || len(data) > cacheBytes || binary.BigEndian.Uint64(body) != xxhash.Sum64(body[8:]) ||
		gob.NewDecoder(bytes.NewReader(body[8:])).Decode(&c) != nil {
		return cache{}
	}
	return c
}

// encode returns nil if the cache is past its bound.
func (c cache) encode() []byte {
	const header = len(cacheLabel) + 8
	buffer := bytes.NewBufferString(cacheLabel + "checksum")
	if gob.NewEncoder(buffer).Encode(c) != nil || buffer.Len() > cacheBytes {
		return nil
	}
	data := buffer.Bytes()
	binary.BigEndian.PutUint64(data[len(cacheLabel):], xxhash.Sum64(data[header:]))
	return data
}

// fingerprint covers all that a scenario's optimum depends on but its costs. It is 0 if that cannot be known.
func (m *model) fingerprint() uint64 {
	if m.Problem.Oracle != nil || len(m.Scenarios) == 0 {
		return 0
	}
	hash := xxhash.New()
	if json.NewEncoder(hash).Encode(m.Problem) != nil {
		return 0
	}
	var record []byte
	for _, item := range m.Items {
		record = binary.BigEndian.AppendUint64(record[:0], math.Float64bits(item.Weight))
		for _, name := range [3]string{item.ID, item.From, item.To} {
			record = append(binary.AppendUvarint(record, uint64(len(name))), name...)
		}
		_, _ = hash.Write(record)
	}
	return hash.Sum64()
}

// recall takes the cuts and the core that still fit the instance.
func (s *solving) recall(c cache) {
	items := make([]int32, len(c.IDs))
	for i, id := range c.IDs {
		e, ok := s.index.find(id)
		if items[i] = e; !ok {
			items[i] = -1
		}
	}
	find := func(i int32) int32 {
		if i < 0 || int(i) >= len(items) {
			return -1
		}
		return items[i]
	}
	seen := make([]bool, len(s.Items))
	feasible := func(cuts [][]int32) (plans []problem.Plan) {
		for _, cut := range cuts {
			whole := true
			for i := range cut {
				cut[i] = find(cut[i])
				if whole = cut[i] >= 0 && !seen[cut[i]]; !whole {
					cut = cut[:i]
					break
				}
				seen[cut[i]] = true
			}
			for _, e := range cut {
				seen[e] = false
			}
			if !whole {
				continue
			}
			if plan, err := s.nominal.Check(cut); err == nil {
				plans = append(plans, plan)
			}
		}
		return plans
	}
	s.cuts.Plans = feasible(c.Plans)
	if box, ok := s.game.Set.(*game.Intervals); ok {
		for _, plan := range feasible(c.Moves) {
			s.cuts.Moves = append(s.cuts.Moves, box.Favour(plan))
		}
	}
	s.reused = len(s.cuts.Plans) + len(s.cuts.Moves)
	for _, arc := range c.Core {
		if e := find(arc.Arc >> 1); e >= 0 {
			arc.Arc = 2*e + arc.Arc&1
			s.core = append(s.core, arc)
		}
	}
}

// remember makes the cache for the next solve. If that is too large, it keeps less.
func (s *solving) remember(found outcome) []byte {
	var c cache
	numbers := make([]int32, len(s.Items))
	number := func(e int32) int32 {
		if numbers[e] == 0 {
			c.IDs = append(c.IDs, s.Items[e].ID)
			numbers[e] = int32(len(c.IDs))
		}
		return numbers[e] - 1
	}
	keep := func(plans []problem.Plan) (cuts [][]int32) {
		kept, entries := map[uint64]bool{}, 0
		for _, plan := range plans {
			key := game.PlanKey(plan)
			if kept[key] || len(cuts) == cacheCuts || entries+len(plan) > cacheEntries {
				continue
			}
			kept[key], entries = true, entries+len(plan)
			cut := make([]int32, len(plan))
			for i, e := range plan {
				cut[i] = number(e)
			}
			cuts = append(cuts, cut)
		}
		return cuts
	}
	c.Plans = keep(slices.Concat([]problem.Plan{found.record.Plans[0].Choice}, s.cuts.Plans))
	switch set := s.game.Set.(type) {
	case *game.Intervals:
		c.Moves = keep(favoured(s.cuts.Moves))
	case *game.Scenarios:
		c.Fingerprint, c.Optima = s.print, set.Optima()
	}
	for _, arc := range s.core {
		arc.Arc = 2*number(arc.Arc>>1) + arc.Arc&1
		c.Core = append(c.Core, arc)
	}
	if data := c.encode(); data != nil {
		return data
	}
	c.Core, c.Optima = nil, nil
	return c.encode()
}

func favoured(moves []game.Move) []problem.Plan {
	plans := make([]problem.Plan, len(moves))
	for i, move := range moves {
		plans[i] = move.Plan
	}
	return plans
}
