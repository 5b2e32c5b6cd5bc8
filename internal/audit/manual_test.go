package audit

import (
	"bytes"
	"crypto/ed25519"
	"encoding/base64"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/hedge/hedge/internal/dbtest"
	"github.com/hedge/hedge/internal/ledger"
	"github.com/hedge/hedge/solver"
)

func recompute(t *testing.T, bundle []byte) (string, error) {
	path := filepath.Join(t.TempDir(), "bundle")
	dbtest.Check(t, os.WriteFile(path, bundle, 0o600))
	out, err := exec.CommandContext(t.Context(), "python3", "../../docs/recompute.py", path).CombinedOutput()
	return string(out), err
}

func TestTheManualsVectors(t *testing.T) {
	t.Parallel()
	page, err := os.ReadFile("../../docs/audit.md")
	dbtest.Check(t, err)
	bundle := rewrap(frozenLines(t))
	_, section, _ := strings.Cut(string(page), "### Test vectors")
	last := map[string]string{}
	for _, vector := range regexp.MustCompile(`(?m)^([a-z_]+)  +(\S+)$`).FindAllStringSubmatch(section, -1) {
		last[vector[1]] = vector[2]
		if !regexp.MustCompile(`"` + vector[1] + `":["\[]?` + regexp.QuoteMeta(vector[2]) + `["\],]`).Match(bundle) {
			t.Errorf("the bundle has no %s %s", vector[1], vector[2])
		}
	}

	// Python has no Ed25519, so the signature is checked here, as the page describes it.
	var statement []byte
	for _, field := range []string{"hedge/witness/v1", last["instance"], "hourly", last["slot"], last["seal"], last["nonce"]} {
		statement = append(binary.BigEndian.AppendUint32(statement, uint32(len(field))), field...)
	}
	key, err := base64.StdEncoding.DecodeString(strings.SplitN(last["witness"], "+", 3)[2])
	dbtest.Check(t, err)
	signature, err := hex.DecodeString(last["signature"])
	if err != nil || !ed25519.Verify(key[1:], statement, signature) {
		t.Errorf("the signature does not verify: %v", err)
	}

	if out, err := recompute(t, bundle); err != nil || !strings.HasPrefix(out, `decision 1: ticket 152025468618131, plan 2: ["ab", "bc"]`) {
		t.Errorf("%v: %s", err, out)
	}
	if out, err := recompute(t, bytes.Replace(bundle, []byte(`"high":9`), []byte(`"high":8`), 1)); err == nil || !strings.Contains(out, "wrong revision") {
		t.Errorf("with a changed cost: %v: %s", err, out)
	}
}

// everyForm has each field of an instance and of a result in use somewhere.
func everyForm() []*solver.Instance {
	change := func(edit func(*solver.Instance)) *solver.Instance {
		in := dbtest.Route("depot", 8.1)
		in.Items[0].ID = "à<b> \"𝛑\"\\"
		edit(in)
		return in
	}
	plain := func(problem solver.Problem) *solver.Instance {
		return change(func(in *solver.Instance) {
			in.Problem = problem
			for i := range in.Items {
				in.Items[i].From, in.Items[i].To = "", ""
				if problem.Kind == solver.Knapsack {
					in.Items[i].Weight = 1.5 + float64(i)
				}
			}
		})
	}
	limit := []solver.Constraint{{Name: "pair", Terms: map[string]float64{"bc": 1, "ac": 1}, Max: new(11.0)}}
	return []*solver.Instance{
		change(func(in *solver.Instance) {
			in.Problem.Undirected, in.Nodes = true, map[string]solver.Point{"B": {X: -1.5, Y: 1e-9}, "A": {}}
			in.Options = solver.Options{Gap: 1e-7, TimeLimit: time.Hour + 1500*time.Millisecond, Method: solver.DoubleOracle}
		}),
		change(func(in *solver.Instance) { in.Problem = solver.Problem{Kind: solver.SpanningTree, Sense: solver.Max} }),
		change(func(in *solver.Instance) { in.Problem = solver.Problem{Kind: solver.Assignment} }),
		change(func(in *solver.Instance) { in.Problem.Kind = solver.MinCut }),
		change(func(in *solver.Instance) { in.Options.Deterministic = true }),
		change(func(in *solver.Instance) { in.Options.MaxRegret = new(4.5) }),
		change(func(in *solver.Instance) { in.Options.Approximation = solver.NominalPlan }),
		change(func(in *solver.Instance) { in.Uncertainty = &solver.Uncertainty{Budget: new(1.5), Constraints: limit} }),
		plain(solver.Problem{Kind: solver.Selection, Count: 2}),
		plain(solver.Problem{Kind: solver.Knapsack, Capacity: 4}),
		plain(solver.Problem{Kind: solver.Knapsack, Capacity: 1}), // the only plan is empty
		plain(solver.Problem{Kind: solver.BinaryProgram, Constraints: []solver.Constraint{{Terms: limit[0].Terms, Min: new(1.0)}}}),
	}
}

func TestEveryFormOfInstanceVerifiesAndRecomputes(t *testing.T) {
	t.Parallel()
	db := dbtest.Open(t)
	var want strings.Builder
	for _, in := range everyForm() {
		dbtest.Solved(t, db, in)
		d, err := ledger.Draw(t.Context(), db.Pool(), ledger.Request{Instance: "depot"})
		dbtest.Check(t, err)
		_, err = ledger.RecordOutcome(t.Context(), db.Pool(), d.ID, map[string]float64{in.Items[0].ID: 0, "bc": 1.1, "ac": 7}, false)
		dbtest.Check(t, err)
		fmt.Fprintf(&want, `decision %d: ticket \d+, plan %d: .*\n`, d.ID, d.Plan)
	}
	report, err := Verify(t.Context(), db.Pool(), Options{})
	dbtest.Check(t, err)
	expectFault(t, report, "")
	bundle := exported(t, db.Pool(), time.Time{}, time.Time{})
	expectFault(t, verified(t, bundle, Options{}), "")
	if out, err := recompute(t, bundle); err != nil || !regexp.MustCompile(want.String()).MatchString(out) {
		t.Errorf("%v: %s", err, out)
	}
}
