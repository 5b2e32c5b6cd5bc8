package localpg

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
)

// installations are where Debian, Red Hat and Homebrew keep each major version, off the PATH.
var installations = []string{
	"/usr/lib/postgresql/*/bin", "/usr/pgsql-*/bin", "/opt/homebrew/opt/postgresql@*/bin", "/usr/local/opt/postgresql@*/bin",
}

var majorVersion = regexp.MustCompile(`\d+`)

// Binary finds one of PostgreSQL's programs, such as pg_dump, in the newest installation.
func Binary(name string) (string, error) { return binary(name, "") }

// binary prefers the given major version, since a data folder opens under no other.
func binary(name, version string) (string, error) {
	found, newest := "", 0
	for _, pattern := range installations {
		paths, _ := filepath.Glob(filepath.Join(pattern, name))
		for _, path := range paths {
			major := majorVersion.FindString(path)
			if major == version {
				return path, nil
			}
			if number, _ := strconv.Atoi(major); number > newest {
				found, newest = path, number
			}
		}
	}
	if found != "" {
		return found, nil
	}
	if path, err := exec.LookPath(name); err == nil {
		return filepath.Abs(path)
	}
	return "", fmt.Errorf("PostgreSQL's %s is not installed; install PostgreSQL 15 or later "+
		"(`sudo apt-get install postgresql`), or set HEDGE_DATABASE_URL to a server", name)
}
