package audit

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/hedge/hedge/internal/catalog"
	"github.com/hedge/hedge/internal/ledger"
	"github.com/hedge/hedge/internal/usage"
)

// header opens a stream.
type header struct {
	Format   string      `json:"format"`
	Version  int         `json:"version"`
	Instance string      `json:"instance"`
	AsOf     ledger.Time `json:"as_of"`
	// First and Last are the entries given. Last is 0 for an empty log.
	First int64 `json:"first"`
	Last  int64 `json:"last"`
	// From and To are set if the log has entries, written before From or at To and later, that are left out.
	From ledger.Time `json:"from,omitzero"`
	To   ledger.Time `json:"to,omitzero"`
}

// stored is a strategy with its revision, as the database or a bundle claims them to be.
type stored struct {
	ID             int64        `json:"id"`
	Digest         ledger.Bytes `json:"digest"`
	Revision       int          `json:"revision"`
	RevisionDigest ledger.Bytes `json:"revision_digest"`
	Weights        []int64      `json:"weights"`
	basis          ledger.Basis
	// unreadable says why there is no basis.
	unreadable error
}

// strategyWindow is how many of a stream's latest strategies its entries may refer to.
const strategyWindow = 4

func slide[T any](window []T, newest T) []T {
	if len(window) == strategyWindow {
		window = slices.Delete(window, 0, 1)
	}
	return append(window, newest)
}

// A sink takes a stream.
type sink interface {
	begin(header) error
	// earlier gives a change to a schedule from before the first entry.
	earlier(*ledger.Entry) error
	strategy(context.Context, *stored) error
	entry(context.Context, *ledger.Entry) error
}

// inSnapshot runs read on one unchanging picture of the database, taken at asOf.
func inSnapshot(ctx context.Context, pool *pgxpool.Pool, read func(tx pgx.Tx, asOf ledger.Time) error) error {
	return pgx.BeginTxFunc(ctx, pool, pgx.TxOptions{IsoLevel: pgx.RepeatableRead, AccessMode: pgx.ReadOnly}, func(tx pgx.Tx) error {
		// Compiling these queries would take longer than running them, and a large strategy is checked between two of them.
		var asOf ledger.Time
		err := tx.QueryRow(ctx, `SELECT now(), set_config('jit', 'off', true), set_config('idle_in_transaction_session_timeout', '0', true)`).
			Scan(&asOf, nil, nil)
		if err != nil {
			return err
		}
		return read(tx, asOf)
	})
}

// extent finds the entries written from `from` until `to`, either of which may be zero.
func extent(ctx context.Context, tx pgx.Tx, instance catalog.Head, asOf ledger.Time, from, to time.Time) (header, error) {
	h := header{Format: bundleFormat, Version: bundleVersion, Instance: instance.Name, AsOf: asOf, First: 1}
	var head int64
	err := tx.QueryRow(ctx, `SELECT coalesce(max(seq), 0) FROM hedge_private.log WHERE instance_id = $1`, instance.ID).Scan(&head)
	if h.Last = head; err != nil || from.IsZero() && to.IsZero() {
		return h, err
	}
	err = tx.QueryRow(ctx, `
		SELECT coalesce(min(seq), 0), coalesce(max(seq), 0) FROM hedge_private.log
		WHERE instance_id = $1 AND at >= coalesce($2::timestamptz, '-infinity') AND at < coalesce($3::timestamptz, 'infinity')`,
		instance.ID, ledger.TimeOf(from), ledger.TimeOf(to)).Scan(&h.First, &h.Last)
	if err == nil && h.First == 0 {
		err = usage.Errorf("the log of %q has no entries in that range; the view hedge.audit_log shows when they were written", instance.Name)
	}
	// Widen the range until it parts no seal from its draw, and leaves no hole among a schedule's slots.
	for before := (header{}); err == nil && h != before; {
		before = h
		err = tx.QueryRow(ctx, `
			WITH inside AS (SELECT kind, decision_id, schedule, slot FROM hedge_private.log WHERE instance_id = $1 AND seq BETWEEN $2 AND $3),
			spans AS (SELECT schedule, min(slot), max(slot) FROM inside WHERE kind IN ('seal', 'skip') GROUP BY schedule)
			SELECT least(min(seq), $2), greatest(max(seq), $3) FROM (
				SELECT l.seq FROM inside JOIN hedge_private.log l ON l.kind = 'seal' AND l.decision_id = inside.decision_id WHERE inside.kind = 'draw'
				UNION ALL
				SELECT l.seq FROM inside JOIN hedge_private.log l ON l.kind = 'draw' AND l.decision_id = inside.decision_id WHERE inside.kind = 'seal'
				UNION ALL
				SELECT l.seq FROM spans JOIN hedge_private.log l ON l.instance_id = $1 AND l.schedule = spans.schedule
				WHERE l.kind IN ('seal', 'skip') AND (l.seq < $2 AND l.slot > spans.min OR l.seq > $3 AND l.slot < spans.max)
			) needed`, instance.ID, h.First, h.Last).Scan(&h.First, &h.Last)
	}
	if h.First > 1 {
		h.From = ledger.TimeOf(from)
	}
	if h.Last < head {
		h.To = ledger.TimeOf(to)
	}
	return h, err
}

