package web

import (
	"context"
	"net/http"

	"github.com/hedge/hedge/internal/catalog"
	"github.com/hedge/hedge/internal/ledger"
	"github.com/hedge/hedge/internal/views"
)

// overviewRows is how much of each list an overview shows.
const overviewRows = 8

func (s *Server) instancesPage(w http.ResponseWriter, r *http.Request) error {
	query := pageQuery(r)
	after := query.text("after")
	if query.err != nil {
		return query.err
	}
	instances, err := views.Instances(r.Context(), s.db, after, pageRows+1)
	if err != nil {
		return err
	}
	var content struct {
		Instances []views.Instance
		Pager     pager
	}
	content.Instances, content.Pager = cutPage(r, instances, "after", func(i views.Instance) any { return i.Name })
	return sendPage(w, http.StatusOK, "instances", s.frame(r, "Instances", instancesSection, content))
}

// heading opens each of an instance's pages.
type heading struct {
	Name, URL, Question string
	Revision            int
	Tabs                []link
	// Unsolved is set if the latest costs have no strategy, and Run then says why. Older marks a strategy for earlier ones.
	Unsolved, Older bool
	Run             views.Run
	head            catalog.Head
}

func (s *Server) heading(r *http.Request, tab string) (h heading, err error) {
	if h.head, err = catalog.Find(r.Context(), s.db, r.PathValue("name")); err != nil {
		return h, err
	}
	h.Name, h.URL, h.Revision = h.head.Name, instanceURL(h.head.Name), h.head.Revision
	h.Tabs = tabs(tab, link{Name: "Overview", URL: h.URL}, link{Name: "Plans", URL: h.URL + "/plans"},
		link{Name: "Items", URL: h.URL + "/items"}, link{Name: "Revisions", URL: h.URL + "/revisions"},
		link{Name: "Decisions", URL: h.URL + "/decisions"})
	if h.Unsolved = h.head.StrategyID == 0 || h.head.Unread; h.Unsolved {
		h.Run, err = views.LatestRun(r.Context(), s.db, h.Name)
	}
	return h, err
}

// newestStrategy loads an instance's newest strategy with its latest draw picked out, or nil if it has none.
func (s *Server) newestStrategy(ctx context.Context, h *heading) (*strategy, *decisionRow, error) {
	if h.head.LastStrategyID == 0 {
		return nil, nil, nil
	}
	basis, revision, err := ledger.LoadBasis(ctx, s.db, h.head.LastStrategyID)
	if err != nil {
		return nil, nil, err
	}
	h.Question, h.Revision, h.Older = question(basis.Instance), revision.Number, h.Unsolved
	shown := newStrategy(basis.Instance, basis.Result)
	latest, err := views.Decisions(ctx, s.db, views.DecisionFilter{Instance: h.Name, Limit: 1})
	if err != nil || len(latest) == 0 {
		return shown, nil, err
	}
	if latest[0].StrategyID == h.head.LastStrategyID && latest[0].Plan <= len(basis.Result.Plans) {
		shown.drawn = latest[0].Plan
	}
	rows, err := s.decisionRows(ctx, latest)
	if err != nil {
		return nil, nil, err
	}
	return shown, &rows[0], nil
}

func (s *Server) instancePage(w http.ResponseWriter, r *http.Request) error {
	h, err := s.heading(r, "Overview")
	if err != nil {
		return err
	}
	shown, latest, err := s.newestStrategy(r.Context(), &h)
	if err != nil {
		return err
	}
	solves, err := views.Strategies(r.Context(), s.db, h.Name, 0, overviewRows+1)
	if err != nil {
		return err
	}
	content := struct {
		Heading   heading
		Latest    *decisionRow
		Strategy  *overview
		Revisions revisionList
	}{Heading: h, Latest: latest, Revisions: newRevisionList(window(solves, 0, overviewRows))}
	if len(solves) > overviewRows {
		content.Revisions.Rest, content.Revisions.More = "There are earlier ones.", &link{Name: "See all revisions", URL: h.URL + "/revisions"}
	}
	if shown != nil {
		o := shown.overview(overviewRows)
		o.Plans.More = &link{Name: "See all plans", URL: h.URL + "/plans"}
		o.Items.More = &link{Name: "See all items", URL: h.URL + "/items"}
		o.Fears.More = &link{Name: "See all cases", URL: h.URL + "/adversary"}
		content.Strategy = &o
	}
	return sendPage(w, http.StatusOK, "instance", s.frame(r, h.Name, instancesSection, content))
}

