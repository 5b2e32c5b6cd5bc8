package input

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/hedge/hedge/internal/suggest"
	"github.com/hedge/hedge/internal/usage"
)

// place is where something stands in a file. Lines and columns count from 1, and 0 is unknown.
// A column is a character in a document and a field in a table.
type place struct {
	file         string
	sheet        string
	line, column int
}

func (p place) String() string {
	text := p.file
	switch {
	case p.sheet != "":
		text += fmt.Sprintf(" sheet %q", p.sheet)
		if p.line > 0 && p.column > 0 {
			return fmt.Sprintf("%s cell %s%d", text, columnLetters(p.column), p.line)
		} else if p.line > 0 {
			return fmt.Sprintf("%s row %d", text, p.line)
		}
	case p.line > 0 && p.column > 0:
		text += fmt.Sprintf(" line %d, column %d", p.line, p.column)
	case p.line > 0:
		text += fmt.Sprintf(" line %d", p.line)
	}
	return strings.TrimSpace(text)
}

func columnLetters(column int) string {
	if column <= 0 {
		return ""
	}
	return columnLetters((column-1)/26) + string(rune('A'+(column-1)%26))
}

func (p place) errorf(format string, args ...any) error {
	if p == (place{}) {
		return usage.Errorf(format, args...)
	}
	return usage.Errorf("%s: %w", p, fmt.Errorf(format, args...))
}

const mostFaults = 10

type fault struct {
	at  place
	err error
}

// faults collects the first few mistakes, so that a user can mend several at once.
type faults struct{ found []fault }

func (f *faults) add(at place, format string, args ...any) {
	if !f.full() {
		f.found = append(f.found, fault{at, at.errorf(format, args...)})
	}
}

func (f *faults) full() bool { return len(f.found) >= mostFaults }

// err joins the mistakes in the order of the file, followed by the error that ended the reading, if any.
func (f *faults) err(last error) error {
	slices.SortStableFunc(f.found, func(a, b fault) int {
		return cmp.Or(cmp.Compare(a.at.file, b.at.file), a.at.line-b.at.line, a.at.column-b.at.column)
	})
	var all []error
	for _, found := range f.found {
		all = append(all, found.err)
	}
	return errors.Join(append(all, last)...)
}

// quote shows a user's text in a message, cut short if it is long.
func quote[T string | []byte](text T) string {
	const longest = 80
	if len(text) <= longest {
		return strconv.Quote(string(text))
	}
	end := longest
	for end > 0 && !utf8.RuneStart(text[end]) {
		end--
	}
	return strconv.Quote(string(text[:end]) + "…")
}

// quoteSome lists the first few of some names.
func quoteSome(names []string) string {
	const most = 12
	var quoted []string
	for _, name := range names[:min(len(names), most)] {
		quoted = append(quoted, quote(name))
	}
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(quoted, ", "), len(names)-most)
	}
	return strings.Join(quoted, ", ")
}

// hint ends a message about an unknown name with the nearest known one or, if none is near, with all of them.
func hint(typed string, known []string) string {
	if near := suggest.DidYouMean(typed, known); near != "" {
		return near
	}
	// Two letters swapped are the commonest slip, but are two edits apart, which is far for a short word.
	letters := func(word string) string {
		return string(slices.Sorted(slices.Values([]rune(strings.ToLower(word)))))
	}
	for _, name := range known {
		if len(name) == len(typed) && letters(name) == letters(typed) {
			return fmt.Sprintf("; did you mean %q?", name)
		}
	}
	return "; the choices are " + quoteSome(known)
}

func plural(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

func pastLimit(what string, limit int) error {
	return fmt.Errorf("there are more than %d million %s, which is the limit", limit/1_000_000, what)
}
