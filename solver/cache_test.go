package solver_test

import (
	"slices"
	"testing"

	"github.com/hedge/hedge/internal/sample"
	"github.com/hedge/hedge/solver"
)

// solveWarm also checks that the cache left the value alone.
func solveWarm(t *testing.T, in *solver.Instance, cache []byte) (warm, cold *solver.Result) {
	t.Helper()
	warm, cold = mustSolve(t, in, solver.WithCache(cache)), mustSolve(t, in)
	mustBeOptimal(t, in, warm)
	near(t, "the warm regret", warm.Regret, cold.Regret)
	return warm, cold
}

func cacheOf(t testing.TB, in *solver.Instance) []byte {
	return mustSolve(t, in, solver.WithCache(nil)).Cache
}

func TestDriftReusesCuts(t *testing.T) {
	for _, family := range families[1 : len(families)-1] {
		t.Run(family.name, func(t *testing.T) {
			today := family.make(1)
			warm, cold := solveWarm(t, sample.Drift(today, 0.02, 1), cacheOf(t, today))
			if warm.Stats.ReusedCuts == 0 || family.method == "core-lp" && warm.Stats.OracleCalls > cold.Stats.OracleCalls {
				t.Errorf("warm %+v, cold %+v", warm.Stats, cold.Stats)
			}
		})
	}
}

func TestTheSameInputGivesTheSameCache(t *testing.T) {
	for _, family := range families {
		if in := family.make(1); !slices.Equal(cacheOf(t, in), cacheOf(t, in)) {
			t.Errorf("%s gave two caches", family.name)
		}
	}
	if days := sample.Days(sample.Roads(5, 1), 0, 50, 1); !slices.Equal(cacheOf(t, days), cacheOf(t, days)) {
		t.Error("50 scenarios gave two caches")
	}
}

func TestOnlyNewScenariosAreSolved(t *testing.T) {
	roads := sample.Roads(12, 1)
	warm, cold := solveWarm(t, sample.Days(roads, 1, 200, 1), cacheOf(t, sample.Days(roads, 0, 200, 1)))
	if 4*warm.Stats.OracleCalls > cold.Stats.OracleCalls {
		t.Errorf("warm %+v, cold %+v", warm.Stats, cold.Stats)
	}
}

// The scenarios' costs stay the same, so only the problem tells their optima apart.
func TestCachedOptimaBelongToOneProblem(t *testing.T) {
	days := func() *solver.Instance { return sample.Days(sample.Roads(6, 1), 0, 10, 1) }
	cache := cacheOf(t, days())
	for name, change := range map[string]func(in *solver.Instance){
		"target":     func(in *solver.Instance) { in.Problem.Target = "3.4" },
		"undirected": func(in *solver.Instance) { in.Problem.Undirected = true },
		"an end":     func(in *solver.Instance) { in.Items[0].To = "5.4" },
		"kind":       func(in *solver.Instance) { in.Problem.Kind = solver.MinCut },
	} {
		t.Run(name, func(t *testing.T) {
			in := days()
			change(in)
			solveWarm(t, in, cache)
		})
	}
}

func TestChangedRoadsKeepTheCutsStillValid(t *testing.T) {
	in := sample.Roads(25, 2)
	before := mustSolve(t, in, solver.WithCache(nil))
	unchanged, _ := solveWarm(t, in, before.Cache)

	closed := ""
	for _, id := range before.Plans[0].Items {
		if closed == "" || before.Marginals[id] < before.Marginals[closed] {
			closed = id
		}
	}
	in.Items = slices.DeleteFunc(in.Items, func(item solver.Item) bool { return item.ID == closed })
	in.Items = append(in.Items, solver.Item{ID: "bypass", From: "3.3", To: "9.9", Low: 4, High: 12})
	slices.Reverse(in.Items)
	warm, _ := solveWarm(t, in, before.Cache)
	if reused := warm.Stats.ReusedCuts; reused == 0 || reused >= unchanged.Stats.ReusedCuts {
		t.Errorf("reused %d of %d cuts", reused, unchanged.Stats.ReusedCuts)
	}
}

func TestBadCachesChangeNothing(t *testing.T) {
	in := sample.Roads(8, 1)
	good := cacheOf(t, in)
	bad := [][]byte{nil, {}, []byte("not a cache"), good[:len(good)/2], append(slices.Clone(good), 0)}
	for i := 0; i < len(good); i += len(good) / 20 {
		bad = append(bad, slices.Clone(good))
		bad[len(bad)-1][i] ^= 4
	}
	for i, cache := range bad {
		if warm, _ := solveWarm(t, in, cache); warm.Stats.ReusedCuts != 0 {
			t.Errorf("damaged cache %d was used", i)
		}
	}
}

// All the families call their items e0, e1 and so on, so each finds its own ids in the others' caches.
func TestAnotherInstancesCacheChangesNothing(t *testing.T) {
	instances := []*solver.Instance{
		sample.Selection(40, 1), sample.Roads(6, 1), sample.Layered(8, 4, 1), sample.Assignment(8, 11, 1), sample.Assignment(9, 9, 1),
		sample.Mesh(solver.ShortestPath, 7, 1), sample.Mesh(solver.SpanningTree, 5, 1), sample.Mesh(solver.MinCut, 6, 1),
		sample.Days(sample.Selection(40, 1), 0, 5, 1),
	}
	for _, from := range instances {
		cache := cacheOf(t, from)
		for _, in := range instances {
			solveWarm(t, in, cache)
		}
	}
}

// Costs wander far and ids keep changing, which would fill a cache that forgot nothing.
func TestCacheStopsGrowing(t *testing.T) {
	for _, method := range []solver.Method{solver.Auto, solver.DoubleOracle} {
		var cache []byte
		var sizes []int
		for day := range uint64(365) {
			in := sample.Drift(sample.Roads(7, day/5), 0.02, day)
			in.Options.Method = method
			for e := range in.Items {
				in.Items[e].ID += string(rune('a' + (int(day)+e)/40))
			}
			cache = mustSolve(t, in, solver.WithCache(cache)).Cache
			sizes = append(sizes, len(cache))
		}
		if early, late := slices.Max(sizes[:120]), slices.Max(sizes[120:]); late > early*3/2 || slices.Min(sizes) == 0 {
			t.Errorf("%s: the cache grew from %d to %d bytes", method, early, late)
		}
	}
}

func BenchmarkWarmStart(b *testing.B) {
	for _, today := range []*solver.Instance{sample.Roads(100, 0), sample.Layered(500, 10, 0), sample.Assignment(200, 200, 0)} {
		tomorrow := sample.Drift(today, 0.02, 1)
		for i, cache := range [][]byte{nil, cacheOf(b, today)} {
			b.Run(today.Name+[]string{"/cold", "/warm"}[i], func(b *testing.B) {
				for b.Loop() {
					b.ReportMetric(float64(mustSolve(b, tomorrow, solver.WithCache(cache)).Stats.OracleCalls), "calls")
				}
			})
		}
	}
}
