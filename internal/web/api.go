package web

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"strconv"
	"strings"

	"github.com/hedge/hedge/internal/catalog"
	"github.com/hedge/hedge/internal/input"
	"github.com/hedge/hedge/internal/ledger"
	"github.com/hedge/hedge/internal/usage"
	"github.com/hedge/hedge/internal/views"
)

const (
	jsonType = "application/json"
	// longestList is the most rows that a client may ask for at once.
	longestList = 1000
)

func sendJSON(w http.ResponseWriter, status int, value any) error {
	return sendAs(w, status, jsonType, value)
}

func sendAs(w http.ResponseWriter, status int, contentType string, value any) error {
	body, err := json.Marshal(value)
	if err == nil {
		send(w, status, contentType, append(body, '\n'))
	}
	return err
}

func send(w http.ResponseWriter, status int, contentType string, body []byte) {
	w.Header().Set("Content-Type", contentType)
	w.Header().Set("Content-Length", strconv.Itoa(len(body)))
	w.WriteHeader(status)
	// A write fails only if the client has gone, and then there is nobody to tell.
	_, _ = w.Write(body)
}

func (s *Server) listInstances(w http.ResponseWriter, r *http.Request) error {
	query := readQuery(r, "after", "limit")
	after, limit := query.text("after"), int(query.number("limit", pageRows, longestList))
	if query.err != nil {
		return query.err
	}
	instances, err := views.Instances(r.Context(), s.db, after, limit+1)
	if err != nil {
		return err
	}
	list := struct {
		Instances []views.Instance `json:"instances"`
		Next      string           `json:"next,omitempty"`
	}{Instances: window(instances, 0, limit)}
	if len(instances) > limit {
		list.Next = changed(r, "after", instances[limit-1].Name)
	}
	return sendJSON(w, http.StatusOK, list)
}

func (s *Server) getInstance(w http.ResponseWriter, r *http.Request) error {
	instance, err := views.FindInstance(r.Context(), s.db, r.PathValue("name"))
	if err != nil {
		return err
	}
	return sendJSON(w, http.StatusOK, instance)
}

func (s *Server) putInstance(w http.ResponseWriter, r *http.Request) error {
	if err := readQuery(r).err; err != nil {
		return err
	}
	if encoding := r.Header.Get("Content-Encoding"); encoding != "" && encoding != "identity" {
		return refuse(http.StatusUnsupportedMediaType, "invalid", "send the instance as plain JSON, with no Content-Encoding")
	}
	size := r.ContentLength
	if size < 0 || size > s.limits.body {
		size = s.limits.body
	}
	if r.ContentLength > size {
		return tooLarge(size)
	}
	if err := s.uploads.Acquire(r.Context(), size); err != nil {
		return err
	}
	defer s.uploads.Release(size)
	body, err := readBody(w, r, s.limits.body)
	if err != nil {
		return err
	}
	in, err := input.ParseJSON(body)
	if err != nil {
		return err
	}
	in.Name = input.Name(r.PathValue("name"))
	stored, err := s.store.Submit(r.Context(), in)
	if err != nil {
		return err
	}
	status, address := http.StatusOK, "/api/v1/instances/"+url.PathEscape(stored.Instance)
	if stored.Created {
		status = http.StatusCreated
		w.Header().Set("Location", address)
	}
	return sendJSON(w, status, struct {
		Name     string `json:"name"`
		Revision int    `json:"revision"`
		Created  bool   `json:"created"`
		Strategy string `json:"strategy_url"`
	}{stored.Instance, stored.Revision, stored.Created, address + "/strategy"})
}

func readBody(w http.ResponseWriter, r *http.Request, limit int64) ([]byte, error) {
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, limit))
	if _, over := errors.AsType[*http.MaxBytesError](err); over {
		return nil, tooLarge(limit)
	}
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return nil, refuse(http.StatusRequestTimeout, "timeout", "the body took too long to arrive")
	}
	if err != nil {
		return nil, usage.Errorf("the body did not arrive whole: %v", err)
	}
	return body, nil
}

func tooLarge(limit int64) error {
	return refuse(http.StatusRequestEntityTooLarge, "too-large",
		"the body is over this address's limit of %d bytes; `hedge submit` takes larger instances", limit)
}

