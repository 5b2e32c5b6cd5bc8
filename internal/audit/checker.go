package audit

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/hedge/hedge/internal/ledger"
	"github.com/hedge/hedge/internal/render"
)

// clockSlack is how far apart two readings of the time may be that belong to one event.
const clockSlack = 5 * time.Minute

// A checker is the sink that verifies one instance's log.
type checker struct {
	options Options
	report  *Report
	log     *Log
	header  header

	last        *ledger.Entry
	began       time.Time // of the first entry
	revision    int       // the latest that was sealed
	open        map[int64]*ledger.Entry
	window      []*strategy
	schedules   map[string]*timetable
	checkpoints map[int64][]Checkpoint
	facts       sorter
	tally       tally
}

func newChecker(options Options, report *Report) *checker {
	return &checker{options: options, report: report, log: &Log{Schedules: []*Schedule{}}, facts: sorter{limit: runLength},
		open: map[int64]*ledger.Entry{}, schedules: map[string]*timetable{}}
}

func (c *checker) fail(seq int64, format string, args ...any) {
	c.report.fail(c.log.Instance, seq, format, args...)
}

func (c *checker) warn(seq int64, format string, args ...any) {
	c.report.warn(c.log.Instance, seq, format, args...)
}

func (c *checker) begin(h header) error {
	c.header, c.report.AsOf = h, h.AsOf.Time
	c.log.Instance, c.log.Partial = h.Instance, h.First > 1 || !h.To.IsZero()
	c.report.Logs = append(c.report.Logs, c.log)
	c.checkpoints = map[int64][]Checkpoint{}
	for _, checkpoint := range c.options.Checkpoints {
		if checkpoint.Instance == h.Instance {
			c.checkpoints[checkpoint.Seq] = append(c.checkpoints[checkpoint.Seq], checkpoint)
		}
	}
	return nil
}

func (c *checker) earlier(e *ledger.Entry) error {
	if c.last != nil || e.Seq >= c.header.First || e.Kind != ledger.KindSchedule {
		c.fail(e.Seq, "it is given as an earlier change to a schedule, which it is not")
		return nil
	}
	c.checkHash(e)
	c.changeSchedule(e)
	return nil
}

func (c *checker) entry(ctx context.Context, e *ledger.Entry) error {
	c.checkHash(e)
	c.checkLink(e)
	switch e.Kind {
	case ledger.KindSchedule:
		c.changeSchedule(e)
	case ledger.KindSeal:
		c.checkSeal(ctx, e)
	case ledger.KindDraw:
		c.checkDraw(ctx, e)
	case ledger.KindSkip:
		c.checkSkip(e)
	case ledger.KindOverride:
		c.checkOverride(ctx, e)
	case ledger.KindOutcome:
		c.checkOutcome(ctx, e)
	default:
		c.fail(e.Seq, "its kind, %q, is unknown", e.Kind)
	}
	return ctx.Err()
}

func (c *checker) checkHash(e *ledger.Entry) {
	if e.Instance != c.log.Instance {
		c.fail(e.Seq, "it belongs to another instance, %q", e.Instance)
	}
	if sum := e.Sum(); !bytes.Equal(sum, e.Hash) {
		c.fail(e.Seq, "its fields give hash %.12s, not the %.12s on record: this %s was changed after it was written", sum, e.Hash, e.Kind)
	}
	if e.Kind != ledger.KindOutcome && len(e.Costs) > 0 {
		c.fail(e.Seq, "it holds costs, but is not an outcome")
	}
}

// checkLink goes by the hashes on record, so that one changed entry is one finding.
func (c *checker) checkLink(e *ledger.Entry) {
	due := c.header.First
	if c.last != nil {
		due = c.last.Seq + 1
	} else {
		c.log.First, c.began = e.Seq, e.At.Time
		c.passCheckpoints(e.Seq-1, e.Previous)
	}
	switch {
	case e.Seq != due:
		c.fail(e.Seq, "it comes where entry %d should: entries were removed, added or reordered", due)
	case e.Seq == 1 && len(e.Previous) > 0:
		c.fail(e.Seq, "it is the first, yet names an entry before it")
	case c.last != nil && !bytes.Equal(e.Previous, c.last.Hash):
		c.fail(e.Seq, "it follows hash %.12s, but entry %d has hash %.12s: the chain is broken", e.Previous, c.last.Seq, c.last.Hash)
	case c.last != nil && e.At.Before(c.last.At.Time):
		c.fail(e.Seq, "it is dated %s, before the entry that it follows", e.At)
	case e.At.After(c.header.AsOf.Add(clockSlack)):
		c.fail(e.Seq, "it is dated %s, after the log was read at %s", e.At, c.header.AsOf)
	}
	c.passCheckpoints(e.Seq, e.Hash)
	c.last, c.log.Last, c.log.Head = e, e.Seq, e.Hash
}

// detail reads an entry's detail, and reports whether it could.
func (c *checker) detail(e *ledger.Entry, detail any) bool {
	err := e.ReadDetail(detail)
	if err != nil {
		c.fail(e.Seq, "its detail cannot be read: %v", err)
	}
	return err == nil
}

