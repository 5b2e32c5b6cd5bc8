package costs_test

import (
	"fmt"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/hedge/hedge/internal/costs"
	"github.com/hedge/hedge/internal/dbtest"
	"github.com/hedge/hedge/internal/usage"
	"github.com/hedge/hedge/solver"
	"github.com/hedge/hedge/store"
)

const view = `"My Costs"`

func read(t *testing.T, db *store.Store, in *solver.Instance, columns, query string, timeout time.Duration) (*solver.Instance, error) {
	t.Helper()
	dbtest.Exec(t, db.Pool(), `DROP VIEW IF EXISTS `+view+`; CREATE VIEW `+view+` (`+columns+`) AS `+query)
	return costs.Read(t.Context(), db.Pool(), view, timeout, in)
}

func TestColumnsOfAnyTypeOrderAndCase(t *testing.T) {
	db := dbtest.Open(t)
	got, err := read(t, db, dbtest.Route("r", 9), `"High", note, low, item`,
		`VALUES (10::real, '', 6::numeric, 'ac'::char(5)), (9.1, '', 4, 'ab'), (2, NULL, 1, ' bc')`, time.Minute)
	if err != nil || !reflect.DeepEqual(got, dbtest.Route("r", 9.1)) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestScenariosKeepTheirOrderWhateverTheRows(t *testing.T) {
	db := dbtest.Open(t)
	in := dbtest.Route("r", 9)
	in.Scenarios = []solver.Scenario{{Name: "mon"}, {Name: "tue"}, {Name: "fri"}}
	got, err := read(t, db, in, "item, scenario, cost",
		`SELECT i, s, ascii(i) - 96 FROM unnest('{ac,bc,ab}'::text[]) i, unnest('{sun,fri,sat,tue}'::text[]) s`, time.Minute)
	dbtest.Check(t, err)
	if text := fmt.Sprint(got.Scenarios); text != "[{tue [1 2 1]} {fri [1 2 1]} {sat [1 2 1]} {sun [1 2 1]}]" {
		t.Error(text)
	}
}

func TestABadRowIsNamed(t *testing.T) {
	db := dbtest.Open(t)
	dbtest.Exec(t, db.Pool(), `CREATE SEQUENCE reads`)
	const intervals, scenarios, rest = "item, low, high", "item, scenario, cost", `VALUES ('bc', 1, 2), ('ac', 6, 10)`
	for _, c := range [][3]string{
		{intervals, rest + ` LIMIT 0`, `public."My Costs" is empty`},
		{intervals, rest, `is missing the item "ab"`},
		{intervals, rest + `, ('abb', 4, 9)`, `row 3 (item "abb", low "4", high "9"): unknown item, which "r" does not have; did you mean "ab"?`},
		{intervals, rest + `, ('ab', 4, NULL)`, `row 3 (item "ab", low "4", high NULL): high is NULL`},
		{intervals, rest + `, (NULL, 4, 9)`, `item is NULL`},
		{intervals, rest + `, ('bc', 1, 2)`, `row 3 (item "bc", low "1", high "2"): it is a duplicate`},
		{intervals, rest + `, ('ab', 'NaN'::float8, 9)`, `"NaN" is not a finite number`},
		{intervals, rest + `, ('ab', 9, 4)`, `low (9) is above high (4) for "ab"`},
		{intervals, rest + `, ('ab', -1, 4)`, `is negative`},
		{intervals, `SELECT 'ab', 1 / x, 2 FROM generate_series(0, 1) x`, `division by zero`},
		{intervals, `SELECT 'ab', nextval('reads'), 2`, `read-only transaction`},
		{scenarios, `VALUES ('ab', 'mon', 1), ('bc', 'mon', 1), ('ac', 'mon', 1), ('ab', 'tue', 1)`, `missing the item "bc" in scenario "tue"`},
		{scenarios, `VALUES ('ab', NULL, 1)`, `scenario is NULL`},
	} {
		if _, err := read(t, db, dbtest.Route("r", 9), c[0], c[1], time.Minute); !usage.Is(err) || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s: got %v, want %s", c[1], err, c[2])
		}
	}
}

func TestASlowSourceTimesOutAndMayBeRetried(t *testing.T) {
	db := dbtest.Open(t)
	_, err := read(t, db, dbtest.Route("r", 9), "item, low, high", `SELECT 'ab', 1, 2 FROM pg_sleep(600)`, 50*time.Millisecond)
	if err == nil || usage.Is(err) || !strings.Contains(err.Error(), "timeout") {
		t.Errorf("got %v", err)
	}
}
