package isolate

import (
	"bytes"
	"encoding/gob"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"
)

// process is a solver process, as its worker sees it.
type process struct {
	cmd      *exec.Cmd
	requests *gob.Encoder
	replies  *gob.Decoder
	// exited closes once the process is gone. Only then may said be read.
	exited chan struct{}
	said   firstWords
}

func start(memory int64) (*process, error) {
	// This name leads to the running program even after an upgrade has replaced its file.
	program := "/proc/self/exe"
	if _, err := os.Stat(program); err != nil {
		if program, err = os.Executable(); err != nil {
			return nil, err
		}
	}
	theirRequests, requests, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer theirRequests.Close()
	replies, theirReplies, err := os.Pipe()
	if err != nil {
		return nil, errors.Join(err, requests.Close())
	}
	defer theirReplies.Close()

	p := &process{requests: gob.NewEncoder(requests), replies: gob.NewDecoder(replies), exited: make(chan struct{})}
	p.cmd = &exec.Cmd{
		Path: program, Args: []string{childName}, Env: environment(memory), Stderr: &p.said,
		ExtraFiles:  []*os.File{theirRequests, theirReplies},
		SysProcAttr: &syscall.SysProcAttr{Setpgid: true},
	}
	if err = p.cmd.Start(); err != nil {
		return nil, errors.Join(fmt.Errorf("starting a solver process: %w", err), requests.Close(), replies.Close())
	}
	go func() {
		_ = p.cmd.Wait() // the status is in ProcessState
		requests.Close()
		replies.Close()
		close(p.exited)
	}()
	return p, nil
}

// environment leaves out the secrets, and has Go collect garbage before garbage alone passes the memory limit.
func environment(memory int64) []string {
	variables := slices.DeleteFunc(os.Environ(), func(variable string) bool {
		return strings.HasPrefix(variable, "HEDGE_") || strings.HasPrefix(variable, "PG")
	})
	// Or glibc would hand Clp's memory back after each LP, and fault it in again for the next.
	variables = append(variables, "MALLOC_TRIM_THRESHOLD_=33554432", "MALLOC_MMAP_THRESHOLD_=8388608")
	if memory > 0 {
		variables = append(variables, fmt.Sprintf("GOMEMLIMIT=%d", memory/4*3))
	}
	return variables
}

func (p *process) kill() {
	_ = p.cmd.Process.Kill() // it may have died already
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

// crash describes how the process died.
func (p *process) crash() error {
	p.kill()
	words, _, _ := strings.Cut(strings.TrimSpace(string(p.said)), "\n")
	return fmt.Errorf("%w: its process crashed (%s)", ErrSolver, strings.TrimSuffix(p.cmd.ProcessState.String()+": "+words, ": "))
}

// use reads the process's resident bytes and processor time. It fails on a system with no /proc.
func (p *process) use() (memory int64, cpu time.Duration, ok bool) {
	// These count from the field after the name, which may itself hold spaces. Linux fixes the tick at 10 ms.
	const user, system, resident, tick = 11, 12, 21, 10 * time.Millisecond
	stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", p.cmd.Process.Pid))
	fields := strings.Fields(string(stat[bytes.LastIndexByte(stat, ')')+1:]))
	if err != nil || len(fields) <= resident {
		return 0, 0, false
	}
	number := func(field int) int64 {
		n, _ := strconv.ParseInt(fields[field], 10, 64)
		return n
	}
	return number(resident) * int64(os.Getpagesize()), time.Duration(number(user)+number(system)) * tick, true
}

// firstWords keeps the start of what a process writes, which is where a crash gives its cause.
type firstWords []byte

func (w *firstWords) Write(text []byte) (int, error) {
	*w = append(*w, text[:min(len(text), 500-len(*w))]...)
	return len(text), nil
}
