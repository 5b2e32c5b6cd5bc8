// Package dbtest gives each test a database of its own on a real PostgreSQL server.
// The server starts at the first call, and goes away with the test process, however that ends.
package dbtest

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/hedge/hedge/config"
	"github.com/hedge/hedge/internal/localpg"
	"github.com/hedge/hedge/store"
)

// owner owns every test database. Like an account on a hosted server, it is no superuser and cannot create roles.
const owner = "owner"

var (
	databases atomic.Int64
	// lifeline stays open, and reachable, until the process ends.
	lifeline *os.File
)

var server = sync.OnceValues(func() (string, error) {
	folder, err := os.MkdirTemp("", "hedge-test")
	if err != nil {
		return "", err
	}
	url, err := localpg.Ensure(context.Background(), folder, "fsync=off", "max_connections=300")
	if err != nil {
		return "", err
	}
	if err = stopAtExit(folder); err != nil {
		return "", err
	}
	return url, execute(url, "CREATE ROLE "+owner+" LOGIN")
})

func stopAtExit(folder string) error {
	watched, held, err := os.Pipe()
	if err != nil {
		return err
	}
	defer watched.Close()
	lifeline = held
	watcher := exec.Command("sh", "-c", `read -r line; kill -QUIT "$1"; sleep 1; rm -rf "$2"`, "sh", strconv.Itoa(localpg.PID(folder)), folder)
	watcher.Stdin, watcher.SysProcAttr = watched, &syscall.SysProcAttr{Setsid: true}
	if err = watcher.Start(); err != nil {
		return errors.Join(err, lifeline.Close())
	}
	return nil
}

var template = sync.OnceValues(func() (string, error) {
	name, url, err := create("template0")
	if err != nil {
		return "", err
	}
	db, err := store.Open(context.Background(), Config(url))
	if err == nil {
		db.Close()
	}
	return name, err
})

func execute(url, sql string) error {
	ctx := context.Background()
	conn, err := pgx.Connect(ctx, url)
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	_, err = conn.Exec(ctx, sql)
	return err
}

func create(template string) (name, url string, err error) {
	admin, err := server()
	if err != nil {
		return "", "", err
	}
	name = fmt.Sprintf("test%d", databases.Add(1))
	url = As(strings.Replace(admin, "///postgres?", "///"+name+"?", 1), owner)
	return name, url, execute(admin, fmt.Sprintf("CREATE DATABASE %s OWNER %s TEMPLATE %s STRATEGY file_copy", name, owner, template))
}

// As returns a test database's URL for another role. The role "hedge" is a superuser.
func As(url, role string) string {
	before, _, _ := strings.Cut(url, "&user=")
	return before + "&user=" + role
}

// Config returns the default settings with the given database.
func Config(url string) config.Config {
	c := config.Default()
	c.DatabaseURL = url
	return c
}

// URL returns the URL of a new, empty database.
func URL(t testing.TB) string {
	t.Helper()
	return copyOf(t, "template0")
}

// Migrated returns the URL of a new database with hedge's schemas in it.
func Migrated(t testing.TB) string {
	t.Helper()
	name, err := template()
	Check(t, err)
	return copyOf(t, name)
}

func copyOf(t testing.TB, template string) string {
	t.Helper()
	name, url, err := create(template)
	Check(t, err)
	t.Cleanup(func() {
		admin, _ := server()
		Check(t, execute(admin, "DROP DATABASE "+name+" WITH (FORCE)"))
	})
	return url
}

// Open returns a store on a new database. Its URL is Pool().Config().ConnString().
func Open(t testing.TB) *store.Store {
	t.Helper()
	db, err := store.Open(t.Context(), Config(Migrated(t)))
	Check(t, err)
	t.Cleanup(db.Close)
	return db
}

// ExampleConfig returns the settings for a new, empty database, to an example that has no testing.T.
func ExampleConfig() config.Config {
	_, url, err := create("template0")
	if err != nil {
		panic(err)
	}
	return Config(url)
}