func (s *Server) draw(w http.ResponseWriter, r *http.Request) error {
	key, err := idempotencyKey(w, r)
	if err != nil {
		return err
	}
	drawn, err := ledger.Draw(r.Context(), s.db, ledger.Request{Instance: r.PathValue("name"), Key: key})
	if err != nil {
		return s.whyNoStrategy(r, err)
	}
	decision := drawn.Decision
	w.Header().Set("Location", fmt.Sprintf("/api/v1/decisions/%d", decision.ID))
	if drawn.Replayed {
		w.Header().Set("Idempotent-Replayed", "true")
		return sendJSON(w, http.StatusOK, decision)
	}
	return sendJSON(w, http.StatusCreated, decision)
}

// idempotencyKey reads a draw's key, which may be in quotes. A key that is empty or sent some other way is refused,
// since the client would take its retries for safe when they are not.
func idempotencyKey(w http.ResponseWriter, r *http.Request) (string, error) {
	body, err := readBody(w, r, longestForm)
	if err != nil {
		return "", err
	}
	if text := string(bytes.Join(bytes.Fields(body), nil)); text != "" && text != "{}" && text != "null" || r.URL.RawQuery != "" {
		return "", usage.Errorf("a draw takes no body and no parameters; to make it safe to retry, send an Idempotency-Key header")
	}
	keys := r.Header.Values("Idempotency-Key")
	if len(keys) == 0 {
		return "", nil
	}
	key := keys[0]
	if unquoted, err := strconv.Unquote(key); err == nil && strings.HasPrefix(key, `"`) {
		key = unquoted
	}
	if key == "" || len(keys) > 1 {
		return "", usage.Errorf("send one Idempotency-Key that is not empty, such as today's date")
	}
	return key, nil
}

// whyNoStrategy tells a solve that has failed from one that is on its way, so that a client knows to stop asking.
func (s *Server) whyNoStrategy(r *http.Request, err error) error {
	if !errors.Is(err, catalog.ErrNoStrategy) {
		return err
	}
	run, lookup := views.LatestRun(r.Context(), s.db, input.Name(r.PathValue("name")))
	if lookup == nil && run.GaveUp() {
		return refuse(http.StatusConflict, "solve-failed", "there is no strategy, because the solve %s; submit the instance again to retry", ending(run))
	}
	return err
}

func ending(run views.Run) string {
	if run.State == "cancelled" {
		return "was cancelled"
	}
	return "failed: " + run.Error
}

func (s *Server) listDecisions(w http.ResponseWriter, r *http.Request) error {
	query := readQuery(r, "before", "limit", "schedule", "from", "to")
	limit := int(query.number("limit", pageRows, longestList))
	filter := views.DecisionFilter{
		Schedule: query.text("schedule"), From: query.time("from"), To: query.time("to"), Before: query.id("before"), Limit: limit + 1,
	}
	if query.err != nil {
		return query.err
	}
	head, err := catalog.Find(r.Context(), s.db, r.PathValue("name"))
	if err != nil {
		return err
	}
	filter.Instance = head.Name
	decisions, err := views.Decisions(r.Context(), s.db, filter)
	if err != nil {
		return err
	}
	list := struct {
		Decisions []views.Decision `json:"decisions"`
		Next      string           `json:"next,omitempty"`
	}{Decisions: window(decisions, 0, limit)}
	if len(decisions) > limit {
		list.Next = changed(r, "before", decisions[limit-1].ID)
	}
	return sendJSON(w, http.StatusOK, list)
}

func (s *Server) getDecision(w http.ResponseWriter, r *http.Request) error {
	id, err := decisionID(r)
	if err != nil {
		return err
	}
	decision, err := views.FindDecision(r.Context(), s.db, id)
	if err != nil {
		return err
	}
	return sendJSON(w, http.StatusOK, decision)
}

func decisionID(r *http.Request) (int64, error) {
	id, err := strconv.ParseInt(r.PathValue("id"), 10, 64)
	if err != nil {
		return 0, refuse(http.StatusNotFound, "not-found", "there is no decision %.40q; decisions go by number", r.PathValue("id"))
	}
	return id, nil
}
