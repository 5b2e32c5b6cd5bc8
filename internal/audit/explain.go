package audit

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/hedge/hedge/internal/ledger"
	"github.com/hedge/hedge/internal/usage"
	"github.com/hedge/hedge/internal/views"
	"github.com/hedge/hedge/solver"
)

// Story tells how one decision came about. Its JSON form is what `hedge audit explain --json` prints.
type Story struct {
	Decision ledger.Decision  `json:"decision"`
	Instance *solver.Instance `json:"-"`
	Result   *solver.Result   `json:"-"`
	Revision Revision         `json:"revision"`
	// Regret and LowerBound are the strategy's, and Optimal says that they were recomputed and meet.
	Regret        float64 `json:"regret"`
	LowerBound    float64 `json:"lower_bound"`
	Optimal       bool    `json:"optimal"`
	NominalRegret float64 `json:"nominal_regret"`
	// Costs are those then known for the drawn plan's items.
	Costs     []ItemCost         `json:"costs"`
	Odds      []Odds             `json:"odds"`
	Seal      ledger.Entry       `json:"seal"`
	Draw      ledger.Entry       `json:"draw"`
	Worst     *solver.Evaluation `json:"worst_case"`
	Overrides []ledger.Departure `json:"overrides,omitempty"`
	Outcome   *ledger.Outcome    `json:"outcome,omitempty"`
	// Problems says what does not recompute. The chain around the decision is for Verify to check.
	Problems []string `json:"problems"`
}

// Revision identifies the costs that a decision was drawn for.
type Revision struct {
	Number    int          `json:"number"`
	Digest    ledger.Bytes `json:"digest"`
	Items     int          `json:"item_count"`
	Scenarios int          `json:"scenario_count"`
}

// ItemCost is an item's stated range, and its cost in the drawn plan's worst case.
type ItemCost struct {
	Item  string  `json:"item"`
	Low   float64 `json:"low"`
	High  float64 `json:"high"`
	Worst float64 `json:"worst"`
}

// Odds is a plan's share of the tickets, First to Last inclusive.
type Odds struct {
	Plan        int      `json:"plan"`
	Probability float64  `json:"probability"`
	First       int64    `json:"first_ticket"`
	Last        int64    `json:"last_ticket"`
	Drawn       bool     `json:"drawn"`
	Items       []string `json:"items"`
	MaxRegret   *float64 `json:"max_regret"`
}

// A dossier gathers what the log holds of one decision. It is a sink, so that a bundle can fill it.
type dossier struct {
	decision   int64
	seal, draw *ledger.Entry
	sealed     *stored
	after      ledger.After
	window     []*stored
}

func (*dossier) begin(header) error          { return nil }
func (*dossier) earlier(*ledger.Entry) error { return nil }

func (d *dossier) strategy(_ context.Context, s *stored) error {
	d.window = slide(d.window, s)
	return nil
}

func (d *dossier) entry(_ context.Context, e *ledger.Entry) error {
	switch {
	case e.Decision != d.decision:
	case e.Kind == ledger.KindSeal:
		d.seal = e
	case e.Kind == ledger.KindDraw:
		d.draw = e
		for _, s := range d.window {
			if s.ID == e.Strategy {
				d.sealed = s
			}
		}
	default:
		return d.after.Add(e)
	}
	return nil
}

// Explain tells a decision's story from the database, and recomputes its draw and its strategy's bounds.
func Explain(ctx context.Context, pool *pgxpool.Pool, decision int64) (*Story, error) {
	return ExplainWith(ctx, pool, decision, inProcess{})
}

// ExplainWith is Explain for a server, which must outlive a crash of the native solver.
func ExplainWith(ctx context.Context, pool *pgxpool.Pool, decision int64, with Solver) (*Story, error) {
	d := &dossier{decision: decision}
	err := inSnapshot(ctx, pool, func(tx pgx.Tx, _ ledger.Time) (err error) {
		if d.draw, err = ledger.DrawOf(ctx, tx, decision); err != nil {
			return err
		}
		seals, err := ledger.Entries(ctx, tx, `l.kind = 'seal' AND l.decision_id = $1`, decision)
		if err != nil {
			return err
		}
		if len(seals) > 0 {
			d.seal = seals[0]
		}
		if d.after, err = ledger.Aftermath(ctx, tx, decision); err != nil {
			return err
		}
		d.sealed = loadStored(ctx, tx, d.draw.Strategy)
		return nil
	})
	if err != nil {
		return nil, err
	}
	return d.tell(ctx, with)
}

