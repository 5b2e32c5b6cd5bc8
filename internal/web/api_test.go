package web

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/hedge/hedge/internal/audit"
	"github.com/hedge/hedge/internal/dbtest"
	"github.com/hedge/hedge/internal/views"
	"github.com/hedge/hedge/solver"
)

const depot = "/api/v1/instances/depot"

func TestStoreSolveAndDraw(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	in := dbtest.Route("another name", 9)
	s.call("PUT", depot, asJSON(t, in)).is(http.StatusCreated, `"name":"depot","revision":1,"created":true`)
	s.call("PUT", depot, asJSON(t, in)).is(http.StatusOK, `"revision":1,"created":false`)

	s.get(depot).is(http.StatusOK, `"regret":null`)
	s.get("/readyz").is(http.StatusServiceUnavailable, "no worker")
	s.get("/metrics").is(http.StatusOK, `hedge_queue_depth{queue="solve"} 1`, "hedge_workers 0")
	s.call("POST", depot+"/decisions", "").is(http.StatusConflict, `"no-strategy"`)
	if early := s.get(depot+"/strategy").is(http.StatusConflict, `"no-strategy"`); early.header.Get("Retry-After") == "" {
		t.Error("nothing says when to ask again")
	}

	s.work()
	solved := s.get(depot + "/strategy?wait=25")
	for try := 0; solved.status == http.StatusConflict && try < 5; try++ {
		solved = s.get(depot + "/strategy?wait=25")
	}
	result := decode[solver.Result](solved.is(http.StatusOK))
	if proof, err := solver.Verify(t.Context(), in, &result); err != nil || !proof.Optimal || math.Abs(result.Regret-2.5) > 1e-6 {
		t.Fatalf("regret %v, proof %+v, error %v", result.Regret, proof, err)
	}
	s.get("/readyz").is(http.StatusOK)
	s.get(depot+"/strategy", "If-None-Match", solved.header.Get("ETag")).is(http.StatusNotModified)

	drawn := s.call("POST", depot+"/decisions", "{}").is(http.StatusCreated)
	if d := decode[views.Decision](drawn); !slices.Equal(d.Items, result.Plans[d.Plan-1].Items) {
		t.Errorf("decision %+v is not a plan of the strategy", d)
	}
	s.get(drawn.header.Get("Location")).is(http.StatusOK, drawn.body)
	s.get("/metrics").is(http.StatusOK, "hedge_database_up 1", `hedge_solve_seconds{name="depot"} `, `hedge_solve_gap{name="depot"} `,
		`hedge_solve_reused_cuts{name="depot"} 0`, `hedge_runs_total{state="succeeded"} 1`, "hedge_run_failures_total 0", "hedge_workers 1",
		`hedge_http_requests_total{code="201",route="POST /api/v1/instances/{name}/decisions"} 1`)
}

func TestANewRevisionReplacesTheCachedStrategy(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	dbtest.Solved(t, s.db, dbtest.Route("depot", 9))
	first := s.get(depot+"/strategy").is(http.StatusOK, `"revision":1`)
	dbtest.Solved(t, s.db, dbtest.Route("depot", 12))
	s.get(depot+"/strategy", "If-None-Match", first.header.Get("ETag")).is(http.StatusOK, `"revision":2`)

	s.call("PUT", depot, asJSON(t, dbtest.Route("depot", 13))).is(http.StatusCreated)
	s.get(depot+"/strategy").is(http.StatusConflict, `"no-strategy"`)
	dbtest.Exec(t, s.db.Pool(), `UPDATE hedge_private.run SET state = 'failed', error = 'out of memory'`)
	s.get(depot+"/strategy?wait=25").is(http.StatusConflict, `"solve-failed"`, "out of memory")
}

func TestAKeyMakesADrawSafeToRetry(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	dbtest.Solved(t, s.db, dbtest.Route("depot", 9))
	replies := make([]reply, 20)
	var clients errgroup.Group
	for i := range replies {
		clients.Go(func() (err error) {
			replies[i], err = s.send("POST", depot+"/decisions", nil, "Idempotency-Key", "monday")
			return err
		})
	}
	dbtest.Check(t, clients.Wait())
	created := 0
	for _, r := range replies {
		if r.header.Get("Idempotent-Replayed") == "" {
			created++
			r.is(http.StatusCreated, replies[0].body)
		} else {
			r.is(http.StatusOK, replies[0].body)
		}
	}
	// The key outlives its revision, and may come in quotes.
	s.call("PUT", depot, asJSON(t, dbtest.Route("depot", 12))).is(http.StatusCreated)
	s.call("POST", depot+"/decisions", "", "Idempotency-Key", `"monday"`).is(http.StatusOK, replies[0].body)
	if stored := dbtest.Value[int](t, s.db.Pool(), `SELECT count(*) FROM hedge.decisions`); created != 1 || stored != 1 {
		t.Errorf("%d answers were new, and %d decisions are stored", created, stored)
	}
}

