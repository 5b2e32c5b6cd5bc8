package input

import (
	"bufio"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime/debug"
	"strconv"
	"syscall"
	"testing"
	"time"
)

// BenchmarkRead reads each layout at two sizes. Reading is linear if both give the same MB/s.
//
//	go test ./internal/input -run '^$' -bench Read -benchtime 1x
func BenchmarkRead(b *testing.B) {
	random := rand.New(rand.NewPCG(1, 2))
	costs := func(n int, separator string) (text []byte) {
		for range n {
			text = strconv.AppendFloat(append(text, separator...), 100*random.Float64(), 'f', 4, 64)
		}
		return text[len(separator):]
	}
	names := func(n int, format string) (text string) {
		for i := range n {
			text += fmt.Sprintf(format, i)
		}
		return text[1:]
	}
	const problem = `{"problem": {"kind": "selection", "count": 1}, `
	for _, c := range []struct {
		name, head, tail string
		line             func(i int) string
		rows             bool
	}{
		{name: "json-intervals", head: problem + `"items": [`, tail: `{"id": "last", "low": 1, "high": 2}]}`, line: func(i int) string {
			return fmt.Sprintf(`{"id": "a-supplier-numbered-%d", "low": -%s, "high": %s},`, i, costs(1, ""), costs(1, ""))
		}},
		{name: "json-scenarios", head: problem + `"scenarios": [` + names(100, `,"day%d"`) + `], "items": [`,
			tail: fmt.Sprintf(`{"id": "last", "costs": [%s]}]}`, costs(100, ", ")),
			line: func(i int) string { return fmt.Sprintf(`{"id": "e%d", "costs": [%s]},`, i, costs(100, ", ")) }},
		{name: "csv-intervals", head: "id,low,high,notes", line: func(i int) string {
			return fmt.Sprintf("a-supplier-numbered-%d,-%s,%s,\"quoted, by telephone\"", i, costs(1, ""), costs(1, ""))
		}},
		{name: "csv-scenario-columns", head: "id," + names(100, ",day%d"), line: func(i int) string { return fmt.Sprintf("e%d,%s", i, costs(100, ",")) }},
		{name: "csv-scenario-rows", rows: true, head: "day;" + names(1000, ";e%d"), line: func(i int) string {
			return swap(fmt.Sprintf("day%d;%s", i, costs(1000, ";")), ".", ",")
		}},
		{name: "csv-long", head: "id,scenario,cost", line: func(i int) string { return fmt.Sprintf("e%d,day%d,%s", i/100, i%100, costs(1, "")) }},
	} {
		for _, megabytes := range []int{30, 300} {
			b.Run(fmt.Sprintf("%s/%dMB", c.name, megabytes), func(b *testing.B) {
				path := filepath.Join(b.TempDir(), "costs")
				file, err := os.Create(path)
				must(b, err)
				out := bufio.NewWriter(file)
				size, _ := fmt.Fprintln(out, c.head) // Flush reports any failure
				for i := 0; size < megabytes*1e6 || i%100 != 0; i++ {
					n, _ := fmt.Fprintln(out, c.line(i))
					size += n
				}
				fmt.Fprintln(out, c.tail)
				must(b, out.Flush())
				must(b, file.Close())
				b.SetBytes(int64(size))
				b.ReportAllocs()
				debug.FreeOSMemory() // so that each size pays for its own pages
				start := processorTime(b)
				for b.Loop() {
					_, err := Read(path, anyOne.with(TableOptions{ScenarioRows: c.rows}))
					must(b, err)
				}
				b.ReportMetric((processorTime(b)-start).Seconds()/float64(b.N), "cpu-s/op")
			})
		}
	}
}

// processorTime is a measure that other programs on the machine disturb less than they do the clock.
func processorTime(b *testing.B) time.Duration {
	var used syscall.Rusage
	must(b, syscall.Getrusage(syscall.RUSAGE_SELF, &used))
	return time.Duration(used.Utime.Nano() + used.Stime.Nano())
}
