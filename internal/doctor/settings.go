package doctor

import (
	"fmt"
	"net"
	"os"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"github.com/hedge/hedge/config"
	"github.com/hedge/hedge/internal/suggest"
)

// wordStart finds where a word begins within a Go name such as DatabaseURL or HTTPToken.
var wordStart = regexp.MustCompile(`([a-z])([A-Z])|([A-Z])([A-Z][a-z])`)

// Variables lists the environment variables that hold settings.
func Variables() []string {
	names := []string{"HEDGE_CONFIG"}
	for field := range reflect.TypeFor[config.Config]().Fields() {
		if field.IsExported() && field.Name != "File" {
			names = append(names, "HEDGE_"+strings.ToUpper(wordStart.ReplaceAllString(field.Name, "${1}${3}_${2}${4}")))
		}
	}
	return names
}

func (r *Report) checkSettings(c config.Config) {
	before := len(r.Findings)
	// A mistyped variable is ignored, so that HEDGE_DATABASE_URI would quietly mean the private database.
	known := Variables()
	for _, entry := range slices.Sorted(slices.Values(os.Environ())) {
		if name, _, _ := strings.Cut(entry, "="); strings.HasPrefix(name, "HEDGE_") && !slices.Contains(known, name) {
			r.add("settings", Warning, name+" is not a setting"+suggest.DidYouMean(name, known), "Rename or unset it.")
		}
	}
	if host, _, err := net.SplitHostPort(c.Listen); err != nil {
		r.add("settings", Failed, fmt.Sprintf("listen is %q", c.Listen), "Write it as HOST:PORT, such as 127.0.0.1:8080.")
	} else if c.HTTPToken == "" && host != "localhost" && !net.ParseIP(host).IsLoopback() {
		r.add("settings", Failed, fmt.Sprintf("`hedge serve` will refuse to listen on %s without a token", c.Listen),
			"Set HEDGE_HTTP_TOKEN, or listen on 127.0.0.1.")
	}
	if exposesSecret(c.File) {
		r.add("settings", Warning, c.File+" holds a password or a token, and every account can read it", "Run: chmod o-r "+c.File)
	}
	if len(r.Findings) > before {
		return
	}
	source := "the environment, with no settings file"
	if c.File != "" {
		source = c.File + " and the environment"
	}
	r.add("settings", OK, "read from "+source, "")
}

// secret matches a line of a settings file that gives a token, or a URL with a password.
var secret = regexp.MustCompile(`(?m)^[^#\n]*(http_token: *["']?[^\s"'#]|://[^/\s:]*:[^/\s]+@|password=)`)

func exposesSecret(file string) bool {
	info, err := os.Stat(file)
	if err != nil || info.Mode().Perm()&0o004 == 0 {
		return false
	}
	text, err := os.ReadFile(file)
	return err == nil && secret.Match(text)
}