// listPage is an instance's page that holds one list.
type listPage struct {
	Heading   heading
	Plans     *planList
	Items     *itemList
	Fears     *fearList
	Revisions *revisionList
}

// strategyList sends one page of a list that fill takes from the newest strategy. Fill returns the list's end, to be
// given a pager, and the length of the whole list.
func (s *Server) strategyList(w http.ResponseWriter, r *http.Request, tab string, fill func(*listPage, *strategy, int) (*listEnd, int)) error {
	query := pageQuery(r)
	page := int(query.number("page", 1, lastPage))
	if query.err != nil {
		return query.err
	}
	h, err := s.heading(r, tab)
	if err != nil {
		return err
	}
	shown, _, err := s.newestStrategy(r.Context(), &h)
	if err != nil {
		return err
	}
	content := listPage{Heading: h}
	if shown != nil {
		from := (page - 1) * pageRows
		end, total := fill(&content, shown, from)
		if page > 1 && from >= total {
			return refuse(http.StatusNotFound, "not-found", "the list ends before page %d", page)
		}
		*end = listEnd{Pager: numberedPages(r, page, from+pageRows < total)}
	}
	return sendPage(w, http.StatusOK, "list", s.frame(r, tab+" of "+h.Name, instancesSection, content))
}

func (s *Server) plansPage(w http.ResponseWriter, r *http.Request) error {
	return s.strategyList(w, r, "Plans", func(p *listPage, shown *strategy, from int) (*listEnd, int) {
		p.Plans = new(shown.plans(from, pageRows))
		return &p.Plans.listEnd, len(shown.result.Plans)
	})
}

func (s *Server) itemsPage(w http.ResponseWriter, r *http.Request) error {
	return s.strategyList(w, r, "Items", func(p *listPage, shown *strategy, from int) (*listEnd, int) {
		p.Items = new(shown.items(from, pageRows, true))
		return &p.Items.listEnd, len(shown.in.Items)
	})
}

func (s *Server) adversaryPage(w http.ResponseWriter, r *http.Request) error {
	return s.strategyList(w, r, "Worst cases", func(p *listPage, shown *strategy, from int) (*listEnd, int) {
		p.Fears = new(shown.fears(from, pageRows))
		return &p.Fears.listEnd, len(shown.result.Adversary)
	})
}

func (s *Server) revisionsPage(w http.ResponseWriter, r *http.Request) error {
	query := pageQuery(r)
	before := query.id("before")
	if query.err != nil {
		return query.err
	}
	h, err := s.heading(r, "Revisions")
	if err != nil {
		return err
	}
	solves, err := views.Strategies(r.Context(), s.db, h.Name, before, pageRows+1)
	if err != nil {
		return err
	}
	solves, pages := cutPage(r, solves, "before", func(solve views.Strategy) any { return solve.ID })
	list := newRevisionList(solves)
	list.Pager = pages
	return sendPage(w, http.StatusOK, "list", s.frame(r, "Revisions of "+h.Name, instancesSection, listPage{Heading: h, Revisions: &list}))
}

type revisionList struct {
	listEnd
	Rows []views.Strategy
	// Slowest is the solve time that fills a bar.
	Slowest float64
}

func newRevisionList(solves []views.Strategy) revisionList {
	list := revisionList{Rows: solves}
	for _, solve := range solves {
		list.Slowest = max(list.Slowest, solve.SolveSeconds)
	}
	return list
}
