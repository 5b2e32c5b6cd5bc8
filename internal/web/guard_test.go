package web

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/hedge/hedge/config"
	"github.com/hedge/hedge/internal/dbtest"
	"github.com/hedge/hedge/internal/usage"
)

func TestListenRefusesBeforeItOpensAnything(t *testing.T) {
	for _, c := range []struct{ address, token, says string }{
		{"0.0.0.0:0", "", "without a token"},
		{":0", "", "without a token"},
		{"[::]:0", "", "without a token"},
		{"planning.invalid:0", "", "without a token"},
		{"8080", "", "a host and a port"},
		{"127.0.0.1:99999", "", "a host and a port"},
		{"127.0.0.1:0", "two secret-words", "holds a space"},
	} {
		listener, err := Listen(t.Context(), config.Config{Listen: c.address, HTTPToken: c.token})
		if err == nil {
			listener.Close()
		}
		if !usage.Is(err) || !strings.Contains(err.Error(), c.says) || strings.Contains(err.Error(), "secret") {
			t.Errorf("%s: got %v, want a usage error with %q", c.address, err, c.says)
		}
	}
	first, err := Listen(t.Context(), config.Config{Listen: "localhost:0"})
	dbtest.Check(t, err)
	defer first.Close()
	if _, err = Listen(t.Context(), config.Config{Listen: first.Addr().String()}); err == nil || !strings.Contains(err.Error(), "another port") {
		t.Errorf("a port in use gave %v", err)
	}
}

func TestOnlyKnownHostNamesAreAnswered(t *testing.T) {
	t.Parallel()
	db := dbtest.Open(t)
	listed := func(s *site) { s.settings.HTTPHosts = []string{"Planning.invalid"} }
	plain, named, locked, both := serve(t, db), serve(t, db, listed), serve(t, db, withToken), serve(t, db, withToken, listed)
	for host, want := range map[string][4]int{
		"localhost:8080":          {200, 200, 200, 200},
		"LOCALHOST.":              {200, 200, 200, 200},
		"[::1]:8080":              {200, 200, 200, 200},
		"planning.invalid:443":    {403, 200, 200, 200},
		"rebound.invalid":         {403, 403, 200, 403},
		"localhost.other.invalid": {403, 403, 200, 403},
		"127.0.0.1.other.invalid": {403, 403, 200, 403},
		"0.0.0.0:8080":            {403, 403, 200, 403},
	} {
		for i, s := range []*site{plain, named, locked, both} {
			for _, path := range []string{"/instances", "/api/v1/instances"} {
				s.get(path, "Host", host, "Authorization", "Bearer "+testToken).is(want[i])
			}
			s.get("/healthz", "Host", host).is(http.StatusOK)
		}
	}
}

func TestOtherSitesCanOnlyLink(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	dbtest.Solved(t, s.db, dbtest.Route("depot", 9))
	for _, r := range new(Server).routes() {
		path := concrete(r.path)
		for _, site := range []string{"cross-site", "same-site"} {
			s.call(r.method, path, "", "Sec-Fetch-Site", site, "Sec-Fetch-Dest", "empty").is(http.StatusForbidden)
		}
		if r.method != http.MethodGet {
			s.call(r.method, path, "", "Sec-Fetch-Site", "cross-site", "Sec-Fetch-Dest", "document").is(http.StatusForbidden)
			s.call(r.method, path, "", "Origin", "http://other.invalid").is(http.StatusForbidden)
			s.call(r.method, path, "", "Origin", "null").is(http.StatusForbidden)
		}
	}
	page := s.get("/instances/depot", "Sec-Fetch-Site", "cross-site", "Sec-Fetch-Dest", "document", "Origin", "http://other.invalid").is(http.StatusOK)
	policy := page.header.Get("Content-Security-Policy")
	if !strings.HasPrefix(policy, "default-src 'none';") || !strings.Contains(policy, "frame-ancestors 'none'") ||
		strings.Contains(policy, "unsafe") || page.header.Get("Access-Control-Allow-Origin") != "" {
		t.Errorf("headers: %v", page.header)
	}
}

