package audit

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/hedge/hedge/internal/dbtest"
	"github.com/hedge/hedge/internal/ledger"
	"github.com/hedge/hedge/solver"
)

// doctored draws from a strategy whose digest is right and whose claims are not.
func doctored(doctor func(*solver.Result)) func(*forger) {
	return func(f *forger) {
		f.solve(dbtest.Route("depot", 8), doctor)
		f.draw(ledger.Subject{})
	}
}

// steered links a draw after changing it.
func steered(change func(f *forger, seal, draw *ledger.Entry)) func(*forger) {
	return func(f *forger) {
		seal, draw := f.seal(f.onSlot(hour(1)), ledger.Marks{})
		change(f, seal, draw)
		f.link(draw, nil)
	}
}

// witnessed starts the schedule afresh with a witness.
func witnessed(then func(*forger)) func(*forger) {
	return func(f *forger) {
		f.change(ledger.Remove, hour(0))
		f.witness = f.publicKey
		f.change(ledger.Add, hour(0))
		then(f)
	}
}

// Each log starts with a strategy and an hourly schedule. Its hashes and links are all right.
var forgeries = []struct {
	name, want string
	write      func(*forger)
}{
	{"slots out of order", "", func(f *forger) { f.drawSlots(3, 1); f.skip(4, 6, 3); f.drawSlots(7, 2) }},
	{"a pause", "", func(f *forger) {
		f.change(ledger.Pause, hour(2))
		f.drawSlots(1)
		f.change(ledger.Resume, hour(9))
		f.drawSlots(10, 2)
	}},
	{"a triggered slot", "", func(f *forger) {
		_, draw := f.seal(f.onSlot(hour(0).Add(time.Minute)), ledger.Marks{Triggered: true})
		f.link(draw, nil)
	}},
	{"an outcome long after its strategy", "", func(f *forger) {
		first := f.draw(ledger.Subject{})
		for high := range 2 * strategyWindow {
			f.solve(dbtest.Route("depot", 10+float64(high)), nil)
			f.draw(ledger.Subject{})
		}
		f.override(first, "ac")
		f.outcome(first, []string{"ac"}, nil)
	}},

	{"a seal abandoned", "entry 2: decision 1 was sealed but never drawn", func(f *forger) { f.seal(ledger.Subject{}, ledger.Marks{}); f.draw(ledger.Subject{}) }},
	{"a slot sealed twice", "entry 4: the slot at 2025-03-03T01:00:00Z of schedule \"hourly\" was already", func(f *forger) { f.drawSlots(1, 1) }},
	{"a slot sealed again as triggered", "second roll", func(f *forger) {
		f.drawSlots(1)
		_, draw := f.seal(f.onSlot(hour(1)), ledger.Marks{Triggered: true})
		f.link(draw, nil)
	}},
	{"a sealed slot skipped", "already sealed or skipped", func(f *forger) { f.drawSlots(2); f.skip(1, 3, 3) }},
	{"a slot sealed again under a new schedule", "from before it stopped", func(f *forger) {
		f.drawSlots(1)
		f.change(ledger.Remove, hour(1))
		f.change(ledger.Add, hour(0))
		f.drawSlots(1)
	}},
	{"a key sealed twice", "entry 4: its key was already sealed by entry 2", func(f *forger) { f.draw(ledger.Subject{Key: "k"}); f.draw(ledger.Subject{Key: "k"}) }},
	{"a number used twice", "already used by entry 3", func(f *forger) { f.draw(ledger.Subject{}); f.decisions = 0; f.draw(ledger.Subject{}) }},
	{"a seal drawn twice", "no seal waiting", func(f *forger) { again := *f.draw(ledger.Subject{}); f.link(&again, nil) }},
	{"the first slot left out", "the slot at 2025-03-03T01:00:00Z of schedule \"hourly\", which this entry started, is missing", func(f *forger) { f.drawSlots(2) }},
	{"middle slots left out", "from 2025-03-03T02:00:00Z to 2025-03-03T03:00:00Z", func(f *forger) { f.drawSlots(1, 4) }},
	{"the last slot left out", "the slot at 2025-03-03T02:00:00Z", func(f *forger) { f.drawSlots(1); f.now = hour(2) }},
	{"a slot left out before a pause", "is missing", func(f *forger) { f.change(ledger.Pause, hour(1)) }},
	{"a pause dated back", "claims to take effect", func(f *forger) { f.now = hour(5); f.change(ledger.Pause, hour(0)) }},
	{"a slot while paused", "not among the slots", func(f *forger) { f.change(ledger.Pause, hour(0)); f.drawSlots(1) }},
	{"a slot off the schedule", "not among the slots", func(f *forger) { f.draw(f.onSlot(hour(0).Add(time.Second))) }},
	{"a slot drawn early", "ahead of time", func(f *forger) { slot := f.onSlot(hour(1)); f.now = hour(0); f.draw(slot) }},
	{"an unknown schedule", "no schedule \"daily\"", func(f *forger) { f.draw(ledger.Subject{Schedule: "daily", Slot: ledger.TimeOf(hour(0))}) }},
	{"skips miscounted", "counts 1 skipped slots", func(f *forger) { f.skip(1, 9, 1) }},
	{"time running back", "before the entry that it follows", func(f *forger) { f.now = hour(-1); f.draw(ledger.Subject{}) }},

	{"another plan", "belongs to plan", steered(func(_ *forger, _, draw *ledger.Entry) { draw.Plan = 3 - draw.Plan })},
	{"another ticket", "its ticket is not", steered(func(_ *forger, _, draw *ledger.Entry) { *draw.Ticket ^= 1 })},
	{"another slot", "not those that entry 2 sealed", steered(func(_ *forger, _, draw *ledger.Entry) { draw.Slot = ledger.TimeOf(hour(2)) })},
	{"another seed", "not the one that entry 2 committed to", steered(func(f *forger, seal, draw *ledger.Entry) {
		*draw = *ledger.Reveal(seal, f.secret(), nil, nil, f.current.Weights)
	})},
	{"a nonce of the operator's own", "names no witness", steered(func(f *forger, seal, draw *ledger.Entry) {
		*draw = *ledger.Reveal(seal, draw.Seed, f.secret(), nil, f.current.Weights)
	})},
	{"the witness's nonce replaced", "does not bear the signature", witnessed(steered(func(f *forger, seal, draw *ledger.Entry) {
		*draw = *ledger.Reveal(seal, draw.Seed, f.secret(), draw.Signature, f.current.Weights)
	}))},
	{"the witness not waited for", "does not bear the signature", witnessed(steered(func(f *forger, seal, draw *ledger.Entry) {
		*draw = *ledger.Reveal(seal, draw.Seed, nil, nil, f.current.Weights)
	}))},
	{"the witness left out", "does not name the witness", witnessed(func(f *forger) { f.witness = ""; f.drawSlots(1) })},
	{"a witnessed draw withheld", "never drawn", witnessed(func(f *forger) { f.seal(f.onSlot(hour(1)), ledger.Marks{}) })},

	{"an old strategy", "not marked as stale", func(f *forger) {
		f.solve(dbtest.Route("depot", 10), nil)
		f.draw(ledger.Subject{})
		f.current = f.strategies[1]
		f.draw(ledger.Subject{})
	}},
	{"loaded odds", "entry 2: its strategy (2) does not hold: the result claims regret", doctored(func(r *solver.Result) {
		r.Plans[0].Probability, r.Plans[1].Probability, r.Marginals = 0.9, 0.1, nil
	})},
	{"a poor strategy called optimal", "its adversary proves", doctored(func(r *solver.Result) {
		r.Plans, r.Regret, r.LowerBound, r.Marginals = []solver.Plan{{Probability: 1, Items: []string{"ac"}}}, 5, 5, nil
	})},
	{"a poor strategy called the best single plan", "asks for a randomized one", doctored(func(r *solver.Result) {
		r.Plans, r.Regret, r.LowerBound, r.Objective = []solver.Plan{{Probability: 1, Items: []string{"ac"}}}, 5, 5, solver.Deterministic
	})},
	{"an infeasible plan", "does not hold", doctored(func(r *solver.Result) { r.Plans[1].Items = []string{"bc"} })},
	{"a worst case understated", "is said to have worst regret 1", doctored(func(r *solver.Result) { *r.Plans[0].MaxRegret, *r.Plans[1].MaxRegret = 1, 1 })},
	{"loaded weights", "weights that do not follow", func(f *forger) {
		s := f.current
		s.Weights = []int64{ledger.Tickets, 0}
		s.Digest = ledger.StrategyDigest(s.RevisionDigest, s.basis.Result, s.Weights)
		f.draw(ledger.Subject{})
	}},

	{"an infeasible override", "not feasible", func(f *forger) { f.override(f.draw(ledger.Subject{}), "ab") }},
	{"an override of nothing", "no earlier draw", func(f *forger) { d := *f.draw(ledger.Subject{}); d.Decision++; f.override(&d, "ac") }},
	{"an outcome of the other plan", "no earlier draw", func(f *forger) { d := *f.draw(ledger.Subject{}); d.Plan = 3 - d.Plan; f.outcome(&d, nil, nil) }},
	{"an outcome that hides an override", "latest override", func(f *forger) { d := f.draw(ledger.Subject{}); f.override(d, "ac"); f.outcome(d, nil, nil) }},
	{"an outcome that invents an override", "latest override", func(f *forger) { f.outcome(f.draw(ledger.Subject{}), []string{"ac"}, nil) }},
	{"a false regret", "it records nominal_regret 9", func(f *forger) {
		f.outcome(f.draw(ledger.Subject{}), nil, func(o *ledger.Outcome) { o.NominalRegret = 9 })
	}},
	{"a range kept quiet", "outside their range", func(f *forger) {
		f.outcome(f.draw(ledger.Subject{}), nil, func(o *ledger.Outcome) { o.OutsideItems = nil })
	}},
}

