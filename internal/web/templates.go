package web

import (
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"io"
	"io/fs"
	"math"
	"path"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/hedge/hedge/internal/render"
)

var (
	//go:embed templates
	templateFiles embed.FS
	//go:embed static/style.css
	styleSheet string
)

// contentPolicy allows the one inline style sheet, by its hash, and the icon. No script runs and nothing is fetched.
var contentPolicy = sync.OnceValue(func() string {
	sum := sha256.Sum256([]byte(styleSheet))
	return "default-src 'none'; style-src 'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) +
		"'; img-src data:; form-action 'self'; base-uri 'none'"
})

// frame is what surrounds a page's content.
type frame struct {
	Title string
	Menu  []link
	// Alone marks a report, which has no server to link to or to send its headers.
	Alone    bool
	SignedIn bool
	Content  any
}

type link struct {
	Name, URL string
	Current   bool
}

// badge is a word or two in a tone: good, warn, bad or none.
type badge struct{ Text, Tone string }

// pager leads to the pages on either side of one page of a list.
type pager struct{ Back, Next *link }

// templates are parsed on first use, so that other commands do not pay for them.
var templates = sync.OnceValue(func() map[string]*template.Template {
	shared := template.Must(template.New("").Funcs(template.FuncMap{
		"style":       func() template.CSS { return template.CSS(styleSheet) },
		"policy":      contentPolicy,
		"text":        render.Text,
		"number":      render.Number,
		"percent":     render.Percent,
		"count":       render.Count,
		"seconds":     render.Seconds,
		"bound":       bound,
		"short":       short,
		"width":       width,
		"when":        when,
		"shell":       shellWord,
		"instanceURL": instanceURL,
		"status":      statusBadge,
		"share":       shareOf,
		"odd":         func(n int) bool { return n%2 == 1 },
	}).ParseFS(templateFiles, "templates/*.html"))
	pages := map[string]*template.Template{}
	files, _ := fs.Glob(templateFiles, "templates/pages/*.html")
	for _, file := range files {
		name := strings.TrimSuffix(path.Base(file), ".html")
		pages[name] = template.Must(template.Must(shared.Clone()).ParseFS(templateFiles, file))
	}
	return pages
})

func writePage(w io.Writer, name string, f frame) error {
	return templates()[name].ExecuteTemplate(w, "layout", f)
}

// short rounds to four significant digits, or to a whole number if that has more.
func short(x float64) string {
	if size := math.Abs(x); size >= 1000 && size < 1e15 {
		return render.Number(math.Round(x))
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', 4, 64), 64)
	return render.Number(rounded)
}

// bound is short for a worst case, which is rounded up so that "at most" stays true. It overlooks floating-point noise.
func bound(x float64) string {
	if !(x > 1e-300) || x >= 1e15 {
		return render.Number(x)
	}
	unit := min(math.Pow(10, math.Floor(math.Log10(x))-3), 1)
	return short(math.Ceil(x/unit-1e-6) * unit)
}

// width is a share as an SVG length.
func width(share float64) string { return fmt.Sprintf("%.2f%%", 100*min(max(share, 0), 1)) }

// shareOf is part/whole, and 0 of nothing.
func shareOf(part, whole float64) float64 {
	if whole <= 0 {
		return 0
	}
	return part / whole
}

// when shows a time in its own zone, with seconds only if it has some.
func when(t time.Time) string {
	if t.Second() != 0 {
		return t.Format("Mon 2 Jan 2006, 15:04:05 MST")
	}
	return t.Format("Mon 2 Jan 2006, 15:04 MST")
}

func sentence(s string) string {
	if s == "" {
		return ""
	}
	return strings.ToUpper(s[:1]) + s[1:]
}