// pageSize is how many entries are read at once. An outcome holds a cost for every item, so it must stay modest.
const pageSize = 256

// stream sends the entries that a header announces.
func stream(ctx context.Context, tx pgx.Tx, instanceID int64, h header, out sink) error {
	if err := out.begin(h); err != nil {
		return err
	}
	after := int64(-1 << 63) // even an entry that someone numbered below 1 must come to light
	if h.First > 1 {
		after = h.First - 1
		changes, err := ledger.Entries(ctx, tx, `l.kind = 'schedule' AND l.instance_id = $1 AND l.seq < $2 ORDER BY l.seq`, instanceID, h.First)
		for _, change := range changes {
			err = errors.Join(err, out.earlier(change))
		}
		if err != nil {
			return err
		}
	}
	var window []int64
	for {
		// A page is a range of numbers and not a LIMIT, which a planner with no statistics would sort the whole log for.
		const next = `(SELECT min(seq) FROM hedge_private.log WHERE instance_id = $1 AND seq > $2)`
		page, err := ledger.Entries(ctx, tx, `l.instance_id = $1 AND l.seq >= `+next+` AND l.seq <= least(`+next+` + $4::numeric - 1, $3::bigint)::bigint
			ORDER BY l.seq`, instanceID, after, h.Last, pageSize)
		if err != nil {
			return fmt.Errorf("reading the log of %q after entry %d: %w", h.Instance, max(after, 0), err)
		}
		for _, e := range page {
			if e.Strategy != 0 && !slices.Contains(window, e.Strategy) {
				window = slide(window, e.Strategy)
				if err := sendStrategy(ctx, tx, e.Strategy, out); err != nil {
					return err
				}
			}
			if err := out.entry(ctx, e); err != nil {
				return err
			}
			after = e.Seq
		}
		if len(page) == 0 || after == h.Last {
			return nil
		}
	}
}

func sendStrategy(ctx context.Context, tx pgx.Tx, id int64, out sink) error {
	s := loadStored(ctx, tx, id)
	if s.unreadable != nil && broken(ctx, tx) {
		return s.unreadable
	}
	return out.strategy(ctx, s)
}

func loadStored(ctx context.Context, db catalog.DB, id int64) *stored {
	s := &stored{ID: id}
	var revision *catalog.Revision
	if s.basis, revision, s.unreadable = ledger.LoadBasis(ctx, db, id); s.unreadable != nil {
		return s
	}
	s.Revision, s.RevisionDigest = revision.Number, revision.Digest[:]
	s.unreadable = db.QueryRow(ctx, `SELECT digest, weights FROM hedge_private.odds WHERE strategy_id = $1`, id).Scan((*[]byte)(&s.Digest), &s.Weights)
	return s
}

// broken tells a query that failed, which ends the verification, from rows that make no sense, which are a finding.
func broken(ctx context.Context, tx pgx.Tx) bool {
	conn := tx.Conn().PgConn()
	return ctx.Err() != nil || conn.IsClosed() || conn.TxStatus() == 'E'
}
