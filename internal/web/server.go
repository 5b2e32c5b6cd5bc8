// Package web serves hedge's pages and HTTP API, and writes the instance page as a report of one file.
//
// The pages are plain HTML with one inline style sheet and no script. Only the API changes anything.
package web

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"
	"golang.org/x/sync/semaphore"

	"github.com/hedge/hedge/config"
	"github.com/hedge/hedge/internal/audit"
	"github.com/hedge/hedge/internal/isolate"
	"github.com/hedge/hedge/internal/metrics"
	"github.com/hedge/hedge/store"
)

// limits keep one client from holding the server's memory, connections or database.
type limits struct {
	// body is the most bytes in an instance. Uploads in progress hold at most two such bodies between them.
	body int64
	// header is the time to send a request's headers, and idle how long a connection may wait for the next.
	header, idle time.Duration
	// request is the time for most requests, and slow for an upload, a download or a decision's audit.
	request, slow time.Duration
}

var defaultLimits = limits{
	body: 128 << 20, header: 10 * time.Second, idle: 2 * time.Minute, request: 30 * time.Second, slow: 15 * time.Minute,
}

const (
	longestHeaders = 32 << 10
	// Each download holds a database connection for as long as the client takes to read it.
	mostDownloads = 2
	// Each decision's audit holds a whole revision, and a core to check it.
	mostAudits = 2
	// farewell is the time left, after a request's own, to tell the client that it ran out.
	farewell = 5 * time.Second
)

// Server answers the pages and the API from one database.
type Server struct {
	store       *store.Store
	db          *pgxpool.Pool
	log         *slog.Logger
	guard       guard
	limits      limits
	stopTimeout time.Duration
	metrics     *metrics.Metrics
	strategies  strategyCache
	uploads     *semaphore.Weighted
	downloads   *semaphore.Weighted
	audits      *semaphore.Weighted
	// solvers check decisions in other processes, since native code that aborts would take the worker down too.
	solvers interface {
		audit.Solver
		Close()
	}
}

// New returns a server that takes its token and host names from settings.
func New(db *store.Store, settings config.Config, log *slog.Logger) *Server {
	return &Server{
		store: db, db: db.Pool(), log: log, guard: newGuard(settings),
		limits: defaultLimits, stopTimeout: settings.StopTimeout, metrics: metrics.New(db.Pool(), log),
		uploads: semaphore.NewWeighted(2 * defaultLimits.body), downloads: semaphore.NewWeighted(mostDownloads),
		audits:  semaphore.NewWeighted(mostAudits),
		solvers: isolate.NewPool(1, isolate.Limits{Memory: settings.SolverMemory, Stall: time.Minute, Grace: defaultLimits.slow}),
	}
}

// Serve answers on listener until ctx ends, and then lets the requests in progress finish.
func (s *Server) Serve(ctx context.Context, listener net.Listener) error {
	defer s.solvers.Close()
	server := &http.Server{
		Handler:           s.handler(),
		ReadHeaderTimeout: s.limits.header,
		ReadTimeout:       s.limits.request,
		WriteTimeout:      s.limits.request + farewell,
		IdleTimeout:       s.limits.idle,
		MaxHeaderBytes:    longestHeaders,
		ErrorLog:          slog.NewLogLogger(s.log.Handler(), slog.LevelWarn),
	}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), s.stopTimeout)
	defer cancel()
	if err := server.Shutdown(grace); !errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	return server.Close()
}

// audience says who a route is for, which settles what proof it asks and how it reports an error.
type audience int

const (
	programs audience = iota // a bearer token; problem+json
	probes                   // nothing; problem+json
	planners                 // a bearer token or a session; a page
	visitors                 // nothing; a page
)

type route struct {
	method, path string
	audience     audience
	handle       func(http.ResponseWriter, *http.Request) error
	slow         bool
}

