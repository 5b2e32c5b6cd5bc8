package schedule_test

import (
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/hedge/hedge/internal/dbtest"
	"github.com/hedge/hedge/internal/schedule"
	"github.com/hedge/hedge/internal/usage"
	"github.com/hedge/hedge/store"
)

// behind returns a database whose one schedule has been without a worker for some slots.
func behind(t *testing.T, catchUp string, slots int) *store.Store {
	t.Helper()
	db := dbtest.Open(t)
	dbtest.Solved(t, db, dbtest.Route("r", 9))
	// Daily slots that fall twelve hours from now, so that none comes due during the test.
	hour := (time.Now().UTC().Hour() + 12) % 24
	dbtest.Check(t, schedule.Add(t.Context(), db.Pool(),
		schedule.Spec{Name: "s", Instance: "r", Cron: fmt.Sprintf("0 %d * * *", hour), CatchUp: catchUp}))
	dbtest.Exec(t, db.Pool(), `UPDATE hedge_private.schedule SET next_slot = next_slot - $1 * interval '24h'`, slots)
	return db
}

func tick(t *testing.T, db *store.Store) {
	t.Helper()
	var ticks errgroup.Group
	for range 3 {
		ticks.Go(func() error { return schedule.Tick(t.Context(), db.Pool(), time.Hour, slog.New(slog.DiscardHandler)) })
	}
	dbtest.Check(t, ticks.Wait())
}

// tally gives each state's rows, their slots, and the days since the last of those.
const tally = `SELECT state, count(*), sum(slot_count), extract(day FROM now() - max(last_slot)) FROM hedge.runs GROUP BY state`

func TestCatchUp(t *testing.T) {
	for _, c := range []struct {
		catchUp      string
		missed       int
		runs, logged string
	}{
		{schedule.Latest, 5, "(queued,1,1,0) (skipped,4,4,1)", "(4)"},
		{schedule.Latest, 1, "(queued,1,1,0)", ""},
		{schedule.Latest, 5000, "(queued,1,1,0) (skipped,100,4999,1)", "(4999)"},
		{schedule.None, 5, "(skipped,5,5,0)", "(5)"},
		{schedule.All, 5, "(queued,5,5,0)", ""},
		{schedule.All, 5000, "(queued,32,32,4968)", ""},
		{schedule.All, 0, "", ""},
	} {
		t.Run(fmt.Sprint(c.catchUp, c.missed), func(t *testing.T) {
			db := behind(t, c.catchUp, c.missed)
			tick(t, db)
			tick(t, db)
			dbtest.Expect(t, db.Pool(), c.runs, tally)
			dbtest.Expect(t, db.Pool(), c.logged, `SELECT detail ->> 'count' FROM hedge.audit_log WHERE kind = 'skip'`)
		})
	}
}

func TestCatchUpAllGoesOnAsRunsFinish(t *testing.T) {
	db := behind(t, schedule.All, 40)
	tick(t, db)
	dbtest.Exec(t, db.Pool(), `SELECT hedge.cancel(id) FROM hedge.runs`)
	tick(t, db)
	dbtest.Expect(t, db.Pool(), "(cancelled,32,32,8) (queued,8,8,0)", tally)
}

func TestPauseResumeTriggerAndRemove(t *testing.T) {
	db := behind(t, schedule.All, 3)
	ctx, pool := t.Context(), db.Pool()
	dbtest.Check(t, errors.Join(schedule.Pause(ctx, pool, "s"), schedule.Pause(ctx, pool, "s")))
	tick(t, db)
	dbtest.Expect(t, pool, "(t,,skipped)", `SELECT paused, next_slot, last_state FROM hedge.schedules`)
	_, err := schedule.Trigger(ctx, pool, "s")
	dbtest.Check(t, errors.Join(err, schedule.Resume(ctx, pool, "s"), schedule.Resume(ctx, pool, "s")))
	dbtest.Expect(t, pool, "(f,t)", `SELECT paused, next_slot > now() FROM hedge.schedules`)

	dbtest.Check(t, schedule.Remove(ctx, pool, "s"))
	dbtest.Expect(t, pool, "", `SELECT name FROM hedge.schedules`)
	dbtest.Expect(t, pool, "(s,queued,t,1) (s,skipped,f,3)", `SELECT schedule, state, triggered, count(*) FROM hedge.runs GROUP BY 1, 2, 3`)
	dbtest.Check(t, schedule.Add(ctx, pool, schedule.Spec{Name: "s", Instance: "r", Cron: "@yearly"}))
	dbtest.Expect(t, pool, `("{add,pause,resume,remove,add}")`,
		`SELECT array_agg(detail ->> 'action' ORDER BY seq) FROM hedge.audit_log WHERE kind = 'schedule'`)
}

func TestAddRefusesMistakesAndStoresNothing(t *testing.T) {
	db := behind(t, "", 0)
	dbtest.Exec(t, db.Pool(), `CREATE TABLE prices (item text, price numeric)`)
	for want, spec := range map[string]schedule.Spec{
		"already a schedule":        {Name: "s", Instance: "r"},
		"no instance":               {Name: "new", Instance: "q"},
		"needs a name":              {Instance: "r"},
		"latest, all or none":       {Name: "new", Instance: "r", CatchUp: "some"},
		"--deadline":                {Name: "new", Instance: "r", Deadline: -1},
		"key":                       {Name: "new", Instance: "r", Witness: "me"},
		"no table or view":          {Name: "new", Instance: "r", CostsFrom: "costs"},
		"the columns (item, price)": {Name: "new", Instance: "r", CostsFrom: "prices"},
		"prices; SELECT 1":          {Name: "new", Instance: "r", CostsFrom: "prices; SELECT 1"},
	} {
		spec.Cron = "@daily"
		if err := schedule.Add(t.Context(), db.Pool(), spec); !usage.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
	dbtest.Expect(t, db.Pool(), "(s)", `SELECT name FROM hedge.schedules`)
}
