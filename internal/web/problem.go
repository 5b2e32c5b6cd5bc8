package web

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/hedge/hedge/internal/catalog"
	"github.com/hedge/hedge/internal/ledger"
	"github.com/hedge/hedge/internal/usage"
	"github.com/hedge/hedge/internal/views"
)

const challenge = `Bearer realm="hedge"`

// problem is an error as RFC 9457 has it. Code is what a program should tell errors apart by.
type problem struct {
	Type   string `json:"type"`
	Title  string `json:"title"`
	Status int    `json:"status"`
	Code   string `json:"code"`
	Detail string `json:"detail"`
}

func (p *problem) Error() string { return p.Detail }

func refuse(status int, code, format string, args ...any) *problem {
	return &problem{"about:blank", http.StatusText(status), status, code, fmt.Sprintf(format, args...)}
}

// classify says what the client may know of an error. The text of hedge's own failures goes only to the log.
func classify(err error) *problem {
	if p, ok := errors.AsType[*problem](err); ok {
		return p
	}
	switch {
	case errors.Is(err, catalog.ErrNotFound), errors.Is(err, views.ErrNotFound), errors.Is(err, ledger.ErrNoDecision):
		return refuse(http.StatusNotFound, "not-found", "%v", err)
	case errors.Is(err, catalog.ErrNoStrategy):
		return refuse(http.StatusConflict, "no-strategy", "%v", err)
	case usage.Is(err):
		return refuse(http.StatusBadRequest, "invalid", "%v", err)
	case errors.Is(err, context.DeadlineExceeded):
		return refuse(http.StatusServiceUnavailable, "unavailable", "the request ran out of time; try again")
	case databaseAway(err):
		return refuse(http.StatusServiceUnavailable, "unavailable", "the database cannot be reached; try again, and see `hedge doctor`")
	}
	return refuse(http.StatusInternalServerError, "internal", "hedge failed; its log says why")
}

func databaseAway(err error) bool {
	if refusal, ok := errors.AsType[*pgconn.PgError](err); ok {
		// The classes of a lost connection, a lack of resources and a shutdown.
		if class := refusal.Code[:min(2, len(refusal.Code))]; class == "08" || class == "53" || class == "57" {
			return true
		}
	}
	_, connecting := errors.AsType[*pgconn.ConnectError](err)
	_, network := errors.AsType[net.Error](err)
	return connecting || network || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, pgconn.ErrConnClosed)
}

// statusClientLeft is the customary mark, in logs and metrics, of a client that hung up.
const statusClientLeft = 499

func (s *Server) fail(w *recorder, r *http.Request, a audience, err error) {
	p, left := classify(err), errors.Is(r.Context().Err(), context.Canceled)
	if p.Status >= http.StatusInternalServerError {
		if left {
			p.Status = statusClientLeft
		} else if a != probes {
			s.log.Error("request failed", "route", r.Pattern, "error", err)
		}
	}
	if w.status != 0 {
		// Breaking the connection is the one way left to show that the body is not whole.
		panic(http.ErrAbortHandler)
	}
	w.Header().Del("Content-Disposition")
	if p.Code == "no-strategy" || p.Code == "unavailable" {
		w.Header().Set("Retry-After", "1")
	}
	switch {
	case a == programs || a == probes:
		if p.Status == http.StatusUnauthorized {
			w.Header().Set("WWW-Authenticate", challenge)
		}
		err = sendAs(w, p.Status, "application/problem+json", p)
	case p.Status == http.StatusUnauthorized:
		err = s.askForToken(w, r.URL.RequestURI(), false)
	default:
		err = sendPage(w, p.Status, "problem", s.frame(r, p.Title, "", struct {
			Title string
			// Parts alternate between prose and the commands that it quotes.
			Parts []string
		}{p.Title, strings.Split(sentence(p.Detail), "`")}))
	}
	if err != nil {
		s.log.Error("cannot report an error", "route", r.Pattern, "error", err)
	}
}
