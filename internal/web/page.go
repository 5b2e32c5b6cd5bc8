package web

import (
	"bytes"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"time"

	"github.com/hedge/hedge/internal/render"
)

// The sections of the main menu.
const (
	todaySection     = "Today"
	instancesSection = "Instances"
	decisionsSection = "Decisions"
)

// lastPage keeps a page's offset far from overflow.
const lastPage = 1_000_000

func (s *Server) frame(r *http.Request, title, section string, content any) frame {
	return frame{
		Title: title, SignedIn: s.guard.signedIn(r, time.Now()), Content: content,
		Menu: tabs(section, link{Name: todaySection, URL: "/"}, link{Name: instancesSection, URL: "/instances"},
			link{Name: decisionsSection, URL: "/decisions"}),
	}
}

func tabs(current string, links ...link) []link {
	for i := range links {
		links[i].Current = links[i].Name == current
	}
	return links
}

// sendPage renders a page whole before it sends any, so that a failure can still be reported as one.
func sendPage(w http.ResponseWriter, status int, name string, f frame) error {
	var body bytes.Buffer
	if err := writePage(&body, name, f); err != nil {
		return err
	}
	send(w, status, "text/html; charset=utf-8", body.Bytes())
	return nil
}

func instanceURL(name string) string { return "/instances/" + url.PathEscape(name) }

// numberedPages links to the pages before and after a page that goes by number.
func numberedPages(r *http.Request, page int, more bool) (p pager) {
	if page > 1 {
		p.Back = &link{Name: "Previous", URL: changed(r, "page", page-1)}
	}
	if more {
		p.Next = &link{Name: "Next", URL: changed(r, "page", page+1)}
	}
	return p
}

// cutPage trims rows, which were read with a limit of pageRows+1, to a page that starts after some key.
// Such a page costs the same however deep in the list it lies, and does not shift as the list grows.
func cutPage[T any](r *http.Request, rows []T, parameter string, key func(T) any) ([]T, pager) {
	back, next := "Newest", "Older"
	if parameter == "after" {
		back, next = "First page", "Next"
	}
	var p pager
	if r.URL.Query().Has(parameter) {
		p.Back = &link{Name: back, URL: r.URL.EscapedPath()}
	}
	if len(rows) > pageRows {
		p.Next = &link{Name: next, URL: changed(r, parameter, key(rows[pageRows-1]))}
	}
	return window(rows, 0, pageRows), p
}

var plainWord = regexp.MustCompile(`^[\pL\pN][\pL\pN_.-]*$`)

// shellWord makes a name safe in a command that a planner will paste.
func shellWord(name string) string {
	if plainWord.MatchString(name) {
		return name
	}
	return "'" + strings.ReplaceAll(render.Text(name), "'", `'\''`) + "'"
}

// zoneNamed falls back on the server's own zone, which is also that of times that belong to no schedule.
func zoneNamed(name string) *time.Location {
	if zone, err := time.LoadLocation(name); err == nil && name != "" {
		return zone
	}
	return time.Local
}
