package audit

import (
	"bufio"
	"io"
	"strconv"

	"github.com/hedge/hedge/internal/ledger"
	"github.com/hedge/hedge/internal/render"
)

const shownCosts = 20

// Write tells the story in words.
func (s *Story) Write(w io.Writer) error {
	p := page{bufio.NewWriter(w)}
	if err := WriteDecision(p, s.Instance, &s.Decision); err != nil {
		return err
	}
	p.gap()
	s.writeCosts(p)
	p.gap()
	s.writeOdds(p)
	p.gap()
	s.writeDraw(p)
	if worst := s.Worst; worst != nil {
		p.gap()
		p.say("Its worst case")
		rows := [][]string{
			{"Regret", render.Number(worst.Regret), ""},
			{"Its " + render.Noun(s.Instance) + " then", render.Number(worst.Cost), ""},
			{"The best plan's then", render.Number(worst.BestCost), render.NewNamer(s.Instance).Brief(worst.Best)},
		}
		if worst.Scenario != "" {
			rows[0][2] = "in scenario " + worst.Scenario
		}
		p.table(nil, rows)
	}
	for _, departure := range s.Overrides {
		p.gap()
		p.say("Overridden at %s", render.Time(departure.At))
		p.table(nil, [][]string{{"Plan used", render.Plan(s.Instance, departure.Items)}, {"Reason", departure.Reason}})
	}
	if s.Outcome != nil {
		p.gap()
		p.say("What came true, recorded at %s", render.Time(s.Outcome.At))
		writeOutcome(p, s.Outcome)
	}
	p.gap()
	for _, problem := range s.Problems {
		p.say("Failure: %s.", problem)
	}
	if len(s.Problems) == 0 {
		p.say("This draw and its strategy's bounds recompute. `hedge audit verify` checks the log around it.")
	}
	return p.Flush()
}

func (s *Story) writeCosts(p page) {
	size := render.Count(s.Revision.Items, "item")
	if s.Revision.Scenarios > 0 {
		size += " in " + render.Count(s.Revision.Scenarios, "scenario")
	}
	p.say("The %ss then known: revision %d, with %s. Those of the plan:", render.Noun(s.Instance), s.Revision.Number, size)
	var rows [][]string
	for _, cost := range s.Costs[:min(len(s.Costs), shownCosts)] {
		rows = append(rows, []string{cost.Item, render.Number(cost.Low), render.Number(cost.High), render.Number(cost.Worst)})
	}
	p.table([]string{"Item", "Low", "High", "In its worst case"}, rows)
	if rest := len(s.Costs) - shownCosts; rest > 0 {
		p.say("  (%s; --json gives them all)", render.Count(rest, "other item"))
	}
}

func (s *Story) writeOdds(p page) {
	standing := "is optimal"
	if !s.Optimal {
		standing = "states a lower bound of " + render.Number(s.LowerBound)
	}
	p.say("The odds: strategy %d %s, with worst expected regret %s. The nominal plan's worst is %s.",
		s.Decision.StrategyID, standing, render.Number(s.Regret), render.Number(s.NominalRegret))
	names := render.NewNamer(s.Instance)
	var rows [][]string
	for i, odds := range s.Odds {
		if i >= shownPlans && !odds.Drawn {
			continue
		}
		mark := ""
		if odds.Drawn {
			mark = "drawn"
		}
		rows = append(rows, []string{mark, strconv.Itoa(odds.Plan), render.Percent(odds.Probability),
			strconv.FormatInt(odds.First, 10), strconv.FormatInt(odds.Last, 10), names.Brief(odds.Items)})
	}
	p.table([]string{"", "Plan", "Chance", "First ticket", "Last ticket", ""}, rows)
	if rest := len(s.Odds) - len(rows); rest > 0 {
		p.say("  (%s; --json gives them all)", render.Count(rest, "other plan"))
	}
}

func (s *Story) writeDraw(p page) {
	p.say("The draw: ticket %d, which belongs to plan %d.", *s.Draw.Ticket, s.Draw.Plan)
	entry := func(e *ledger.Entry) string {
		return "entry " + strconv.FormatInt(e.Seq, 10) + ", " + render.Time(e.At.Time)
	}
	rows := [][]string{{"Sealed", entry(&s.Seal)}, {"  commitment", s.Seal.Commitment.String()}, {"  hash", s.Seal.Hash.String()}}
	if s.Seal.Witness != "" {
		rows = append(rows, []string{"Signed by", s.Seal.Witness}, []string{"  nonce", s.Draw.Nonce.String()})
	}
	p.table(nil, append(rows, []string{"Drawn", entry(&s.Draw)}, []string{"  seed", s.Draw.Seed.String()}))
}
