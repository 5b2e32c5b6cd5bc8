package web

import (
	"bufio"
	"cmp"
	"context"
	"io"

	"github.com/hedge/hedge/internal/render"
	"github.com/hedge/hedge/solver"
)

// reportRows is how long each list of a report is, since it has no further pages.
const reportRows = 25

// Report writes the instance page as one HTML file that needs nothing else.
func Report(ctx context.Context, w io.Writer, in *solver.Instance, r *solver.Result) error {
	s := newStrategy(in, r)
	s.worst = render.WorstCases(ctx, in, r, reportRows)
	name := cmp.Or(in.Name, "Report")
	out := bufio.NewWriter(w)
	err := writePage(out, "report", frame{Title: name, Alone: true, Content: struct {
		Name, Question string
		Strategy       overview
		Seconds        float64
	}{name, question(in), s.overview(reportRows), r.Stats.Seconds}})
	if err != nil {
		return err
	}
	return out.Flush()
}
