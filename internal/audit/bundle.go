package audit

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"hash"
	"io"
	"math"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/hedge/hedge/internal/catalog"
	"github.com/hedge/hedge/internal/export"
	"github.com/hedge/hedge/internal/input"
	"github.com/hedge/hedge/internal/ledger"
	"github.com/hedge/hedge/internal/usage"
	"github.com/hedge/hedge/solver"
)

const (
	bundleFormat  = "hedge-audit-bundle"
	bundleVersion = 1
	maxHeaderLine = 16 << 10
	// maxLine leaves room for the largest instance that can be read at all.
	maxLine = math.MaxInt32
)

// A line of a bundle, after the header, has exactly one of these.
//
// The decoder is one that refuses repeated names and minds their case, so that no line can show one thing to this
// reader and another to the auditor's own.
type line struct {
	Earlier  *ledger.Entry    `json:"earlier,omitzero"`
	Strategy *bundledStrategy `json:"strategy,omitzero"`
	Entry    *ledger.Entry    `json:"entry,omitzero"`
	End      *trailer         `json:"end,omitzero"`
}

// bundledStrategy has its instance and result in the forms that `hedge solve` reads and writes.
type bundledStrategy struct {
	stored
	Instance jsontext.Value `json:"instance"`
	Result   *solver.Result `json:"result"`
}

// trailer shows that the file is whole. Anyone can recompute it, so it guards against accidents only.
type trailer struct {
	SHA256 ledger.Bytes `json:"sha256"`
}

// Export writes a bundle of the entries written from `from` until `to`; a zero time sets no limit.
// The range is widened as far as its checks need.
func Export(ctx context.Context, pool *pgxpool.Pool, w io.Writer, instance string, from, to time.Time) error {
	return inSnapshot(ctx, pool, func(tx pgx.Tx, asOf ledger.Time) error {
		head, err := catalog.Find(ctx, tx, instance)
		if err != nil {
			return err
		}
		h, err := extent(ctx, tx, head, asOf, from, to)
		if err != nil {
			return err
		}
		out := &bundleWriter{out: bufio.NewWriterSize(w, 64<<10), sum: sha256.New()}
		if err := stream(ctx, tx, head.ID, h, out); err != nil {
			return err
		}
		return out.finish()
	})
}

type bundleWriter struct {
	out *bufio.Writer
	sum hash.Hash
}

func (b *bundleWriter) write(value any) error {
	text, err := json.Marshal(value, json.Deterministic(true))
	if err != nil {
		return err
	}
	text = append(text, '\n')
	b.sum.Write(text)
	_, err = b.out.Write(text)
	return err
}

func (b *bundleWriter) begin(h header) error { return b.write(h) }

func (b *bundleWriter) finish() error {
	return cmp.Or(b.write(line{End: &trailer{b.sum.Sum(nil)}}), b.out.Flush())
}

func (b *bundleWriter) earlier(e *ledger.Entry) error { return b.write(line{Earlier: e}) }

func (b *bundleWriter) entry(_ context.Context, e *ledger.Entry) error {
	return b.write(line{Entry: e})
}

func (b *bundleWriter) strategy(_ context.Context, s *stored) error {
	if s.unreadable != nil {
		return fmt.Errorf("strategy %d cannot be read: %w", s.ID, s.unreadable)
	}
	var instance bytes.Buffer
	if err := export.InstanceJSON(&instance, s.basis.Instance); err != nil {
		return err
	}
	return b.write(line{Strategy: &bundledStrategy{*s, instance.Bytes(), s.basis.Result}})
}

// damageError is a fault in a file that began as a bundle. It is a finding, where another kind of file is a mistake.
type damageError struct{ error }

func damage(number int, format string, args ...any) error {
	return damageError{fmt.Errorf("line %d of the bundle %s", number, fmt.Sprintf(format, args...))}
}

// readBundle sends a bundle's stream to out.
func readBundle(ctx context.Context, r io.Reader, out sink) error {
	buffered := bufio.NewReaderSize(plainText(r), maxHeaderLine)
	sum := sha256.New()
	h, err := readHeader(buffered, sum)
	if err != nil {
		return err
	}
	if err := out.begin(h); err != nil {
		return err
	}
	lines := bufio.NewScanner(buffered)
	lines.Buffer(make([]byte, 64<<10), maxLine)
	number, ended := 1, false
	for lines.Scan() {
		number++
		if len(bytes.TrimSpace(lines.Bytes())) == 0 {
			continue
		}
		if ended {
			return damage(number, "comes after its end")
		}
		var l line
		if err := json.Unmarshal(lines.Bytes(), &l, json.RejectUnknownMembers(true)); err != nil {
			return damage(number, "cannot be read: %v", err)
		}
		switch {
		case l == line{Earlier: l.Earlier} && l.Earlier != nil:
			err = out.earlier(l.Earlier)
		case l == line{Entry: l.Entry} && l.Entry != nil:
			err = out.entry(ctx, l.Entry)
		case l == line{Strategy: l.Strategy} && l.Strategy != nil:
			err = out.strategy(ctx, l.Strategy.parse())
		case l == line{End: l.End} && l.End != nil:
			if ended = true; !bytes.Equal(l.End.SHA256, sum.Sum(nil)) {
				err = damage(number, "has a checksum that does not match: the file was changed after it was written")
			}
		default:
			err = damage(number, "must have exactly one of earlier, strategy, entry and end")
		}
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		sum.Write(lines.Bytes())
		sum.Write([]byte{'\n'})
	}
	if err := lines.Err(); err != nil {
		return damage(number+1, "cannot be read: %v", err)
	}
	if !ended {
		return damage(number, "is its last, but is not its end: the file was cut short")
	}
	return nil
}

func readHeader(r *bufio.Reader, sum hash.Hash) (h header, err error) {
	text, err := r.ReadSlice('\n')
	if err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, bufio.ErrBufferFull) {
		return h, err
	}
	text = bytes.TrimRight(text, "\r\n")
	var kind struct {
		Format  string `json:"format"`
		Version int    `json:"version"`
	}
	if json.Unmarshal(text, &kind) != nil || kind.Format != bundleFormat {
		return h, usage.Errorf("line 1 is not the header of an audit bundle; `hedge audit export` writes one, and it must keep one record to a line")
	}
	if kind.Version != bundleVersion {
		return h, usage.Errorf("the bundle has version %d, but this hedge reads version %d; use a newer hedge", kind.Version, bundleVersion)
	}
	if err := json.Unmarshal(text, &h, json.RejectUnknownMembers(true)); err != nil {
		return h, damage(1, "cannot be read: %v", err)
	}
	if h.AsOf.IsZero() || h.First < 1 || h.Last < h.First-1 || h.First > 1 && h.From.IsZero() {
		return h, damage(1, "does not say rightly which entries it holds, and as of when")
	}
	sum.Write(text)
	sum.Write([]byte{'\n'})
	return h, nil
}

func (b *bundledStrategy) parse() *stored {
	s := b.stored
	s.basis.Result = b.Result
	if s.basis.Instance, s.unreadable = input.ParseJSON(b.Instance); b.Result == nil {
		s.unreadable = errors.New("it has no result")
	}
	return &s
}

// plainText undoes the byte-order mark or UTF-16 that a shell on Windows adds to whatever it saves.
func plainText(r io.Reader) io.Reader {
	return transform.NewReader(r, unicode.BOMOverride(transform.Nop))
}
