package audit

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"os"
	"slices"
)

// runLength is how many facts are sorted in memory at once: under 4 MB of them.
const runLength = 1 << 16

// sorter is an external merge sort of facts. Full runs go to a temporary file.
type sorter struct {
	limit int
	run   []fact
	file  *os.File
	runs  int
	err   error
}

func compareFacts(a, b fact) int { return bytes.Compare(a[:], b[:]) }

func (s *sorter) add(f fact) {
	if s.run = append(s.run, f); len(s.run) == s.limit {
		s.err = errors.Join(s.err, s.spill())
	}
}

func (s *sorter) spill() (err error) {
	defer func() { s.run = s.run[:0] }()
	if s.err != nil {
		return nil
	}
	if s.file == nil {
		if s.file, err = os.CreateTemp("", "hedge-audit-"); err != nil {
			return err
		}
		// Unlinked at once, the file goes when the process does, however that ends.
		if err := os.Remove(s.file.Name()); err != nil {
			return err
		}
	}
	slices.SortFunc(s.run, compareFacts)
	out := bufio.NewWriter(s.file)
	for i := range s.run {
		_, _ = out.Write(s.run[i][:]) // Flush reports the error
	}
	s.runs++
	return out.Flush()
}

// each visits the facts in order.
func (s *sorter) each(visit func(*fact)) error {
	if s.err != nil {
		return s.err
	}
	slices.SortFunc(s.run, compareFacts)
	type cursor struct {
		next fact
		rest io.Reader
	}
	// The cursors are kept in the order of their next facts.
	var cursors []*cursor
	advance := func(c *cursor) error {
		if _, err := io.ReadFull(c.rest, c.next[:]); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		at, _ := slices.BinarySearchFunc(cursors, c, func(a, b *cursor) int { return compareFacts(a.next, b.next) })
		cursors = slices.Insert(cursors, at, c)
		return nil
	}
	size := int64(s.limit * len(fact{}))
	for i := range int64(s.runs) {
		if err := advance(&cursor{rest: bufio.NewReader(io.NewSectionReader(s.file, i*size, size))}); err != nil {
			return err
		}
	}
	for unspilled := s.run; len(unspilled) > 0 || len(cursors) > 0; {
		if len(cursors) == 0 || len(unspilled) > 0 && compareFacts(unspilled[0], cursors[0].next) < 0 {
			visit(&unspilled[0])
			unspilled = unspilled[1:]
			continue
		}
		least := cursors[0]
		cursors = slices.Delete(cursors, 0, 1)
		visit(&least.next)
		if err := advance(least); err != nil {
			return err
		}
	}
	return nil
}

func (s *sorter) close() {
	if s.file != nil {
		_ = s.file.Close() // nothing in it is wanted any more
	}
}
