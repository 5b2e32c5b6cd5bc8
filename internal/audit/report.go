package audit

import (
	"errors"
	"fmt"
	"time"

	"github.com/hedge/hedge/internal/ledger"
)

// Options say what to verify, and what the auditor knows from outside the log.
type Options struct {
	// Instances names the logs to verify in a database. With none, all are.
	Instances []string
	// Grace is how long a due slot or a waiting seal counts as pending before it counts as missing.
	Grace time.Duration
	// Keys are the public keys of the witnesses that the auditor trusts.
	Keys        []string
	Checkpoints []Checkpoint
}

// Verdict is the most that can be said of a log.
type Verdict string

// The verdicts.
const (
	Failed     Verdict = "failed"     // something is wrong
	Consistent Verdict = "consistent" // each draw follows from its inputs
	Witnessed  Verdict = "witnessed"  // and each was signed, before it was drawn, with a key that the auditor gave
)

// Finding is one thing that is wrong, or worth a look. Entry is 0 if it is about no one entry.
type Finding struct {
	Instance string `json:"instance,omitempty"`
	Entry    int64  `json:"entry,omitempty"`
	Message  string `json:"message"`
}

func (f Finding) Error() string {
	switch {
	case f.Entry != 0:
		return fmt.Sprintf("%s, entry %d: %s", f.Instance, f.Entry, f.Message)
	case f.Instance != "":
		return f.Instance + ": " + f.Message
	}
	return f.Message
}

// maxFindings bounds each of a report's lists, since one edit can spoil every entry.
const maxFindings = 100

// Report is the result of a verification. Its JSON form is what `hedge audit verify --json` prints.
type Report struct {
	Verdict Verdict `json:"verdict"`
	// AsOf is the time at which the log was read, by the database's clock.
	AsOf time.Time `json:"as_of"`
	Logs []*Log    `json:"logs"`
	// Failures and Warnings hold the first of FailureCount and WarningCount.
	Failures     []Finding `json:"failures"`
	FailureCount int       `json:"failure_count"`
	Warnings     []Finding `json:"warnings"`
	WarningCount int       `json:"warning_count"`
}

// Log sums up one instance's log.
type Log struct {
	Instance string  `json:"instance"`
	Verdict  Verdict `json:"verdict"`
	// Partial says that only the entries from First to Last were given, and the log has others.
	Partial bool         `json:"partial"`
	First   int64        `json:"first_entry"`
	Last    int64        `json:"last_entry"`
	Head    ledger.Bytes `json:"head"`

	Decisions int `json:"decisions"`
	// Signed counts decisions signed with the key that their schedule names; Witnessed, those whose key the auditor gave.
	Signed    int `json:"signed"`
	Witnessed int `json:"witnessed"`
	// Optimal counts decisions whose strategy's recomputed bounds meet. LargestGap is the widest relative gap of the rest.
	Optimal    int     `json:"optimal"`
	LargestGap float64 `json:"largest_gap"`
	Strategies int     `json:"strategies"`
	OnRequest  int     `json:"on_request"`
	Stale      int     `json:"stale"`
	Overrides  int     `json:"overrides"`
	Outcomes   int     `json:"outcomes"`
	// Checkpoints counts those that matched, and CheckedThrough is the entry of the last.
	Checkpoints    int         `json:"checkpoints"`
	CheckedThrough int64       `json:"checked_through"`
	Frequencies    Frequencies `json:"frequencies"`
	// Schedules have verdicts of their own, which draws on request do not weaken.
	Schedules []*Schedule `json:"schedules"`

	failed bool
}

// Schedule sums up the slots of the schedules that have had one name.
type Schedule struct {
	Name      string  `json:"name"`
	Verdict   Verdict `json:"verdict"`
	Decisions int     `json:"decisions"`
	Witnessed int     `json:"witnessed"`
	Skipped   int     `json:"skipped_slots"`
	Triggered int     `json:"triggered"`
	// Changes counts pauses, resumptions and removals.
	Changes int `json:"changes"`
}

func newReport() *Report {
	return &Report{Logs: []*Log{}, Failures: []Finding{}, Warnings: []Finding{}}
}

// OK reports whether nothing is wrong.
func (r *Report) OK() bool { return r.FailureCount == 0 }

// Err lists what is wrong, or is nil.
func (r *Report) Err() error {
	errs := make([]error, len(r.Failures))
	for i, finding := range r.Failures {
		errs[i] = finding
	}
	return errors.Join(errs...)
}

func (r *Report) fail(instance string, entry int64, format string, args ...any) {
	if r.FailureCount++; len(r.Failures) < maxFindings {
		r.Failures = append(r.Failures, Finding{instance, entry, fmt.Sprintf(format, args...)})
	}
	for i := len(r.Logs) - 1; i >= 0; i-- {
		if r.Logs[i].Instance == instance {
			r.Logs[i].failed = true
			break
		}
	}
}

func (r *Report) warn(instance string, entry int64, format string, args ...any) {
	if r.WarningCount++; len(r.Warnings) < maxFindings {
		r.Warnings = append(r.Warnings, Finding{instance, entry, fmt.Sprintf(format, args...)})
	}
}

// conclude gives the verdicts.
func (r *Report) conclude() *Report {
	decisions, witnessed := 0, 0
	for _, log := range r.Logs {
		log.Verdict = verdict(log.failed, log.Decisions, log.Witnessed)
		for _, s := range log.Schedules {
			s.Verdict = verdict(log.failed, s.Decisions, s.Witnessed)
		}
		decisions, witnessed = decisions+log.Decisions, witnessed+log.Witnessed
	}
	r.Verdict = verdict(!r.OK(), decisions, witnessed)
	return r
}

func verdict(failed bool, decisions, witnessed int) Verdict {
	switch {
	case failed:
		return Failed
	case decisions > 0 && witnessed == decisions:
		return Witnessed
	}
	return Consistent
}
