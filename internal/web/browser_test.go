package web

import (
	"bytes"
	"context"
	"flag"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/hedge/hedge/internal/dbtest"
	"github.com/hedge/hedge/solver"
)

var screenshots = flag.String("screenshots", "", "a folder in which to save a picture of each page, wide and narrow, light and dark")

// browser is one tab of a headless Chromium, found on the PATH.
type browser struct {
	t   testing.TB
	ctx context.Context
}

func newBrowser(t testing.TB) browser {
	t.Helper()
	options := append(slices.Clone(chromedp.DefaultExecAllocatorOptions[:]), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("hide-scrollbars", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox)
	}
	ctx, cancel := context.WithTimeout(context.Background(), 8*time.Minute)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	t.Cleanup(cancel)
	if err := chromedp.Do(ctx, chromedp.EmulateViewport(1280, 800)); err != nil {
		t.Fatalf("cannot start Chromium; is it installed? %v", err)
	}
	return browser{t, ctx}
}

func (b browser) in(t testing.TB) browser { return browser{t, b.ctx} }

// load runs steps that lead to another page, and returns its status.
func (b browser) load(steps ...chromedp.Action[chromedp.Void]) int {
	b.t.Helper()
	response, err := chromedp.RunResponse(b.ctx, steps...)
	dbtest.Check(b.t, err)
	return int(response.Status)
}

func (b browser) open(address string) int {
	b.t.Helper()
	return b.load(chromedp.Navigate(address))
}

// tabTo presses Tab until a link or button with the given text has the focus, and then Enter.
func (b browser) tabTo(text string) {
	b.t.Helper()
	for range 60 {
		dbtest.Check(b.t, chromedp.Do(b.ctx, chromedp.KeyEvent(kb.Tab)))
		if evaluate[string](b, `document.activeElement.textContent`) == text {
			b.load(chromedp.KeyEvent(kb.Enter))
			return
		}
	}
	b.t.Fatalf("the keyboard does not reach %q", text)
}

func evaluate[T any](b browser, script string) T {
	b.t.Helper()
	value, err := chromedp.Run(b.ctx, chromedp.Evaluate[T](script, chromedp.EvalAwaitPromise))
	dbtest.Check(b.t, err)
	return value
}

// shows requires an element to hold some text.
func (b browser) shows(selector, text string) {
	b.t.Helper()
	if got := evaluate[string](b, fmt.Sprintf(`document.querySelector(%q)?.textContent ?? "no such element"`, selector)); !strings.Contains(got, text) {
		b.t.Errorf("%s shows %q, want %q", selector, got, text)
	}
}

// faults is a script that lists what is wrong with how a page is laid out and loaded.
const faults = `[
	document.documentElement.scrollWidth > document.documentElement.clientWidth && "it scrolls sideways",
	getComputedStyle(document.querySelector("main")).display != "grid" && "the style sheet was refused",
	performance.getEntriesByType("resource").length > 0 && "it fetches something",
	document.querySelectorAll("h1").length != 1 && "it has not one h1",
	[...document.querySelectorAll("b")].some(b => b.textContent == "x") && "a name became markup",
	[...document.querySelectorAll("tbody th, td")].some(cell => cell.scrollWidth > cell.clientWidth + 1) && "a cell overflows",
	[...document.querySelectorAll(".diagram text")].map(t => t.getBoundingClientRect()).some(r => r.left < 0 || r.right > innerWidth) && "a label is off the screen",
].filter(Boolean)`

// inspect checks the open page at the widths of a phone, a tablet and a desk, and saves its pictures if they were asked for.
func (b browser) inspect(name string) {
	b.t.Helper()
	for _, width := range []int64{375, 720, 1280} {
		dbtest.Check(b.t, chromedp.Do(b.ctx, chromedp.EmulateViewport(width, 800)))
		if found := evaluate[[]string](b, faults); len(found) > 0 {
			b.t.Errorf("%s, %d wide: %s", name, width, strings.Join(found, "; "))
		}
		for _, scheme := range []string{"dark", "light"} {
			if *screenshots != "" {
				b.prefer(scheme)
				picture, err := chromedp.Run(b.ctx, chromedp.FullScreenshot(100))
				dbtest.Check(b.t, err)
				dbtest.Check(b.t, os.WriteFile(filepath.Join(*screenshots, fmt.Sprintf("%s-%d-%s.png", name, width, scheme)), picture, 0o644))
			}
		}
	}
}

func (b browser) prefer(scheme string) {
	b.t.Helper()
	_, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
		Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}},
	})
	dbtest.Check(b.t, err)
}

// worstContrast is a script for the least WCAG contrast ratio between any text on a page and what lies behind it.
const worstContrast = `{
	const light = colour => colour.match(/[\d.]+/g).slice(0, 3).map(v => v / 255)
		.map(v => v <= 0.04045 ? v / 12.92 : ((v + 0.055) / 1.055) ** 2.4).reduce((sum, v, i) => sum + v * [0.2126, 0.7152, 0.0722][i], 0.05);
	const behind = e => (c => c == "rgba(0, 0, 0, 0)" ? behind(e.parentElement) : c)(getComputedStyle(e).backgroundColor);
	Math.min(...[...document.querySelectorAll("body *")].filter(e => [...e.childNodes].some(n => n.nodeType == 3 && n.data.trim()))
		.map(e => light(getComputedStyle(e).color) / light(behind(e))).map(ratio => Math.max(ratio, 1 / ratio)))
}`

