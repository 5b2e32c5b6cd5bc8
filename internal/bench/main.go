// Bench times the hedge program, and prints the tables of docs/performance.md. `make bench` runs it.
//
// The comparison needs the benchmark cases, their checker and the compact LP, in a folder of shared material.
// Without that folder it runs the solver's Go benchmarks, and the parts that make their own instances.
package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

type bench struct {
	hedge, tools, scratch string
	seed                  uint64
	runs                  int
	only                  []string // cases; all if empty
}

func main() {
	if err := run(); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run() error {
	var b bench
	flag.StringVar(&b.hedge, "hedge", "bin/hedge", "the program to time")
	flag.Uint64Var(&b.seed, "seed", 0, "picks other costs and endpoints")
	flag.IntVar(&b.runs, "runs", 11, "runs of hedge for each median")
	shared := flag.String("shared", "../shared", "the folder of shared material")
	parts := flag.String("parts", "compare,warm,growth", "which parts to run")
	write := flag.String("write", "", "only write this growth instance to standard output")
	flag.Usage = func() {
		fmt.Fprintln(os.Stderr, "usage: bench [flags] [CASE...]")
		flag.PrintDefaults()
	}
	flag.Parse()
	b.only, b.tools = flag.Args(), filepath.Join(*shared, "tools")
	if *write != "" {
		return writeGrowthInstance(*write, b.seed)
	}
	for _, name := range b.only {
		if !slices.ContainsFunc(cases, func(c benchCase) bool { return c.name == name }) {
			return fmt.Errorf("there is no case %q", name)
		}
	}
	if b.runs < 1 {
		return errors.New("-runs must be at least 1")
	}

	known := map[string]func() error{"compare": b.compare, "warm": b.warm, "growth": b.growth}
	if _, err := os.Stat(filepath.Join(b.tools, "baseline.py")); err != nil {
		fmt.Printf("%s is missing, so the solver's own benchmarks stand in for the comparison.\n\n", *shared)
		known["compare"], known["warm"] = goBenchmarks("Solve"), goBenchmarks("WarmStart")
	}
	var err error
	if b.scratch, err = os.MkdirTemp("", "hedge-bench"); err != nil {
		return err
	}
	defer os.RemoveAll(b.scratch)
	for part := range strings.SplitSeq(*parts, ",") {
		if known[part] == nil {
			return fmt.Errorf("there is no part %q", part)
		}
		if err := known[part](); err != nil {
			return err
		}
		fmt.Println()
	}
	return nil
}

func goBenchmarks(name string) func() error {
	return func() error {
		cmd := exec.Command("go", "test", "-run=^$", "-bench=^Benchmark"+name+"$", "-benchmem", "./solver")
		cmd.Stdout, cmd.Stderr = os.Stdout, os.Stderr
		return cmd.Run()
	}
}

func (b *bench) wants(name string) bool { return len(b.only) == 0 || slices.Contains(b.only, name) }

func header(columns ...string) {
	fmt.Printf("| %s |\n|%s\n", strings.Join(columns, " | "), strings.Repeat("---|", len(columns)))
}

// verdict marks a figure that falls short of its goal.
func verdict(met bool) string {
	if met {
		return ""
	}
	return " **missed**"
}
