package ledger

import (
	"golang.org/x/mod/sumdb/note"

	"github.com/hedge/hedge/internal/usage"
)

// SecretSize is the length of a seed and of a nonce.
const SecretSize = 32

// Statement is what a witness signs. It names the slot, so a signature got by lying about the slot is worthless.
func Statement(instance, schedule string, slot Time, seal, nonce []byte) []byte {
	return newFrame("hedge/witness/v1").text(instance).text(schedule).text(slot.String()).hex(seal).hex(nonce)
}

// Signed reports whether the witness that a seal names has signed it with this nonce.
func Signed(seal *Entry, nonce, signature []byte) bool {
	key, err := note.NewVerifier(seal.Witness)
	return err == nil && len(nonce) == SecretSize &&
		key.Verify(Statement(seal.Instance, seal.Schedule, seal.Slot, seal.Hash, nonce), signature)
}

// CheckWitnessKey refuses anything but a witness's public key. It never repeats the text, which may be a private key.
func CheckWitnessKey(key string) error {
	if _, err := note.NewSigner(key); err == nil {
		return usage.Errorf("that is a witness's private key, which only the auditor may hold; give the public key, from the .pub file")
	}
	if _, err := note.NewVerifier(key); err != nil {
		return usage.Errorf("that is not a witness's public key; give the line NAME+HASH+KEY that `hedge audit keygen` prints")
	}
	return nil
}
