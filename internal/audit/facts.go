package audit

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"fmt"

	"github.com/hedge/hedge/internal/ledger"
)

// Some checks relate entries that may lie years apart: no key is sealed twice, an outcome is of the plan that was drawn.
// Each entry leaves facts for them, and sorting brings those about one thing together.
//
// A fact is the hash of what it is about, the entry's number, a claim and a value, in the order of the sort.
type fact [16 + 8 + 1 + 32]byte

type claim byte

const (
	sealsKey claim = iota
	settlesSlot
	drawsDecision
	followsDraw
	usesStrategy
	setsUsedPlan
	assumesUsedPlan
)

func (f *fact) about() []byte { return f[:16] }
func (f *fact) seq() int64    { return int64(binary.BigEndian.Uint64(f[16:])) }
func (f *fact) claim() claim  { return claim(f[24]) }
func (f *fact) value() []byte { return f[25:] }

func (c *checker) note(e *ledger.Entry, what claim, about string, value []byte) {
	var f fact
	sum := sha256.Sum256([]byte(about))
	copy(f.about(), sum[:])
	binary.BigEndian.PutUint64(f[16:], uint64(e.Seq))
	f[24] = byte(what)
	copy(f.value(), value)
	c.facts.add(f)
}

// noteDecision ties together the entries of one decision, which must agree on its subject and its drawn plan.
func (c *checker) noteDecision(e *ledger.Entry, what claim) {
	subject := e.Fingerprint()
	sum := sha256.Sum256(binary.BigEndian.AppendUint64(subject[:], uint64(e.Plan)))
	c.note(e, what, fmt.Sprint("decision ", e.Decision), sum[:])
}

// noteUsedPlan has an outcome's plan compared with the latest override's. No plan leaves the value zero.
func (c *checker) noteUsedPlan(e *ledger.Entry, what claim, items []string) {
	var sum [32]byte
	if items != nil {
		sum = sha256.Sum256(fmt.Appendf(nil, "%q", items))
	}
	c.note(e, what, fmt.Sprint("plan used for ", e.Decision), sum[:])
}

func (c *checker) checkFacts() error {
	var last fact // what the next fact must agree with
	return c.facts.each(func(f *fact) {
		known := bytes.Equal(f.about(), last.about())
		agrees := known && bytes.Equal(f.value(), last.value())
		// In a bundle that starts partway, what an entry refers to may lie before the start.
		unknowable := !known && c.header.First > 1
		switch what := f.claim(); {
		case what == sealsKey && known:
			c.fail(f.seq(), "its key was already sealed by entry %d, so it is a second roll", last.seq())
		case what == settlesSlot && known:
			c.fail(f.seq(), "its slot was already settled by entry %d", last.seq())
		case what == drawsDecision && known:
			c.fail(f.seq(), "its decision's number was already used by entry %d", last.seq())
		case what == usesStrategy && known && !agrees:
			c.fail(f.seq(), "its strategy has the id of another, which entry %d sealed", last.seq())
		case what == usesStrategy && !known:
			c.log.Strategies++
		case what == followsDraw:
			if !agrees && !unknowable {
				c.fail(f.seq(), "no earlier draw has its decision, strategy and plan")
			}
			return
		case what == assumesUsedPlan:
			if none := [32]byte{}; !agrees && !unknowable && (known || !bytes.Equal(f.value(), none[:])) {
				c.fail(f.seq(), "the plan that it says was used is not that of the decision's latest override")
			}
			return
		}
		last = *f
	})
}
