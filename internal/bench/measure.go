package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"syscall"
	"time"

	"github.com/hedge/hedge/solver"
)

// summary is the part of a result that the tables need. The plans are left unread, because a child process
// starts with its parent's peak memory as its own.
type summary struct {
	Status solver.Status `json:"status"`
	Regret float64       `json:"regret"`
	Stats  solver.Stats  `json:"stats"`
}

// measurement is one run of hedge.
type measurement struct {
	summary
	wall, megabytes float64
}

// execute runs a command with its output in a file, and returns its time in seconds and its peak memory.
func execute(cmd *exec.Cmd, output string) (wall, megabytes float64, err error) {
	file, err := os.Create(output)
	if err != nil {
		return 0, 0, err
	}
	defer file.Close()
	var problems bytes.Buffer
	cmd.Stdout, cmd.Stderr = file, &problems
	start := time.Now()
	if err := cmd.Run(); err != nil {
		return 0, 0, fmt.Errorf("%s: %w: %s", cmd, err, bytes.TrimSpace(problems.Bytes()))
	}
	wall, megabytes = time.Since(start).Seconds(), float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)/1e6
	if runtime.GOOS != "darwin" { // which alone counts in bytes
		megabytes *= 1024
	}
	return wall, megabytes, nil
}

// output is where the last command's output is.
func (b *bench) output() string { return filepath.Join(b.scratch, "output.json") }

func (b *bench) decodeOutput(into any) error {
	data, err := os.ReadFile(b.output())
	if err != nil {
		return err
	}
	return json.Unmarshal(data, into)
}

// measure runs `hedge solve` or `hedge run`, which must find the optimum.
func (b *bench) measure(cmd *exec.Cmd) (m measurement, err error) {
	if m.wall, m.megabytes, err = execute(cmd, b.output()); err != nil {
		return m, err
	}
	var printed struct {
		summary
		Strategy *summary `json:"strategy"`
	}
	if err = b.decodeOutput(&printed); err != nil {
		return m, err
	}
	if m.summary = printed.summary; printed.Strategy != nil {
		m.summary = *printed.Strategy
	}
	if m.Status != solver.Optimal {
		return m, fmt.Errorf("%s ended with status %q", cmd, m.Status)
	}
	return m, nil
}

func (b *bench) solve(file string) (measurement, error) {
	runs := make([]measurement, b.runs)
	for i := range runs {
		var err error
		if runs[i], err = b.measure(exec.Command(b.hedge, "solve", file, "--json")); err != nil {
			return measurement{}, err
		}
	}
	return typical(runs), nil
}

// typical has the median times and the greatest memory.
func typical(runs []measurement) measurement {
	m := runs[0]
	var seconds, walls []float64
	for _, run := range runs {
		seconds, walls, m.megabytes = append(seconds, run.Stats.Seconds), append(walls, run.wall), max(m.megabytes, run.megabytes)
	}
	m.Stats.Seconds, m.wall = median(seconds), median(walls)
	return m
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

// tool runs one of the shared Python programs. They need the system's SciPy.
func (b *bench) tool(name string, args ...string) error {
	_, _, err := execute(exec.Command("/usr/bin/python3", append([]string{"-B", filepath.Join(b.tools, name)}, args...)...),
		filepath.Join(b.scratch, name+".out"))
	return err
}

// caseFile writes a case, unless that is done already.
func (b *bench) caseFile(name, drift string) (string, error) {
	folder := filepath.Join(b.scratch, "drift-"+drift)
	file := filepath.Join(folder, name+".json")
	if _, err := os.Stat(file); err == nil {
		return file, nil
	}
	return file, b.tool("cases.py", folder, "--seed", fmt.Sprint(b.seed), "--drift", drift, name)
}
