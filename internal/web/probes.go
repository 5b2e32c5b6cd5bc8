package web

import (
	"context"
	"net/http"
	"time"

	"github.com/hedge/hedge/internal/views"
)

// probeTime is how long the database has to show that it is there.
const probeTime = 3 * time.Second

const textType = "text/plain; charset=utf-8"

// health asks nothing of the database, whose outage a restart of hedge would not mend.
func (s *Server) health(w http.ResponseWriter, _ *http.Request) error {
	send(w, http.StatusOK, textType, []byte("ok\n"))
	return nil
}

func (s *Server) readiness(w http.ResponseWriter, r *http.Request) error {
	ctx, cancel := context.WithTimeout(r.Context(), probeTime)
	defer cancel()
	workers, err := views.LiveWorkers(ctx, s.db)
	if err != nil {
		return refuse(http.StatusServiceUnavailable, "unavailable", "the database does not answer")
	}
	if workers == 0 {
		return refuse(http.StatusServiceUnavailable, "unavailable", "no worker is running")
	}
	send(w, http.StatusOK, textType, []byte("ready\n"))
	return nil
}

func (s *Server) scrape(w http.ResponseWriter, r *http.Request) error {
	s.metrics.ServeHTTP(w, r)
	return nil
}
