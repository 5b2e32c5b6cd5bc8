package web

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/hedge/hedge/internal/catalog"
	"github.com/hedge/hedge/solver"
)

const (
	// longestWait, in seconds, leaves a request time to answer after it.
	longestWait = 25
	// cacheBytes bounds the encoded strategies kept in memory.
	cacheBytes = 64 << 20
)

func (s *Server) getStrategy(w http.ResponseWriter, r *http.Request) error {
	query := readQuery(r, "wait")
	wait := time.Duration(query.number("wait", 0, longestWait)) * time.Second
	if query.err != nil {
		return query.err
	}
	head, err := s.awaitStrategy(r, wait)
	if err != nil {
		return err
	}
	tag := fmt.Sprintf(`"%d-%x"`, head.StrategyID, head.Digest[:8])
	if strings.Contains(r.Header.Get("If-None-Match"), tag) {
		w.Header().Set("ETag", tag)
		w.WriteHeader(http.StatusNotModified)
		return nil
	}
	body, err := s.encodeStrategy(r.Context(), head, tag)
	if err != nil {
		return err
	}
	w.Header().Set("ETag", tag)
	send(w, http.StatusOK, jsonType, body)
	return nil
}

// awaitStrategy returns the instance once its current revision has a strategy.
func (s *Server) awaitStrategy(r *http.Request, wait time.Duration) (catalog.Head, error) {
	until := time.Now().Add(wait)
	for pause := 10 * time.Millisecond; ; pause = min(2*pause, 250*time.Millisecond) {
		head, err := catalog.Find(r.Context(), s.db, r.PathValue("name"))
		if err == nil {
			_, err = head.Current()
		}
		if err = s.whyNoStrategy(r, err); !errors.Is(err, catalog.ErrNoStrategy) || !time.Now().Before(until) {
			return head, err
		}
		select {
		case <-r.Context().Done():
			return head, r.Context().Err()
		case <-time.After(pause):
		}
	}
}

func (s *Server) encodeStrategy(ctx context.Context, head catalog.Head, tag string) ([]byte, error) {
	if body := s.strategies.get(tag); body != nil {
		return body, nil
	}
	strategy, err := catalog.LoadStrategy(ctx, s.db, head.StrategyID)
	if err != nil {
		return nil, err
	}
	body, err := json.Marshal(struct {
		ID       int64     `json:"id"`
		Revision int       `json:"revision"`
		SolvedAt time.Time `json:"solved_at"`
		*solver.Result
	}{strategy.ID, head.Revision, strategy.SolvedAt.UTC(), strategy.Result})
	if err != nil {
		return nil, err
	}
	body = append(body, '\n')
	s.strategies.put(tag, body)
	return body, nil
}

// strategyCache holds encoded strategies by their entity tag. A stored strategy never changes, so nothing goes stale.
type strategyCache struct {
	mu     sync.Mutex
	bodies map[string][]byte
	bytes  int
}

func (c *strategyCache) get(tag string) []byte {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.bodies[tag]
}

// put starts afresh when the cache is full, which also sheds the strategies that have been superseded.
func (c *strategyCache) put(tag string, body []byte) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(body) > cacheBytes || c.bodies[tag] != nil {
		return
	}
	if c.bodies == nil || c.bytes+len(body) > cacheBytes {
		c.bodies, c.bytes = map[string][]byte{}, 0
	}
	c.bodies[tag], c.bytes = body, c.bytes+len(body)
}
