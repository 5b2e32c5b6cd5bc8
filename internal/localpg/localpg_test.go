package localpg_test

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/hedge/hedge/internal/dbtest"
	"github.com/hedge/hedge/internal/localpg"
)

func psql(t *testing.T, url, query string) string {
	t.Helper()
	program, err := localpg.Binary("psql")
	dbtest.Check(t, err)
	cmd := exec.Command(program, "-XAtq", url, "-c", query)
	cmd.Env = append(os.Environ(), "PGPORT=1", "PGUSER=nobody", "PGHOST=/nowhere")
	output, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("psql %s: %v\n%s", url, err, output)
	}
	return strings.TrimSpace(string(output))
}

func TestAServerUnderAnyFolderStartsOnceAndKeepsItsData(t *testing.T) {
	for name, folder := range map[string]string{"odd": "a b+ü&%'", "long": strings.Repeat("a, long name/", 20)} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			// No other account may enter this folder, the one that root's server runs as included.
			private, err := os.MkdirTemp("", "pg")
			dbtest.Check(t, err)
			dataDir := filepath.Join(private, folder)
			t.Cleanup(func() {
				_, _ = localpg.Halt(context.Background(), dataDir)
				dbtest.Check(t, os.RemoveAll(private))
			})
			var starts errgroup.Group
			urls := make([]string, 4)
			for i := range urls {
				starts.Go(func() (err error) {
					urls[i], err = localpg.Ensure(t.Context(), dataDir)
					return err
				})
			}
			dbtest.Check(t, starts.Wait())
			if got := psql(t, urls[0], `CREATE TABLE kept AS SELECT 7 AS x;
				SELECT current_setting('fsync'), current_setting('listen_addresses'), current_schema`); got != "on||public" {
				t.Errorf("fsync, TCP addresses and schema are %q", got)
			}
			for _, stop := range []func(context.Context, string) (bool, error){localpg.Halt, localpg.Stop} {
				if stopped, err := stop(t.Context(), dataDir); err != nil || !stopped || localpg.Running(dataDir) {
					t.Fatalf("stopped %v, %v", stopped, err)
				}
				if again, err := stop(t.Context(), dataDir); err != nil || again {
					t.Fatalf("stopped again %v, %v", again, err)
				}
				_, err = localpg.Ensure(t.Context(), dataDir)
				dbtest.Check(t, err)
				if got := psql(t, urls[3], "SELECT x FROM kept"); got != "7" {
					t.Errorf("after a restart the table holds %q", got)
				}
			}
		})
	}
}