func started(t testing.TB) *forger {
	f := newForger(t)
	f.solve(dbtest.Route("depot", 9), nil)
	f.change(ledger.Add, hour(0))
	return f
}

func TestForgeries(t *testing.T) {
	t.Parallel()
	for _, forgery := range forgeries {
		t.Run(forgery.name, func(t *testing.T) {
			f := started(t)
			forgery.write(f)
			expectFault(t, verified(t, f.bundle(), Options{}), forgery.want)
		})
	}
}

func TestGraceMakesWhatIsRecentPending(t *testing.T) {
	f := started(t)
	witnessed(func(f *forger) { f.seal(f.onSlot(hour(2)), ledger.Marks{}) })(f)
	if report := verified(t, f.bundle(), Options{Grace: 61 * time.Minute}); !report.OK() || report.WarningCount != 2 {
		t.Errorf("failures %v, warnings %v", report.Failures, report.Warnings)
	}
	if report := verified(t, f.bundle(), Options{Grace: 59 * time.Minute}); report.FailureCount != 1 || report.WarningCount != 1 {
		t.Errorf("failures %v, warnings %v", report.Failures, report.Warnings)
	}
}

func TestWitnessedNeedsTheAuditorsOwnKey(t *testing.T) {
	f := started(t)
	witnessed(func(f *forger) { f.drawSlots(1, 2) })(f)
	stranger, _ := newWitness(t)
	expect := func(want Verdict, keys ...string) {
		t.Helper()
		if report := verified(t, f.bundle(), Options{Keys: keys}); report.Verdict != want {
			t.Errorf("with keys %v the verdict is %s, want %s: %v", keys, report.Verdict, want, report.Err())
		}
	}
	expect(Consistent)
	expect(Consistent, stranger.PublicKey)
	expect(Witnessed, stranger.PublicKey, f.publicKey)
	f.draw(ledger.Subject{})
	expect(Consistent, f.publicKey)
}

