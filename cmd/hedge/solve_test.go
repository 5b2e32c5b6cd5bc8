package main

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/creack/pty"

	"github.com/hedge/hedge/internal/dbtest"
	"github.com/hedge/hedge/internal/export"
	"github.com/hedge/hedge/solver"
)

// slowInstance mixes thousands of plans, which the double oracle finds one or two at a time.
func slowInstance() *solver.Instance {
	in := &solver.Instance{
		Name:    "slow",
		Problem: solver.Problem{Kind: solver.Selection, Count: 2500},
		Options: solver.Options{Method: solver.DoubleOracle},
	}
	random := rand.New(rand.NewPCG(1, 2))
	for i := range 5000 {
		low := random.Float64()
		in.Items = append(in.Items, solver.Item{ID: fmt.Sprint(i), Low: low, High: low + 2*random.Float64()})
	}
	return in
}

func TestSolveShowsItsGapOnATerminalAndSurvivesCtrlC(t *testing.T) {
	in := slowInstance()
	var stdin, stdout bytes.Buffer
	dbtest.Check(t, export.InstanceJSON(&stdin, in))
	screen, terminal, err := pty.Open()
	dbtest.Check(t, err)
	defer screen.Close()

	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	cmd := exec.CommandContext(ctx, "hedge", "solve", "-", "--json")
	cmd.Stdin, cmd.Stdout, cmd.Stderr, cmd.Env = &stdin, &stdout, terminal, []string{"TERM=xterm"}
	dbtest.Check(t, cmd.Start())
	dbtest.Check(t, terminal.Close())

	shown := bufio.NewReader(screen)
	for line := ""; !strings.Contains(line, "regret between"); {
		if line, err = shown.ReadString('\r'); err != nil {
			t.Fatalf("the gap never showed: %v", err)
		}
	}
	dbtest.Check(t, cmd.Process.Signal(os.Interrupt))
	rest, _ := io.ReadAll(shown) // A terminal's end reads as an error.
	dbtest.Check(t, cmd.Wait())
	if !bytes.Contains(rest, []byte("\x1b[KInterrupted")) {
		t.Errorf("the line was not erased and followed by a note: %q", rest)
	}

	var result solver.Result
	dbtest.Check(t, json.Unmarshal(stdout.Bytes(), &result))
	if result.Status != solver.TimeLimit {
		t.Errorf("the status is %q", result.Status)
	}
	if _, err = solver.Verify(t.Context(), in, &result); err != nil {
		t.Error(err)
	}
}
