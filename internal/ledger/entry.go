package ledger

import (
	"encoding/json"
)

// Kind says what an entry records.
type Kind string

// The kinds of entry.
const (
	KindSchedule Kind = "schedule"
	KindSeal     Kind = "seal"
	KindDraw     Kind = "draw"
	KindSkip     Kind = "skip"
	KindOverride Kind = "override"
	KindOutcome  Kind = "outcome"
)

// Entry is one link of an instance's chain. Each Kind uses only some of the fields.
type Entry struct {
	Instance string `json:"instance"`
	Seq      int64  `json:"seq"`
	Previous Bytes  `json:"previous,omitempty"`
	Kind     Kind   `json:"kind"`
	At       Time   `json:"at"`
	Subject
	Commitment Bytes  `json:"commitment,omitempty"`
	Seal       Bytes  `json:"seal,omitempty"`
	Seed       Bytes  `json:"seed,omitempty"`
	Nonce      Bytes  `json:"nonce,omitempty"`
	Signature  Bytes  `json:"signature,omitempty"`
	Ticket     *int64 `json:"ticket,omitempty"`
	Plan       int    `json:"plan,omitzero"`
	// Detail is a JSON object, hashed as the text it is: Marks, Change, Span, Departure or Outcome, by Kind.
	Detail string `json:"detail,omitempty"`
	Hash   Bytes  `json:"hash"`
	// Costs are an outcome's, in the order of the revision's items. Its Detail holds their digest.
	Costs []float64 `json:"costs,omitempty"`
}

// Subject is what a seal fixes. Every later entry about the same decision repeats it.
type Subject struct {
	Decision       int64  `json:"decision,omitzero"`
	Schedule       string `json:"schedule,omitempty"`
	Slot           Time   `json:"slot,omitzero"`
	Key            string `json:"key,omitempty"`
	Revision       int    `json:"revision,omitzero"`
	RevisionDigest Bytes  `json:"revision_digest,omitempty"`
	Strategy       int64  `json:"strategy,omitzero"`
	StrategyDigest Bytes  `json:"strategy_digest,omitempty"`
	// Witness is the public key whose signature the draw waits for.
	Witness string `json:"witness,omitempty"`
}

func (f frame) subject(s *Subject) frame {
	return f.id(s.Decision).text(s.Schedule).text(s.Slot.String()).text(s.Key).id(int64(s.Revision)).
		hex(s.RevisionDigest).id(s.Strategy).hex(s.StrategyDigest).text(s.Witness)
}

// Fingerprint is equal for equal subjects. It is never stored.
func (s *Subject) Fingerprint() [32]byte { return [32]byte(newFrame("").subject(s).sum()) }

// Sum computes what the entry's Hash should be.
func (e *Entry) Sum() Bytes {
	f := newFrame("hedge/entry/v1").text(e.Instance).id(e.Seq).hex(e.Previous).text(string(e.Kind)).text(e.At.String()).
		subject(&e.Subject).hex(e.Commitment).hex(e.Seal).hex(e.Seed).hex(e.Nonce).hex(e.Signature)
	if e.Ticket == nil {
		f = f.text("")
	} else {
		f = f.integer(*e.Ticket)
	}
	return f.id(int64(e.Plan)).text(e.Detail).sum()
}

// ReadDetail decodes the entry's Detail, if it has one.
func (e *Entry) ReadDetail(detail any) error {
	if e.Detail == "" {
		return nil
	}
	return json.Unmarshal([]byte(e.Detail), detail)
}

// SetDetail encodes the entry's Detail. An empty object is left out.
func (e *Entry) SetDetail(detail any) error {
	text, err := json.Marshal(detail)
	if string(text) != "{}" {
		e.Detail = string(text)
	}
	return err
}

// Marks is the detail of a seal and of its draw.
type Marks struct {
	// Stale says why the strategy is not for the latest costs.
	Stale string `json:"stale,omitempty"`
	// Triggered says that someone asked for this slot, outside the schedule's own times.
	Triggered bool `json:"triggered,omitempty"`
}

// Reveal makes the draw that follows from a seal. The draw is yet to be linked to the chain.
func Reveal(seal *Entry, seed, nonce, signature []byte, weights []int64) *Entry {
	ticket := Ticket(seed, seal.Hash, nonce)
	return &Entry{Kind: KindDraw, Subject: seal.Subject, Detail: seal.Detail, Seal: seal.Hash,
		Seed: seed, Nonce: nonce, Signature: signature, Ticket: &ticket, Plan: Pick(weights, ticket)}
}