// elsewhere serves one page from another origin on loopback.
func elsewhere(t testing.TB, page string) string {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, page) }))
	t.Cleanup(server.Close)
	return server.URL
}

func TestInABrowser(t *testing.T) {
	t.Parallel()
	s, shared := busySite(t), newBrowser(t)

	t.Run("from Today to an instance to an audit, by keyboard", func(t *testing.T) {
		b := shared.in(t)
		b.open(s.url)
		b.shows("h1", "Today")
		b.tabTo(markup)
		b.shows("h1", markup)
		b.shows("#guarantee", "average regret is at most 2.5")
		b.shows("#items", markup+" direct")
		b.shows("#picture", markup)
		b.tabTo("Why this plan?")
		b.shows("h1", "Decision ")
		b.shows("#verdict", "consistent with its record")
		b.shows("#known", markup)
		b.shows("#ticket", dbtest.Value[string](t, s.db.Pool(), `SELECT seed FROM hedge.audit_log WHERE instance = $1 AND kind = 'draw'`, markup))
	})

	t.Run("every page, wide and narrow", func(t *testing.T) {
		b, empty, locked := shared.in(t), newSite(t), serve(t, s.db, withToken)
		result, err := solver.Solve(t.Context(), marked())
		dbtest.Check(t, err)
		var report bytes.Buffer
		dbtest.Check(t, Report(t.Context(), &report, marked(), result))
		for name, address := range map[string]string{
			"today": s.url, "instances": s.url + "/instances", "decisions": s.url + "/decisions",
			"town": s.url + "/instances/town", "city": s.url + "/instances/city", "crews": s.url + "/instances/crews",
			"suppliers": s.url + "/instances/suppliers", "marked": s.url + "/instances/" + url.PathEscape(markup),
			"plans": s.url + "/instances/city/plans", "items": s.url + "/instances/town/items",
			"adversary": s.url + "/instances/suppliers/adversary", "revisions": s.url + "/instances/town/revisions",
			"history": s.url + "/instances/town/decisions", "no-history": s.url + "/instances/crews/decisions",
			"story": s.url + "/decisions/1", "missing": s.url + "/instances/towm",
			"empty": empty.url, "sign-in": locked.url, "report": elsewhere(t, report.String()),
		} {
			b.open(address)
			b.inspect(name)
		}
	})

	t.Run("legible in light and dark", func(t *testing.T) {
		b, papers := shared.in(t), map[string]bool{}
		for _, path := range []string{"/", "/instances/town/decisions", "/decisions/1"} {
			b.open(s.url + path)
			for _, scheme := range []string{"dark", "light"} {
				b.prefer(scheme)
				papers[evaluate[string](b, `getComputedStyle(document.body).backgroundColor`)] = true
				if ratio := evaluate[float64](b, worstContrast); ratio < 4.5 {
					t.Errorf("%s in %s has text with a contrast of %.2f", path, scheme, ratio)
				}
			}
		}
		if len(papers) != 2 {
			t.Errorf("the backgrounds are %v", papers)
		}
	})

	t.Run("signing in and out", func(t *testing.T) {
		b := shared.in(t)
		b.open(serve(t, s.db, withToken).url + "/instances/town")
		b.load(chromedp.SendKeys(chromedp.CSS("#token"), "a guess"+kb.Enter))
		b.shows("[role=alert]", "not the token")
		b.load(chromedp.SendKeys(chromedp.CSS("#token"), testToken+kb.Enter))
		b.shows("h1", "town")
		b.tabTo("Sign out")
		b.shows("h1", "Sign in")
	})

	t.Run("another site's page reads and draws nothing", func(t *testing.T) {
		b, decisions := shared.in(t), s.url+"/api/v1/instances/crews/decisions"
		b.open(elsewhere(t, `<!doctype html><form method="post" action="`+decisions+`"><button>Go</button></form>`))
		if got := evaluate[string](b, fmt.Sprintf(`fetch(%q).then(r => r.text(), () => "refused")`, decisions)); got != "refused" {
			t.Errorf("it read %s", got)
		}
		evaluate[bool](b, fmt.Sprintf(`fetch(%q, {method: "POST", mode: "no-cors"}).then(() => true, () => true)`, decisions))
		status := b.load(chromedp.Click(chromedp.CSS("button")))
		if drawn := dbtest.Value[int](t, s.db.Pool(), `SELECT count(*) FROM hedge.decisions WHERE instance = 'crews'`); drawn != 0 || status != http.StatusForbidden {
			t.Errorf("it drew %d decisions, and its form got status %d", drawn, status)
		}
	})
}
