package audit

import (
	"bytes"
	"encoding/json"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/hedge/hedge/internal/dbtest"
	"github.com/hedge/hedge/internal/ledger"
)

func TestTheDatabaseAndABundleTellOneStory(t *testing.T) {
	t.Parallel()
	pool, _ := history(t)
	asJSON := func(value any, err error) string {
		dbtest.Check(t, err)
		text, err := json.Marshal(value)
		dbtest.Check(t, err)
		return string(text)
	}
	bundle := exported(t, pool, time.Time{}, time.Time{})
	story, err := Explain(t.Context(), pool, 1)
	if a, b := asJSON(story, err), asJSON(ExplainBundle(t.Context(), bytes.NewReader(bundle), 1)); a != b {
		t.Errorf("the database tells\n%s\nand its bundle\n%s", a, b)
	}
	if a, b := asJSON(story.Decision, nil), asJSON(ledger.Load(t.Context(), pool, 1)); a != b {
		t.Errorf("the log gives\n%s\nand the view\n%s", a, b)
	}
	odds := story.Odds[story.Decision.Plan-1]
	if ticket := *story.Draw.Ticket; !odds.Drawn || ticket < odds.First || ticket > odds.Last || story.Odds[1].Last != ledger.Tickets-1 ||
		!story.Optimal || len(story.Problems) > 0 || len(story.Overrides) != 1 || story.Outcome.BestCost != 7 ||
		story.Revision.Number != 1 || !near(story.Worst.Regret, *story.Decision.MaxRegret, 0) || len(story.Costs) != len(odds.Items) {
		t.Errorf("got %s", asJSON(story, nil))
	}

	_, inDatabase := Explain(t.Context(), pool, 3)
	_, inBundle := ExplainBundle(t.Context(), bytes.NewReader(bundle), 3)
	if !errors.Is(inDatabase, ledger.ErrNoDecision) || !errors.Is(inBundle, ledger.ErrNoDecision) {
		t.Errorf("an unknown decision: %v, and %v", inDatabase, inBundle)
	}

	dbtest.Exec(t, pool, `ALTER TABLE hedge_private.log DISABLE TRIGGER USER; UPDATE hedge_private.log SET plan = 3 - plan WHERE kind = 'draw'`)
	story, err = Explain(t.Context(), pool, 1)
	dbtest.Check(t, err)
	var text strings.Builder
	dbtest.Check(t, story.Write(&text))
	if !strings.Contains(text.String(), "Failure: entry 4: it records plan") || strings.Contains(text.String(), "recompute.") {
		t.Errorf("a changed plan is told as\n%s", &text)
	}
}
