package audit

import (
	"bufio"
	"bytes"
	"crypto/sha256"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"golang.org/x/mod/sumdb/note"

	"github.com/hedge/hedge/internal/dbtest"
	"github.com/hedge/hedge/internal/ledger"
	"github.com/hedge/hedge/internal/revision"
	"github.com/hedge/hedge/solver"
)

var monday = time.Date(2025, 3, 3, 0, 0, 0, 0, time.UTC)

func hour(n int) time.Time { return monday.Add(time.Duration(n) * time.Hour) }

// A forger writes a log as an operator could: with any entries at all, and every hash right.
type forger struct {
	t       testing.TB
	now     time.Time
	random  *rand.ChaCha8
	entries []*ledger.Entry
	last    ledger.Entry

	strategies map[int64]*stored
	current    *stored
	revisions  int
	decisions  int64
	signer     note.Signer
	publicKey  string
	// witness is the key that seals of slots name.
	witness string
}

func newForger(t testing.TB) *forger {
	f := &forger{t: t, now: hour(0), random: rand.NewChaCha8([32]byte{1}), strategies: map[int64]*stored{}}
	private, public, err := note.GenerateKey(f.random, "auditor")
	dbtest.Check(t, err)
	f.signer, err = note.NewSigner(private)
	dbtest.Check(t, err)
	f.publicKey = public
	return f
}

// solve makes the next revision, with a strategy that doctor, if given, may change before it is digested.
func (f *forger) solve(in *solver.Instance, doctor func(*solver.Result)) *stored {
	result, err := solver.Solve(f.t.Context(), in, solver.WithPlanRegrets())
	dbtest.Check(f.t, err)
	if doctor != nil {
		doctor(result)
	}
	f.revisions++
	digest := revision.Digest(in)
	s := &stored{ID: int64(f.revisions), Revision: f.revisions, RevisionDigest: digest[:], basis: ledger.Basis{Instance: in, Result: result}}
	s.Weights, err = ledger.Weights(result.Plans)
	dbtest.Check(f.t, err)
	s.Digest = ledger.StrategyDigest(s.RevisionDigest, result, s.Weights)
	f.strategies[s.ID], f.current = s, s
	return s
}

func (f *forger) link(e *ledger.Entry, detail any) *ledger.Entry {
	if detail != nil {
		dbtest.Check(f.t, e.SetDetail(detail))
	}
	e.Instance, e.Seq, e.Previous, e.At = "depot", f.last.Seq+1, f.last.Hash, ledger.TimeOf(f.now)
	e.Hash = e.Sum()
	f.last, f.entries = *e, append(f.entries, e)
	return e
}

func (f *forger) secret() []byte {
	secret := make([]byte, ledger.SecretSize)
	_, _ = f.random.Read(secret)
	return secret
}

// onSlot is the subject of the schedule "hourly" at this time, which the clock moves up to.
func (f *forger) onSlot(slot time.Time) ledger.Subject {
	f.now = latest(f.now, slot)
	return ledger.Subject{Schedule: "hourly", Slot: ledger.TimeOf(slot), Witness: f.witness}
}

func (f *forger) change(action string, at time.Time) {
	change := ledger.Change{Action: action}
	subject := f.onSlot(at)
	if action == ledger.Add {
		change.Cron, change.Zone = "@hourly", "UTC"
	} else {
		subject.Witness = ""
	}
	f.link(&ledger.Entry{Kind: ledger.KindSchedule, Subject: subject}, change)
}

func (f *forger) skip(from, through, count int) {
	f.onSlot(hour(through))
	f.link(&ledger.Entry{Kind: ledger.KindSkip, Subject: ledger.Subject{Schedule: "hourly", Slot: ledger.TimeOf(hour(from))}},
		ledger.Span{Through: ledger.TimeOf(hour(through)), Count: count, Reason: "no worker was running"})
}

// seal returns the seal, and its true draw for the caller to link, change or hold back.
func (f *forger) seal(subject ledger.Subject, marks ledger.Marks) (seal, draw *ledger.Entry) {
	f.decisions++
	s, seed := f.current, f.secret()
	subject.Decision, subject.Revision, subject.RevisionDigest, subject.Strategy, subject.StrategyDigest = f.decisions, s.Revision, s.RevisionDigest, s.ID, s.Digest
	seal = f.link(&ledger.Entry{Kind: ledger.KindSeal, Subject: subject, Commitment: ledger.Commitment(seed)}, marks)
	var nonce, signature []byte
	if subject.Witness != "" {
		var err error
		nonce = f.secret()
		signature, err = f.signer.Sign(ledger.Statement(seal.Instance, seal.Schedule, seal.Slot, seal.Hash, nonce))
		dbtest.Check(f.t, err)
	}
	return seal, ledger.Reveal(seal, seed, nonce, signature, s.Weights)
}

func (f *forger) draw(subject ledger.Subject) *ledger.Entry {
	_, draw := f.seal(subject, ledger.Marks{})
	return f.link(draw, nil)
}

func (f *forger) drawSlots(hours ...int) {
	for _, n := range hours {
		f.draw(f.onSlot(hour(n)))
	}
}

func (f *forger) override(draw *ledger.Entry, items ...string) {
	f.link(&ledger.Entry{Kind: ledger.KindOverride, Subject: draw.Subject, Plan: draw.Plan}, ledger.Departure{Items: items, Reason: "bridge closed"})
}

func (f *forger) outcome(draw *ledger.Entry, used []string, doctor func(*ledger.Outcome)) {
	costs := []float64{5, 3, 7}
	outcome := f.strategies[draw.Strategy].basis.Assess(draw.Plan, used, costs, 7)
	if doctor != nil {
		doctor(outcome)
	}
	f.link(&ledger.Entry{Kind: ledger.KindOutcome, Subject: draw.Subject, Plan: draw.Plan, Costs: costs}, outcome)
}

func (f *forger) bundle() []byte {
	var text bytes.Buffer
	out := &bundleWriter{out: bufio.NewWriter(&text), sum: sha256.New()}
	dbtest.Check(f.t, out.begin(header{Format: bundleFormat, Version: bundleVersion, Instance: "depot", AsOf: ledger.TimeOf(f.now), First: 1, Last: f.last.Seq}))
	var window []int64
	for _, e := range f.entries {
		if e.Strategy != 0 && !slices.Contains(window, e.Strategy) {
			window = slide(window, e.Strategy)
			dbtest.Check(f.t, out.strategy(f.t.Context(), f.strategies[e.Strategy]))
		}
		dbtest.Check(f.t, out.entry(f.t.Context(), e))
	}
	dbtest.Check(f.t, out.finish())
	return text.Bytes()
}
