package web

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"log/slog"
	"net/http"
	"strings"
	"testing"

	"github.com/hedge/hedge/config"
	"github.com/hedge/hedge/internal/dbtest"
	"github.com/hedge/hedge/internal/export"
	"github.com/hedge/hedge/jobs"
	"github.com/hedge/hedge/solver"
	"github.com/hedge/hedge/store"
)

const testToken = "a-token-for-these-tests"

// site is a server on loopback, with a database of its own.
type site struct {
	t        testing.TB
	db       *store.Store
	settings config.Config
	limits   limits
	// crashing, if set, stands in for the solver's processes.
	crashing *crashingSolver
	url      string
	client   *http.Client
}

func withToken(s *site) { s.settings.HTTPToken = testToken }

func newSite(t testing.TB, adjust ...func(*site)) *site {
	t.Helper()
	return serve(t, dbtest.Open(t), adjust...)
}

func serve(t testing.TB, db *store.Store, adjust ...func(*site)) *site {
	t.Helper()
	s := &site{t: t, db: db, settings: dbtest.Config(db.Pool().Config().ConnString()), limits: defaultLimits}
	s.settings.Listen = "127.0.0.1:0"
	for _, change := range adjust {
		change(s)
	}
	listener, err := Listen(t.Context(), s.settings)
	dbtest.Check(t, err)
	s.url = "http://" + listener.Addr().String()
	server := New(db, s.settings, s.logger())
	server.limits = s.limits
	if s.crashing != nil {
		server.solvers = s.crashing
	}
	s.background(func(ctx context.Context) error { return server.Serve(ctx, listener) })
	s.client = &http.Client{
		Transport:     &http.Transport{MaxIdleConnsPerHost: 100},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	t.Cleanup(s.client.CloseIdleConnections)
	return s
}

func (s *site) logger() *slog.Logger {
	return slog.New(slog.NewTextHandler(s.t.Output(), &slog.HandlerOptions{Level: slog.LevelWarn}))
}

// background runs work until the test ends.
func (s *site) background(work func(context.Context) error) {
	ctx, stop := context.WithCancel(context.Background())
	done := make(chan error)
	go func() { done <- work(ctx) }()
	s.t.Cleanup(func() {
		stop()
		dbtest.Check(s.t, <-done)
	})
}

func (s *site) work() {
	s.background(func(ctx context.Context) error { return jobs.Work(ctx, s.db, s.settings, s.logger()) })
}

type reply struct {
	t      testing.TB
	asked  string
	status int
	header http.Header
	body   string
}

// send makes a request, with headers as pairs of name and value.
func (s *site) send(method, path string, body io.Reader, headers ...string) (reply, error) {
	request, err := http.NewRequestWithContext(s.t.Context(), method, s.url+path, body)
	if err != nil {
		return reply{}, err
	}
	for i := 0; i < len(headers); i += 2 {
		request.Header.Add(headers[i], headers[i+1])
	}
	if host := request.Header.Get("Host"); host != "" {
		request.Host = host
	}
	response, err := s.client.Do(request)
	if err != nil {
		return reply{}, err
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	return reply{s.t, method + " " + path, response.StatusCode, response.Header, string(text)}, err
}

// call is send for a request that must get an answer. It holds each answer of the API to the OpenAPI document.
func (s *site) call(method, path, body string, headers ...string) reply {
	s.t.Helper()
	r, err := s.send(method, path, strings.NewReader(body), headers...)
	dbtest.Check(s.t, err)
	checkAgainstDocument(s.t, method, path, r)
	return r
}

func (s *site) get(path string, headers ...string) reply {
	s.t.Helper()
	return s.call(http.MethodGet, path, "", headers...)
}

// is requires a status, and pieces of the body.
func (r reply) is(status int, pieces ...string) reply {
	r.t.Helper()
	if r.status != status {
		r.t.Fatalf("%s: status %d, want %d: %s", r.asked, r.status, status, r.content())
	}
	for _, piece := range pieces {
		if !strings.Contains(r.body, piece) {
			r.t.Errorf("%s: no %q in %s", r.asked, piece, r.content())
		}
	}
	return r
}

func (r reply) lacks(pieces ...string) reply {
	r.t.Helper()
	for _, piece := range pieces {
		if strings.Contains(r.body, piece) {
			r.t.Errorf("%s: %q is in %s", r.asked, piece, r.content())
		}
	}
	return r
}

// content is the body without a page's head, and not too long for a message.
func (r reply) content() string {
	body := r.body[max(strings.Index(r.body, "<main"), 0):]
	return body[:min(len(body), 4000)]
}

func decode[T any](r reply) (value T) {
	r.t.Helper()
	dbtest.Check(r.t, json.Unmarshal([]byte(r.body), &value))
	return value
}

func asJSON(t testing.TB, in *solver.Instance) string {
	t.Helper()
	var text bytes.Buffer
	dbtest.Check(t, export.InstanceJSON(&text, in))
	return text.String()
}