func TestNoGetChangesAnything(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	dbtest.Solved(t, s.db, dbtest.Route("depot", 9))
	s.call("POST", depot+"/decisions", "").is(http.StatusCreated)
	dbtest.Exec(t, s.db.Pool(), "ALTER DATABASE "+s.db.Pool().Config().ConnConfig.Database+" SET default_transaction_read_only = on")
	s.db.Pool().Reset()
	for _, r := range new(Server).routes() {
		if r.method == http.MethodGet && r.audience != probes && r.audience != visitors {
			s.get(concrete(r.path)).is(http.StatusOK).lacks("hedge_database_up 0")
			s.call(http.MethodHead, concrete(r.path), "").is(http.StatusOK)
		}
	}
	// The database is indeed read-only, and what it says stays out of the answer.
	s.call("POST", depot+"/decisions", "").is(http.StatusInternalServerError, `"internal"`).lacks("read-only")
}

func signIn(s *site, token, next string, headers ...string) reply {
	form := url.Values{"token": {token}, "next": {next}}.Encode()
	return s.call("POST", "/sign-in", form, append(headers, "Content-Type", "application/x-www-form-urlencoded")...)
}

func TestATokenGuardsEverythingButTheProbes(t *testing.T) {
	t.Parallel()
	s := newSite(t, withToken)
	dbtest.Solved(t, s.db, dbtest.Route("depot", 9))
	s.call("POST", depot+"/decisions", "", "Authorization", "bearer "+testToken).is(http.StatusCreated)
	cookie, err := http.ParseSetCookie(signIn(s, testToken, "/").is(http.StatusSeeOther).header.Get("Set-Cookie"))
	dbtest.Check(t, err)
	if !cookie.HttpOnly || cookie.SameSite != http.SameSiteLaxMode || strings.Contains(cookie.Value, testToken) {
		t.Errorf("the cookie is %s", cookie)
	}
	g, other := guard{token: testToken}, guard{token: "an earlier token"}
	later := time.Now().Add(time.Hour).Unix()
	wrong := [][]string{
		nil,
		{"Authorization", "Bearer"},
		{"Authorization", "Bearer " + testToken + "x"},
		{"Authorization", "Basic " + testToken},
		{"Authorization", "Bearer " + cookie.Value},
		{"Cookie", sessionCookie + "=" + testToken},
		{"Cookie", sessionCookie + "=" + g.session(time.Now().Unix()-1)},
		{"Cookie", sessionCookie + "=1" + g.session(later)},
		{"Cookie", sessionCookie + "=" + other.session(later)},
	}
	for _, r := range append(new(Server).routes(), route{method: "GET", path: "/no-page", audience: planners}, route{method: "GET", path: "/api/none"}) {
		if r.audience == probes || r.audience == visitors {
			continue
		}
		for _, headers := range wrong {
			refused := s.call(r.method, concrete(r.path), "", headers...).is(http.StatusUnauthorized).lacks("A → ", `"ab"`)
			if refused.header.Get("WWW-Authenticate") == "" {
				t.Errorf("%s has no challenge", refused.asked)
			}
		}
		bySession := s.call(r.method, concrete(r.path), "", "Cookie", sessionCookie+"="+cookie.Value)
		if (bySession.status == http.StatusUnauthorized) != (r.audience == programs) {
			t.Errorf("%s with a session: status %d", bySession.asked, bySession.status)
		}
		if byToken := s.call(r.method, concrete(r.path), "", "Authorization", "Bearer "+testToken); byToken.status == http.StatusUnauthorized {
			t.Errorf("%s refuses the token", byToken.asked)
		}
	}
	s.get("/healthz").is(http.StatusOK)
}

func TestSigningInStaysOnThisServer(t *testing.T) {
	t.Parallel()
	s := newSite(t, withToken)
	if wrong := signIn(s, "a guess", "/decisions").is(http.StatusUnauthorized, "not the token", `value="/decisions"`).lacks("a guess"); wrong.header.Get("Set-Cookie") != "" {
		t.Error("a wrong token got a cookie")
	}
	for next, want := range map[string]string{
		"/instances/a%2Fb?page=2": "/instances/a%2Fb?page=2",
		"":                        "/",
		"//other.invalid":         "/",
		`/\other.invalid`:         "/",
		"/\t/other.invalid":       "/",
		"https://other.invalid/":  "/",
	} {
		if got := signIn(s, testToken, next).is(http.StatusSeeOther).header.Get("Location"); got != want {
			t.Errorf("next %q led to %q, want %q", next, got, want)
		}
	}
	behindTLS := signIn(s, testToken, "/", "Host", "planning.invalid", "Origin", "https://planning.invalid").is(http.StatusSeeOther)
	if !strings.Contains(behindTLS.header.Get("Set-Cookie"), "; Secure") {
		t.Errorf("the cookie is %s", behindTLS.header.Get("Set-Cookie"))
	}
}
