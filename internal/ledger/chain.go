package ledger

import (
	"context"
	"errors"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/jackc/pgx/v5"

	"github.com/hedge/hedge/internal/catalog"
	"github.com/hedge/hedge/internal/usage"
)

// DB is a pool, a connection, or the caller's transaction, which must be READ COMMITTED.
// A write locks the instance's chain until that transaction ends.
type DB interface {
	catalog.DB
	Begin(ctx context.Context) (pgx.Tx, error)
}

// A chain is an instance's log, locked for appending.
type chain struct {
	tx       pgx.Tx
	instance catalog.Head
	seq      int64
	head     []byte
	now      Time
	writes   pgx.Batch
}

// withChain runs work with the instance's chain locked, and stores all that it appends or none of it.
func withChain(ctx context.Context, db DB, instance string, work func(*chain) error) error {
	run := func(tx pgx.Tx) error {
		c, err := lockChain(ctx, tx, instance)
		if err != nil {
			return err
		}
		if err := work(c); err != nil || c.writes.Len() == 0 {
			return err
		}
		return tx.SendBatch(ctx, &c.writes).Close()
	}
	// Whatever the server's default, the head must be read after the lock is won.
	if pool, ok := db.(interface {
		BeginTx(context.Context, pgx.TxOptions) (pgx.Tx, error)
	}); ok {
		return pgx.BeginTxFunc(ctx, pool, pgx.TxOptions{IsoLevel: pgx.ReadCommitted}, run)
	}
	return pgx.BeginFunc(ctx, db, run)
}

func lockChain(ctx context.Context, tx pgx.Tx, instance string) (*chain, error) {
	head, err := catalog.Find(ctx, tx, instance)
	if err != nil {
		return nil, err
	}
	c := &chain{tx: tx, instance: head}
	var batch pgx.Batch
	batch.Queue(`INSERT INTO hedge_private.chain VALUES ($1) ON CONFLICT DO NOTHING`, head.ID)
	batch.Queue(`SELECT FROM hedge_private.chain WHERE instance_id = $1 FOR NO KEY UPDATE`, head.ID)
	// Times never run backwards along a chain, even if the server's clock does.
	batch.Queue(`
		SELECT coalesce(last.seq, 0), last.hash, greatest(clock_timestamp(), last.at)
		FROM (SELECT) one LEFT JOIN (
			SELECT seq, hash, at FROM hedge_private.log WHERE instance_id = $1 ORDER BY seq DESC LIMIT 1
		) last ON true`, head.ID).QueryRow(func(row pgx.Row) error { return row.Scan(&c.seq, &c.head, &c.now) })
	return c, tx.SendBatch(ctx, &batch).Close()
}

// append links e to the chain and fills in its hash.
func (c *chain) append(e *Entry) {
	c.seq++
	e.Instance, e.Seq, e.Previous, e.At = c.instance.Name, c.seq, c.head, c.now
	e.Hash = e.Sum()
	c.head = e.Hash
	c.writes.Queue(`INSERT INTO hedge_private.log (`+strings.Join(RowColumns, ", ")+`) VALUES
		($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16, $17, $18, $19, $20, $21, $22, $23, $24)`,
		e.Row(c.instance.ID)...)
}

// record appends an entry with the given detail.
func (c *chain) record(e *Entry, detail any) error {
	if err := e.SetDetail(detail); err != nil {
		return err
	}
	c.append(e)
	return nil
}

// RowColumns names the values that Row returns.
var RowColumns = []string{"instance_id", "seq", "previous", "kind", "at", "decision_id", "schedule", "slot", "key",
	"revision", "revision_digest", "strategy_id", "strategy_digest", "witness",
	"commitment", "seal", "seed", "nonce", "signature", "ticket", "plan", "detail", "hash", "costs"}

// Row is the entry as a row of the log's table.
func (e *Entry) Row(instanceID int64) []any {
	return []any{instanceID, e.Seq, []byte(e.Previous), string(e.Kind), e.At, orNull(e.Decision), orNull(e.Schedule), e.Slot, orNull(e.Key),
		orNull(e.Revision), []byte(e.RevisionDigest), orNull(e.Strategy), []byte(e.StrategyDigest), orNull(e.Witness),
		[]byte(e.Commitment), []byte(e.Seal), []byte(e.Seed), []byte(e.Nonce), []byte(e.Signature),
		e.Ticket, orNull(e.Plan), orNull(e.Detail), []byte(e.Hash), e.Costs}
}

func orNull[T comparable](value T) any {
	var zero T
	if value == zero {
		return nil
	}
	return value
}

// Entries reads the entries that a condition selects. The condition is SQL on the log's table, l, and may end with
// ORDER BY and LIMIT.
func Entries(ctx context.Context, db catalog.DB, condition string, args ...any) ([]*Entry, error) {
	rows, _ := db.Query(ctx, `
		SELECT i.name, l.seq, l.previous, l.kind, l.at, coalesce(l.decision_id, 0), coalesce(l.schedule, ''), l.slot,
			coalesce(l.key, ''), coalesce(l.revision, 0), l.revision_digest, coalesce(l.strategy_id, 0), l.strategy_digest,
			coalesce(l.witness, ''), l.commitment, l.seal, l.seed, l.nonce, l.signature, l.ticket, coalesce(l.plan, 0),
			coalesce(l.detail::text, ''), l.hash, l.costs
		FROM hedge_private.log l JOIN hedge_private.instance i ON i.id = l.instance_id
		WHERE `+condition, args...)
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (*Entry, error) {
		e := new(Entry)
		return e, row.Scan(&e.Instance, &e.Seq, (*[]byte)(&e.Previous), (*string)(&e.Kind), &e.At, &e.Decision, &e.Schedule, &e.Slot,
			&e.Key, &e.Revision, (*[]byte)(&e.RevisionDigest), &e.Strategy, (*[]byte)(&e.StrategyDigest),
			&e.Witness, (*[]byte)(&e.Commitment), (*[]byte)(&e.Seal), (*[]byte)(&e.Seed), (*[]byte)(&e.Nonce),
			(*[]byte)(&e.Signature), &e.Ticket, &e.Plan, &e.Detail, (*[]byte)(&e.Hash), &e.Costs)
	})
}

// first returns the first entry that a condition selects, or nil.
func first(ctx context.Context, db catalog.DB, condition string, args ...any) (*Entry, error) {
	entries, err := Entries(ctx, db, condition+` LIMIT 1`, args...)
	if len(entries) == 0 {
		return nil, err
	}
	return entries[0], nil
}

// checkText refuses what PostgreSQL cannot store, or is too long.
func checkText(what, text string, limit int) error {
	if len(text) > limit {
		return usage.Errorf("the %s has %d bytes; shorten it to %d or fewer", what, len(text), limit)
	}
	if !utf8.ValidString(text) || strings.ContainsRune(text, 0) {
		return usage.Errorf("the %s must be UTF-8 text with no NUL character", what)
	}
	return nil
}

// maxReason is the most bytes that the log keeps of a reason.
const maxReason = 2000

// storable makes a program's own message fit the log, since refusing it would leave a slot unaccounted for.
func storable(reason string) string {
	return strings.ReplaceAll(strings.ToValidUTF8(reason[:min(len(reason), maxReason)], "?"), "\x00", "?")
}

func checkSlot(schedule string, slot time.Time) error {
	if (schedule == "") != slot.IsZero() {
		return errors.New("a schedule and a slot go together")
	}
	return nil
}
