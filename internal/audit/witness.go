package audit

import (
	"bytes"
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"encoding/base64"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"golang.org/x/mod/sumdb/note"

	"github.com/hedge/hedge/internal/catalog"
	"github.com/hedge/hedge/internal/input"
	"github.com/hedge/hedge/internal/ledger"
	"github.com/hedge/hedge/internal/usage"
)

// WriteKey makes a witness's key pair, in the files path and path.pub, and returns the public key.
func WriteKey(name, path string) (string, error) {
	private, public, err := note.GenerateKey(rand.Reader, name)
	if err != nil {
		return "", err
	}
	if _, err := note.NewSigner(private); err != nil || strings.ContainsFunc(name, func(r rune) bool { return r < ' ' }) {
		return "", usage.Errorf("%q cannot name a key; use a name with no spaces or plus signs, such as audit.example.com", name)
	}
	if err := createFile(path, private+"\n", 0o600); err != nil {
		return "", err
	}
	if err := createFile(path+".pub", public+"\n", 0o644); err != nil {
		return "", errors.Join(err, os.Remove(path))
	}
	return public, nil
}

func createFile(path, text string, mode fs.FileMode) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if errors.Is(err, fs.ErrExist) {
		return usage.Errorf("%s exists, and a key is never overwritten; choose another file with -o", path)
	}
	if err != nil {
		return usage.Errorf("%w", err)
	}
	_, err = file.WriteString(text)
	return errors.Join(err, file.Sync(), file.Close())
}

// A Witness signs each seal that waits for its key, with a fresh nonce, and never two seals for one slot.
type Witness struct {
	// PublicKey is what a schedule names, and what `hedge audit verify` takes.
	PublicKey string
	signer    note.Signer
	journal   *journal
	log       *slog.Logger
	// refused holds the seals that the last round refused, so that each is logged once.
	refused map[string]bool
}

// OpenWitness reads a private key, and takes sole charge of its journal.
func OpenWitness(keyPath, journalPath string, log *slog.Logger) (*Witness, error) {
	text, err := input.ReadText(keyPath, os.Stdin)
	if err != nil {
		return nil, fmt.Errorf("%w; `hedge audit keygen` makes a key", err)
	}
	private := strings.TrimSpace(string(text))
	w := &Witness{log: log}
	if w.signer, err = note.NewSigner(private); err != nil {
		return nil, usage.Errorf("%s is not a witness's private key; give the file that `hedge audit keygen` wrote, not its .pub", keyPath)
	}
	// NewSigner has checked the form: PRIVATE+KEY+name+hash+base64(algorithm, seed).
	seed, _ := base64.StdEncoding.DecodeString(strings.SplitN(private, "+", 5)[4])
	if w.PublicKey, err = note.NewEd25519VerifierKey(w.signer.Name(), ed25519.NewKeyFromSeed(seed[1:]).Public().(ed25519.PublicKey)); err != nil {
		return nil, err
	}
	if w.journal, err = openJournal(journalPath); err != nil {
		return nil, err
	}
	return w, nil
}

// Close releases the journal.
func (w *Witness) Close() error { return w.journal.file.Close() }

// Round counts the waiting seals that one look at the database found.
type Round struct {
	Signed  int `json:"signed"`
	Refused int `json:"refused"`
}

// Sign answers every seal that waits now.
//
// The witness need not believe what the database says of a seal. Its signature names the slot beside the seal's hash,
// so it counts only for a seal that is truly for that slot.
func (w *Witness) Sign(ctx context.Context, db catalog.DB) (round Round, err error) {
	rows, _ := db.Query(ctx, `SELECT instance, seq, at, hash, decision_id, schedule, slot FROM hedge.witness_pending($1)`, w.PublicKey)
	seals, err := pgx.CollectRows(rows, func(row pgx.CollectableRow) (r receipt, err error) {
		err = row.Scan(&r.Instance, &r.Seq, &r.At, (*[]byte)(&r.Hash), &r.Decision, &r.Schedule, &r.Slot)
		return r, err
	})
	if err != nil {
		return round, explainRefusal(err)
	}
	refused := map[string]bool{}
	for _, seal := range seals {
		log := w.log.With("instance", seal.Instance, "schedule", seal.Schedule, "slot", seal.Slot.Time, "decision", seal.Decision)
		if reason := w.objection(seal); reason != "" {
			if refused[string(seal.Hash)] = true; !w.refused[string(seal.Hash)] {
				log.Error("refused to sign", "reason", reason)
			}
			round.Refused++
			continue
		}
		answer, known := w.journal.signed[seal.slot()]
		if !known {
			if answer, err = w.answer(seal); err != nil {
				return round, journalError{err}
			}
			log.Info("signed", "entry", seal.Seq)
		}
		if _, err := db.Exec(ctx, `SELECT hedge.witness_sign($1, $2, $3)`, seal.Decision, []byte(answer.Nonce), []byte(answer.Signature)); err != nil {
			return round, explainRefusal(err)
		}
		round.Signed++
	}
	w.refused = refused
	return round, nil
}

func (w *Witness) objection(seal receipt) string {
	if earlier, known := w.journal.signed[seal.slot()]; known && !bytes.Equal(earlier.Hash, seal.Hash) {
		return fmt.Sprintf("another seal, entry %d with hash %.12s, was signed for this slot; a second would be a second roll", earlier.Seq, earlier.Hash)
	}
	if time.Until(seal.Slot.Time) > clockSlack {
		return "the slot is not due yet by this machine's clock"
	}
	if !seal.valid() {
		return "the seal is malformed"
	}
	return ""
}

// answer makes the journal durable before anyone sees the nonce. After a crash the same nonce is given again.
func (w *Witness) answer(r receipt) (_ receipt, err error) {
	r.Nonce = make([]byte, ledger.SecretSize)
	rand.Read(r.Nonce)
	if r.Signature, err = w.signer.Sign(ledger.Statement(r.Instance, r.Schedule, r.Slot, r.Hash, r.Nonce)); err != nil {
		return r, err
	}
	return r, w.journal.add(r)
}

// journalError ends a witness, since one that cannot remember must not sign.
type journalError struct{ error }

func explainRefusal(err error) error {
	const deniedOrAbsent = "42501 42883 3F000" // insufficient_privilege, undefined_function, invalid_schema_name
	if refusal, ok := errors.AsType[*pgconn.PgError](err); ok && strings.Contains(deniedOrAbsent, refusal.Code) {
		return usage.Errorf("%w; connect to hedge's database as a member of the witness role, which `hedge db roles` makes", err)
	}
	return err
}

// Watch signs until ctx ends, and outlasts the database's outages.
func (w *Witness) Watch(ctx context.Context, db catalog.DB, interval time.Duration) error {
	w.log.Info("witnessing", "key", w.PublicKey, "journal", w.journal.file.Name())
	for failing := false; ; {
		_, err := w.Sign(ctx, db)
		if usage.Is(err) || errors.As(err, &journalError{}) {
			return err
		}
		if err != nil && !failing && ctx.Err() == nil {
			w.log.Warn("cannot reach the database; trying again", "error", err)
		}
		failing = err != nil
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(interval):
		}
	}
}
