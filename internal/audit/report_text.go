package audit

import (
	"bufio"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/hedge/hedge/internal/render"
)

const (
	// detailedLogs is the most logs that are shown in full. More get a row each.
	detailedLogs = 3
	shownPlans   = 5
)

// A page is text for a terminal. Its writer keeps the first error until it is flushed.
type page struct{ *bufio.Writer }

// say writes a line, and makes users' text in it harmless.
func (p page) say(format string, args ...any) {
	fmt.Fprintln(p, render.Text(fmt.Sprintf(format, args...)))
}

func (p page) gap() { fmt.Fprintln(p) }

func (p page) table(header []string, rows [][]string) {
	var text strings.Builder
	_ = render.Table(&text, header, rows) // a Builder never fails
	for line := range strings.Lines(text.String()) {
		fmt.Fprint(p, "  ", line)
	}
}

// Write gives the report in words, with the verdict last.
func (r *Report) Write(w io.Writer) error {
	p := page{bufio.NewWriter(w)}
	var total Log
	var triggered int
	var rows [][]string
	for _, log := range r.Logs {
		total.Decisions += log.Decisions
		total.Signed += log.Signed
		total.Witnessed += log.Witnessed
		total.Checkpoints += log.Checkpoints
		skipped := 0
		for _, s := range log.Schedules {
			skipped += s.Skipped
			triggered += s.Triggered
		}
		if len(r.Logs) <= detailedLogs {
			log.write(p)
			continue
		}
		rows = append(rows, []string{log.Instance, string(log.Verdict), strconv.Itoa(log.Decisions), strconv.Itoa(log.Optimal),
			strconv.Itoa(log.Witnessed), strconv.Itoa(skipped), strconv.Itoa(log.Overrides), fmt.Sprintf("%.2g", log.Frequencies.PValue)})
	}
	if len(rows) > 0 {
		p.table([]string{"Instance", "Verdict", "Decisions", "Optimal", "Witnessed", "Skipped", "Overrides", "Frequencies' p"}, rows)
		p.gap()
	}
	writeFindings(p, "Warning", r.Warnings, r.WarningCount)
	writeFindings(p, "Failure", r.Failures, r.FailureCount)

	switch {
	case r.Verdict == Failed:
		p.say("Verdict: failed, with %s.", render.Count(r.FailureCount, "fault"))
		return p.Flush()
	case len(r.Logs) == 0:
		p.say("Verdict: consistent, since nothing has been drawn yet.")
		return p.Flush()
	case r.Verdict == Witnessed:
		p.say("Verdict: witnessed, as of %s. Every draw follows from a seal that your key signed first.", render.Time(r.AsOf))
		if triggered > 0 {
			p.say("But the operator triggered %s by hand, each an extra roll: check which decisions were carried out.", render.Count(triggered, "slot"))
		}
	default:
		p.say("Verdict: consistent, as of %s. Every draw follows from its recorded inputs.", render.Time(r.AsOf))
		if unwitnessed := total.Decisions - total.Witnessed; unwitnessed > 0 {
			p.say("The log alone cannot show that the operator did not roll again, for %s.", render.Count(unwitnessed, "decision"))
		}
		if total.Signed > total.Witnessed {
			p.say("Some bear a signature: give its public key with --witness-key, if it is yours.")
		}
	}
	if total.Checkpoints == 0 {
		p.say("With no --checkpoint, a log that was cut short or rewritten whole would pass too.")
	}
	return p.Flush()
}

func writeFindings(p page, label string, findings []Finding, count int) {
	for _, finding := range findings {
		p.say("%s: %s.", label, finding)
	}
	if count > len(findings) {
		p.say("... and %d more.", count-len(findings))
	}
	if count > 0 {
		p.gap()
	}
}

func (l *Log) write(p page) {
	switch {
	case l.Last == 0:
		p.say("%s: no entries", l.Instance)
		p.gap()
		return
	case l.Partial:
		p.say("%s: entries %d to %d, a part of the log", l.Instance, l.First, l.Last)
	default:
		p.say("%s: entries %d to %d", l.Instance, l.First, l.Last)
	}
	rows := [][]string{{"Decisions", strconv.Itoa(l.Decisions), ""}}
	add := func(label string, n int, remark string) {
		if n > 0 {
			rows = append(rows, []string{label, strconv.Itoa(n), remark})
		}
	}
	add("  from an optimal strategy", l.Optimal, "its recomputed bounds meet")
	if l.Verdict != Failed {
		add("  from another strategy", l.Decisions-l.Optimal, "its recomputed bounds are up to "+render.Percent(l.LargestGap)+" apart")
	}
	add("  witnessed", l.Witnessed, "signed with a key that you gave")
	add("  signed", l.Signed-l.Witnessed, "with a key that you did not give")
	add("  on request", l.OnRequest, "for no schedule")
	add("  from stale costs", l.Stale, "")
	add("Strategies checked", l.Strategies, "")
	add("Overrides", l.Overrides, "")
	add("Outcomes", l.Outcomes, "")
	add("Checkpoints matched", l.Checkpoints, fmt.Sprintf("through entry %d", l.CheckedThrough))
	p.table(nil, rows)
	p.gap()
	rows = nil
	for _, s := range l.Schedules {
		rows = append(rows, []string{s.Name, string(s.Verdict), strconv.Itoa(s.Decisions), strconv.Itoa(s.Skipped), strconv.Itoa(s.Triggered), strconv.Itoa(s.Changes)})
	}
	if len(rows) > 0 {
		p.table([]string{"Schedule", "Verdict", "Decisions", "Skipped", "Triggered by hand", "Changes"}, rows)
		p.gap()
	}
	l.Frequencies.write(p)
}

func (f *Frequencies) write(p page) {
	if len(f.Plans) == 0 {
		return
	}
	var rows [][]string
	for _, plan := range f.Plans[:min(len(f.Plans), shownPlans)] {
		items := strings.Join(plan.FirstItems, ", ")
		if plan.ItemCount > len(plan.FirstItems) {
			items += ", ... (" + render.Count(plan.ItemCount, "item") + ")"
		}
		rows = append(rows, []string{strconv.Itoa(plan.Drawn), fmt.Sprintf("%.1f", plan.Expected),
			strconv.FormatInt(plan.Strategy, 10), strconv.Itoa(plan.Plan), items})
	}
	p.table([]string{"Drawn", "Expected", "Strategy", "Plan", "Items"}, rows)
	if f.Degrees == 0 {
		p.say("  There are too few draws or plans for a test of the frequencies.")
	} else {
		p.say("  Over all plans, chi-square is %.1f with %s of freedom (p = %.2g).", f.ChiSquare, render.Count(f.Degrees, "degree"), f.PValue)
	}
	p.gap()
}
