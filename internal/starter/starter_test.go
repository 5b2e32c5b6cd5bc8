package starter

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/hedge/hedge/internal/input"
	"github.com/hedge/hedge/internal/usage"
	"github.com/hedge/hedge/solver"
)

// A starter that needed no mix of plans would show nothing of what hedge is for.
func TestEveryStarterSolvesToAMix(t *testing.T) {
	for _, kind := range input.Kinds() {
		for name, scenarios := range map[string]bool{"": false, "my: plan #1": true} {
			files, err := Files(solver.Kind(kind), name, scenarios)
			if err != nil {
				t.Fatal(err)
			}
			paths, err := Write(filepath.Join(t.TempDir(), "new"), files)
			if err != nil {
				t.Fatal(err)
			}
			reading, err := input.Read(paths[0], input.Options{})
			if err != nil {
				t.Fatal(err)
			}
			in := reading.Instance
			result, err := solver.Solve(t.Context(), in)
			if err != nil || string(in.Problem.Kind) != kind || (len(in.Scenarios) > 0) != scenarios ||
				result.Status != solver.Optimal || len(result.Plans) < 2 {
				t.Errorf("%s with scenarios %v: %+v, %v", kind, scenarios, result, err)
			}
		}
	}
}

func TestNothingIsReplacedOrHalfWritten(t *testing.T) {
	folder := t.TempDir()
	mine := filepath.Join(folder, "route.csv")
	if err := os.WriteFile(mine, []byte("mine"), 0o600); err != nil {
		t.Fatal(err)
	}
	files, _ := Files(solver.ShortestPath, "", false)
	_, err := Write(folder, files)
	left, _ := os.ReadDir(folder)
	if kept, _ := os.ReadFile(mine); !usage.Is(err) || string(kept) != "mine" || len(left) != 1 {
		t.Errorf("got %v, and left %v with %q", err, left, kept)
	}
}