func TestMistakesAreProblemsAndStoreNothing(t *testing.T) {
	t.Parallel()
	s := newSite(t, func(s *site) { s.limits.body = 2000 })
	dbtest.Solved(t, s.db, dbtest.Route("depot", 9))
	valid := asJSON(t, dbtest.Route("depot", 12))
	for _, c := range []struct {
		method, path, body string
		headers            []string
		status             int
		says               string
	}{
		{"GET", "/api/v1/instances/depo/strategy", "", nil, 404, `did you mean \"depot\"`},
		{"GET", "/api/v1/instances/depo", "", nil, 404, `did you mean \"depot\"`},
		{"GET", "/api/v1/instances/%00%ff", "", nil, 404, "no instance"},
		{"GET", "/api/v1/instances/%00%ff/decisions", "", nil, 404, "no instance"},
		{"GET", "/api/v1/instances/nowhere/bundle", "", nil, 404, "no instance"},
		{"POST", "/api/v1/instances/nowhere/decisions", "", nil, 404, "no instance"},
		{"GET", "/api/v1/decisions/7", "", nil, 404, "no decision 7"},
		{"GET", "/api/v1/decisions/seven", "", nil, 404, "by number"},
		{"GET", "/api/v2/instances", "", nil, 404, "openapi.json"},
		{"DELETE", depot, "", nil, 405, "GET, HEAD, PUT"},
		{"GET", depot + "/decisions?limt=3", "", nil, 400, `did you mean \"limit\"`},
		{"GET", depot + "/decisions?limit=0", "", nil, 400, "from 1 to 1000"},
		{"GET", depot + "/decisions?from=monday", "", nil, 400, "such as 2027-03-03"},
		{"PUT", depot, "", nil, 400, `"invalid"`},
		{"PUT", depot, valid[:40], nil, 400, `"invalid"`},
		{"PUT", depot, asJSON(t, dbtest.Route("depot", 1)), nil, 400, "is above high"},
		{"PUT", depot, `{"problem": {"kind": "selection", "count": 1}, "items": "costs.csv"}`, nil, 400, `"invalid"`},
		{"PUT", "/api/v1/instances/a%00b", valid, nil, 400, "NUL"},
		{"PUT", "/api/v1/instances/" + strings.Repeat("n", 201), valid, nil, 400, "at most 200"},
		{"PUT", depot, valid + strings.Repeat(" ", 2000), nil, 413, "2000 bytes"},
		{"PUT", depot, valid, []string{"Content-Encoding", "gzip"}, 415, "plain JSON"},
		{"POST", depot + "/decisions", `{"key": "monday"}`, nil, 400, "Idempotency-Key"},
		{"POST", depot + "/decisions?key=monday", "", nil, 400, "Idempotency-Key"},
		{"POST", depot + "/decisions", "", []string{"Idempotency-Key", ""}, 400, "not empty"},
		{"POST", depot + "/decisions", "", []string{"Idempotency-Key", "a", "Idempotency-Key", "b"}, 400, "one Idempotency-Key"},
		{"POST", depot + "/decisions", "", []string{"Idempotency-Key", strings.Repeat("k", 201)}, 400, "200"},
		{"POST", depot + "/decisions", "", []string{"Idempotency-Key", "\xff"}, 400, "key"},
	} {
		s.call(c.method, c.path, c.body, c.headers...).is(c.status, c.says)
	}
	// A reader that hides its length is sent in chunks.
	chunked, err := s.send("PUT", depot, io.MultiReader(strings.NewReader(valid+strings.Repeat(" ", 2000))))
	dbtest.Check(t, err)
	chunked.is(http.StatusRequestEntityTooLarge)
	if got := dbtest.Rows(t, s.db.Pool(), `SELECT instance, revision FROM hedge.revisions UNION ALL SELECT instance, 0 FROM hedge.audit_log`); got != "(depot,1)" {
		t.Errorf("stored: %s", got)
	}
}