func (c *checker) checkSeal(ctx context.Context, e *ledger.Entry) {
	if earlier := c.open[e.Decision]; earlier != nil {
		c.fail(e.Seq, "decision %d was already sealed by entry %d", e.Decision, earlier.Seq)
	}
	c.open[e.Decision] = e
	if s := c.strategyOf(ctx, e); s != nil && !s.noted {
		s.noted = true
		c.note(e, usesStrategy, fmt.Sprint("strategy ", s.ID), s.Digest)
	}
	var marks ledger.Marks
	c.detail(e, &marks)
	if marks.Stale != "" {
		c.log.Stale++
	} else if e.Revision < c.revision {
		c.fail(e.Seq, "it seals revision %d after revision %d was in use, and is not marked as stale", e.Revision, c.revision)
	}
	c.revision = max(c.revision, e.Revision)
	if e.Key != "" {
		c.note(e, sealsKey, "key "+e.Key, nil)
	}
	if e.Schedule != "" {
		c.settle(e, e.Slot.Time, marks.Triggered)
		return
	}
	if c.log.OnRequest++; e.Witness != "" || !e.Slot.IsZero() {
		c.fail(e.Seq, "it has a slot or a witness, but no schedule")
	}
}

func (c *checker) checkDraw(ctx context.Context, e *ledger.Entry) {
	c.log.Decisions++
	c.summaryOf(e).Decisions++
	c.noteDecision(e, drawsDecision)
	seal := c.open[e.Decision]
	delete(c.open, e.Decision)
	if seal == nil {
		c.fail(e.Seq, "it draws decision %d, which has no seal waiting for it", e.Decision)
		return
	}
	s := c.strategyOf(ctx, e)
	var weights []int64
	if s != nil {
		weights = s.Weights
	}
	faults := drawFaults(seal, e, weights)
	for _, fault := range faults {
		c.fail(e.Seq, "%s", fault)
	}
	if len(faults) > 0 || s == nil {
		return
	}
	if seal.Witness != "" {
		if c.log.Signed++; slices.Contains(c.options.Keys, seal.Witness) {
			c.log.Witnessed++
			c.summaryOf(e).Witnessed++
		}
	}
	if s.proof.Optimal {
		c.log.Optimal++
	} else if s.proof.Regret > 0 {
		c.log.LargestGap = max(c.log.LargestGap, 1-s.proof.LowerBound/s.proof.Regret)
	}
	if s.draws[e.Plan-1]++; s.draws[e.Plan-1] == 1 {
		if _, err := s.worstCase(ctx, inProcess{}, e.Plan); err != nil {
			c.fail(e.Seq, "%v", err)
		}
	}
}

// drawFaults says in what ways a draw does not follow from its seal. With no weights, the plan goes unchecked.
func drawFaults(seal, draw *ledger.Entry, weights []int64) (faults []string) {
	add := func(format string, args ...any) { faults = append(faults, fmt.Sprintf(format, args...)) }
	if !bytes.Equal(draw.Seal, seal.Hash) {
		add("it names seal %.12s, but the seal of decision %d, entry %d, has hash %.12s", draw.Seal, draw.Decision, seal.Seq, seal.Hash)
	}
	if draw.Fingerprint() != seal.Fingerprint() || draw.Detail != seal.Detail {
		add("its slot, key, strategy or marks are not those that entry %d sealed", seal.Seq)
	}
	if len(draw.Seed) != ledger.SecretSize || !bytes.Equal(ledger.Commitment(draw.Seed), seal.Commitment) {
		add("its seed is not the one that entry %d committed to", seal.Seq)
	}
	if seal.Witness == "" && len(draw.Nonce)+len(draw.Signature) > 0 {
		add("it has a nonce, but its seal names no witness, so the nonce could have been chosen to steer it")
	}
	if seal.Witness != "" && !ledger.Signed(seal, draw.Nonce, draw.Signature) {
		add("its nonce does not bear the signature of the witness that entry %d names", seal.Seq)
	}
	ticket := ledger.Ticket(draw.Seed, seal.Hash, draw.Nonce)
	if draw.Ticket == nil || *draw.Ticket != ticket {
		add("its ticket is not %d, which its seed, seal and nonce give", ticket)
	}
	if plan := ledger.Pick(weights, ticket); weights != nil && plan != draw.Plan {
		add("it records plan %d, but ticket %d belongs to plan %d", draw.Plan, ticket, plan)
	}
	return faults
}

// finish makes the checks that need the whole stream.
func (c *checker) finish() error {
	if c.log.Last != c.header.Last {
		c.fail(0, "the last entry is %d, but the bundle's header says %d", c.log.Last, c.header.Last)
	}
	overdue := c.header.AsOf.Add(-c.options.Grace)
	for _, seal := range slices.SortedFunc(maps.Values(c.open), func(a, b *ledger.Entry) int { return cmp.Compare(a.Seq, b.Seq) }) {
		switch {
		case seal.Witness == "":
			c.fail(seal.Seq, "decision %d was sealed but never drawn", seal.Decision)
		case !seal.At.After(overdue):
			c.fail(seal.Seq, "decision %d was sealed at %s but never drawn: either its witness did not sign, or the draw was withheld", seal.Decision, seal.At)
		default:
			c.warn(seal.Seq, "decision %d is sealed, and waits for its witness", seal.Decision)
		}
	}
	c.checkMissingSlots(overdue)
	c.checkUnmetCheckpoints()
	for _, s := range c.window {
		c.tally.add(s)
	}
	if c.log.Frequencies = c.tally.frequencies(); c.log.Frequencies.PValue < unlikely {
		c.warn(0, "the plans' frequencies are far from their odds (p = %.2g); draws may have been rolled again before they were logged", c.log.Frequencies.PValue)
	}
	if unproved := c.log.Decisions - c.log.Optimal; unproved > 0 && !c.log.failed {
		c.warn(0, "no proof shows that no mix of plans was better for %s: the bounds are up to %s apart",
			render.Count(unproved, "decision"), render.Percent(c.log.LargestGap))
	}
	if unknown := c.log.Signed - c.log.Witnessed; unknown > 0 && len(c.options.Keys) > 0 {
		c.warn(0, "a key that you did not give has signed %s", render.Count(unknown, "decision"))
	}
	return c.checkFacts()
}
