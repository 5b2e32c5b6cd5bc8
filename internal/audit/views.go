package audit

import (
	"context"
	"fmt"
	"strings"

	"github.com/jackc/pgx/v5"
)

// A logView is a view of the log, with the rows that it should have. Those are worked out here from the tables that
// the stream has verified, since the database's owner can make a view say anything.
type logView struct {
	name string
	// key identifies a row within its instance, and noun says what it counts.
	key, noun string
	// columns are compared, beside instance and key.
	columns []string
	// expected selects them all, and seq, the entry that the row comes from.
	expected string
}

const logTables = ` FROM hedge_private.log l JOIN hedge_private.instance i ON i.id = l.instance_id `

var logViews = []logView{{
	name: "audit_log", key: "seq", noun: "entry",
	columns: strings.Fields(`previous kind at decision_id schedule slot key revision revision_digest strategy_id strategy_digest
		witness commitment seal seed nonce signature ticket plan detail::text hash`),
	expected: `SELECT i.name AS instance, seq, encode(previous, 'hex') AS previous, kind, at, decision_id, schedule, slot, key,
		revision, encode(revision_digest, 'hex') AS revision_digest, l.strategy_id, encode(strategy_digest, 'hex') AS strategy_digest,
		witness, encode(commitment, 'hex') AS commitment, encode(seal, 'hex') AS seal, encode(seed, 'hex') AS seed,
		encode(nonce, 'hex') AS nonce, encode(signature, 'hex') AS signature, ticket, plan, detail, encode(hash, 'hex') AS hash` + logTables,
}, {
	// A plan whose items are gone must differ from whatever the view shows, NULL included.
	name: "decisions", key: "id", noun: "decision",
	columns: strings.Fields(`schedule slot key revision strategy_id plan items probability max_regret drawn_at status gap
		stale stale_reason triggered witness overridden used_items override_reason`),
	expected: `SELECT i.name AS instance, l.seq, l.decision_id AS id, l.schedule, l.slot, l.key, l.revision, l.strategy_id, l.plan,
		coalesce(d.items, '{NULL}') AS items, p.probability, p.max_regret, l.at AS drawn_at, s.status,
		CASE WHEN s.regret > 0 THEN (s.regret - s.lower_bound) / s.regret ELSE 0 END AS gap,
		coalesce(l.detail ->> 'stale', '') <> '' AS stale, l.detail ->> 'stale' AS stale_reason,
		coalesce(l.detail ->> 'triggered', '') = 'true' AS triggered, l.witness, o.reason IS NOT NULL AS overridden,
		coalesce(o.items, d.items) AS used_items, o.reason AS override_reason` + logTables + `
		LEFT JOIN hedge_private.strategy s ON s.id = l.strategy_id
		LEFT JOIN hedge_private.plan p ON p.strategy_id = l.strategy_id AND p.number = l.plan
		LEFT JOIN hedge_private.drawn d ON d.strategy_id = l.strategy_id AND d.plan = l.plan
		LEFT JOIN (
			SELECT DISTINCT ON (instance_id, decision_id) instance_id, decision_id, o.*
			FROM hedge_private.log, json_to_record(detail) AS o (items text[], reason text)
			WHERE kind = 'override' ORDER BY instance_id, decision_id, seq DESC
		) o ON o.instance_id = l.instance_id AND o.decision_id = l.decision_id
		WHERE l.kind = 'draw'`,
}, {
	name: "outcomes", key: "decision_id", noun: "decision",
	columns: strings.Fields(`schedule slot drawn_at recorded_at cost best_cost regret nominal_regret used_regret guarantee
		mean_regret mean_nominal_regret mean_guarantee outside_items`),
	expected: `SELECT *, avg(regret) OVER w AS mean_regret, avg(nominal_regret) OVER w AS mean_nominal_regret,
			avg(guarantee) OVER w AS mean_guarantee
		FROM (
			SELECT DISTINCT ON (i.name, l.decision_id) i.name AS instance, l.seq, l.decision_id, l.schedule, l.slot,
				d.at AS drawn_at, l.at AS recorded_at, s.regret AS guarantee, o.*` + logTables + `
			LEFT JOIN hedge_private.log d ON d.kind = 'draw' AND d.decision_id = l.decision_id
			LEFT JOIN hedge_private.strategy s ON s.id = l.strategy_id,
				json_to_record(l.detail)
				AS o (cost float8, best_cost float8, regret float8, nominal_regret float8, used_regret float8, outside_items text[])
			WHERE l.kind = 'outcome' ORDER BY i.name, l.decision_id, l.seq DESC
		) latest WINDOW w AS (PARTITION BY instance ORDER BY decision_id)`,
}, {
	name: "schedules", key: "name", noun: "schedule",
	columns: strings.Fields(`cron time_zone witness paused`),
	expected: `SELECT instance, seq, name, added.cron, added.zone AS time_zone, added.witness, action = 'pause' AS paused
		FROM (
			SELECT DISTINCT ON (i.name, l.schedule) i.name AS instance, l.instance_id, l.seq, l.schedule AS name,
				l.detail ->> 'action' AS action` + logTables + `
			WHERE l.kind = 'schedule' ORDER BY i.name, l.schedule, l.seq DESC
		) latest, LATERAL (
			SELECT detail ->> 'cron' AS cron, detail ->> 'zone' AS zone, witness FROM hedge_private.log
			WHERE kind = 'schedule' AND instance_id = latest.instance_id AND schedule = latest.name AND detail ->> 'action' = 'add'
			ORDER BY seq DESC LIMIT 1
		) added WHERE action <> 'remove'`,
}}

