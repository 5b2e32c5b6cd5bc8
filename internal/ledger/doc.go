// Package ledger draws decisions, and keeps the record of them: one hash chain for each instance.
//
// A draw takes two entries. The seal fixes the slot or key, the revision, the strategy and the hash of a fresh seed.
// The draw reveals the seed, and with it a ticket below 2^48, which falls in exactly one plan's share of that range.
// A witnessed schedule waits between the two for an auditor's signed nonce, which goes into the ticket.
// The chain also holds changes to schedules, skipped slots, overrides and outcomes.
//
// docs/audit.md specifies every byte that is hashed. Those bytes are a stored format: a change needs a new label.
// Package audit checks what this one writes.
package ledger
