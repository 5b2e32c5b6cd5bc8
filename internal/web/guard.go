package web

import (
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/hedge/hedge/config"
	"github.com/hedge/hedge/internal/usage"
)

// Listen opens the address in settings. Without a token it opens only loopback.
func Listen(ctx context.Context, settings config.Config) (net.Listener, error) {
	host, port, err := net.SplitHostPort(settings.Listen)
	if _, badPort := strconv.ParseUint(port, 10, 16); err != nil || badPort != nil {
		return nil, usage.Errorf("cannot listen on %q; give a host and a port, such as --listen 127.0.0.1:8080", settings.Listen)
	}
	if token := settings.HTTPToken; strings.ContainsFunc(token, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return nil, usage.Errorf("HEDGE_HTTP_TOKEN holds a space or a character outside ASCII, which a header cannot carry; " +
			"make one with `openssl rand -hex 24`")
	}
	if settings.HTTPToken == "" && !isLoopback(host) {
		return nil, usage.Errorf("refusing to listen on %s without a token, since anyone who can reach it could read and draw; "+
			"set HEDGE_HTTP_TOKEN, or use --listen 127.0.0.1:%s", settings.Listen, port)
	}
	// A resolver could send this name anywhere.
	if strings.EqualFold(host, "localhost") {
		host = "127.0.0.1"
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", net.JoinHostPort(host, port))
	if errors.Is(err, syscall.EADDRINUSE) {
		err = fmt.Errorf("%s is in use, perhaps by another `hedge serve`; choose another port with --listen", settings.Listen)
	}
	return listener, err
}

func isLoopback(host string) bool {
	address, err := netip.ParseAddr(host)
	return err == nil && address.IsLoopback() || strings.EqualFold(host, "localhost")
}

// hostName strips a Host header to what a list of names would hold.
func hostName(header string) string {
	if host, _, err := net.SplitHostPort(header); err == nil {
		header = host
	}
	return strings.ToLower(strings.TrimSuffix(strings.Trim(header, "[]"), "."))
}

// protect sets the headers that keep a browser from running, framing, storing or lending out a response.
func protect(h http.Header) {
	h.Set("Content-Security-Policy", contentPolicy()+"; frame-ancestors 'none'")
	h.Set("Cross-Origin-Opener-Policy", "same-origin")
	h.Set("Cross-Origin-Resource-Policy", "same-origin")
	h.Set("Referrer-Policy", "same-origin")
	h.Set("X-Content-Type-Options", "nosniff")
	h.Set("X-Frame-Options", "DENY")
	h.Set("Cache-Control", "no-store")
}

// guard decides who gets an answer.
type guard struct {
	token   string
	hosts   []string
	origins *http.CrossOriginProtection
}

func newGuard(settings config.Config) guard {
	g := guard{token: settings.HTTPToken, origins: http.NewCrossOriginProtection()}
	for _, host := range settings.HTTPHosts {
		g.hosts = append(g.hosts, hostName(host))
	}
	return g
}

func (g guard) admit(r *http.Request, a audience) error {
	// A load balancer probes by address, and learns nothing but that hedge is up.
	if a != probes && !g.knownHost(r.Host) {
		return refuse(http.StatusForbidden, "unknown-host",
			"this server does not answer to the name %.100q; use localhost, or add the name to HEDGE_HTTP_HOSTS", hostName(r.Host))
	}
	if g.origins.Check(r) != nil || fetchedByOtherSite(r) {
		return refuse(http.StatusForbidden, "cross-site", "another site's page may not use this server")
	}
	if g.token == "" || a == probes || a == visitors || g.bearer(r) || a == planners && g.signedIn(r, time.Now()) {
		return nil
	}
	return refuse(http.StatusUnauthorized, "unauthorized", "send the token in HEDGE_HTTP_TOKEN as `Authorization: Bearer TOKEN`")
}

// knownHost stops DNS rebinding, where another site points a name of its own at this server so that the browser takes
// the two for one origin. Such a page has neither the token nor the session, so with a token the list is optional.
func (g guard) knownHost(header string) bool {
	host := hostName(header)
	return isLoopback(host) || slices.Contains(g.hosts, host) || g.token != "" && len(g.hosts) == 0
}

// fetchedByOtherSite reports whether another origin's page made the request, other than by a link that was followed.
func fetchedByOtherSite(r *http.Request) bool {
	site := r.Header.Get("Sec-Fetch-Site")
	return (site == "cross-site" || site == "same-site") && r.Header.Get("Sec-Fetch-Dest") != "document"
}

func (g guard) bearer(r *http.Request) bool {
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	return strings.EqualFold(scheme, "Bearer") && g.isToken(token)
}

// isToken compares hashes, so that the time taken tells nothing of the token, not even its length.
func (g guard) isToken(offered string) bool {
	a, b := sha256.Sum256([]byte(strings.TrimSpace(offered))), sha256.Sum256([]byte(g.token))
	return subtle.ConstantTimeCompare(a[:], b[:]) == 1
}
