package web

import (
	"crypto/hmac"
	"crypto/sha256"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"
)

const (
	sessionCookie = "hedge_session"
	sessionLength = 7 * 24 * time.Hour
	longestForm   = 16 << 10
)

// session is the cookie that lets a browser read pages until a given time. It is signed with the token and does not
// hold it, so it opens no API call, works on every server with that token, and dies when the token changes.
func (g guard) session(until int64) string {
	mac := hmac.New(sha256.New, []byte(g.token))
	fmt.Fprintf(mac, "hedge/session/v1 %d", until)
	return fmt.Sprintf("%d.%x", until, mac.Sum(nil))
}

func (g guard) signedIn(r *http.Request, now time.Time) bool {
	return g.token != "" && slices.ContainsFunc(r.CookiesNamed(sessionCookie), func(cookie *http.Cookie) bool {
		text, _, _ := strings.Cut(cookie.Value, ".")
		until, err := strconv.ParseInt(text, 10, 64)
		return err == nil && now.Unix() < until && hmac.Equal([]byte(cookie.Value), []byte(g.session(until)))
	})
}

func setSession(w http.ResponseWriter, r *http.Request, value string, seconds int) {
	http.SetCookie(w, &http.Cookie{
		Name: sessionCookie, Value: value, Path: "/", MaxAge: seconds, HttpOnly: true,
		// Lax, so that a link in a message opens its page.
		SameSite: http.SameSiteLaxMode,
		// Behind a proxy that ends TLS, the form's origin is how the browser sees this server.
		Secure: strings.HasPrefix(r.Header.Get("Origin"), "https://"),
	})
}

// askForToken shows the sign-in form, which leads on to next.
func (s *Server) askForToken(w http.ResponseWriter, next string, wrong bool) error {
	w.Header().Set("WWW-Authenticate", challenge)
	return sendPage(w, http.StatusUnauthorized, "sign-in", frame{Title: "Sign in", Content: struct {
		Next  string
		Wrong bool
	}{next, wrong}})
}

func (s *Server) signInPage(w http.ResponseWriter, r *http.Request) error {
	if s.guard.token == "" || s.guard.signedIn(r, time.Now()) {
		http.Redirect(w, r, "/", http.StatusSeeOther)
		return nil
	}
	return s.askForToken(w, "/", false)
}

func (s *Server) signIn(w http.ResponseWriter, r *http.Request) error {
	r.Body = http.MaxBytesReader(w, r.Body, longestForm)
	if r.ParseForm() != nil {
		return refuse(http.StatusBadRequest, "invalid", "the form could not be read; go back and try again")
	}
	next := ownPage(r.PostForm.Get("next"))
	if s.guard.token != "" {
		if !s.guard.isToken(r.PostForm.Get("token")) {
			s.log.Warn("sign-in with a wrong token", "from", r.RemoteAddr)
			return s.askForToken(w, next, true)
		}
		setSession(w, r, s.guard.session(time.Now().Add(sessionLength).Unix()), int(sessionLength.Seconds()))
	}
	w.Header().Set("Location", next)
	w.WriteHeader(http.StatusSeeOther)
	return nil
}

func (s *Server) signOut(w http.ResponseWriter, r *http.Request) error {
	setSession(w, r, "", -1)
	http.Redirect(w, r, "/", http.StatusSeeOther)
	return nil
}

// ownPage returns target if it is on this server, and otherwise the first page. Browsers read `/\host` as `//host`.
func ownPage(target string) string {
	if _, err := url.ParseRequestURI(target); err != nil || !strings.HasPrefix(target, "/") ||
		strings.HasPrefix(target, "//") || strings.Contains(target, `\`) {
		return "/"
	}
	return target
}
