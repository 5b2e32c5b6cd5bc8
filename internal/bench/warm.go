package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
)

// warmCases give the most that a warm solve should take of a cold one's oracle calls and time; 0 is no goal.
var warmCases = []struct {
	name           string
	calls, seconds float64
}{
	{"route-chicago", 1.0 / 3, 1.0 / 3}, {"layered-1000x10", 1.0 / 3, 1.0 / 3}, {"assign-300", 1.0 / 3, 1.0 / 3},
	{"days-sketch-365", 0.25, 0}, {"days-chicago-100", 0.25, 0},
}

// warm runs each case and then the same case a day later, each in a new process, through a database of its own.
func (b *bench) warm() (err error) {
	hedge := func(args ...string) *exec.Cmd {
		cmd := exec.Command(b.hedge, args...)
		cmd.Env = append(os.Environ(), "HEDGE_DATABASE_URL=", "HEDGE_DATA_DIR="+filepath.Join(b.scratch, "data"))
		return cmd
	}
	// Run as root, PostgreSQL is another user, who must be able to reach its folder.
	if err = os.Chmod(b.scratch, 0o711); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, hedge("db", "stop").Run()) }()
	if _, _, err = execute(hedge("db", "migrate"), b.output()); err != nil {
		return err
	}
	header("Case", "Cold (s)", "Warm (s)", "Share", "Cold calls", "Warm calls", "Share", "`hedge run` beyond the solve, cold (s)", "Warm (s)")
	for _, c := range warmCases {
		if !b.wants(c.name) {
			continue
		}
		var runs [2][]measurement
		for i := range 2 * b.runs {
			file, err := b.caseFile(c.name, [2]string{"0", "0.02"}[i%2])
			if err != nil {
				return err
			}
			m, err := b.measure(hedge("run", file, "--json", "--name", fmt.Sprint(c.name, "-", i/2)))
			if err != nil {
				return err
			}
			runs[i%2] = append(runs[i%2], m)
		}
		cold, warm := typical(runs[0]), typical(runs[1])
		seconds, calls := warm.Stats.Seconds/cold.Stats.Seconds, float64(warm.Stats.OracleCalls)/float64(cold.Stats.OracleCalls)
		fmt.Printf("| %s | %.3g | %.3g | %.2f%s | %d | %d | %.2f%s | %.2f | %.2f |\n",
			c.name, cold.Stats.Seconds, warm.Stats.Seconds, seconds, verdict(c.seconds == 0 || seconds <= c.seconds),
			cold.Stats.OracleCalls, warm.Stats.OracleCalls, calls, verdict(calls <= c.calls), cold.wall-cold.Stats.Seconds, warm.wall-warm.Stats.Seconds)
	}
	return nil
}
