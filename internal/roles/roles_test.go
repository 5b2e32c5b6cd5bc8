package roles_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/hedge/hedge/internal/dbtest"
	"github.com/hedge/hedge/internal/roles"
	"github.com/hedge/hedge/store"
)

func TestEachRoleMayDoItsOwnWorkAndNoMore(t *testing.T) {
	ctx := t.Context()
	db := dbtest.Open(t)
	dbtest.Solved(t, db, dbtest.Route("r", 9))
	open := func(role string) *store.Store {
		as, err := store.Open(ctx, dbtest.Config(dbtest.As(db.Pool().Config().ConnString(), role)))
		dbtest.Check(t, err)
		t.Cleanup(as.Close)
		return as
	}
	// Roles outlive a database, so they take its name.
	prefix := dbtest.Value[string](t, db.Pool(), `SELECT current_database()::text`)
	setup, err := roles.Plan(ctx, db.Pool(), prefix)
	dbtest.Check(t, err)
	if err = setup.Apply(ctx, db.Pool()); err != nil || setup.Applied {
		t.Fatalf("an account that may not create roles got %v, %v", setup.Applied, err)
	}
	admin := open("hedge")
	dbtest.Exec(t, admin.Pool(), setup.SQL)
	setup, err = roles.Plan(ctx, db.Pool(), prefix)
	dbtest.Check(t, err)
	if err = setup.Apply(ctx, db.Pool()); err != nil || !setup.Applied {
		t.Fatalf("once the roles exist, the owner got %v, %v", setup.Applied, err)
	}

	allowed := map[string]string{
		`SELECT hedge.request_solve('r')`: "planner",
		`SELECT hedge.cancel(hedge.submit('{"name": "n", "problem": {"kind": "selection"}, "items": [{}]}'))`: "planner",
		`SELECT hedge.witness_pending('key')`:       "witness",
		`SELECT FROM hedge_private.log`:             "auditor",
		`SELECT FROM hedge_private.seed`:            "",
		`SELECT FROM hedge_river.river_job`:         "",
		`SELECT hedge_private.start_solve(1, 1)`:    "",
		`UPDATE hedge.workers SET host = 'another'`: "",
	}
	for _, view := range dbtest.Value[[]string](t, db.Pool(), `SELECT array_agg(viewname::text) FROM pg_views WHERE schemaname = 'hedge'`) {
		allowed[`SELECT v::text FROM hedge.`+view+` v`] = "reader planner auditor"
	}
	for _, role := range []string{"reader", "planner", "auditor", "witness"} {
		dbtest.Exec(t, admin.Pool(), fmt.Sprintf(`CREATE ROLE %[1]s_a_%[2]s LOGIN IN ROLE %[1]s_%[2]s`, prefix, role))
		member := open(prefix + "_a_" + role)
		for statement, who := range allowed {
			_, err := member.Pool().Exec(ctx, statement)
			refusal, refused := errors.AsType[*pgconn.PgError](err)
			if strings.Contains(who, role) && err != nil || !strings.Contains(who, role) && (!refused || refusal.Code != "42501") {
				t.Errorf("%s: %s: %v", role, statement, err)
			}
		}
	}
}
