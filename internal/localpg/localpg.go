// Package localpg runs a private PostgreSQL server from the machine's own binaries.
//
// The server has no TCP port. Its socket lies in its own data folder, which no other account can enter, so it needs
// no password. It outlives the command that starts it.
package localpg

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
)

const (
	pollInterval = 20 * time.Millisecond
	// patience covers recovery after a crash, and a last checkpoint.
	patience = 5 * time.Minute
)

// server is the private server under one data folder.
type server struct {
	home    string // holds the lock, the log and the cluster, and belongs to whoever runs hedge
	cluster string // PostgreSQL's data folder, which belongs to the account that runs the server
}

func locate(dataDir string) (server, error) {
	if dataDir == "" {
		return server{}, errors.New("the private database needs a folder; set HEDGE_DATA_DIR")
	}
	home, err := filepath.Abs(filepath.Join(dataDir, "postgres"))
	return server{home, filepath.Join(home, "data")}, err
}

// Ensure returns the URL of the server under dataDir, making and starting it if need be.
// Settings, such as "fsync=off", apply if this call starts it. Several processes may call Ensure at once.
func Ensure(ctx context.Context, dataDir string, settings ...string) (string, error) {
	s, err := locate(dataDir)
	if err != nil {
		return "", err
	}
	url, err := s.url()
	if err != nil || ping(ctx, url) == nil {
		return url, err
	}
	unlock, err := s.lock(ctx)
	if err != nil {
		return "", fmt.Errorf("cannot keep the private database in %s: %w; set HEDGE_DATA_DIR to a folder that you can write", dataDir, err)
	}
	defer unlock()
	if err = s.create(ctx); err != nil {
		return "", err
	}
	return url, s.awaitReady(ctx, url, settings)
}

func (s server) awaitReady(ctx context.Context, url string, settings []string) error {
	// A start fails while the processes of a server that was killed are still leaving.
	const starts, pause = 10, 300 * time.Millisecond
	var exited <-chan struct{}
	for started, deadline := 0, time.Now().Add(patience); ; {
		err := ping(ctx, url)
		if refusal, ok := errors.AsType[*pgconn.PgError](err); err == nil || ok && !strings.HasPrefix(refusal.Code, "57") {
			return err
		}
		if exited == nil && !s.listening() && started < starts {
			started++
			if exited, err = s.start(settings); err != nil {
				return err
			}
		} else if exited == nil && started == starts || time.Now().After(deadline) {
			return fmt.Errorf("the private database did not start. The end of %s says:\n%s", s.logPath(), s.logTail())
		}
		select {
		case <-exited:
			exited = nil
			time.Sleep(pause)
		case <-time.After(pollInterval):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// Running reports whether the server under dataDir is up.
func Running(dataDir string) bool {
	s, err := locate(dataDir)
	return err == nil && s.listening()
}

// Stop shuts the server down cleanly, and reports whether it was running.
func Stop(ctx context.Context, dataDir string) (bool, error) {
	return stop(ctx, dataDir, syscall.SIGINT)
}

// Halt is Stop with no checkpoint, as after a power cut: the next start recovers from the write-ahead log.
func Halt(ctx context.Context, dataDir string) (bool, error) {
	return stop(ctx, dataDir, syscall.SIGQUIT)
}

func stop(ctx context.Context, dataDir string, signal syscall.Signal) (bool, error) {
	// Unless the socket answers, the process id on file may be another program's by now.
	s, err := locate(dataDir)
	if err != nil || !s.listening() {
		return false, err
	}
	unlock, err := s.lock(ctx)
	if err != nil {
		return false, err
	}
	defer unlock()
	pid := s.pid()
	if pid <= 0 {
		return false, nil
	}
	if err = syscall.Kill(pid, signal); err != nil {
		return false, fmt.Errorf("stopping the private database (process %d): %w", pid, err)
	}
	for deadline := time.Now().Add(patience); s.pid() == pid; time.Sleep(pollInterval) {
		if ctx.Err() != nil || time.Now().After(deadline) {
			return false, fmt.Errorf("the private database (process %d) is still stopping; see %s", pid, s.logPath())
		}
	}
	return true, nil
}

// PID returns the process id of the running server under dataDir, or 0.
func PID(dataDir string) int {
	if s, err := locate(dataDir); err == nil && s.listening() {
		return s.pid()
	}
	return 0
}

func (s server) pid() int {
	file, _ := os.ReadFile(filepath.Join(s.cluster, "postmaster.pid"))
	line, _, _ := strings.Cut(string(file), "\n")
	pid, _ := strconv.Atoi(line)
	return pid
}

func (s server) listening() bool {
	folder, err := s.socketFolder()
	if err != nil {
		return false
	}
	conn, err := net.Dial("unix", filepath.Join(folder, socketName))
	if err == nil {
		conn.Close()
	}
	return err == nil
}

func ping(ctx context.Context, url string) error {
	conn, err := pgconn.Connect(ctx, url)
	if err != nil {
		return err
	}
	return conn.Close(ctx)
}

func (s server) lock(ctx context.Context) (unlock func(), err error) {
	if err = os.MkdirAll(s.home, 0o700); err != nil {
		return nil, err
	}
	file, err := os.OpenFile(filepath.Join(s.home, "lock"), os.O_CREATE|os.O_RDWR, 0o600)
	if err != nil {
		return nil, err
	}
	for {
		if err = syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); err == nil {
			return func() { file.Close() }, nil
		} else if !errors.Is(err, syscall.EWOULDBLOCK) || ctx.Err() != nil {
			file.Close()
			return nil, cmp.Or(ctx.Err(), err)
		}
		time.Sleep(pollInterval)
	}
}

func (s server) logPath() string { return filepath.Join(s.home, "server.log") }

func (s server) logTail() string {
	log, _ := os.ReadFile(s.logPath())
	lines := strings.Split(strings.TrimSpace(string(log)), "\n")
	return strings.Join(lines[max(0, len(lines)-5):], "\n")
}
