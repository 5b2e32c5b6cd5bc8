package web

import (
	"bytes"
	"context"
	"html"
	"math"
	"net/http"
	"os/exec"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/hedge/hedge/internal/dbtest"
	"github.com/hedge/hedge/internal/isolate"
	"github.com/hedge/hedge/internal/ledger"
	"github.com/hedge/hedge/internal/views"
	"github.com/hedge/hedge/solver"
)

var (
	linkPattern = regexp.MustCompile(`<a [^>]*href="(/[^"]*)"`)
	nextPattern = regexp.MustCompile(`href="([^"]*)" rel="next"`)
)

func TestPagesOfABusySite(t *testing.T) {
	t.Parallel()
	s := busySite(t)

	seen, queue := map[string]bool{"/": true}, []string{"/"}
	for ; len(queue) > 0; queue = queue[1:] {
		page := s.get(queue[0]).is(http.StatusOK)
		if strings.HasSuffix(queue[0], "/bundle") {
			continue
		}
		page.lacks(markup, "ZgotmplZ", "NaN", "%!", "<script", " style=", "&lt;nil&gt;")
		for _, link := range linkPattern.FindAllStringSubmatch(page.body, -1) {
			if next := html.UnescapeString(link[1]); !seen[next] && !strings.HasSuffix(next, "page=3") {
				seen[next], queue = true, append(queue, next)
			}
		}
	}
	if !seen["/decisions/1"] || !seen["/instances/city/items?page=2"] {
		t.Errorf("the links reach only %v", seen)
	}

	today := s.get("/").is(http.StatusOK, "No decision for ", "is NULL", ":00 JST", "in 5 hours", "hedge schedule resume rota").lacks("No worker")
	if strings.Index(today.body, "weekly orders") > strings.Index(today.body, "long haul") {
		t.Error("the failure does not come first")
	}
	s.get("/instances/town/decisions").is(http.StatusOK, "Over the last 61 decisions", "For 1 decision here, a cost fell outside",
		short(dbtest.Value[float64](t, s.db.Pool(), `SELECT avg(regret) FROM hedge.outcomes`)))
	s.get("/decisions/1").is(http.StatusOK, ">Overridden</span>", "Overridden on", "Regret of the plan used", "Outside their stated range: road0")
	s.get("/instances/city").is(http.StatusOK, "Like plan ", "Of 3,480 items")
	s.get("/instances/suppliers").is(http.StatusOK, "whichever of the scenarios comes true", "week ").lacks(`id="picture"`)

	for list, want := range map[string]int{"/decisions": 63, "/instances/town/decisions": 61} {
		rows := 0
		for next := []string{"", list}; next != nil; {
			page := s.get(html.UnescapeString(next[1])).is(http.StatusOK)
			rows, next = rows+strings.Count(page.body, ">No. "), nextPattern.FindStringSubmatch(page.body)
		}
		if rows != want {
			t.Errorf("the pages of %s have %d rows, want %d", list, rows, want)
		}
	}
	s.get("/instances/town/plans?page=9").is(http.StatusNotFound, "ends before page 9")
	s.get("/?page=x").is(http.StatusBadRequest, "whole number")

	dbtest.Exec(t, s.db.Pool(), `UPDATE hedge_private.schedule SET next_slot = now() - interval '10 min' WHERE name = 'mornings'`)
	s.get("/").is(http.StatusOK, "Overdue: 1 schedule", " minutes ago")
	s.get("/metrics").is(http.StatusOK, `hedge_slot_lateness_seconds{schedule="long haul"} 3`+"\n", `hedge_slot_lateness_seconds{schedule="mornings"} 6`,
		`hedge_schedule_failing{schedule="weekly orders"} 1`, "hedge_run_failures_total 1").lacks(`"rota"`)
	dbtest.Exec(t, s.db.Pool(), `DELETE FROM hedge_private.worker`)
	s.get("/").is(http.StatusOK, "No worker is running")
}

func TestEachEmptyStateSaysWhatToDoNext(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.get("/").is(http.StatusOK, "hedge init ")
	s.get("/instances").is(http.StatusOK, "hedge init ")
	s.get("/decisions").is(http.StatusOK, "hedge draw ")

	dbtest.Exec(t, s.db.Pool(), `SELECT hedge.submit($1)`, asJSON(t, dbtest.Route("unread", 9)))
	for _, tab := range []string{"", "/plans", "/items", "/adversary", "/revisions", "/decisions"} {
		s.get("/instances/unread"+tab).is(http.StatusOK, "No revision yet", "are being solved")
	}

	dbtest.Solved(t, s.db, dbtest.Route("depot", 9))
	s.get("/").is(http.StatusOK, "hedge schedule add mornings --instance depot", `href="/instances/depot"`)
	s.get("/instances/depot").is(http.StatusOK, "hedge draw depot", "The likeliest plan")
	s.get("/instances/depot/decisions").is(http.StatusOK, "hedge draw depot")
	s.draw(ledger.Request{Instance: "depot"})
	s.get("/instances/depot").is(http.StatusOK, "The drawn plan").lacks("hedge draw")
	s.get("/instances/depot/decisions").is(http.StatusOK, "hedge outcome 1 ")

	s.call("PUT", depot, asJSON(t, dbtest.Route("depot", 12))).is(http.StatusCreated)
	s.get("/instances/depot").is(http.StatusOK, "are being solved", "what follows is for revision 1")
	dbtest.Exec(t, s.db.Pool(), `UPDATE hedge_private.run SET state = 'failed', error = 'out of memory'`)
	s.get("/instances/depot").is(http.StatusOK, "could not be solved:</strong> out of memory")
	// A decision of the last revision is not picked out among this one's plans.
	dbtest.Solved(t, s.db, dbtest.Route("depot", 12))
	s.get("/instances/depot").is(http.StatusOK, "Latest decision, from revision 1", "The likeliest plan")
}

