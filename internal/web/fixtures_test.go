package web

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/hedge/hedge/internal/dbtest"
	"github.com/hedge/hedge/internal/ledger"
	"github.com/hedge/hedge/solver"
)

// markup is a name that must stay text wherever it shows.
const markup = "<b>x</b>"

// grid is a route across a town of side by side crossings, with roads both ways.
func grid(name string, side int, placed bool) *solver.Instance {
	random := rand.New(rand.NewPCG(uint64(side), 0))
	node := func(x, y int) string { return fmt.Sprint(y*side + x) }
	in := &solver.Instance{Name: name, Nodes: map[string]solver.Point{},
		Problem: solver.Problem{Kind: solver.ShortestPath, Source: node(0, side/3), Target: node(side-1, 2*side/3)}}
	road := func(from, to string) {
		low := math.Round(10+40*random.Float64()) / 10
		high := low + math.Round(40*random.Float64()*random.Float64())/10
		for _, ends := range [][2]string{{from, to}, {to, from}} {
			in.Items = append(in.Items, solver.Item{ID: fmt.Sprint("road", len(in.Items)), From: ends[0], To: ends[1], Low: low, High: high})
		}
	}
	for y := range side {
		for x := range side {
			if x > 0 {
				road(node(x-1, y), node(x, y))
			}
			if y > 0 {
				road(node(x, y-1), node(x, y))
			}
			if placed {
				in.Nodes[node(x, y)] = solver.Point{X: float64(x), Y: float64(y)}
			}
		}
	}
	return in
}

// marked has markup for its own name, for a node and for an item in each of its two routes.
func marked() *solver.Instance {
	in := dbtest.Route(markup, 9)
	in.Items[0].ID, in.Items[0].To, in.Items[1].From, in.Items[2].ID = markup, markup, markup, markup+" direct"
	return in
}

func crews() *solver.Instance {
	random := rand.New(rand.NewPCG(2, 0))
	in := &solver.Instance{Name: "crews", Problem: solver.Problem{Kind: solver.Assignment}}
	for _, crew := range []string{"Red crew", "Blue crew", "Green crew", "Night crew"} {
		for _, job := range []string{"Roof", "Drains", "Wiring", "Foundations of the east wing", "Glazing"} {
			low := float64(4 + random.IntN(5))
			in.Items = append(in.Items, solver.Item{ID: crew + "/" + job, From: crew, To: job, Low: low, High: low + float64(2+random.IntN(9))})
		}
	}
	return in
}

func suppliers() *solver.Instance {
	random := rand.New(rand.NewPCG(3, 0))
	in := &solver.Instance{Name: "suppliers", Problem: solver.Problem{Kind: solver.Selection, Count: 2},
		Items: []solver.Item{{ID: markup}, {ID: "Northern"}, {ID: "Coastal"}, {ID: "Valley"}, {ID: "Upland"}}}
	for week := range 12 {
		costs := make([]float64, len(in.Items))
		for i := range costs {
			costs[i] = float64(80 + random.IntN(50))
		}
		in.Scenarios = append(in.Scenarios, solver.Scenario{Name: fmt.Sprint("week ", week+1), Costs: costs})
	}
	return in
}

// addSchedule stores a schedule whose latest slot ended in the given state, if any, as a worker would leave it.
func (s *site) addSchedule(name, instance string, next time.Duration, state, reason string) {
	s.t.Helper()
	slot := time.Now().Truncate(time.Hour)
	dbtest.Exec(s.t, s.db.Pool(), `
		WITH added AS (
			INSERT INTO hedge_private.schedule (name, instance_id, cron, time_zone, costs_timeout, catch_up, deadline, fallback, next_slot)
			SELECT $1, id, '@hourly', 'Asia/Tokyo', '1 min', 'latest', '5 min', false, date_trunc('minute', now()) + nullif($3, interval '0')
			FROM hedge_private.instance WHERE name = $2 RETURNING id, instance_id)
		INSERT INTO hedge_private.run (instance_id, schedule_id, slot, step, state, error, finished_at)
		SELECT instance_id, id, $4, 'draw', $5, nullif($6, ''), $4::timestamptz + '3 s' FROM added WHERE $5 <> ''`,
		name, instance, next, slot, state, reason)
	dbtest.Check(s.t, ledger.RecordSchedule(s.t.Context(), s.db.Pool(), ledger.Schedule{
		Instance: instance, Name: name, Action: ledger.Add, Cron: "@hourly", Zone: "Asia/Tokyo", At: slot.Add(-time.Minute),
	}))
	if state == "succeeded" {
		s.draw(ledger.Request{Instance: instance, Schedule: name, Slot: slot})
	}
}

func (s *site) draw(request ledger.Request) *ledger.Decision {
	s.t.Helper()
	decision, err := ledger.Draw(s.t.Context(), s.db.Pool(), request)
	dbtest.Check(s.t, err)
	return decision
}

// busySite has something in every state that a page tells apart. Its first decision is overridden, and has an outcome.
func busySite(t testing.TB, adjust ...func(*site)) *site {
	s, ctx, random := newSite(t, adjust...), t.Context(), rand.New(rand.NewPCG(4, 0))
	town := grid("town", 4, true)
	for _, in := range []*solver.Instance{town, marked(), crews(), suppliers(), grid("city", 30, false)} {
		dbtest.Solved(t, s.db, in)
	}
	for day := range pageRows + 10 {
		if day == 30 {
			town.Items[0].High++
			dbtest.Solved(t, s.db, town)
		}
		decision := s.draw(ledger.Request{Instance: "town", Key: fmt.Sprint("day ", day+1)})
		costs := map[string]float64{}
		for _, item := range town.Items {
			costs[item.ID] = []float64{item.Low, item.High}[random.IntN(2)]
		}
		if day == 0 {
			costs["road0"] = 99
			result, err := s.db.Strategy(ctx, "town")
			dbtest.Check(t, err)
			_, err = ledger.Override(ctx, s.db.Pool(), decision.ID, result.Plans[decision.Plan%len(result.Plans)].Items, "Roadworks "+markup)
			dbtest.Check(t, err)
		}
		_, err := ledger.RecordOutcome(ctx, s.db.Pool(), decision.ID, costs, false)
		dbtest.Check(t, err)
	}
	s.addSchedule("mornings", "town", 5*time.Hour, "succeeded", "")
	s.addSchedule("marked "+markup, markup, time.Hour, "succeeded", "")
	s.addSchedule("long haul", "city", 26*time.Hour, "succeeded", "")
	s.addSchedule("weekly orders", "suppliers", 72*time.Hour, "failed", `prices row 3: the cost of "`+markup+`" is NULL`)
	s.addSchedule("rota", "crews", 0, "", "")
	dbtest.Exec(t, s.db.Pool(), `INSERT INTO hedge_private.worker (id, host, pid, seen_at, live_until) VALUES ('w', 'h', 1, now(), now() + '1 day')`)
	return s
}
