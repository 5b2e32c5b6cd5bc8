package ledger

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/hedge/hedge/internal/catalog"
	"github.com/hedge/hedge/internal/views"
)

// The reasons for which there may be no decision.
var (
	ErrNoInstance = catalog.ErrNotFound
	ErrNoStrategy = catalog.ErrNoStrategy
	ErrNoDecision = errors.New("there is no such decision")
	ErrSkipped    = errors.New("the slot is recorded as skipped")
)

const maxKey = 200

// Request asks for a decision. A Key, or else a Schedule and Slot, makes it safe to repeat.
type Request struct {
	Instance string
	Key      string
	Schedule string
	Slot     time.Time
	// Triggered says that the slot is not one of the schedule's own times.
	Triggered bool
	// StrategyID is the strategy to draw from, or 0 for the current revision's.
	StrategyID int64
	// Stale says why a schedule fell back on an old strategy. One for an old revision is marked in any case.
	Stale string
}

// Draw seals and draws a decision, and sends NOTIFY hedge_decision. A request that was sealed before replays that seal.
//
// On a witnessed schedule the decision comes back Waiting, until the seal has been committed and signed.
func Draw(ctx context.Context, db DB, request Request) (*Decision, error) {
	if err := cmp.Or(checkText("key", request.Key, maxKey), checkSlot(request.Schedule, request.Slot)); err != nil {
		return nil, err
	}
	if request.Key != "" && request.Schedule != "" {
		return nil, errors.New("a draw is for a key or for a slot, not both")
	}
	var seal *Entry
	var waiting, replayed bool
	err := withChain(ctx, db, request.Instance, func(c *chain) (err error) {
		if seal, err = c.sealed(ctx, request); err != nil {
			return err
		}
		if seal == nil {
			seal, err = c.seal(ctx, request)
			waiting = err == nil && seal.Witness != ""
			return err
		}
		drew := false
		if seal.Witness != "" {
			drew, waiting, err = c.resume(ctx, seal)
		}
		replayed = !drew
		return err
	})
	if err != nil {
		return nil, err
	}
	if waiting {
		return &Decision{Waiting: true, Replayed: replayed, Decision: views.Decision{ID: seal.Decision, Instance: seal.Instance,
			Schedule: seal.Schedule, Slot: &seal.Slot.Time, Revision: seal.Revision, StrategyID: seal.Strategy, Witness: seal.Witness}}, nil
	}
	decision, err := Load(ctx, db, seal.Decision)
	if err != nil {
		return nil, err
	}
	decision.Replayed = replayed
	return decision, nil
}

// sealed returns the seal that already answers the request, or nil.
func (c *chain) sealed(ctx context.Context, request Request) (*Entry, error) {
	switch {
	case request.Key != "":
		return first(ctx, c.tx, `l.kind = 'seal' AND l.instance_id = $1 AND l.key = $2`, c.instance.ID, request.Key)
	case request.Schedule != "":
		e, err := c.settled(ctx, request.Schedule, TimeOf(request.Slot), request.Triggered)
		if e != nil && e.Kind == KindSkip {
			return nil, fmt.Errorf("schedule %q, slot %s: %w", request.Schedule, TimeOf(request.Slot), ErrSkipped)
		}
		return e, err
	}
	return nil, nil
}

// seal appends a new seal, and its draw too unless that must wait for a witness.
func (c *chain) seal(ctx context.Context, request Request) (*Entry, error) {
	seal := &Entry{Kind: KindSeal, Subject: Subject{Schedule: request.Schedule, Slot: TimeOf(request.Slot), Key: request.Key}}
	// Read again under the lock, so that the revisions of a chain's seals never go back unmarked.
	head, err := catalog.Find(ctx, c.tx, c.instance.Name)
	if err != nil {
		return nil, err
	}
	if seal.Strategy = request.StrategyID; seal.Strategy == 0 {
		if seal.Strategy, err = head.Current(); err != nil {
			return nil, err
		}
	}
	if seal.Schedule != "" {
		if seal.Witness, err = c.witnessOf(ctx, seal.Schedule, seal.Slot); err != nil {
			return nil, err
		}
	}
	weights, err := c.fixStrategy(ctx, &seal.Subject)
	if err != nil {
		return nil, err
	}
	marks := Marks{Stale: storable(request.Stale), Triggered: request.Triggered}
	if marks.Stale == "" && seal.Revision != head.Revision {
		marks.Stale = fmt.Sprintf("revision %d was stored before the draw", head.Revision)
	}
	seed := make([]byte, SecretSize)
	rand.Read(seed)
	seal.Commitment = Commitment(seed)
	if err := c.record(seal, marks); err != nil {
		return nil, err
	}
	if seal.Witness != "" {
		c.writes.Queue(`INSERT INTO hedge_private.seed (decision_id, seed) VALUES ($1, $2)`, seal.Decision, seed)
		return seal, nil
	}
	return seal, c.draw(Reveal(seal, seed, nil, nil, weights))
}

