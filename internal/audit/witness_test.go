package audit

import (
	"bytes"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/hedge/hedge/internal/dbtest"
	"github.com/hedge/hedge/internal/ledger"
	"github.com/hedge/hedge/internal/usage"
)

func TestAWitnessSignsOneSealPerSlot(t *testing.T) {
	t.Parallel()
	db := dbtest.Open(t)
	ctx, pool := t.Context(), db.Pool()
	dbtest.Solved(t, db, dbtest.Route("depot", 9))
	witness, key := newWitness(t)
	dbtest.Check(t, ledger.RecordSchedule(ctx, pool, ledger.Schedule{Instance: "depot", Name: "hourly", Action: ledger.Add,
		Cron: "@hourly", Zone: "UTC", Witness: witness.PublicKey, At: hour(0)}))
	seal := func(slot time.Time) {
		_, err := ledger.Draw(ctx, pool, ledger.Request{Instance: "depot", Schedule: "hourly", Slot: slot})
		dbtest.Check(t, err)
	}
	restartAndSign := func(want Round) {
		t.Helper()
		dbtest.Check(t, witness.Close())
		witness = reopenWitness(t, key)
		if got, err := witness.Sign(ctx, pool); err != nil || got != want {
			t.Fatalf("got %+v, %v; want %+v", got, err, want)
		}
	}
	const nonces = `SELECT nonce FROM hedge_private.signature`
	seal(hour(1))
	restartAndSign(Round{Signed: 1})
	first := dbtest.Rows(t, pool, nonces)

	// Losing the signature gets the operator the same nonce again, even after a crash in the middle of a later line.
	dbtest.Exec(t, pool, `DELETE FROM hedge_private.signature`)
	_, err := witness.journal.file.WriteString(`{"version":1,"instance":"dep`)
	dbtest.Check(t, err)
	restartAndSign(Round{Signed: 1})
	if again := dbtest.Rows(t, pool, nonces); again != first {
		t.Errorf("nonce %s, then %s", first, again)
	}

	dbtest.Exec(t, pool, `ALTER TABLE hedge_private.log DISABLE TRIGGER USER; DELETE FROM hedge_private.log WHERE kind = 'seal'; DELETE FROM hedge_private.seed`)
	seal(hour(1))
	seal(hour(2))
	seal(time.Now().Add(24 * time.Hour).Truncate(time.Hour))
	restartAndSign(Round{Signed: 1, Refused: 2})

	journal, err := os.ReadFile(key + ".journal")
	dbtest.Check(t, err)
	checkpoints, err := ReadCheckpoints(bytes.NewReader(journal))
	dbtest.Check(t, err)
	report, err := Verify(ctx, pool, Options{Checkpoints: checkpoints})
	dbtest.Check(t, err)
	expectFault(t, report, "entry 2: it has hash")

	stranger, _ := newWitness(t)
	if round, err := stranger.Sign(ctx, pool); err != nil || round != (Round{}) {
		t.Errorf("another key's witness: %+v, %v", round, err)
	}
}

func TestAWitnessGuardsItsFiles(t *testing.T) {
	_, key := newWitness(t)
	quiet := slog.New(slog.DiscardHandler)
	if _, err := OpenWitness(key, key+".journal", quiet); err == nil || !strings.Contains(err.Error(), "another witness") {
		t.Errorf("a second witness on one journal: %v", err)
	}
	private, err := os.ReadFile(key)
	dbtest.Check(t, err)
	_, overwriting := WriteKey("auditor", key)
	_, badName := WriteKey("a b", key+"2")
	_, publicAsPrivate := OpenWitness(key+".pub", key+".other", quiet)
	_, keyAsJournal := OpenWitness(key, key, quiet)
	for i, err := range []error{overwriting, badName, publicAsPrivate, keyAsJournal} {
		if !usage.Is(err) || strings.Contains(err.Error(), "PRIVATE") {
			t.Errorf("mistake %d: %v", i, err)
		}
	}
	after, err := os.ReadFile(key)
	dbtest.Check(t, err)
	if info, err := os.Stat(key); err != nil || info.Mode().Perm() != 0o600 || !bytes.Equal(private, after) {
		t.Errorf("the key was changed, or others can read it: %v, %v", info, err)
	}
}

// The journal was written by the first release, for the seals in the frozen bundle.
func TestTheFrozenJournalOpens(t *testing.T) {
	text, err := os.ReadFile("testdata/v1.journal")
	dbtest.Check(t, err)
	path := filepath.Join(t.TempDir(), "journal")
	dbtest.Check(t, os.WriteFile(path, text, 0o600))
	j, err := openJournal(path)
	dbtest.Check(t, err)
	defer j.file.Close()
	if r := j.signed[slotName{"depot", "hourly", "2025-03-03T04:00:00.000000Z"}]; r.Seq != 5 || len(j.signed) != 2 {
		t.Errorf("the journal holds %+v", j.signed)
	}
	checkpoints, err := ReadCheckpoints(bytes.NewReader(text))
	dbtest.Check(t, err)
	bundle, err := os.ReadFile(frozenBundle)
	dbtest.Check(t, err)
	report := verified(t, bundle, Options{Checkpoints: checkpoints, Keys: []string{"auditor+5bc473de+AS2t66Y8jqA6iglM+/cf9SK9to/kWF5ZOKQuzBizIkt0"}})
	expectFault(t, report, "")
	if log := report.Logs[0]; log.Witnessed != 2 || log.CheckedThrough != 9 || log.Stale != 1 || log.Schedules[0].Triggered != 1 {
		t.Errorf("the bundle holds %+v", log)
	}
}
