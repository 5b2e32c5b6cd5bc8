// Package audit checks the log that package ledger writes, and is the auditor's witness.
//
// A log reaches the checker as one stream: a header, then entries in order, each preceded by its strategy if that
// has not been given lately. A bundle is that stream as JSON Lines, so the database and a bundle get the same checks,
// in memory that does not grow with the log. No check solves a game again: a strategy's bounds are recomputed from
// its two mixes, with nominal solves alone.
//
// docs/audit.md says what is checked and what is not promised.
package audit
