package ledger

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/hedge/hedge/solver"
)

// Bytes is a hash, seed, nonce or signature. As text it is lower-case hexadecimal.
type Bytes []byte

func (b Bytes) String() string { return hex.EncodeToString(b) }

// MarshalText implements encoding.TextMarshaler.
func (b Bytes) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, b), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (b *Bytes) UnmarshalText(text []byte) (err error) {
	*b, err = hex.AppendDecode(nil, text)
	return err
}

// A frame is a list of fields, each preceded by its length, so that no two lists have the same bytes.
type frame []byte

func newFrame(label string) frame { return make(frame, 0, 768).text(label) }

func (f frame) length(n int) frame { return binary.BigEndian.AppendUint32(f, uint32(n)) }

func (f frame) text(s string) frame { return append(f.length(len(s)), s...) }

func (f frame) hex(b []byte) frame { return hex.AppendEncode(f.length(2*len(b)), b) }

func (f frame) integer(n int64) frame { return f.text(strconv.FormatInt(n, 10)) }

// id is a number that counts from 1, with 0 for none.
func (f frame) id(n int64) frame {
	if n == 0 {
		return f.text("")
	}
	return f.integer(n)
}

// number uses a float's bits, since languages disagree on its decimal form. They disagree on -0 too, so it counts as 0.
func (f frame) number(x float64) frame {
	if x == 0 {
		x = 0
	}
	return binary.BigEndian.AppendUint64(f.length(8), math.Float64bits(x))
}

func (f frame) optional(x *float64) frame {
	if x == nil {
		return f.text("")
	}
	return f.number(*x)
}

func (f frame) texts(list []string) frame {
	f = f.integer(int64(len(list)))
	for _, s := range list {
		f = f.text(s)
	}
	return f
}

func (f frame) numbersByName(numbers map[string]float64) frame {
	f = f.integer(int64(len(numbers)))
	for _, name := range slices.Sorted(maps.Keys(numbers)) {
		f = f.text(name).number(numbers[name])
	}
	return f
}

func (f frame) sum() Bytes {
	sum := sha256.Sum256(f)
	return sum[:]
}

// Commitment binds a seal to its seed without showing it.
func Commitment(seed []byte) Bytes { return newFrame("hedge/seed/v1").hex(seed).sum() }

// Ticket is the number below Tickets that decides a draw. The nonce is empty without a witness.
func Ticket(seed, seal, nonce []byte) int64 {
	sum := newFrame("hedge/ticket/v1").hex(seed).hex(seal).hex(nonce).sum()
	return int64(binary.BigEndian.Uint64(sum) >> (64 - ticketBits))
}

// StrategyDigest covers all that a stored strategy claims, and the weights by which its plans are drawn.
// The marginals are left out, since they follow from the plans.
func StrategyDigest(revision []byte, r *solver.Result, weights []int64) Bytes {
	hash := sha256.New()
	f := newFrame("hedge/strategy/v1").hex(revision).text(string(r.Status)).text(string(r.Objective)).
		number(r.Regret).number(r.LowerBound).optional(r.Cap).number(r.Guarantee).integer(int64(len(r.Plans)))
	for i, plan := range r.Plans {
		f = f.number(plan.Probability).integer(weights[i]).optional(plan.MaxRegret).texts(plan.Items)
		hash.Write(f)
		f = f[:0]
	}
	f = f.integer(int64(len(r.Adversary)))
	for _, move := range r.Adversary {
		f = f.number(move.Probability).text(move.Scenario).texts(move.Items).numbersByName(move.Costs)
		hash.Write(f)
		f = f[:0]
	}
	hash.Write(f.texts(r.Nominal.Items).number(r.Nominal.MaxRegret).
		number(r.Stats.Seconds).integer(int64(r.Stats.OracleCalls)).integer(int64(r.Stats.ReusedCuts)).
		text(r.Stats.Method).texts(r.Notes))
	return hash.Sum(nil)
}

// CostsDigest covers the costs that came true, given in the order of the revision's items.
func CostsDigest(costs []float64) Bytes {
	f := newFrame("hedge/costs/v1")
	for _, cost := range costs {
		f = f.number(cost)
	}
	return f.sum()
}
