package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
)

type benchCase struct {
	name string
	goal float64 // how many times faster than the baseline
	// yardstick names the case whose baseline stands in, if this one has no compact LP.
	yardstick string
}

var cases = []benchCase{
	{"route-sketch", 20, ""}, {"route-chicago", 100, ""}, {"route-sydney", 200, ""}, {"layered-1000x10", 40, ""},
	{"assign-100", 5, ""}, {"assign-300", 15, ""}, {"select-2000", 2, ""}, {"cut-60", 10, ""},
	{"days-sketch-365", 20, ""}, {"days-chicago-100", 100, ""}, {"days-assign-100", 8, ""},
	{"tree-100", 20, "assign-300"}, {"tree-anaheim", 20, "assign-300"}, {"tree-sketch", 2, "assign-300"}, {"days-tree-100", 20, "assign-300"},
}

// cutOff is the baseline's time limit in seconds, and what a run that reaches it counts as.
const cutOff = 120

type baseline struct {
	Regret  *float64 `json:"regret"` // nil if it was cut off
	Seconds float64  `json:"seconds"`
}

// compare times each case beside the compact LP in HiGHS, and has every result checked independently.
func (b *bench) compare() error {
	header("Case", "Regret", "HiGHS (s)", "hedge (s)", "Times faster", "Goal", "Whole process (s)", "Peak (MB)")
	baselines := map[string]baseline{}
	for _, c := range cases {
		if !b.wants(c.name) {
			continue
		}
		file, err := b.caseFile(c.name, "0")
		if err != nil {
			return err
		}
		m, err := b.solve(file)
		if err != nil {
			return err
		}
		if err = b.tool("check.py", file, b.output(), "--gap", "1e-6"); err != nil {
			return err
		}
		rival, note := c.name, ""
		if c.yardstick != "" {
			rival, note = c.yardstick, " ("+c.yardstick+")"
		}
		peer, done := baselines[rival]
		if !done {
			if peer, err = b.baseline(rival); err != nil {
				return err
			}
			baselines[rival] = peer
		}
		if peer.Regret == nil {
			note += " (cut off)"
		} else if rival == c.name && math.Abs(*peer.Regret-m.Regret) > 2e-6*m.Regret {
			return fmt.Errorf("%s: hedge found %v, and HiGHS %v", c.name, m.Regret, *peer.Regret)
		}
		ratio := peer.Seconds / m.Stats.Seconds
		fmt.Printf("| %s | %.8g | %.3g%s | %.3g | %.0f | %.0f%s | %.2f | %.0f |\n",
			c.name, m.Regret, peer.Seconds, note, m.Stats.Seconds, ratio, c.goal, verdict(ratio >= c.goal), m.wall, m.megabytes)
	}
	return nil
}

// baseline is the faster of HiGHS's two methods. The second is stopped once it has lost.
func (b *bench) baseline(name string) (baseline, error) {
	best := baseline{Seconds: cutOff}
	file, err := b.caseFile(name, "0")
	if err != nil {
		return best, err
	}
	for _, method := range []string{"highs-ipm", "highs-ds"} {
		if err = b.tool("baseline.py", file, "--method", method, "--time-limit", fmt.Sprint(best.Seconds)); err != nil {
			return best, err
		}
		printed, err := os.ReadFile(filepath.Join(b.scratch, "baseline.py.out"))
		if err != nil {
			return best, err
		}
		var run baseline
		if err = json.Unmarshal(printed, &run); err != nil {
			return best, err
		}
		if run.Regret != nil && run.Seconds < best.Seconds {
			best = run
		}
	}
	return best, nil
}
