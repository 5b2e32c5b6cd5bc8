package input

import (
	"errors"
	"fmt"
	"io"
	"os"
)

// spoolMemory is how much of a stream is kept in memory. The rest goes to a temporary file.
const spoolMemory = 16 << 20

// spool keeps what has been read of a stream, so that it can be read again. It takes no more than is asked for,
// so an endless stream is refused at its first mistake.
type spool struct {
	stream io.Reader
	memory []byte
	file   *os.File
	size   int64
	err    error // why the stream has no more
}

func (s *spool) ReadAt(p []byte, offset int64) (int, error) {
	s.fill(offset + int64(len(p)))
	if offset >= s.size {
		return 0, s.err
	}
	var err error
	n := int(min(int64(len(p)), s.size-offset))
	if s.file != nil {
		n, err = s.file.ReadAt(p[:n], offset)
	} else {
		copy(p, s.memory[offset:])
	}
	if err == nil && n < len(p) {
		err = s.err
	}
	return n, err
}

// drain reads the stream to its end, and returns its size.
func (s *spool) drain() (int64, error) {
	if s.fill(mostBytes + 1); !errors.Is(s.err, io.EOF) {
		return 0, s.err
	}
	return s.size, nil
}

func (s *spool) fill(size int64) {
	if s.size >= size || s.err != nil {
		return
	}
	chunk := make([]byte, bufferSize)
	for s.size < size && s.err == nil {
		var n int
		n, s.err = s.stream.Read(chunk)
		if err := s.keep(chunk[:n]); err != nil {
			s.err = fmt.Errorf("cannot keep the input in a temporary file (%w); save it to a file, or set TMPDIR", err)
			return
		}
		if s.size += int64(n); s.size > mostBytes {
			s.err = errTooLarge
		}
	}
}

func (s *spool) keep(chunk []byte) (err error) {
	if s.file == nil {
		if s.memory = append(s.memory, chunk...); len(s.memory) <= spoolMemory {
			return nil
		}
		if s.file, err = os.CreateTemp("", "hedge-input-"); err != nil {
			return err
		}
		_ = os.Remove(s.file.Name()) // the open file lives on, and nothing is left if hedge is killed
		chunk, s.memory = s.memory, nil
	}
	_, err = s.file.Write(chunk)
	return err
}

func (s *spool) close() {
	if s.file != nil {
		_ = s.file.Close()
	}
}
