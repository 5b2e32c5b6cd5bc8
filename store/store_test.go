package store_test

import (
	"errors"
	"strings"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/hedge/hedge/internal/dbtest"
	"github.com/hedge/hedge/internal/usage"
	"github.com/hedge/hedge/store"
)

func TestSubmittingAtOnceMakesOneRevisionAndOneJob(t *testing.T) {
	db := dbtest.Open(t)
	var group errgroup.Group
	for range 8 {
		group.Go(func() error {
			_, err := db.Submit(t.Context(), dbtest.Route("r", 9))
			return err
		})
	}
	dbtest.Check(t, group.Wait())
	dbtest.Expect(t, db.Pool(), "(r,1,queued)", `SELECT instance, revision, state FROM hedge.runs`)
	dbtest.Expect(t, db.Pool(), "(solve,available,1)", `SELECT queue, state, jobs FROM hedge.queues`)
	if _, err := db.Strategy(t.Context(), "r"); !errors.Is(err, store.ErrNoStrategy) {
		t.Errorf("got %v", err)
	}
}

func TestNoRevisionIsStoredWithoutItsJob(t *testing.T) {
	db := dbtest.Open(t)
	dbtest.Exec(t, db.Pool(), `ALTER TABLE hedge_river.river_job ADD CHECK (false)`)
	if _, err := db.Submit(t.Context(), dbtest.Route("r", 9)); err == nil {
		t.Error("the submission succeeded")
	}
	if _, err := db.Submit(t.Context(), dbtest.Route("r", 1)); !usage.Is(err) {
		t.Errorf("low above high gave %v", err)
	}
	if _, err := db.Instance(t.Context(), "r"); !errors.Is(err, store.ErrNotFound) {
		t.Errorf("got %v", err)
	}
	dbtest.Expect(t, db.Pool(), "", `SELECT id FROM hedge_private.item_set`)
}

func TestSQLRefusesPlainMistakesAtOnce(t *testing.T) {
	db := dbtest.Open(t)
	const start = `{"name": "n", "problem": {"kind": "selection", "count": 1}, `
	for document, want := range map[string]string{
		`[]`:            "a JSON object",
		`{"name": " "}`: `needs a "name"`,
		`{"name": "n"}`: `needs a "problem"`,
		`{"name": "n", "problem": {"kind": "route"}}`:                         `unknown kind of problem "route"`,
		start + `"items": "costs.csv"}`:                                       "cannot name a file",
		start + `"items": []}`:                                                "no items",
		start + `"items": [3]}`:                                               "item 1 is not an object",
		start + `"items": [{"id": "a", "low": 9, "high": 4}]}`:                `low (9) is above high (4) for "a"`,
		start + `"items": [{"id": "a", "low": 1, "high": null}]}`:             "null cost",
		start + `"items": [{"id": 7}, {"id": "7"}]}`:                          `duplicate id "7"`,
		start + `"scenarios": ["x"], "items": [{"id": "a", "costs": [1,2]}]}`: `"a" has 2 costs for 1 scenarios`,
	} {
		if _, err := db.Pool().Exec(t.Context(), `SELECT hedge.submit($1)`, document); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", document, err, want)
		}
	}
	if _, err := db.Pool().Exec(t.Context(), `SELECT hedge.request_solve('n')`); err == nil || !strings.Contains(err.Error(), `no instance named "n"`) {
		t.Errorf("got %v", err)
	}
	dbtest.Expect(t, db.Pool(), "", `SELECT id FROM hedge.runs`)
}

func TestErrorsKeepThePasswordSecret(t *testing.T) {
	for _, url := range []string{"postgres://me:sec ret/@:x", "postgres://me:secret@/db?host=" + t.TempDir(), "password=secret port=x"} {
		if _, err := store.Open(t.Context(), dbtest.Config(url)); err == nil || strings.Contains(err.Error(), "ret") && strings.Contains(err.Error(), "sec") {
			t.Errorf("%s: got %v", url, err)
		}
	}
}