func TestATamperedDecisionIsNotCalledConsistent(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	dbtest.Solved(t, s.db, dbtest.Route("depot", 9))
	s.draw(ledger.Request{Instance: "depot"})
	s.get("/decisions/1").is(http.StatusOK, "is consistent")
	dbtest.Exec(t, s.db.Pool(), `ALTER TABLE hedge_private.log DISABLE TRIGGER USER; UPDATE hedge_private.log SET plan = 3 - plan`)
	s.get("/decisions/1").is(http.StatusOK, "does not check out").lacks("is consistent")
	dbtest.Exec(t, s.db.Pool(), `UPDATE hedge_private.log SET plan = 99 WHERE kind = 'draw'`)
	s.get("/decisions/1").is(http.StatusInternalServerError, "<code>hedge audit verify</code>")
}

type crashingSolver struct{ isolate.Pool }

func (*crashingSolver) Verify(context.Context, *solver.Instance, *solver.Result) (*solver.Verification, error) {
	return nil, isolate.ErrSolver
}

func TestAFalseClaimIsToldFromACrash(t *testing.T) {
	t.Parallel()
	s, in := newSite(t), dbtest.Route("depot", 9)
	dbtest.Solved(t, s.db, in)
	s.draw(ledger.Request{Instance: "depot"})
	serve(t, s.db, func(s *site) { s.crashing = new(crashingSolver) }).get("/decisions/1").
		is(http.StatusInternalServerError, "says nothing against the decision").lacks("does not check out")

	// A strategy that is false before its first draw gets a true digest, so that only the solver can tell.
	head := dbtest.Solved(t, s.db, dbtest.Route("depot", 12))
	dbtest.Exec(t, s.db.Pool(), `ALTER TABLE hedge_private.strategy DISABLE TRIGGER USER`)
	dbtest.Exec(t, s.db.Pool(), `UPDATE hedge_private.strategy SET regret = 1, lower_bound = 1 WHERE id = $1`, head.StrategyID)
	s.draw(ledger.Request{Instance: "depot"})
	s.get("/decisions/2").is(http.StatusOK, "does not check out", "does not hold")
}

func TestAReportStandsAlone(t *testing.T) {
	for want, change := range map[string]func(*solver.Instance, *solver.Result){
		"Hedging cuts its worst case by 50.0%": func(*solver.Instance, *solver.Result) {},
		"though none below 2":                  func(_ *solver.Instance, r *solver.Result) { r.Status, r.LowerBound = solver.TimeLimit, 2 },
		"at most 6 are mixed":                  func(_ *solver.Instance, r *solver.Result) { r.Cap = new(6.0) },
		"Follow this one plan":                 func(_ *solver.Instance, r *solver.Result) { r.Plans = r.Plans[:1] },
		"bc at 1.5": func(in *solver.Instance, r *solver.Result) {
			in.Uncertainty = &solver.Uncertainty{Budget: new(0.5)}
			r.Adversary = []solver.Move{{Probability: 1, Costs: map[string]float64{markup: 4, "bc": 1.5}}}
		},
	} {
		in := marked()
		result, err := solver.Solve(t.Context(), in, solver.WithPlanRegrets())
		dbtest.Check(t, err)
		change(in, result)
		var report bytes.Buffer
		dbtest.Check(t, Report(t.Context(), &report, in, result))
		reply{t: t, asked: "the report", body: report.String()}.
			is(0, want, html.EscapeString(markup), `http-equiv="Content-Security-Policy"`).lacks(markup, `href="/`, "src=", "<script", "<form")
	}
}

func TestANameStaysOneWordInAShell(t *testing.T) {
	for _, name := range []string{"depot-run", "zürich", "two words", "it's", "$HOME", "`true`; true", "*", "~", `a\b"`} {
		out, err := exec.CommandContext(t.Context(), "sh", "-c", `printf '[%s]' `+shellWord(name)).Output()
		if err != nil || string(out) != "["+name+"]" {
			t.Errorf("%q came out as %s (%v)", name, out, err)
		}
	}
}

func TestTheTrendFitsRegretsOfAnySize(t *testing.T) {
	for _, size := range []float64{0, 1e-9, 0.3, 7, 4e12} {
		chart := newTrend([]views.Outcome{{DrawnAt: time.Now(), Regret: size, MeanRegret: size, MeanGuarantee: size / 2}})
		if ticks := len(chart.Ticks); ticks < 2 || ticks > 5 || strings.ContainsAny(chart.Mean+chart.Guarantee, "N-") {
			t.Errorf("regret %g: %+v", size, chart)
		}
	}
}

func TestAWorstCaseIsNeverRoundedDown(t *testing.T) {
	for x, want := range map[float64]string{0: "0", 17.25111: "17.26", 0.1 + 0.2: "0.3", 2.5000000000001: "2.5", 999.91: "1000", 21852.1: "21853", 1.00001e-9: "1.001e-09"} {
		if got := bound(x); got != want {
			t.Errorf("bound(%v) = %s, want %s", x, got, want)
		}
	}
	for x, want := range map[float64]string{74.353051: "74.35", 21852.767: "21853", -0.000123456: "-0.0001235", math.Pow(2, 70): "1.181e+21"} {
		if got := short(x); got != want {
			t.Errorf("short(%v) = %s, want %s", x, got, want)
		}
	}
}
