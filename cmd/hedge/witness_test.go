package main

import (
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/hedge/hedge/internal/dbtest"
	"github.com/hedge/hedge/store"
)

// The operator, the witness and the auditor are separate processes, each with only its own role.
func TestAWitnessedSchedule(t *testing.T) {
	t.Parallel()
	operator := newReader(t)
	url := strings.TrimPrefix(operator.env[len(operator.env)-1], "HEDGE_DATABASE_URL=")
	admin, err := store.Connect(t.Context(), dbtest.Config(dbtest.As(url, "hedge")))
	dbtest.Check(t, err)
	defer admin.Close()
	db := admin.Pool()
	dbtest.Solved(t, admin, dbtest.Route("depot", 9))
	prefix := dbtest.Value[string](t, db, `SELECT current_database()::text`)
	dbtest.Exec(t, db, operator.types("hedge db roles --print --prefix "+prefix, ""))
	as := func(role string) reader {
		account := prefix + "_a_" + role
		dbtest.Exec(t, db, fmt.Sprintf(`CREATE ROLE %s LOGIN IN ROLE %s_%s`, account, prefix, role))
		return reader{t, operator.dir, append(slices.Clone(operator.env), "HEDGE_DATABASE_URL="+dbtest.As(url, account))}
	}
	witness, auditor := as("witness"), as("auditor")
	start := func(r reader, args ...string) (stop func() string) {
		var log strings.Builder
		cmd := exec.CommandContext(t.Context(), "hedge", args...)
		cmd.Dir, cmd.Env, cmd.Stderr = r.dir, r.env, &log
		dbtest.Check(t, cmd.Start())
		return func() string {
			dbtest.Check(t, cmd.Process.Signal(syscall.SIGTERM))
			dbtest.Check(t, cmd.Wait())
			return log.String()
		}
	}

	operator.types(`hedge schedule add often --instance depot --cron '@every 1s' --catch-up all --witness "$(hedge audit keygen)"`, "")
	stopWorker := start(operator, "worker", "--log-level", "debug")
	dbtest.Await(t, db, `SELECT count(*) >= 2 FROM hedge.runs WHERE state = 'waiting'`)
	const unknown = `SELECT (SELECT count(*) FROM hedge.decisions), count(*) FROM hedge_private.seed s, hedge_river.river_job j
		WHERE j::text LIKE '%' || encode(s.seed, 'hex') || '%'`
	if got := dbtest.Rows(t, db, unknown); got != "(0,0)" {
		t.Errorf("with no witness, decisions and jobs that hold a seed: %s", got)
	}
	if out := auditor.types(`hedge audit witness --once 2>&1 || echo "exit $?"`, ""); !strings.Contains(out, "witness role") || !strings.Contains(out, "exit 2") {
		t.Errorf("witnessing in the wrong role: %s", out)
	}

	stopWitness := start(witness, "audit", "witness", "--interval", "100ms")
	operator.types("hedge schedule pause often", "")
	dbtest.Await(t, db, `SELECT bool_and(finished_at IS NOT NULL) FROM hedge.runs`)
	logs := stopWorker() + stopWitness()
	for _, seed := range dbtest.Value[[]string](t, db, `SELECT array_agg(seed) FROM hedge.audit_log WHERE kind = 'draw'`) {
		if strings.Contains(logs, seed) {
			t.Errorf("a seed is in the logs:\n%s", logs)
		}
	}

	const own = " --grace 0 --witness-key witness.key.pub --checkpoint witness.key.journal"
	for line, want := range map[string]string{
		"hedge audit verify" + own:                              "Verdict: witnessed",
		"hedge audit export depot | hedge audit verify -" + own: "Verdict: witnessed",
		"hedge audit verify":                                    "Verdict: consistent",
		"hedge audit explain 1":                                 "Signed by",
		"hedge audit checkpoint":                                `"instance":"depot"`,
	} {
		if out := auditor.types(line, ""); !strings.Contains(out, want) {
			t.Errorf("%s does not say %q:\n%s", line, want, out)
		}
	}
}
