// Package warmup readies a new process for its first solve. Left alone, such a process spends a third of a short solve
// on page faults, which cost up to 10 µs each in a virtual machine, and on collecting a heap that is still growing.
package warmup

import (
	"context"
	"runtime"
	"runtime/debug"

	"github.com/hedge/hedge/solver"
)

// ballast is never touched, so it takes no memory. It puts off each collection by its size.
var ballast []byte

// Heap maps room for the heap in one system call, and has the collector wait until that room is used.
// Under a memory limit it takes a small share of that.
func Heap(bytes int64) {
	size := min(bytes, debug.SetMemoryLimit(-1)/16)
	defer debug.SetGCPercent(debug.SetGCPercent(-1)) // so that the ballast is not given the room
	populate(make([]byte, size))
	ballast = make([]byte, size)
	runtime.GC()
}

// Code pages in the solver and Clp.
func Code() { _, _ = solver.Solve(context.Background(), twoRoads()) }

func twoRoads() *solver.Instance {
	return &solver.Instance{
		Problem: solver.Problem{Kind: solver.ShortestPath, Source: "a", Target: "b"},
		Items:   []solver.Item{{ID: "1", From: "a", To: "b", High: 2}, {ID: "2", From: "a", To: "b", High: 3}},
	}
}