// ExplainBundle is Explain with no database.
func ExplainBundle(ctx context.Context, bundle io.Reader, decision int64) (*Story, error) {
	d := &dossier{decision: decision}
	if err := readBundle(ctx, bundle, d); err != nil {
		return nil, err
	}
	if d.draw == nil {
		return nil, usage.Errorf("decision %d: %w in this bundle; export its instance, with a range that holds the day of the draw", decision, ledger.ErrNoDecision)
	}
	return d.tell(ctx, inProcess{})
}

func (d *dossier) tell(ctx context.Context, with Solver) (*Story, error) {
	s, draw := d.sealed, d.draw
	if err := d.complete(); err != nil {
		return nil, fmt.Errorf("decision %d, entry %d of %q, has no story: %w; `hedge audit verify` says more", d.decision, draw.Seq, draw.Instance, err)
	}
	in, result := s.basis.Instance, s.basis.Result
	story := &Story{Decision: ledger.Decision{Decision: d.describe()}, Instance: in, Result: result,
		Revision: Revision{draw.Revision, draw.RevisionDigest, len(in.Items), len(in.Scenarios)},
		Regret:   result.Regret, LowerBound: result.LowerBound, NominalRegret: result.Nominal.MaxRegret, Costs: []ItemCost{},
		Seal: *d.seal, Draw: *draw, Overrides: d.after.Overrides, Outcome: d.after.Outcome, Problems: []string{}}
	problem := func(format string, args ...any) {
		story.Problems = append(story.Problems, fmt.Sprintf(format, args...))
	}

	for _, e := range []*ledger.Entry{d.seal, draw} {
		if !bytes.Equal(e.Sum(), e.Hash) {
			problem("entry %d: its fields do not give its hash", e.Seq)
		}
	}
	for _, fault := range drawFaults(d.seal, draw, s.Weights) {
		problem("entry %d: %s", draw.Seq, fault)
	}
	if err := s.matches(draw); err != nil {
		problem("entry %d: %v", draw.Seq, err)
	}
	if proof, err := s.prove(ctx, with, draw.Instance); err != nil {
		problem("strategy %d %v", s.ID, err)
	} else {
		story.Optimal = proof.Optimal
	}
	var err error
	if story.Worst, err = s.worstCase(ctx, with, draw.Plan); err != nil {
		problem("%v", err)
	}

	first := int64(0)
	for i, plan := range result.Plans {
		story.Odds = append(story.Odds, Odds{i + 1, plan.Probability, first, first + s.Weights[i] - 1, i+1 == draw.Plan, plan.Items, plan.MaxRegret})
		first += s.Weights[i]
	}
	index := make(map[string]int, len(in.Items))
	for i, item := range in.Items {
		index[item.ID] = i
	}
	for _, id := range story.Decision.Items {
		if i, known := index[id]; known && story.Worst != nil {
			low, high := s.basis.Range(i)
			story.Costs = append(story.Costs, ItemCost{id, low, high, story.Worst.Costs[id]})
		}
	}
	return story, ctx.Err()
}

func (d *dossier) complete() error {
	switch s := d.sealed; {
	case d.seal == nil:
		return errors.New("it has no seal")
	case s == nil:
		return errors.New("its strategy is not given")
	case s.unreadable != nil:
		return fmt.Errorf("its strategy cannot be read: %w", s.unreadable)
	case d.draw.Ticket == nil || len(s.Weights) != len(s.basis.Result.Plans) || d.draw.Plan < 1 || d.draw.Plan > len(s.Weights):
		return errors.New("its ticket or plan does not fit its strategy")
	}
	return nil
}

// describe takes a decision from its draw, where ledger.Load would believe a view.
func (d *dossier) describe() views.Decision {
	draw, result := d.draw, d.sealed.basis.Result
	plan := result.Plans[draw.Plan-1]
	shown := views.Decision{ID: draw.Decision, Instance: draw.Instance, Schedule: draw.Schedule, Key: draw.Key, Revision: draw.Revision,
		StrategyID: draw.Strategy, Plan: draw.Plan, Items: plan.Items, Probability: plan.Probability, MaxRegret: plan.MaxRegret,
		Status: string(result.Status), Witness: draw.Witness, DrawnAt: draw.At.Time}
	if !draw.Slot.IsZero() {
		shown.Slot = &draw.Slot.Time
	}
	if result.Regret > 0 {
		shown.Gap = (result.Regret - result.LowerBound) / result.Regret
	}
	if marks := (ledger.Marks{}); draw.ReadDetail(&marks) == nil {
		shown.Stale, shown.StaleReason = marks.Stale != "", marks.Stale
	}
	for _, departure := range d.after.Overrides {
		shown.Overridden, shown.UsedItems, shown.OverrideReason = true, departure.Items, departure.Reason
	}
	return shown
}