// fixStrategy numbers the decision, fills in all that follows from its strategy, and returns the weights.
func (c *chain) fixStrategy(ctx context.Context, s *Subject) (weights []int64, err error) {
	err = c.tx.QueryRow(ctx, `
		SELECT nextval('hedge_private.decision_id'), r.number, r.digest, o.digest, o.weights
		FROM hedge_private.strategy s
		JOIN hedge_private.revision r ON r.id = s.revision_id
		LEFT JOIN hedge_private.odds o ON o.strategy_id = s.id
		WHERE s.id = $1 AND r.instance_id = $2`, s.Strategy, c.instance.ID).
		Scan(&s.Decision, &s.Revision, (*[]byte)(&s.RevisionDigest), (*[]byte)(&s.StrategyDigest), &weights)
	if errors.Is(err, pgx.ErrNoRows) {
		return nil, fmt.Errorf("instance %q has no strategy %d", c.instance.Name, s.Strategy)
	}
	if err != nil || weights != nil {
		return weights, err
	}
	strategy, err := catalog.LoadStrategy(ctx, c.tx, s.Strategy)
	if err != nil {
		return nil, err
	}
	if weights, err = Weights(strategy.Result.Plans); err != nil {
		return nil, fmt.Errorf("strategy %d cannot be drawn from: %w", s.Strategy, err)
	}
	s.StrategyDigest = StrategyDigest(s.RevisionDigest, strategy.Result, weights)
	c.writes.Queue(`INSERT INTO hedge_private.odds (strategy_id, digest, weights) VALUES ($1, $2, $3)`,
		s.Strategy, []byte(s.StrategyDigest), weights)
	return weights, nil
}

// resume draws a witnessed seal, if it is still waiting and has been signed.
func (c *chain) resume(ctx context.Context, seal *Entry) (drew, waiting bool, err error) {
	var seed []byte
	var weights []int64
	var nonces, signatures [][]byte
	err = c.tx.QueryRow(ctx, `
		SELECT s.seed, (SELECT weights FROM hedge_private.odds WHERE strategy_id = $2),
			ARRAY(SELECT nonce FROM hedge_private.signature WHERE decision_id = $1 ORDER BY id),
			ARRAY(SELECT signature FROM hedge_private.signature WHERE decision_id = $1 ORDER BY id)
		FROM hedge_private.seed s WHERE s.decision_id = $1`, seal.Decision, seal.Strategy).Scan(&seed, &weights, &nonces, &signatures)
	if errors.Is(err, pgx.ErrNoRows) {
		return false, false, nil
	}
	if err != nil {
		return false, false, err
	}
	for i, nonce := range nonces {
		if Signed(seal, nonce, signatures[i]) {
			c.writes.Queue(`DELETE FROM hedge_private.seed WHERE decision_id = $1`, seal.Decision)
			return true, false, c.draw(Reveal(seal, seed, nonce, signatures[i], weights))
		}
	}
	// Left in place, false signatures would be tried again at every tick.
	c.writes.Queue(`DELETE FROM hedge_private.signature
		WHERE decision_id = $1 AND (nonce, signature) IN (SELECT * FROM unnest($2::bytea[], $3::bytea[]))`, seal.Decision, nonces, signatures)
	return false, true, nil
}

func (c *chain) draw(e *Entry) error {
	c.append(e)
	c.writes.Queue(`INSERT INTO hedge_private.drawn SELECT strategy_id, plan, items FROM hedge.plans
		WHERE strategy_id = $1 AND plan = $2 AND NOT EXISTS (SELECT FROM hedge_private.drawn WHERE strategy_id = $1 AND plan = $2)`,
		e.Strategy, e.Plan)
	payload, err := json.Marshal(struct {
		ID       int64  `json:"id"`
		Instance string `json:"instance"`
		Schedule string `json:"schedule,omitempty"`
		Slot     Time   `json:"slot,omitzero"`
	}{e.Decision, e.Instance, e.Schedule, e.Slot})
	c.writes.Queue(`SELECT pg_notify('hedge_decision', $1)`, string(payload))
	return err
}
