package web

import (
	"mime"
	"net/http"
	"strings"
	"unicode"

	"github.com/hedge/hedge/internal/audit"
	"github.com/hedge/hedge/internal/catalog"
)

// bundle streams an instance's audit bundle as a download.
func (s *Server) bundle(w http.ResponseWriter, r *http.Request) error {
	query := readQuery(r, "from", "to")
	from, to := query.time("from"), query.time("to")
	if query.err != nil {
		return query.err
	}
	head, err := catalog.Find(r.Context(), s.db, r.PathValue("name"))
	if err != nil {
		return err
	}
	if err = s.downloads.Acquire(r.Context(), 1); err != nil {
		return err
	}
	defer s.downloads.Release(1)
	w.Header().Set("Content-Type", "application/jsonl")
	w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": bundleName(head.Name)}))
	return audit.Export(r.Context(), s.db, w, head.Name, from, to)
}

// bundleName is a file name that needs no quoting in a shell, and cannot be taken for a path or a flag.
func bundleName(instance string) string {
	stem := strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return r
		}
		return '-'
	}, instance)
	if stem = strings.Trim(stem, "-"); stem == "" {
		stem = "instance"
	}
	return stem + ".hedge-audit.jsonl"
}