func TestListsArePagedWithoutGapsOrRepeats(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	names := []string{"a/b c", "depot", "x&y=?#", "zürich"}
	for _, name := range names {
		dbtest.Solved(t, s.db, dbtest.Route(name, 9))
	}
	var listed []string
	for next := "/api/v1/instances?limit=1"; next != ""; {
		page := decode[struct {
			Instances []views.Instance
			Next      string
		}](s.get(next).is(http.StatusOK))
		listed, next = append(listed, page.Instances[0].Name), page.Next
	}
	if !slices.Equal(listed, names) {
		t.Errorf("listed %q", listed)
	}

	decisions := "/api/v1/instances/" + url.PathEscape(names[0]) + "/decisions"
	s.get(decisions).is(http.StatusOK, `{"decisions":[]}`)
	s.call("POST", depot+"/decisions", "").is(http.StatusCreated)
	for range 5 {
		s.call("POST", decisions, "").is(http.StatusCreated)
	}
	var ids []int64
	for next := decisions + "?limit=2&from=2020-01-01T00:00:00+01:00"; next != ""; {
		page := decode[struct {
			Decisions []views.Decision
			Next      string
		}](s.get(next).is(http.StatusOK))
		for _, d := range page.Decisions {
			ids = append(ids, d.ID)
		}
		next = page.Next
	}
	if !slices.Equal(ids, []int64{6, 5, 4, 3, 2}) {
		t.Errorf("listed %v", ids)
	}
	s.get(decisions+"?to=2020-01-01").is(http.StatusOK, `{"decisions":[]}`)
	s.get(decisions+"?schedule=mornings").is(http.StatusOK, `{"decisions":[]}`)
}

func TestTheBundleVerifiesWithoutTheDatabase(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	const name = `../"; x.exe`
	dbtest.Solved(t, s.db, dbtest.Route(name, 9))
	address := "/instances/" + url.PathEscape(name)
	s.call("POST", "/api/v1"+address+"/decisions", "").is(http.StatusCreated)
	for _, path := range []string{address + "/bundle", "/api/v1" + address + "/bundle"} {
		bundle := s.get(path).is(http.StatusOK, `"kind":"draw"`)
		if got := bundle.header.Get("Content-Disposition"); got != "attachment; filename=x-exe.hedge-audit.jsonl" {
			t.Errorf("Content-Disposition: %s", got)
		}
		report, err := audit.VerifyBundle(t.Context(), strings.NewReader(bundle.body), audit.Options{})
		dbtest.Check(t, err)
		dbtest.Check(t, report.Err())
	}
}

func TestStalledClientsAreCutOff(t *testing.T) {
	t.Parallel()
	const brief = 200 * time.Millisecond
	db := dbtest.Open(t)
	for _, c := range []struct {
		shorten    func(*site)
		sent, want string
	}{
		{func(s *site) { s.limits.header = brief }, "GET /healthz HTTP/1.1\r\nHost: localhost\r\n", ""},
		{func(s *site) { s.limits.idle = brief }, "GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n", "200 OK"},
		{func(s *site) { s.limits.slow = 10 * brief }, "PUT " + depot + " HTTP/1.1\r\nHost: localhost\r\nContent-Length: 99\r\n\r\n{", "408 Request Timeout"},
	} {
		s := serve(t, db, func(s *site) { s.limits = limits{1000, time.Hour, time.Hour, time.Hour, time.Hour} }, c.shorten)
		conn, err := net.Dial("tcp", strings.TrimPrefix(s.url, "http://"))
		dbtest.Check(t, err)
		dbtest.Check(t, conn.SetDeadline(time.Now().Add(2*time.Minute)))
		fmt.Fprint(conn, c.sent)
		got, err := io.ReadAll(bufio.NewReader(conn))
		if conn.Close(); err != nil || !strings.Contains(string(got), c.want) {
			t.Errorf("after %q: got %q and error %v, want %q and the end of the connection", c.sent, got, err, c.want)
		}
	}
}

func TestWithTheDatabaseAway(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	name := s.db.Pool().Config().ConnConfig.Database
	admin := dbtest.Open(t).Pool()
	dbtest.Exec(t, admin, "ALTER DATABASE "+name+" CONNECTION LIMIT 0")
	s.db.Pool().Reset()
	s.get("/healthz").is(http.StatusOK)
	s.get("/readyz").is(http.StatusServiceUnavailable)
	s.get("/metrics").is(http.StatusOK, "hedge_database_up 0")
	s.get(depot+"/strategy").is(http.StatusServiceUnavailable, `"unavailable"`).lacks(name)
	s.get("/").is(http.StatusServiceUnavailable, "<code>hedge doctor</code>").lacks(name)

	dbtest.Exec(t, admin, "ALTER DATABASE "+name+" CONNECTION LIMIT -1")
	s.get("/").is(http.StatusOK)
}
