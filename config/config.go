// Package config reads hedge's settings. A flag wins over a HEDGE_* variable, which wins over hedge.yaml.
package config

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/spf13/pflag"
	"github.com/spf13/viper"

	"github.com/hedge/hedge/internal/suggest"
	"github.com/hedge/hedge/internal/usage"
)

// Config holds the settings. Start from [Default] or [Load], since later releases may add fields.
//
// The setting solve_timeout is also the variable HEDGE_SOLVE_TIMEOUT and the flag --solve-timeout, and so on.
type Config struct {
	// DatabaseURL names a PostgreSQL server. If it is empty, hedge runs a private one under DataDir.
	DatabaseURL string
	DataDir     string
	// Pooler says that DatabaseURL leads to a transaction pooler, which carries no LISTEN or prepared statement.
	Pooler bool

	// Solvers is how many solves a worker runs at once in each of its queues.
	Solvers int
	// SolverMemory is the most bytes that one solve may hold. Zero means no limit.
	SolverMemory int64
	// SolveTimeout stops a worker's solve that has no time limit of its own.
	SolveTimeout time.Duration
	// Lease is how long a worker may be silent before its runs go to another.
	Lease time.Duration
	// StopTimeout is how long a stopping worker lets its runs finish before it hands them back.
	StopTimeout time.Duration

	// Listen, HTTPToken and HTTPHosts are the web server's address, bearer token and further host names.
	Listen    string
	HTTPToken string
	HTTPHosts []string

	LogLevel  string // debug, info, warn or error
	LogFormat string // text or json

	// File is the settings file that Load read, if any.
	File string
}

// Default returns the settings that hold when none is given.
func Default() Config {
	return Config{
		DataDir:      defaultDataDir(),
		Solvers:      runtime.GOMAXPROCS(0),
		SolverMemory: 8 << 30,
		SolveTimeout: time.Hour,
		Lease:        15 * time.Second,
		StopTimeout:  8 * time.Second,
		Listen:       "127.0.0.1:8080",
		LogLevel:     "info",
		LogFormat:    "text",
	}
}

// Load reads the settings from those of the flags that were given, the environment and the settings file.
// The flags may be nil. The file is the one that HEDGE_CONFIG names, or else the first hedge.yaml in the working
// folder, the user's configuration folder (~/.config/hedge) and /etc/hedge.
func Load(flags *pflag.FlagSet) (Config, error) {
	c := Default()
	c.File = findFile()
	fields := c.fields()
	v := viper.New()
	v.SetEnvPrefix("hedge")
	v.AutomaticEnv()
	if c.File != "" {
		v.SetConfigFile(c.File)
		v.SetConfigType("yaml")
		if err := v.ReadInConfig(); err != nil {
			return c, usage.Errorf("cannot read the settings in %s: %w", c.File, err)
		}
	}
	keys := slices.Sorted(maps.Keys(fields))
	for _, key := range v.AllKeys() {
		if fields[key] == nil {
			return c, usage.Errorf("%s: unknown setting %q%s", c.File, key, suggest.DidYouMean(key, keys))
		}
	}
	var mistakes []error
	for _, key := range keys {
		text, place := v.GetString(key), c.File+": "+key
		switch v.Get(key).(type) {
		case nil, string:
		case []any:
			if text = strings.Join(v.GetStringSlice(key), ","); key != "http_hosts" {
				mistakes = append(mistakes, usage.Errorf("%s must be one value, not a list", place))
			}
		default:
			// YAML would make another number of 0123 or 1e5.
			if key == "http_token" || key == "data_dir" {
				mistakes = append(mistakes, usage.Errorf("%s must be text; put it in quotes", place))
			}
		}
		if variable := "HEDGE_" + strings.ToUpper(key); os.Getenv(variable) != "" {
			place = variable
		}
		if name := strings.ReplaceAll(key, "_", "-"); flags != nil && flags.Changed(name) {
			text, place = flags.Lookup(name).Value.String(), "--"+name
		}
		if text == "" {
			continue
		}
		if err := fields[key](text); err != nil {
			mistakes = append(mistakes, usage.Errorf("%s is %q, but must be %w", place, text, err))
		}
	}
	return c, errors.Join(mistakes...)
}

func (c *Config) fields() map[string]setter {
	return map[string]setter{
		"database_url":  text(&c.DatabaseURL),
		"data_dir":      text(&c.DataDir),
		"pooler":        boolean(&c.Pooler),
		"solvers":       count(&c.Solvers, 1, 1000),
		"solver_memory": size(&c.SolverMemory),
		"solve_timeout": duration(&c.SolveTimeout, time.Second),
		"lease":         duration(&c.Lease, time.Second),
		"stop_timeout":  duration(&c.StopTimeout, time.Millisecond),
		"listen":        text(&c.Listen),
		"http_token":    text(&c.HTTPToken),
		"http_hosts":    list(&c.HTTPHosts),
		"log_level":     choice(&c.LogLevel, "debug", "info", "warn", "error"),
		"log_format":    choice(&c.LogFormat, "text", "json"),
	}
}

func findFile() string {
	if named := os.Getenv("HEDGE_CONFIG"); named != "" {
		return named
	}
	folders := []string{"."}
	if user, err := os.UserConfigDir(); err == nil {
		folders = append(folders, filepath.Join(user, "hedge"))
	}
	for _, folder := range append(folders, "/etc/hedge") {
		path := filepath.Join(folder, "hedge.yaml")
		if _, err := os.Stat(path); err == nil {
			return path
		}
	}
	return ""
}

func defaultDataDir() string {
	if data := os.Getenv("XDG_DATA_HOME"); data != "" {
		return filepath.Join(data, "hedge")
	}
	if home, err := os.UserHomeDir(); err == nil {
		return filepath.Join(home, ".local", "share", "hedge")
	}
	return fmt.Sprintf("/var/tmp/hedge-data-%d", os.Geteuid())
}
