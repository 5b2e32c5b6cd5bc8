package migrations_test

import (
	"compress/gzip"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/hedge/hedge/internal/audit"
	"github.com/hedge/hedge/internal/dbtest"
	"github.com/hedge/hedge/internal/ledger"
	"github.com/hedge/hedge/internal/localpg"
	"github.com/hedge/hedge/internal/worker"
	"github.com/hedge/hedge/store"
)

// The fixture is a pg_dump of a database at migration 3. It is never regenerated: a release that adds a migration
// adds a dump of its own.
func TestADatabaseOfTheFirstReleaseOpensAndCarriesOn(t *testing.T) {
	ctx, settings := t.Context(), dbtest.Config(dbtest.URL(t))
	restore, err := localpg.Binary("pg_restore")
	dbtest.Check(t, err)
	file, err := os.Open(filepath.Join("testdata", "migration-3.dump.gz"))
	dbtest.Check(t, err)
	defer file.Close()
	cmd := exec.Command(restore, "--no-owner", "--single-transaction", "--dbname", settings.DatabaseURL)
	cmd.Stdin, err = gzip.NewReader(file)
	dbtest.Check(t, err)
	if output, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	db, err := store.Open(ctx, settings)
	dbtest.Check(t, err)
	defer db.Close()
	pool := db.Pool()
	dbtest.Expect(t, pool, "(days,scenarios,1) (depot-run,intervals,2.5)",
		`SELECT name, uncertainty, regret::real FROM hedge.instances i JOIN hedge.strategies s ON s.id = i.strategy_id`)
	dbtest.Expect(t, pool, "(,monday) (mornings,)", `SELECT schedule, key FROM hedge.decisions`)

	if same, err := db.Submit(ctx, dbtest.Route("depot-run", 9)); err != nil || same.Created {
		t.Errorf("the same content gave %+v, %v", same, err)
	}
	if again, err := ledger.Draw(ctx, pool, ledger.Request{Instance: "depot-run", Key: "monday"}); err != nil || !again.Replayed {
		t.Errorf("the same key gave %+v, %v", again, err)
	}
	queued := dbtest.Value[int64](t, pool, `SELECT id FROM hedge.runs WHERE state = 'queued'`)
	_, err = worker.Finish(ctx, pool, settings, queued, worker.FinishOptions{})
	dbtest.Check(t, err)
	report, err := audit.Verify(ctx, pool, audit.Options{})
	dbtest.Check(t, err)
	dbtest.Check(t, report.Err())
}