// checkViews compares whole views with the log, on the server, for the named instances or all.
func checkViews(ctx context.Context, tx pgx.Tx, names []string, report *Report) error {
	for _, view := range logViews {
		// A view of the wrong shape makes its query fail, which must not end the transaction.
		err := pgx.BeginFunc(ctx, tx, func(tx pgx.Tx) error { return view.check(ctx, tx, names, report) })
		if err != nil && broken(ctx, tx) {
			return err
		}
		if err != nil {
			report.fail("", 0, "the view hedge.%s cannot be compared with the log: %v", view.name, err)
		}
	}
	return checkGuards(ctx, tx, report)
}

func (v logView) check(ctx context.Context, tx pgx.Tx, names []string, report *Report) error {
	only, args := "", []any{}
	if len(names) > 0 {
		only, args = "WHERE instance = ANY ($1)", []any{names}
	}
	var differences strings.Builder
	for _, column := range v.columns {
		name, _, _ := strings.Cut(column, "::")
		fmt.Fprintf(&differences, "WHEN shown.%s IS DISTINCT FROM logged.%[1]s THEN 'shows the wrong %s for'\n", column, name)
	}
	rows, _ := tx.Query(ctx, fmt.Sprintf(`
		SELECT * FROM (
			SELECT coalesce(logged.instance, shown.instance, ''), coalesce(logged.seq, 0), coalesce(logged.%[2]s::text, shown.%[2]s::text, ''),
				CASE WHEN logged.seq IS NULL THEN 'has, though the log does not,' WHEN shown.instance IS NULL THEN 'leaves out' %[5]s END AS fault
			FROM (SELECT * FROM hedge.%[1]s %[4]s) shown
			FULL JOIN (SELECT * FROM (%[3]s) expected %[4]s) logged ON logged.instance = shown.instance AND logged.%[2]s = shown.%[2]s
			UNION ALL
			SELECT instance, 0, %[2]s::text, 'repeats' FROM hedge.%[1]s %[4]s GROUP BY instance, %[2]s HAVING count(*) > 1
		) compared WHERE fault IS NOT NULL`, v.name, v.key, v.expected, only, differences.String()), args...)
	var instance, key, fault string
	var seq int64
	_, err := pgx.ForEachRow(rows, []any{&instance, &seq, &key, &fault}, func() error {
		report.fail(instance, seq, "the view hedge.%s %s %s %s", v.name, fault, v.noun, key)
		return nil
	})
	return err
}

// checkGuards warns of tables that would let a slip of the hand change them. An owner can always lift a guard.
func checkGuards(ctx context.Context, tx pgx.Tx, report *Report) error {
	rows, _ := tx.Query(ctx, `
		SELECT name FROM unnest('{log, odds, drawn, revision, item_set, item, cost_vector, strategy, plan, move}'::text[]) AS name
		WHERE NOT EXISTS (SELECT FROM pg_catalog.pg_trigger
			WHERE tgrelid = ('hedge_private.' || name)::regclass AND tgname = 'append_only' AND tgenabled IN ('O', 'A'))`)
	var table string
	_, err := pgx.ForEachRow(rows, []any{&table}, func() error {
		report.warn("", 0, "the trigger that keeps hedge_private.%s from being changed is off", table)
		return nil
	})
	return err
}
