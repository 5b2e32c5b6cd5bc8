package config_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spf13/pflag"

	"github.com/hedge/hedge/config"
	"github.com/hedge/hedge/internal/usage"
)

func useFile(t *testing.T, text string) {
	t.Helper()
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "HEDGE_") {
			t.Setenv(name, "")
		}
	}
	t.Chdir(t.TempDir())
	if err := os.WriteFile(filepath.Join(".", "hedge.yaml"), []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}

func TestFlagsWinOverVariablesWhichWinOverTheFile(t *testing.T) {
	useFile(t, "solvers: 1\nlease: 20s\nsolver_memory: 1.5GiB\npooler: true\nhttp_hosts: [a, b]\n")
	t.Setenv("HEDGE_SOLVERS", "2")
	t.Setenv("HEDGE_LEASE", "25s")
	t.Setenv("HEDGE_DATABASE_URL", "host=db user=me")
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	flags.String("solvers", "", "")
	flags.String("lease", "1s", "")
	if err := flags.Parse([]string{"--solvers=3"}); err != nil {
		t.Fatal(err)
	}
	c, err := config.Load(flags)
	if err != nil || c.Solvers != 3 || c.Lease != 25*time.Second || c.SolverMemory != 3<<29 || !c.Pooler ||
		!slices.Equal(c.HTTPHosts, []string{"a", "b"}) || c.DatabaseURL != "host=db user=me" || c.SolveTimeout != time.Hour {
		t.Errorf("got %+v, %v", c, err)
	}
}

func TestMistakesNameTheirPlace(t *testing.T) {
	for file, want := range map[string]string{
		"database_ur: x":            `hedge.yaml: unknown setting "database_ur"; did you mean "database_url"?`,
		"lease: 15":                 `hedge.yaml: lease is "15", but must be a duration`,
		"solver_memory: 512":        "a size such as 512MiB",
		"log_level: loud":           "one of debug, info, warn, error",
		"solvers: 0":                "from 1 to 1000",
		"a: [":                      "cannot read the settings in hedge.yaml",
		"http_token: [a, b]":        "hedge.yaml: http_token must be one value",
		"http_token: 0123456789012": "hedge.yaml: http_token must be text",
	} {
		useFile(t, file)
		if _, err := config.Load(nil); !usage.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", file, err)
		}
	}
	useFile(t, "")
	t.Setenv("HEDGE_POOLER", "maybe")
	if _, err := config.Load(nil); err == nil || !strings.HasPrefix(err.Error(), `HEDGE_POOLER is "maybe"`) {
		t.Errorf("got %v", err)
	}
}