func (s *Server) routes() []route {
	const instance = "/api/v1/instances/{name}"
	const get, put, post = http.MethodGet, http.MethodPut, http.MethodPost
	return []route{
		{get, "/healthz", probes, s.health, false},
		{get, "/readyz", probes, s.readiness, false},
		{get, "/metrics", programs, s.scrape, false},
		{get, "/api/v1/openapi.json", programs, s.openAPI, false},
		{get, "/api/v1/instances", programs, s.listInstances, false},
		{get, instance, programs, s.getInstance, false},
		{put, instance, programs, s.putInstance, true},
		{get, instance + "/strategy", programs, s.getStrategy, false},
		{get, instance + "/decisions", programs, s.listDecisions, false},
		{post, instance + "/decisions", programs, s.draw, false},
		{get, instance + "/bundle", programs, s.bundle, true},
		{get, "/api/v1/decisions/{id}", programs, s.getDecision, false},

		{get, "/{$}", planners, s.todayPage, false},
		{get, "/instances", planners, s.instancesPage, false},
		{get, "/instances/{name}", planners, s.instancePage, false},
		{get, "/instances/{name}/plans", planners, s.plansPage, false},
		{get, "/instances/{name}/items", planners, s.itemsPage, false},
		{get, "/instances/{name}/adversary", planners, s.adversaryPage, false},
		{get, "/instances/{name}/revisions", planners, s.revisionsPage, false},
		{get, "/instances/{name}/decisions", planners, s.historyPage, false},
		{get, "/instances/{name}/bundle", planners, s.bundle, true},
		{get, "/decisions", planners, s.decisionsPage, false},
		{get, "/decisions/{id}", planners, s.storyPage, true},
		{get, "/sign-in", visitors, s.signInPage, false},
		{post, "/sign-in", visitors, s.signIn, false},
		{post, "/sign-out", visitors, s.signOut, false},
	}
}

func (s *Server) handler() http.Handler {
	mux := http.NewServeMux()
	allowed, audiences := map[string][]string{}, map[string]audience{}
	for _, r := range s.routes() {
		mux.Handle(r.method+" "+r.path, s.answer(r))
		allowed[r.path], audiences[r.path] = append(allowed[r.path], r.method), r.audience
	}
	// The mux's own 404 and 405 would be plain text, and would skip the guard.
	for path, methods := range allowed {
		allow := strings.Replace(strings.Join(methods, ", "), "GET", "GET, HEAD", 1)
		mux.Handle(path, s.answer(route{audience: audiences[path], handle: func(w http.ResponseWriter, _ *http.Request) error {
			w.Header().Set("Allow", allow)
			return refuse(http.StatusMethodNotAllowed, "method-not-allowed", "this address takes only %s", allow)
		}}))
	}
	mux.Handle("/api/", s.answer(route{audience: programs, handle: func(http.ResponseWriter, *http.Request) error {
		return refuse(http.StatusNotFound, "not-found", "the API has no such address; /api/v1/openapi.json lists those it has")
	}}))
	mux.Handle("/", s.answer(route{audience: planners, handle: func(http.ResponseWriter, *http.Request) error {
		return refuse(http.StatusNotFound, "not-found", "there is no page at this address")
	}}))
	return mux
}

// answer puts a route behind the guard and the clock, and reports its error in the form that its audience reads.
func (s *Server) answer(rt route) http.Handler {
	name, limit := "other", s.limits.request
	if rt.path != "" {
		name = rt.method + " " + strings.TrimSuffix(rt.path, "{$}")
	}
	if rt.slow {
		limit = s.limits.slow
	}
	return http.HandlerFunc(func(plain http.ResponseWriter, r *http.Request) {
		started, w := time.Now(), &recorder{ResponseWriter: plain}
		ctx, cancel := context.WithTimeout(r.Context(), limit)
		defer cancel()
		r = r.WithContext(ctx)
		protect(w.Header())
		err := s.guard.admit(r, rt.audience)
		if err == nil && rt.slow {
			connection := http.NewResponseController(plain)
			err = errors.Join(connection.SetReadDeadline(started.Add(limit)), connection.SetWriteDeadline(started.Add(limit+farewell)))
		}
		if err == nil {
			err = rt.handle(w, r)
		}
		if err != nil {
			s.fail(w, r, rt.audience, err)
		}
		s.metrics.Request(name, w.status, time.Since(started))
		s.log.Debug("request", "route", name, "status", w.status, "took", time.Since(started))
	})
}

// recorder notes a response's status, which is 0 until something is sent.
type recorder struct {
	http.ResponseWriter
	status int
}

func (r *recorder) WriteHeader(status int) {
	r.status = status
	r.ResponseWriter.WriteHeader(status)
}

func (r *recorder) Write(b []byte) (int, error) {
	if r.status == 0 {
		r.status = http.StatusOK
	}
	return r.ResponseWriter.Write(b)
}