// An operator who rolls again before logging leaves a consistent log, but in time its frequencies tell.
func TestFrequenciesExposeRollingAgain(t *testing.T) {
	for _, rolls := range []int{1, 2} {
		f := started(t)
		for range 1000 {
			for roll := 1; ; roll++ {
				before, n := f.last, len(f.entries)
				if f.draw(ledger.Subject{}).Plan == 1 || roll == rolls {
					break
				}
				f.last, f.entries = before, f.entries[:n]
			}
		}
		report := verified(t, f.bundle(), Options{})
		expectFault(t, report, "")
		counts := report.Logs[0].Frequencies
		if warned := strings.Contains(fmt.Sprint(report.Warnings), "far from their odds"); warned != (rolls > 1) ||
			counts.Degrees != 1 || counts.Plans[0].Drawn+counts.Plans[1].Drawn != 1000 || !near(counts.Plans[0].Expected, 500, 0) {
			t.Errorf("with %d rolls: %+v, %v", rolls, counts, report.Warnings)
		}
	}
}

func TestAWideGapIsNeverCalledOptimal(t *testing.T) {
	for _, status := range []solver.Status{solver.Optimal, solver.TimeLimit} {
		f := started(t)
		in := dbtest.Route("depot", 9)
		in.Options.Gap = 0.9
		f.solve(in, func(r *solver.Result) {
			r.Status, r.Plans, r.Regret, r.Marginals = status, []solver.Plan{{Probability: 1, Items: []string{"ac"}}}, 5, nil
			r.Adversary, r.LowerBound = f.current.basis.Result.Adversary, 2.5
		})
		f.draw(ledger.Subject{})
		report := verified(t, f.bundle(), Options{})
		expectFault(t, report, "")
		if report.Logs[0].Optimal != 0 || !strings.Contains(fmt.Sprint(report.Warnings), "up to 50.0% apart") {
			t.Errorf("%s: %+v, %v", status, report.Logs[0], report.Warnings)
		}
	}
}

func TestChiSquareTail(t *testing.T) {
	for _, c := range []struct {
		x       float64
		degrees int
		want    float64
	}{{0, 1, 1}, {0, 6, 1}, {3.8414588, 1, 0.05}, {9.2103404, 2, 0.01}, {24.321886, 7, 0.001}, {124.342113, 100, 0.05}} {
		if got := chiSquareTail(c.x, c.degrees); !near(got, c.want, 0) {
			t.Errorf("the tail beyond %v with %d degrees is %v, want %v", c.x, c.degrees, got, c.want)
		}
	}
}
