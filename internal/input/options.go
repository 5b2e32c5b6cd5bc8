package input

import (
	"cmp"
	"io"
	"slices"

	"github.com/hedge/hedge/internal/usage"
	"github.com/hedge/hedge/solver"
)

// Options are what the flags say. Whatever is set overrides the file.
type Options struct {
	Stdin io.Reader // read when the path is "-"
	Table TableOptions

	Name                 string
	Kind                 solver.Kind
	Source, Target       string
	Count                *int
	Capacity, Budget     *float64
	Undirected, Maximize *bool
	Model                string // the path of an MPS or LP file
	// Solve, if not nil, changes the file's options before they are checked.
	Solve func(*solver.Options)
}

// ZeroGap is the note for a gap of 0, which the solver takes as its default.
const ZeroGap = "A gap of 0 stands for the default, 1e-6, since rounding keeps the bounds apart. For less, give one such as 1e-9."

// TableOptions settle what a table leaves open. The zero value detects all that can be detected.
type TableOptions struct {
	Sheet        string
	ScenarioRows bool
	Missing      string // one of missingChoices
	Decimal      string // one of decimalChoices
	Hidden       string // one of hiddenChoices
	Totals       string // one of totalsChoices
	Delimiter    string
	Encoding     string
	HeaderRow    int
	Columns      []string // each as role=header
	Ignore       []string // headers
	Scenarios    []string // the headers of the scenario columns, or the scenarios to keep
}

const (
	dropItems     = "drop-items"
	dropScenarios = "drop-scenarios"
	fromModel     = "from-model"
)

var (
	missingChoices = []string{"error", dropItems, dropScenarios, fromModel}
	decimalChoices = []string{"point", "comma"}
	hiddenChoices  = []string{"include", "skip"}
	totalsChoices  = []string{"skip", "keep"}
	roleNames      = []string{"id", "from", "to", "weight", "low", "high", "scenario", "cost"}
)

// over returns the options, with the file's wherever they say nothing.
func (t TableOptions) over(file TableOptions) TableOptions {
	t.Sheet = cmp.Or(t.Sheet, file.Sheet)
	t.ScenarioRows = t.ScenarioRows || file.ScenarioRows
	t.Missing = cmp.Or(t.Missing, file.Missing)
	t.Decimal = cmp.Or(t.Decimal, file.Decimal)
	t.Hidden = cmp.Or(t.Hidden, file.Hidden)
	t.Totals = cmp.Or(t.Totals, file.Totals)
	t.Delimiter = cmp.Or(t.Delimiter, file.Delimiter)
	t.Encoding = cmp.Or(t.Encoding, file.Encoding)
	t.HeaderRow = cmp.Or(t.HeaderRow, file.HeaderRow)
	t.Columns = slices.Concat(file.Columns, t.Columns)
	t.Ignore = slices.Concat(file.Ignore, t.Ignore)
	return t
}

func (t *TableOptions) check() error {
	t.Decimal = cmp.Or(map[string]string{".": "point", "dot": "point", ",": "comma"}[t.Decimal], t.Decimal)
	for _, flag := range []struct {
		name, value string
		choices     []string
	}{
		{"missing", t.Missing, missingChoices}, {"decimal", t.Decimal, decimalChoices},
		{"hidden", t.Hidden, hiddenChoices}, {"totals", t.Totals, totalsChoices},
	} {
		if flag.value != "" && !slices.Contains(flag.choices, flag.value) {
			return usage.Errorf("--%s cannot be %s%s", flag.name, quote(flag.value), hint(flag.value, flag.choices))
		}
	}
	if t.HeaderRow < 0 {
		return usage.Errorf("--header-row counts from 1")
	}
	return nil
}
