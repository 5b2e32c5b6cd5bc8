package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"

	"github.com/hedge/hedge/internal/export"
	"github.com/hedge/hedge/internal/sample"
	"github.com/hedge/hedge/solver"
)

// growthCases come in pairs, the second ten times the first.
var growthCases = []struct {
	name string
	make func(seed uint64) *solver.Instance
}{
	{"street grid, 40,400 links", func(seed uint64) *solver.Instance { return sample.Roads(101, seed) }},
	{"street grid, 400,688 links", func(seed uint64) *solver.Instance { return sample.Roads(317, seed) }},
	{"50 of 200 items, 2,000 scenarios", func(seed uint64) *solver.Instance { return sample.Days(sample.Selection(200, seed), 0, 2000, seed) }},
	{"50 of 200 items, 20,000 scenarios", func(seed uint64) *solver.Instance { return sample.Days(sample.Selection(200, seed), 0, 20000, seed) }},
}

func writeGrowthInstance(name string, seed uint64) error {
	for _, c := range growthCases {
		if c.name == name {
			return export.InstanceJSON(os.Stdout, c.make(seed))
		}
	}
	return fmt.Errorf("there is no growth instance %q", name)
}

// growth shows what ten times the input costs. Another process makes each instance, to keep this one's memory small.
func (b *bench) growth() error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	header("Instance", "Solve (s)", "Whole process (s)", "Peak (MB)", "Growth of each")
	file := filepath.Join(b.scratch, "growth.json")
	var tenth measurement
	for i, c := range growthCases {
		if _, _, err = execute(exec.Command(self, "-seed", fmt.Sprint(b.seed), "-write", c.name), file); err != nil {
			return err
		}
		m, err := b.solve(file)
		if err != nil {
			return err
		}
		if _, _, err = execute(exec.Command(b.hedge, "verify", file, b.output()), os.DevNull); err != nil {
			return err
		}
		grown := ""
		if i%2 == 1 {
			grown = fmt.Sprintf("%.1f, %.1f, %.1f times", m.Stats.Seconds/tenth.Stats.Seconds, m.wall/tenth.wall, m.megabytes/tenth.megabytes)
		}
		fmt.Printf("| %s | %.3g | %.2f | %.0f | %s |\n", c.name, m.Stats.Seconds, m.wall, m.megabytes, grown)
		tenth = m
	}
	return nil
}
