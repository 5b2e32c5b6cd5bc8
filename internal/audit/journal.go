package audit

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"

	"github.com/hedge/hedge/internal/ledger"
	"github.com/hedge/hedge/internal/usage"
)

const journalVersion = 1

// A receipt is a line of a witness's journal: a seal that it signed. Each is a checkpoint too.
type receipt struct {
	Version int `json:"version"`
	Checkpoint
	Decision  int64        `json:"decision"`
	Schedule  string       `json:"schedule"`
	Slot      ledger.Time  `json:"slot"`
	Nonce     ledger.Bytes `json:"nonce"`
	Signature ledger.Bytes `json:"signature"`
}

type slotName struct{ instance, schedule, slot string }

func (r receipt) slot() slotName { return slotName{r.Instance, r.Schedule, r.Slot.String()} }

func (r receipt) valid() bool { return r.Checkpoint.valid() && r.Schedule != "" && r.Slot.Year() > 1 }

// A journal is the witness's memory, in a file on the auditor's own machine.
type journal struct {
	file   *os.File
	signed map[slotName]receipt
}

func openJournal(path string) (*journal, error) {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return nil, usage.Errorf("the witness's journal: %w; choose its place with --journal", err)
	}
	j := &journal{file: file, signed: map[slotName]receipt{}}
	if err := j.load(); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return j, nil
}

func (j *journal) load() error {
	path := j.file.Name()
	if err := unix.Flock(int(j.file.Fd()), unix.LOCK_EX|unix.LOCK_NB); err != nil {
		return fmt.Errorf("cannot lock %s: %w; another witness may be using it, and two could sign one slot twice", path, err)
	}
	lines, size := bufio.NewReader(j.file), int64(0)
	for number := 1; ; number++ {
		text, err := lines.ReadBytes('\n')
		if err != nil && !errors.Is(err, io.EOF) {
			return err
		}
		var r receipt
		whole := json.Unmarshal(text, &r) == nil && r.Version == journalVersion && r.valid()
		switch {
		case whole:
			j.signed[r.slot()] = r
			size += int64(len(text))
			if err != nil {
				if _, err := j.file.WriteString("\n"); err != nil {
					return err
				}
			}
		case err != nil && torn(text):
			// A line that a crash cut short was never sent, so it may go.
			return errors.Join(j.file.Truncate(size), syncFolder(filepath.Dir(path)))
		default:
			return usage.Errorf("%s line %d is not a line of a witness's journal, version %d; give the right file with --journal, or restore it",
				path, number, journalVersion)
		}
	}
}

// torn reports whether text could be the start of a line.
func torn(text []byte) bool {
	start := fmt.Sprintf(`{"version":%d,`, journalVersion)
	n := min(len(text), len(start))
	return string(text[:n]) == start[:n]
}

func syncFolder(path string) error {
	folder, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(folder.Sync(), folder.Close())
}

func (j *journal) add(r receipt) error {
	r.Version = journalVersion
	if err := json.NewEncoder(j.file).Encode(r); err != nil {
		return err
	}
	if err := j.file.Sync(); err != nil {
		return err
	}
	j.signed[r.slot()] = r
	return nil
}
