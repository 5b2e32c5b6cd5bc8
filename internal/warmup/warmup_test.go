package warmup

import (
	"runtime"
	"runtime/debug"
	"testing"

	"github.com/hedge/hedge/solver"
)

func TestHeapPutsOffCollectionAndLeavesItOn(t *testing.T) {
	const room = 16 << 20
	defer debug.SetGCPercent(debug.SetGCPercent(100))
	Heap(room)
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	if spare := stats.NextGC - stats.HeapAlloc; spare < room || spare > 2*room {
		t.Errorf("the next collection is %d bytes away", spare)
	}
}

func TestHeapStaysFarBelowAMemoryLimit(t *testing.T) {
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(64 << 20))
	if Heap(48 << 20); len(ballast) != 4<<20 {
		t.Errorf("it took %d bytes", len(ballast))
	}
}

func TestTwoRoadsReachClp(t *testing.T) {
	result, err := solver.Solve(t.Context(), twoRoads())
	if err != nil || result.Stats.Method != "core-lp" {
		t.Errorf("got %+v, %v", result, err)
	}
}
