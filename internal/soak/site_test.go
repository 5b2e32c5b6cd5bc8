//go:build linux

package soak

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/hedge/hedge/internal/audit"
	"github.com/hedge/hedge/internal/dbtest"
	"github.com/hedge/hedge/internal/localpg"
	"github.com/hedge/hedge/store"
)

var (
	full = os.Getenv("HEDGE_SOAK") == "full"
	// program is hedge, built from this tree.
	program string
)

func TestMain(m *testing.M) {
	folder, err := os.MkdirTemp("", "hedge-soak")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(folder)
	program = filepath.Join(folder, "hedge")
	if output, err := exec.Command("go", "build", "-buildvcs=false", "-ldflags=-s -w", "-o", program, "../../cmd/hedge").CombinedOutput(); err != nil {
		panic(fmt.Sprintf("building hedge: %v\n%s", err, output))
	}
	m.Run()
}

// site is a database with the processes that use it.
type site struct {
	t testing.TB
	// dataDir is set if the server is the site's own.
	dataDir, url string
	db           *store.Store
	pool         *pgxpool.Pool
	env          []string
	log          *os.File
}

// shared returns a site on a new database of the tests' common server. Unless the soak is full, leases are short.
func shared(t testing.TB, url string) *site {
	t.Helper()
	s := &site{t: t, url: url, env: []string{"HEDGE_DATABASE_URL=" + url, "HEDGE_CONFIG=" + os.DevNull}}
	if _, benchmark := t.(*testing.B); !full && !benchmark {
		s.env = append(s.env, "HEDGE_LEASE=2s")
	}
	var err error
	s.log, err = os.OpenFile(filepath.Join(t.TempDir(), "log"), os.O_CREATE|os.O_WRONLY|os.O_APPEND, 0o600)
	dbtest.Check(t, err)
	s.db, err = store.Connect(t.Context(), dbtest.Config(url))
	dbtest.Check(t, err)
	s.pool = s.db.Pool()
	t.Cleanup(func() {
		s.db.Close()
		s.log.Close()
		if text, _ := os.ReadFile(s.log.Name()); t.Failed() {
			t.Logf("the end of the workers' log:\n%s", text[max(0, len(text)-3000):])
		}
	})
	return s
}

// own returns a site on an empty server of its own, set up as the private database is: with fsync on.
func own(t testing.TB) *site {
	t.Helper()
	dataDir := t.TempDir()
	url, err := localpg.Ensure(t.Context(), dataDir)
	dbtest.Check(t, err)
	t.Cleanup(func() {
		_, err := localpg.Halt(context.Background(), dataDir)
		dbtest.Check(t, err)
	})
	s := shared(t, url)
	s.dataDir = dataDir
	return s
}

func (s *site) command(args ...string) *exec.Cmd {
	cmd := exec.Command(program, args...)
	cmd.Env, cmd.Stderr = s.env, s.log
	return cmd
}

// hedge runs a command that must succeed.
func (s *site) hedge(args ...string) []byte {
	s.t.Helper()
	output, err := s.command(args...).Output()
	if err != nil {
		s.t.Fatalf("hedge %s: %v\n%s", strings.Join(args, " "), err, output)
	}
	return output
}

// process is a running worker.
type process struct {
	*exec.Cmd
	exited chan struct{}
}

func (s *site) worker(env ...string) *process {
	s.t.Helper()
	p := &process{s.command("worker"), make(chan struct{})}
	p.Env = append(env, p.Env...)
	p.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	dbtest.Check(s.t, p.Start())
	go func() {
		_ = p.Wait() // the status is in ProcessState
		close(p.exited)
	}()
	s.t.Cleanup(p.kill)
	return p
}

// listed starts a worker and waits until it shows in hedge.workers.
func (s *site) listed(env ...string) *process {
	s.t.Helper()
	p := s.worker(env...)
	s.await(`SELECT count(*) > 0 FROM hedge.workers WHERE pid = $1`, p.Process.Pid)
	return p
}

func (p *process) signal(signal syscall.Signal) { _ = p.Process.Signal(signal) }

func (p *process) kill() {
	p.signal(syscall.SIGKILL)
	<-p.exited
}

func (p *process) alive() bool {
	select {
	case <-p.exited:
		return false
	default:
		return true
	}
}

// stop ends a worker gracefully.
func (s *site) stop(p *process) {
	s.t.Helper()
	p.signal(syscall.SIGTERM)
	s.eventually("the worker to stop", func() bool { return !p.alive() })
	if !p.ProcessState.Success() {
		s.t.Errorf("the worker ended with %v", p.ProcessState)
	}
}

// busySolver returns a child of the worker that has done more than start, or 0.
func (p *process) busySolver() int {
	paths, _ := filepath.Glob("/proc/[0-9]*")
	for _, path := range paths {
		pid, _ := strconv.Atoi(filepath.Base(path))
		if child := inspect(pid); child.running && child.parent == p.Process.Pid && child.ticks > 15 {
			return pid
		}
	}
	return 0
}

// status is what /proc says of a process. Ticks are its hundredths of a second in user mode.
type status struct {
	running       bool
	parent, ticks int
}

func inspect(pid int) (s status) {
	stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	if fields := strings.Fields(string(stat[bytes.LastIndexByte(stat, ')')+1:])); len(fields) > 11 {
		s.running = fields[0] != "Z"
		s.parent, _ = strconv.Atoi(fields[1])
		s.ticks, _ = strconv.Atoi(fields[11])
	}
	return s
}

func (s *site) await(query string, args ...any) {
	s.t.Helper()
	dbtest.Await(s.t, s.pool, query, args...)
}

func (s *site) eventually(what string, holds func() bool) {
	s.t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			s.t.Fatalf("waited in vain for %s", what)
		}
	}
}

// verify has the auditor check every log, with no allowance for slots that are pending.
func (s *site) verify() {
	s.t.Helper()
	report, err := audit.Verify(s.t.Context(), s.pool, audit.Options{})
	dbtest.Check(s.t, err)
	dbtest.Check(s.t, report.Err())
}
