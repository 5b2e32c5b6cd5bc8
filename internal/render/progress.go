package render

import (
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"golang.org/x/term"

	"github.com/hedge/hedge/solver"
)

const (
	// redrawEvery is also how long a solve must last before its line first shows.
	redrawEvery = 250 * time.Millisecond
	eraseLine   = "\r\x1b[K"
)

// Progress keeps one line of a terminal up to date with a solve's bounds. It redraws by the clock, so a long wait for
// the next bound does not look like a hang.
type Progress struct {
	mu     sync.Mutex
	latest *solver.Progress

	stop func()
}

// NewProgress starts the line. If w is not a terminal, nothing is ever written.
func NewProgress(w io.Writer) *Progress {
	file, ok := w.(*os.File)
	if !ok || !term.IsTerminal(int(file.Fd())) || os.Getenv("TERM") == "dumb" {
		return &Progress{stop: func() {}}
	}
	columns, _, err := term.GetSize(int(file.Fd()))
	if err != nil || columns < 1 {
		columns = 80
	}
	ticker := time.NewTicker(redrawEvery)
	return startProgress(w, columns, time.Now(), ticker.C)
}

func startProgress(w io.Writer, columns int, start time.Time, ticks <-chan time.Time) *Progress {
	quit := make(chan struct{})
	var drawing sync.WaitGroup
	p := &Progress{stop: sync.OnceFunc(func() {
		close(quit)
		drawing.Wait()
	})}
	drawing.Go(func() {
		erase := ""
		for {
			select {
			case now := <-ticks:
				// A line that wraps could not be erased.
				line := p.line(now.Sub(start))
				fmt.Fprint(w, eraseLine, line[:min(len(line), columns-1)])
				erase = eraseLine
			case <-quit:
				fmt.Fprint(w, erase)
				return
			}
		}
	})
	return p
}

func (p *Progress) line(elapsed time.Duration) string {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.latest == nil {
		return fmt.Sprintf("%.0f s  solving", elapsed.Seconds())
	}
	regret, bound := p.latest.Regret, p.latest.LowerBound
	return fmt.Sprintf("%.0f s  gap %s  regret between %s and %s", elapsed.Seconds(), Gap(regret, bound), Number(bound), Number(regret))
}

// Update records the latest bounds. It suits solver.WithProgress.
func (p *Progress) Update(state solver.Progress) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.latest = &state
}

// Clear erases the line and stops drawing it. It may be called more than once.
func (p *Progress) Clear() { p.stop() }
