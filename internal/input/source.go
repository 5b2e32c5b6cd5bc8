package input

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strings"

	"github.com/hedge/hedge/internal/usage"
)

const bufferSize = 64 << 10

var (
	errTooLarge = fmt.Errorf("the input is larger than the limit of %d GiB", mostBytes>>30)
	errBomb     = fmt.Errorf("the archive unpacks to more than %d times its size, which is past the limit; "+
		"if it really holds costs, unpack it first", mostExpansion)
)

// source is a file that can be read any number of times.
type source struct {
	name     string // for messages
	path     string // empty unless the file is on disk under this name
	raw      io.ReaderAt
	size     func() (int64, error)
	close    func()
	gzipped  bool
	encoding string // as the user named it; empty to detect it
	guessed  bool   // the text was found not to be Unicode, and was taken for Windows-1252
}

func bytesSource(name string, data []byte) *source {
	return &source{name: name, raw: bytes.NewReader(data), close: func() {},
		size: func() (int64, error) { return int64(len(data)), nil }}
}

// openSource opens a file, or stdin if the path is "-".
func openSource(path string, stdin io.Reader, encoding string) (*source, error) {
	s := &source{name: path, encoding: encoding, close: func() {}}
	if path == "-" {
		if stdin == nil {
			return nil, usage.Errorf("standard input cannot be read here; name a file")
		}
		s.name = "standard input"
		s.spool(stdin)
	} else if err := s.openFile(path); err != nil {
		if cause, ok := errors.AsType[*fs.PathError](err); ok {
			err = cause.Err
		}
		return nil, usage.Errorf("%s: %w", path, err)
	}
	var magic [2]byte
	_, _ = s.raw.ReadAt(magic[:], 0) // a file that cannot be read says so when it is parsed
	s.gzipped = magic == [2]byte{0x1f, 0x8b}
	return s, nil
}

func (s *source) openFile(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	s.close = func() { _ = file.Close() }
	info, err := file.Stat()
	switch {
	case err != nil:
	case info.IsDir():
		err = errors.New("this is a folder; name a file")
	case info.Size() > mostBytes:
		err = errTooLarge
	case info.Mode().IsRegular():
		s.path, s.raw = path, file
		s.size = func() (int64, error) { return info.Size(), nil }
	default:
		s.spool(file)
	}
	if err != nil {
		s.close()
	}
	return err
}

// spool makes a stream the source's content.
func (s *source) spool(stream io.Reader) {
	kept, closeStream := &spool{stream: stream}, s.close
	s.raw, s.size = kept, kept.drain
	s.close = func() { kept.close(); closeStream() }
}

// stem is the file's name without its folder and extensions.
func (s *source) stem() string {
	if s.path == "" {
		return ""
	}
	base := filepath.Base(s.path)
	if strings.EqualFold(filepath.Ext(base), ".gz") {
		base = base[:len(base)-len(".gz")]
	}
	return strings.TrimSuffix(base, filepath.Ext(base))
}

func (s *source) extension() string {
	return filepath.Ext(strings.TrimSuffix(strings.ToLower(s.path), ".gz"))
}

// bytes returns the content from its start, unpacked.
func (s *source) bytes() io.Reader {
	packed := io.NewSectionReader(s.raw, 0, math.MaxInt64)
	if !s.gzipped {
		return packed
	}
	unpacked, err := gzip.NewReader(bufio.NewReaderSize(packed, bufferSize))
	if err != nil {
		return failingReader{damagedArchive(err)}
	}
	return &unpacker{from: unpacked, packed: func() int64 {
		offset, _ := packed.Seek(0, io.SeekCurrent)
		return offset
	}}
}

// head returns the first bytes of a stream, or as many as can be read.
func head(r io.Reader, n int) []byte {
	start := make([]byte, n)
	n, _ = io.ReadFull(r, start)
	return start[:n]
}

// readAll returns the whole text, or tooLarge if it has more than limit bytes.
func (s *source) readAll(limit int64, tooLarge string) ([]byte, error) {
	text, err := io.ReadAll(io.LimitReader(s.text(), limit+1))
	if err != nil {
		return nil, place{file: s.name, line: 1 + bytes.Count(text, []byte("\n"))}.errorf("%w", err)
	}
	if int64(len(text)) > limit {
		return nil, place{file: s.name}.errorf("%s", tooLarge)
	}
	return text, nil
}

// unpacker reads from an archive, within the limits.
type unpacker struct {
	from   io.Reader
	packed func() int64 // how many of the archive's own bytes have been used
	given  int64
}

func (u *unpacker) Read(p []byte) (int, error) {
	n, err := u.from.Read(p)
	u.given += int64(n)
	if tooMuch := checkUnpacked(u.given, u.packed()); tooMuch != nil {
		return 0, tooMuch
	}
	if err != nil && !errors.Is(err, io.EOF) {
		err = damagedArchive(err)
	}
	return n, err
}

func checkUnpacked(unpacked, packed int64) error {
	if unpacked > mostBytes {
		return errTooLarge
	}
	if unpacked > freelyUnpacked && unpacked/mostExpansion > packed {
		return errBomb
	}
	return nil
}

func damagedArchive(cause error) error {
	return fmt.Errorf("the archive is damaged or cut short (%w); pack or copy it again", cause)
}

type failingReader struct{ err error }

func (f failingReader) Read([]byte) (int, error) { return 0, f.err }
