package worker

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"net"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
)

// startPatience outlasts a restart of the database, and is short enough for a wrong address to be reported soon.
const startPatience = 15 * time.Second

// Persist repeats one step of a worker's start while the database is down or coming up, for a limited time.
func Persist(ctx context.Context, log *slog.Logger, step func() error) error {
	for tries, started := 0, time.Now(); ; tries++ {
		err := step()
		if !unreachable(err) || ctx.Err() != nil || time.Since(started) > startPatience {
			return err
		} else if tries == 0 {
			log.WarnContext(ctx, "waiting for the database", "error", err)
		}
		select {
		case <-time.After(250 * time.Millisecond):
		case <-ctx.Done():
			return err
		}
	}
}

func unreachable(err error) bool {
	if refusal, ok := errors.AsType[*pgconn.PgError](err); ok {
		// The server is starting or stopping, or has no connection to spare.
		return strings.HasPrefix(refusal.Code, "57P") || refusal.Code == "53300"
	}
	_, network := errors.AsType[*net.OpError](err)
	return network || errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, pgconn.ErrConnClosed)
}
