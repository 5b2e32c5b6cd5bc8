package web

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"slices"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/hedge/hedge/internal/audit"
	"github.com/hedge/hedge/internal/dbtest"
	"github.com/hedge/hedge/internal/input"
	"github.com/hedge/hedge/internal/ledger"
	"github.com/hedge/hedge/internal/localpg"
	"github.com/hedge/hedge/solver"
	"github.com/hedge/hedge/store"
)

var instanceFile = flag.String("instance", "", "a JSON instance for the benchmarks, in place of a grid of 39,600 roads")

func largeInstance(b *testing.B) *solver.Instance {
	if *instanceFile == "" {
		return grid("large", 100, false)
	}
	text, err := os.ReadFile(*instanceFile)
	dbtest.Check(b, err)
	in, err := input.ParseJSON(text)
	dbtest.Check(b, err)
	in.Name = "large"
	return in
}

// BenchmarkLargePage times an instance page in Chromium, from the start of the navigation to the first frame after
// the load event. Neither the server nor the browser caches the page.
func BenchmarkLargePage(b *testing.B) {
	s, tab := newSite(b), newBrowser(b)
	dbtest.Solved(b, s.db, largeInstance(b))
	s.draw(ledger.Request{Instance: "large"})
	var times []float64
	for b.Loop() {
		if status := tab.open(s.url + "/instances/large"); status != http.StatusOK {
			b.Fatal("status ", status)
		}
		times = append(times, evaluate[float64](tab, `new Promise(done => requestAnimationFrame(() => setTimeout(() => done(performance.now()))))`))
	}
	b.ReportMetric(times[0], "ms-first")
	slices.Sort(times)
	b.ReportMetric(times[len(times)/2], "ms-median")
	b.ReportMetric(times[len(times)-1], "ms-slowest")
	tab.inspect("large")
}

// BenchmarkClients has 50 clients read strategies and draw for 30 s, beside a worker, on a private database that syncs
// each commit to disk.
func BenchmarkClients(b *testing.B) {
	settings := dbtest.Config("")
	folder, err := os.MkdirTemp("", "hedge-clients")
	dbtest.Check(b, err)
	b.Cleanup(func() {
		_, err := localpg.Halt(context.Background(), folder)
		dbtest.Check(b, errors.Join(err, os.RemoveAll(folder)))
	})
	settings.DataDir = folder
	db, err := store.Open(b.Context(), settings)
	dbtest.Check(b, err)
	b.Cleanup(db.Close)
	s := serve(b, db, withToken)
	s.work()
	for b.Loop() {
		crowd(s, 50, 30*time.Second, largeInstance(b), grid("town", 4, false), crews(), suppliers()).report(b)
	}
}

func TestACrowdGetsNoErrorsAndLeavesALogThatVerifies(t *testing.T) {
	t.Parallel()
	crowd(newSite(t, withToken), 50, time.Second, grid("town", 4, false), suppliers())
}

// load is what a crowd did.
type load struct {
	lasted    time.Duration
	latencies []time.Duration
	decisions int
}

func (l load) report(b *testing.B) {
	slices.Sort(l.latencies)
	b.ReportMetric(float64(len(l.latencies)), "requests")
	b.ReportMetric(float64(l.decisions), "decisions")
	b.ReportMetric(float64(len(l.latencies))/l.lasted.Seconds(), "requests/s")
	b.ReportMetric(1000*l.latencies[len(l.latencies)/2].Seconds(), "ms-median")
	b.ReportMetric(1000*l.latencies[len(l.latencies)*99/100].Seconds(), "ms-p99")
}

// crowd has each client read a strategy and draw from it, over and over, and retry every fifth draw. It fails unless
// every answer is right, each key made one decision, and the log then verifies.
func crowd(s *site, clients int, lasting time.Duration, instances ...*solver.Instance) load {
	for _, in := range instances {
		dbtest.Solved(s.t, s.db, in)
	}
	count := func() int { return dbtest.Value[int](s.t, s.db.Pool(), `SELECT count(*) FROM hedge.decisions`) }
	before, started := count(), time.Now()
	loads := make([]load, clients)
	var group errgroup.Group
	for client := range loads {
		mine := &loads[client]
		ask := func(want int, method, path, key string) (string, error) {
			sent := time.Now()
			r, err := s.send(method, path, nil, "Authorization", "Bearer "+testToken, "Idempotency-Key", key)
			mine.latencies = append(mine.latencies, time.Since(sent))
			if err == nil && r.status != want {
				err = fmt.Errorf("%s: status %d: %s", r.asked, r.status, r.content())
			}
			return r.body, err
		}
		group.Go(func() error {
			for turn := 0; turn == 0 || time.Since(started) < lasting; turn++ {
				address := "/api/v1/instances/" + url.PathEscape(instances[(client+turn)%len(instances)].Name)
				key := fmt.Sprint(before, "/", client, "/", turn)
				if _, err := ask(http.StatusOK, "GET", address+"/strategy", key); err != nil {
					return err
				}
				drawn, err := ask(http.StatusCreated, "POST", address+"/decisions", key)
				if mine.decisions++; err == nil && turn%5 == 0 {
					var again string
					if again, err = ask(http.StatusOK, "POST", address+"/decisions", key); err == nil && again != drawn {
						err = fmt.Errorf("a retry gave %s after %s", again, drawn)
					}
				}
				if err != nil {
					return err
				}
			}
			return nil
		})
	}
	dbtest.Check(s.t, group.Wait())
	total := load{lasted: time.Since(started)}
	for _, l := range loads {
		total.latencies, total.decisions = append(total.latencies, l.latencies...), total.decisions+l.decisions
	}
	if stored := count() - before; stored != total.decisions {
		s.t.Errorf("%d decisions were drawn, and %d are stored", total.decisions, stored)
	}
	report, err := audit.Verify(s.t.Context(), s.db.Pool(), audit.Options{})
	dbtest.Check(s.t, err)
	dbtest.Check(s.t, report.Err())
	return total
}
