// Command published solves the published minmax regret benchmarks for their best single plans, and compares each with
// the optimum that the literature has proved. It fails if a bound contradicts one.
//
// The instances are those of Wu, Iori, Martello and Yagiura (github.com/INFORMSJoC/2020.0301), in the shared folder.
package main

import (
	"archive/tar"
	"compress/gzip"
	"context"
	"encoding/csv"
	"errors"
	"flag"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/hedge/hedge/internal/input"
	"github.com/hedge/hedge/solver"
)

var (
	shared = flag.String("shared", "../shared", "the folder with tools/published.py and data/published")
	limit  = flag.Duration("time-limit", time.Minute, "the limit for each solve")
	settle = flag.Duration("settle", time.Minute, "a shorter limit, for a solve that has reached the published value")
	match  = flag.String("match", "", "solve only the instances whose names match this regular expression")
	others = flag.Bool("others", false, "solve the archive's other instances, which have no listed optimum")
	mixed  = flag.Bool("randomized", false, "also check that the randomized value is between half of the single plan's and all of it")
)

type benchmark struct {
	family, instance string
	optimum          float64 // NaN if it is not listed
}

func (b benchmark) name() string { return strings.ToLower(b.family + "-" + b.instance) }

func main() {
	flag.Parse()
	if err := run(context.Background()); err != nil {
		fmt.Fprintln(os.Stderr, "published:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context) error {
	list, err := choose()
	if err != nil {
		return err
	}
	folder, err := os.MkdirTemp("", "hedge-published")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(folder) }()
	if err = write(ctx, list, folder); err != nil {
		return err
	}
	fmt.Printf("%-20s %9s %9s %11s %-10s %8s %8s %11s\n", "instance", "published", "regret", "lower bound", "status", "found at", "seconds", "randomized")
	var reached, proved int
	var faults []error
	for _, b := range list {
		result, err := solve(ctx, b, filepath.Join(folder, b.name()+".json"))
		if err != nil {
			faults = append(faults, fmt.Errorf("%s: %w", b.name(), err))
			continue
		}
		if !above(result.Regret, b.optimum) {
			reached++
		}
		if result.Status == solver.Optimal {
			proved++
		}
	}
	if fmt.Printf("Of %d instances, %d are proved optimal", len(list), proved); !*others {
		fmt.Printf(" and %d reach the published value", reached)
	}
	fmt.Println(".")
	return errors.Join(faults...)
}

func above(a, b float64) bool { return a > b+1e-6*max(b, 1) }

func solve(ctx context.Context, b benchmark, path string) (*solver.Result, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	in, err := input.ParseJSON(text)
	if err != nil {
		return nil, err
	}
	in.Options = solver.Options{Deterministic: true, TimeLimit: *limit}
	found := solver.Progress{Regret: math.Inf(1)}
	limited, stop := context.WithCancel(ctx)
	defer stop()
	result, err := solver.Solve(limited, in, solver.WithProgress(func(p solver.Progress) {
		if !above(found.Regret, p.Regret) {
			return
		}
		if found = p; !*others && !above(p.Regret, b.optimum) {
			time.AfterFunc(*settle-p.Elapsed, stop)
		}
	}))
	if err != nil {
		return nil, err
	}
	fmt.Printf("%-20s %9.9g %9.9g %11.9g %-10s %8.2f %8.2f", b.name(), b.optimum, result.Regret, result.LowerBound, result.Status,
		found.Elapsed.Seconds(), result.Stats.Seconds)
	defer fmt.Println()
	if above(result.LowerBound, b.optimum) || above(b.optimum, result.Regret) {
		return nil, errors.New("the bounds contradict the published value")
	}
	if _, err = solver.Verify(ctx, in, result); err != nil || !*mixed {
		return result, err
	}
	in.Options.Deterministic = false
	mix, err := solver.Solve(ctx, in)
	if err != nil {
		return nil, err
	}
	fmt.Printf(" %11.7g (%s, %.2f s)", mix.Regret, mix.Status, mix.Stats.Seconds)
	least, most := b.optimum, b.optimum
	if *others {
		least, most = result.LowerBound, result.Regret
	}
	if above(least/2, mix.Regret) || above(mix.LowerBound, most) {
		return nil, errors.New("the randomized value is not between half of the single plan's and all of it")
	}
	return result, nil
}

// choose lists the instances that the flags ask for.
func choose() ([]benchmark, error) {
	wanted, err := regexp.Compile(*match)
	if err != nil {
		return nil, err
	}
	file, err := os.Open(filepath.Join(*shared, "data", "published", "optima.csv"))
	if err != nil {
		return nil, fmt.Errorf("%w; name the folder that holds the instances with -shared", err)
	}
	defer file.Close()
	rows, err := csv.NewReader(file).ReadAll()
	if err != nil {
		return nil, err
	}
	var list []benchmark
	for _, row := range rows[min(len(rows), 1):] {
		optimum, err := strconv.ParseFloat(row[len(row)-1], 64)
		if err != nil || len(row) != 3 {
			return nil, fmt.Errorf("optima.csv: %q is not a family, an instance and a regret", row)
		}
		list = append(list, benchmark{row[0], row[1], optimum})
	}
	if *others {
		list, err = unlisted(list)
	}
	return slices.DeleteFunc(list, func(b benchmark) bool { return !wanted.MatchString(b.name()) }), err
}

func unlisted(listed []benchmark) (list []benchmark, err error) {
	file, err := os.Open(filepath.Join(*shared, "data", "published", "instances.tar.gz"))
	if err != nil {
		return nil, err
	}
	defer file.Close()
	plain, err := gzip.NewReader(file)
	if err != nil {
		return nil, err
	}
	for archive := tar.NewReader(plain); ; {
		header, err := archive.Next()
		if errors.Is(err, io.EOF) {
			return list, nil
		} else if err != nil {
			return nil, err
		}
		family, instance, _ := strings.Cut(header.Name, "/")
		b := benchmark{family, instance, math.NaN()}
		if instance != "" && !slices.ContainsFunc(listed, func(l benchmark) bool { return l.name() == b.name() }) {
			list = append(list, b)
		}
	}
}

// write has the shared converter make the instance files.
func write(ctx context.Context, list []benchmark, folder string) error {
	names, text := filepath.Join(folder, "list.csv"), "family,instance\n"
	for _, b := range list {
		text += b.family + "," + b.instance + "\n"
	}
	if err := os.WriteFile(names, []byte(text), 0o600); err != nil {
		return err
	}
	converter := exec.CommandContext(ctx, "python3", "-B", filepath.Join(*shared, "tools", "published.py"), folder, names)
	converter.Stderr = os.Stderr
	return converter.Run()
}
