package web

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/hedge/hedge/internal/suggest"
	"github.com/hedge/hedge/internal/usage"
)

// query reads a request's parameters, and gathers what is wrong with them in err.
type query struct {
	values url.Values
	err    error
}

// readQuery refuses parameters that are not known, since a mistyped filter would silently return everything.
func readQuery(r *http.Request, known ...string) *query {
	q := pageQuery(r)
	for _, name := range slices.Sorted(maps.Keys(q.values)) {
		if !slices.Contains(known, name) {
			q.mistake("unknown parameter %.40q%s", name, suggest.DidYouMean(name, known))
			break
		}
	}
	return q
}

// pageQuery lets unknown parameters pass, since mail programs add their own to links.
func pageQuery(r *http.Request) *query {
	values, err := url.ParseQuery(r.URL.RawQuery)
	q := &query{values: values}
	if err != nil {
		q.mistake("the parameters cannot be read: %v", err)
	}
	return q
}

func (q *query) mistake(format string, args ...any) {
	q.err = errors.Join(q.err, usage.Errorf(format, args...))
}

func (q *query) text(name string) string {
	text := q.values.Get(name)
	if !utf8.ValidString(text) || strings.ContainsRune(text, 0) {
		q.mistake("%s must be text in UTF-8", name)
	}
	return text
}

// number reads a whole number up to most. It may be 0 only if that is its value when left out.
func (q *query) number(name string, standard, most int64) int64 {
	if !q.values.Has(name) {
		return standard
	}
	least := min(standard, 1)
	n, err := strconv.ParseInt(q.values.Get(name), 10, 64)
	if err != nil || n < least || n > most {
		q.mistake("%s is %.40q, but must be a whole number from %d to %d", name, q.values.Get(name), least, most)
		return standard
	}
	return n
}

func (q *query) id(name string) int64 { return q.number(name, 0, math.MaxInt64) }

// time reads an RFC 3339 time, or a date as its first moment in UTC.
func (q *query) time(name string) time.Time {
	if !q.values.Has(name) {
		return time.Time{}
	}
	// A plus sign that was not escaped arrives as a space.
	text := strings.ReplaceAll(q.values.Get(name), " ", "+")
	for _, layout := range []string{time.RFC3339, time.DateOnly} {
		if t, err := time.Parse(layout, text); err == nil {
			return t
		}
	}
	q.mistake("%s is %.40q, but must be a date or a time such as 2027-03-03 or 2027-03-03T05:30:00Z", name, q.values.Get(name))
	return time.Time{}
}

// changed is the request's own address with one parameter set.
func changed(r *http.Request, name string, value any) string {
	values := r.URL.Query()
	values.Set(name, fmt.Sprint(value))
	return r.URL.EscapedPath() + "?" + values.Encode()
}
