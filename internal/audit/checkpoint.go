package audit

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"io"
	"maps"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/hedge/hedge/internal/catalog"
	"github.com/hedge/hedge/internal/ledger"
	"github.com/hedge/hedge/internal/usage"
)

// Checkpoint is the head of a chain at some time. Kept out of the operator's reach, it pins every entry up to Seq.
type Checkpoint struct {
	Instance string       `json:"instance"`
	Seq      int64        `json:"seq"`
	At       ledger.Time  `json:"at,omitzero"`
	Hash     ledger.Bytes `json:"hash"`
}

func (c Checkpoint) valid() bool { return c.Instance != "" && c.Seq >= 1 && len(c.Hash) == sha256.Size }

// Heads returns a checkpoint for each named instance or, with no names, for each that has a log.
// It needs no more than a reader's rights.
func Heads(ctx context.Context, db catalog.DB, names []string) ([]Checkpoint, error) {
	rows, _ := db.Query(ctx, `
		SELECT i.name, head.seq, head.at, decode(head.hash, 'hex')
		FROM hedge.instances i,
			LATERAL (SELECT seq, at, hash FROM hedge.audit_log l WHERE l.instance = i.name ORDER BY seq DESC LIMIT 1) head
		WHERE coalesce(cardinality($1::text[]), 0) = 0 OR i.name = ANY ($1) ORDER BY i.name`, names)
	heads, err := pgx.CollectRows(rows, func(row pgx.CollectableRow) (c Checkpoint, err error) {
		err = row.Scan(&c.Instance, &c.Seq, &c.At, (*[]byte)(&c.Hash))
		return c, err
	})
	if err != nil {
		return nil, err
	}
	for _, name := range names {
		if !slices.ContainsFunc(heads, func(c Checkpoint) bool { return c.Instance == name }) {
			return nil, usage.Errorf("no instance named %q has a log; one begins with the first draw or schedule, and `hedge list` shows the names", name)
		}
	}
	if len(heads) == 0 {
		return nil, usage.Errorf("there is no log yet; one begins with the first draw or schedule")
	}
	return heads, nil
}

// ReadCheckpoints reads what `hedge audit checkpoint` prints, any number of times over, or a witness's journal.
func ReadCheckpoints(r io.Reader) ([]Checkpoint, error) {
	var checkpoints []Checkpoint
	for decoder := json.NewDecoder(plainText(r)); ; {
		// A checkpoint's time is not hashed, so it may have been retyped in any zone.
		var typed struct {
			Checkpoint
			At time.Time `json:"at"`
		}
		err := decoder.Decode(&typed)
		c := typed.Checkpoint
		c.At = ledger.TimeOf(typed.At)
		if errors.Is(err, io.EOF) && len(checkpoints) > 0 {
			return checkpoints, nil
		}
		if errors.Is(err, io.EOF) {
			return nil, usage.Errorf("it holds no checkpoint; `hedge audit checkpoint` prints them")
		}
		if err == nil && !c.valid() {
			err = errors.New("it needs an instance, a seq and a hash of 64 hexadecimal digits")
		}
		if err != nil {
			return nil, usage.Errorf("checkpoint %d is not as `hedge audit checkpoint` prints them: %w", len(checkpoints)+1, err)
		}
		checkpoints = append(checkpoints, c)
	}
}

func (c *checker) passCheckpoints(seq int64, hash ledger.Bytes) {
	for _, checkpoint := range c.checkpoints[seq] {
		if bytes.Equal(checkpoint.Hash, hash) {
			c.log.Checkpoints++
			c.log.CheckedThrough = seq
		} else {
			c.fail(seq, "it has hash %.12s, but your checkpoint has %.12s: the log up to here was rewritten", hash, checkpoint.Hash)
		}
	}
	delete(c.checkpoints, seq)
}

// checkUnmetCheckpoints excuses only those that a bundle's own dates put outside it.
func (c *checker) checkUnmetCheckpoints() {
	h, outside := c.header, 0
	for _, seq := range slices.Sorted(maps.Keys(c.checkpoints)) {
		for _, checkpoint := range c.checkpoints[seq] {
			before := seq < h.First && checkpoint.At.Before(h.From.Time)
			after := seq > h.Last && !h.To.IsZero() && !checkpoint.At.Before(h.To.Time)
			if before || after {
				outside++
			} else {
				c.fail(seq, "your checkpoint has this entry, but the log, which ends at entry %d, does not: it was cut short", c.log.Last)
			}
		}
	}
	if outside > 0 && c.log.Checkpoints == 0 {
		c.fail(0, "none of your checkpoints lies within this bundle; ask for one whose range reaches a checkpoint")
	} else if outside > 0 {
		c.warn(0, "checkpoints outside this bundle's range, and so not checked: %d", outside)
	}
}
