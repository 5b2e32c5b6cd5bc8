package web

import (
	"context"
	"net/http"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/hedge/hedge/internal/render"
	"github.com/hedge/hedge/internal/views"
	"github.com/hedge/hedge/solver"
)

// decisionRow is a decision as a list shows it.
type decisionRow struct {
	views.Decision
	// When is the slot in its schedule's zone, or else the time of the draw.
	When  time.Time
	Text  planText
	Marks []badge
}

type decisionList struct {
	Rows  []decisionRow
	Pager pager
	// Mixed is set if the rows may be of several instances.
	Mixed bool
}

func (s *Server) decisionList(r *http.Request, filter views.DecisionFilter) (list decisionList, err error) {
	decisions, err := views.Decisions(r.Context(), s.db, filter)
	if err != nil {
		return list, err
	}
	decisions, list.Pager = cutPage(r, decisions, "before", func(d views.Decision) any { return d.ID })
	list.Mixed = filter.Instance == ""
	list.Rows, err = s.decisionRows(r.Context(), decisions)
	return list, err
}

func (s *Server) decisionRows(ctx context.Context, decisions []views.Decision) ([]decisionRow, error) {
	zones, err := s.zones(ctx, decisions)
	if err != nil {
		return nil, err
	}
	namers, err := s.namers(ctx, decisions)
	if err != nil {
		return nil, err
	}
	rows := make([]decisionRow, len(decisions))
	for i, d := range decisions {
		row := decisionRow{Decision: d, When: d.DrawnAt.Local(), Text: describe(namers[i], d.Items)}
		if d.Slot != nil {
			row.When = d.Slot.In(zoneNamed(zones[d.Schedule]))
		}
		if d.Stale {
			row.Marks = append(row.Marks, badge{"Old costs", "warn"})
		}
		if d.Status != string(solver.Optimal) {
			row.Marks = append(row.Marks, statusBadge(d.Status))
		}
		if d.Overridden {
			row.Marks = append(row.Marks, badge{"Overridden", "warn"})
		}
		rows[i] = row
	}
	return rows, nil
}

// zones maps the decisions' schedules to their time zones.
func (s *Server) zones(ctx context.Context, decisions []views.Decision) (map[string]string, error) {
	names := make([]string, len(decisions))
	for i, d := range decisions {
		names[i] = d.Schedule
	}
	schedules, err := views.Schedules(ctx, s.db, views.ScheduleFilter{Names: names})
	zones := map[string]string{}
	for _, schedule := range schedules {
		zones[schedule.Name] = schedule.Zone
	}
	return zones, err
}

// namers reads enough of each decision's revision to word its plan, since fifty whole road networks would take
// seconds. A small instance gives all its items, so that parallel ones are told apart; a large one, the plan's.
func (s *Server) namers(ctx context.Context, decisions []views.Decision) ([]render.Namer, error) {
	const small = 500
	namers, batch := make([]render.Namer, len(decisions)), new(pgx.Batch)
	for i, d := range decisions {
		batch.Queue(`
			SELECT r.kind, r.source, r.undirected, t.name, t.from_node, t.to_node
			FROM hedge_private.plan p
			JOIN hedge_private.strategy s ON s.id = p.strategy_id
			JOIN hedge_private.revision r ON r.id = s.revision_id
			JOIN hedge_private.item_set c ON c.id = r.item_set_id,
				unnest(CASE WHEN c.item_count <= $3 THEN ARRAY(SELECT generate_series(1, c.item_count)) ELSE p.items END) n,
				LATERAL (SELECT * FROM hedge_private.item WHERE item_set_id = c.id AND number = n OFFSET 0) t
			WHERE p.strategy_id = $1 AND p.number = $2 AND t.from_node <> ''`, d.StrategyID, d.Plan, small,
		).Query(func(rows pgx.Rows) error {
			var in solver.Instance
			var item solver.Item
			_, err := pgx.ForEachRow(rows, []any{&in.Problem.Kind, &in.Problem.Source, &in.Problem.Undirected, &item.ID, &item.From, &item.To},
				func() error {
					in.Items = append(in.Items, item)
					return nil
				})
			namers[i] = render.NewNamer(&in)
			return err
		})
	}
	return namers, s.db.SendBatch(ctx, batch).Close()
}
